// The track's geometry. A step is one cell passed in one direction: {cell, entry, leave}.
// A route is a list of steps, and a distance along one is in px, CELL to each step, curves too.

export const CELL = 20;
const HALF = CELL / 2;
export const SIDES = [0, 1, 2, 3];
export const OFFSETS = [
  [0, -1],
  [1, 0],
  [0, 1],
  [-1, 0],
];

export const opposite = (side) => side ^ 2;
export const neighbour = ([x, y], side) => [x + OFFSETS[side][0], y + OFFSETS[side][1]];
export const sameCell = (a, b) => a[0] === b[0] && a[1] === b[1];
export const sideToward = (from, to) => SIDES.find((side) => sameCell(neighbour(from, side), to));
export const centre = ([x, y]) => [x * CELL, y * CELL];
export const cellAt = ([x, y]) => [Math.round(x / CELL) + 0, Math.round(y / CELL) + 0];
export const turned = ({ cell, entry, leave }) => ({ cell, entry: leave, leave: entry });
export const reversed = (route) => route.map(turned).reverse();

/** The side that both rails of a switch share. Undefined for any other tile. */
export const toeOf = ({ rails }) =>
  rails.length === 2 ? rails[0].find((side) => rails[1].includes(side)) : undefined;

export class Track {
  constructor(map) {
    this.map = map;
    this.tiles = new Map(map.tiles.map((tile) => [String(tile.cell), tile]));
    /** "left", "right", or null while it moves. */
    this.positions = new Map();
  }

  /** Every way through a cell. A buffer counts as straight track, so that a train can be drawn hitting it. */
  stepsIn(cell) {
    const tile = this.tiles.get(String(cell));
    if (!tile) return [];
    const rails = tile.buffer === null ? tile.rails : [[opposite(tile.buffer), tile.buffer]];
    const steps = rails.flatMap(([a, b]) => [
      { cell, entry: a, leave: b },
      { cell, entry: b, leave: a },
    ]);
    return rails.length === 1 ? steps : steps.sort((a, b) => this.isSet(b) - this.isSet(a));
  }

  /** The steps that can follow, with the one that a switch is set for first. */
  onward({ cell, leave }) {
    return this.stepsIn(neighbour(cell, leave)).filter((step) => step.entry === opposite(leave));
  }

  /** The position in which a switch joins this step's sides. Null if the cell has no switch. */
  positionFor({ cell, entry, leave }) {
    const tile = this.tiles.get(String(cell));
    const toe = toeOf(tile);
    if (toe === undefined) return null;
    const clockwise = (side) => (side - toe + 4) % 4;
    const left = Math.min(
      ...tile.rails
        .flat()
        .filter((side) => side !== toe)
        .map(clockwise),
    );
    return clockwise(entry) === left || clockwise(leave) === left ? "left" : "right";
  }

  isSet(step) {
    const needed = this.positionFor(step);
    const position = this.positions.get(String(step.cell));
    return needed === null || needed === (position === undefined ? "left" : position);
  }

  /** A route through cells that are given in order. Where they leave a choice, it follows the switch. */
  through(cells) {
    return cells.flatMap((cell, index) => {
      const [entry, leave] = [cells[index - 1], cells[index + 1]].map(
        (other) => other && sideToward(cell, other),
      );
      const fit = (step) => (step.entry === entry) + (step.leave === leave);
      return this.stepsIn(cell)
        .sort((a, b) => fit(b) - fit(a))
        .slice(0, 1);
    });
  }

  /** Where a train of the map starts: its steps, last car first. Null if it does not fit. */
  startOf({ cell, cars, heading }) {
    const route = [];
    for (let leave = heading; route.length < cars; leave = opposite(route[0].entry)) {
      if (route.length) cell = neighbour(cell, route[0].entry);
      const step = this.stepsIn(cell).find((way) => way.leave === leave && this.positionFor(way) !== "right");
      if (!step || this.tiles.get(String(cell)).buffer !== null) return null;
      route.unshift(step);
    }
    return route;
  }
}

const isStraight = (step) => step.leave === opposite(step.entry);

/** The point and the heading, in degrees, at `part` (0 to 1) of a step. Curves are quarter circles. */
function within(step, part) {
  const [x, y] = centre(step.cell);
  const [[inX, inY], [outX, outY]] = [OFFSETS[step.entry], OFFSETS[step.leave]];
  const degrees = (dx, dy) => (Math.atan2(dy, dx) * 180) / Math.PI;
  if (isStraight(step)) {
    return [x + outX * (part - 0.5) * CELL, y + outY * (part - 0.5) * CELL, degrees(outX, outY)];
  }
  const [sin, cos] = [Math.sin((part * Math.PI) / 2), Math.cos((part * Math.PI) / 2)];
  return [
    x + HALF * (inX * (1 - sin) + outX * (1 - cos)),
    y + HALF * (inY * (1 - sin) + outY * (1 - cos)),
    degrees(outX * sin - inX * cos, outY * sin - inY * cos),
  ];
}

export const indexAt = (route, distance) =>
  Math.max(0, Math.min(route.length - 1, Math.floor(distance / CELL)));

export function pointAt(route, distance) {
  const index = indexAt(route, distance);
  return within(route[index], distance / CELL - index);
}

/** SVG path data for a stretch of a route. */
export function pathOf(route, from = 0, to = route.length * CELL) {
  const written = ([x, y]) => `${+x.toFixed(2)} ${+y.toFixed(2)}`;
  let [path, pen] = ["", ""];
  for (let index = indexAt(route, from); index < route.length && index * CELL < to; index++) {
    const step = route[index];
    const start = written(within(step, Math.max(0, from / CELL - index)));
    if (start !== pen) path += `M${start}`;
    pen = written(within(step, Math.min(1, to / CELL - index)));
    const sweep = Number(step.leave === (step.entry + 3) % 4);
    path += isStraight(step) ? `L${pen}` : `A${HALF} ${HALF} 0 0 ${sweep} ${pen}`;
  }
  return path;
}
