// From the points that a simulator reports to a train that glides along the rails between two reports.
// A body is {route, rear, front, cars}: `front` is the engine's distance along the route, `rear` the last car's.

import { CELL, OFFSETS, cellAt, centre, indexAt, pointAt, reversed, sameCell } from "../draw/track.js";

const LONGEST_GLIDE_CELLS = 40;
const LONGEST_COUPLING_CELLS = 4;

/** How far into a step a reported point is, or null. The simulator's curves turn square at the cell's centre. */
function depthIn(step, point) {
  if (!sameCell(step.cell, cellAt(point))) return null;
  const [dx, dy] = centre(step.cell).map((middle, axis) => point[axis] - middle);
  const away = Math.abs(dx) + Math.abs(dy);
  const toward = (side) => OFFSETS[side][0] * dx + OFFSETS[side][1] * dy === away;
  return toward(step.leave) ? CELL / 2 + away : toward(step.entry) ? CELL / 2 - away : null;
}

/** Carry a route on from `from` by the shortest way to a point. Gives {route, distance}, or null. */
function reach(track, route, from, point, mostCells) {
  const start = indexAt(route, from);
  const seen = new Set();
  // Until it is past the middle of a switch, a point does not tell which leg it will take.
  const legs = from - start * CELL > CELL / 2 ? [] : track.stepsIn(route[start].cell);
  let ways = [route[start], ...legs.filter(({ entry }) => entry === route[start].entry)].map((step) => [
    step,
  ]);
  while (ways.length && ways[0].length <= mostCells) {
    for (const way of ways) {
      const depth = depthIn(way.at(-1), point);
      const distance = (start + way.length - 1) * CELL + depth;
      if (depth !== null && distance >= from) return { route: [...route.slice(0, start), ...way], distance };
    }
    const isNew = ({ cell, entry, leave }) => seen.size < seen.add(`${cell} ${entry} ${leave}`).size;
    ways = ways.flatMap((way) =>
      track
        .onward(way.at(-1))
        .filter(isNew)
        .map((step) => [...way, step]),
    );
  }
  return null;
}

/** Where a train lies, from its cars' points, engine first. Null if they are not on the track. */
function bodyAt(track, points, earlier) {
  const [last, ...others] = [...points].reverse();
  if (!last) return null;
  const bodies = track.stepsIn(cellAt(last)).flatMap((step) => {
    const rear = depthIn(step, last);
    let found = rear === null ? null : { route: [step], distance: rear };
    for (const point of others)
      found &&= reach(track, found.route, found.distance, point, LONGEST_COUPLING_CELLS);
    return found ? [{ route: found.route, rear, front: found.distance, cars: points.length }] : [];
  });
  // A single car in the middle of a crossing fits both tracks.
  const isFamiliar = ({ route: [step] }) =>
    Boolean(earlier?.route.some(({ cell, entry }) => sameCell(cell, step.cell) && entry === step.entry));
  const length = ({ front, rear }) => front - rear;
  return bodies.sort((a, b) => length(a) - length(b) || isFamiliar(b) - isFamiliar(a))[0] ?? null;
}

function turnedRound({ route, rear, front, cars }) {
  const length = route.length * CELL;
  return { route: reversed(route), rear: length - front, front: length - rear, cars };
}

/** The end cars overhang their middles, and so may reach into one more cell. */
function withOverhang(track, body) {
  const extend = (part) => ({
    ...part,
    route: [...part.route, ...track.onward(part.route.at(-1)).slice(0, 1)],
  });
  return extend(turnedRound(extend(turnedRound(body))));
}

/** Of a body and its reverse, the one whose tip is nearer to that of `earlier`. */
function facingAs(earlier, body) {
  if (!earlier) return body;
  const tip = ({ route, front }) => pointAt(route, front + CELL / 2);
  const shift = (each) => Math.hypot(tip(each)[0] - tip(earlier)[0], tip(each)[1] - tip(earlier)[1]);
  return shift(body) <= shift(turnedRound(body)) ? body : turnedRound(body);
}

/**
 * A function from a fraction of the time between two motions to the body then, leading end in front.
 * A train at rest points as it did in `earlier`, the body last drawn. Null if the train is off the track.
 */
export function glide(track, from, to, earlier) {
  const body = bodyAt(track, from.cars, earlier);
  if (!body || !to.cars.length) return null;
  const ways = [
    [body, to.cars[0]],
    [turnedRound(body), to.cars.at(-1)],
  ].flatMap(([start, goal]) => {
    const found = reach(track, start.route, start.front, goal, LONGEST_GLIDE_CELLS);
    return found ? [{ ...start, route: found.route, travel: found.distance - start.front }] : [];
  });
  let way = ways.sort((a, b) => a.travel - b.travel)[0];
  if (!way?.travel) way = { ...facingAs(earlier, body), travel: 0 };
  const drawn = withOverhang(track, way);
  return (part) => ({
    ...drawn,
    rear: drawn.rear + part * way.travel,
    front: drawn.front + part * way.travel,
  });
}
