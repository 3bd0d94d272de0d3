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

const stepsOf = (points) => points.slice(1).map(([x, y], n) => [x - points[n][0], y - points[n][1]]);

const drawnLengthOf = (points) => stepsOf(points).reduce((sum, step) => sum + Math.hypot(...step), 0);

/** Of a line, the points between two fractions of its length. Each is [x, y, heading]. */
function cut(points, from, to) {
  const [steps, whole] = [stepsOf(points), drawnLengthOf(points)];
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
    this.all = [...this.pieces.values()];
    this.levels = diagram.levels;
    const right = Math.max(...this.levels.map((level) => level.right));
    this.bounds = { left: 0, top: 0, right, bottom: this.levels.at(-1)?.bottom };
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

  /** Every rail of these pieces. */
  pathOver(pieces) {
    return pieces
      .flatMap(({ name }) => this.pieces.get(name).rails.map(({ points }) => pathThrough(points)))
      .join("");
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

  /** The place that is `at` mm along a track, or its end if it is shorter. */
  pointAlong(name, at) {
    return this.pointOn(name, Math.min(1, at / (this.pieces.get(name)?.length || 1)));
  }

  drawnLength(name) {
    return drawnLengthOf(this.pieces.get(name).rails[0].points);
  }

  /** Where a piece's name goes, and how much room it has there. */
  placeBeside(name, fraction = 0.5) {
    return { point: this.pointOn(name, fraction), room: this.drawnLength(name), graph: this };
  }

  /** Points along all the rails, no more than `step` apart. */
  *dots(step) {
    for (const { points } of this.all.flatMap(({ rails }) => rails)) {
      for (const [n, [dx, dy]] of stepsOf(points).entries()) {
        const count = Math.ceil(Math.hypot(dx, dy) / step);
        for (let dot = 0; dot < count; dot++)
          yield [points[n][0] + (dx * dot) / count, points[n][1] + (dy * dot) / count];
      }
    }
  }

  /** Of these pieces, the one nearest to a point: its `name`, how far `away` it is, and at what `fraction` of it. */
  nearest([x, y], pieces) {
    let best;
    for (const { name } of pieces) {
      for (const { points } of this.pieces.get(name).rails) {
        stepsOf(points).forEach(([dx, dy], n) => {
          const [[ax, ay], length] = [points[n], Math.hypot(dx, dy)];
          const part = Math.min(1, Math.max(0, ((x - ax) * dx + (y - ay) * dy) / (length ** 2 || 1)));
          const away = Math.hypot(ax + part * dx - x, ay + part * dy - y);
          if (best?.away <= away) return;
          const along = drawnLengthOf(points.slice(0, n + 1)) + part * length;
          best = { name, away, fraction: Math.min(1, along / (drawnLengthOf(points) || 1)) };
        });
      }
    }
    return best;
  }
}
