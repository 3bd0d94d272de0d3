// A graph's geometry. A stretch is a part of one piece, {piece, entry, leave, start, end}, and counts in mm.
// A way is a list of stretches. Drawn lines are not to scale, so each piece has a scale of its own.

export const lengthOf = (way) => way.reduce((sum, { start, end }) => sum + end - start, 0);

/** The part of a way between two distances along it. */
export function partOf(way, from, to) {
  let at = 0;
  return way.flatMap((stretch) => {
    const [first, last] = [at, (at += stretch.end - stretch.start)];
    if (last < from || first > to) return [];
    const [start, end] = [Math.max(from, first), Math.min(to, last)].map((it) => stretch.start + it - first);
    return [{ ...stretch, start, end }];
  });
}

/** Of a line, the points between two fractions of its length. Each is [x, y, heading]. */
function cut(points, from, to) {
  const steps = points.slice(1).map(([x, y], n) => [x - points[n][0], y - points[n][1]]);
  const whole = steps.reduce((sum, step) => sum + Math.hypot(...step), 0);
  const found = [];
  let at = 0;
  steps.forEach(([dx, dy], n) => {
    const length = Math.hypot(dx, dy);
    const point = (fraction) => {
      const part = Math.min(1, Math.max(0, (fraction * whole - at) / length));
      return [points[n][0] + dx * part, points[n][1] + dy * part, (Math.atan2(dy, dx) * 180) / Math.PI];
    };
    if (length && at + length >= from * whole && at <= to * whole)
      found.push(...(found.length ? [] : [point(from)]), point(to));
    at += length;
  });
  return found.length ? found : [[...points.at(-1), 0]];
}

export const pathThrough = (points) =>
  `M${points.map(([x, y]) => `${+x.toFixed(2)} ${+y.toFixed(2)}`).join("L")}`;

export class Graph {
  constructor({ track, diagram }) {
    const shapes = new Map(Object.entries(diagram.shapes));
    this.pieces = new Map(track.pieces.map((piece) => [piece.name, { ...piece, ...shapes.get(piece.name) }]));
    /** By the switch that is commanded: "left", "right", or null while it moves. */
    this.positions = new Map();
  }

  /** Each way through a piece, from end to end. */
  railsOf(piece) {
    const { rails = [], length } = this.pieces.get(piece) ?? {};
    return rails.map(({ ends: [entry, leave] }) => ({ piece, entry, leave, start: 0, end: length }));
  }

  /** Where a switch lies, also if another's motor moves it. Null if that is not known. */
  positionOf(name) {
    const { moves_with: motor = name, opposite = false } = this.pieces.get(name);
    const position = this.positions.get(motor) ?? null;
    return position && ((position === "left") !== opposite ? "left" : "right");
  }

  pointsOf({ piece, entry, leave, start, end }) {
    const { rails = [], length } = this.pieces.get(piece) ?? {};
    const rail = rails.find(({ ends }) => ends.includes(entry) && ends.includes(leave));
    if (!rail) return [];
    const points = rail.ends[0] === entry ? rail.points : [...rail.points].reverse();
    return length ? cut(points, start / length, end / length) : cut(points, 0, 1);
  }

  /** Where a way goes to another level, its line breaks off. */
  pathOf(way) {
    let pen = null;
    const parts = way.map((stretch) => this.pointsOf(stretch)).filter((points) => points.length);
    const write = (points) => {
      const joins = pen && Math.hypot(pen[0] - points[0][0], pen[1] - points[0][1]) < 1;
      pen = points.at(-1);
      return pathThrough(points).replace("M", joins ? "L" : "M");
    };
    return parts.map(write).join("");
  }

  pointAt(way, distance) {
    const [stretch] = partOf(way, distance, distance);
    return stretch && this.pointsOf(stretch)[0];
  }

  /** The middle of a piece's first rail, or the place that is `fraction` of the way along it. */
  pointOn(name, fraction = 0.5) {
    const { rails } = this.pieces.get(name) ?? {};
    return rails && cut(rails[0].points, fraction, fraction)[0];
  }
}
