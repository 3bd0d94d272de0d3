// Where each train has been, as a distance along the line.

import { CELL, OFFSETS, cellAt, centre, turned } from "../draw/track.js";

export const SPAN_S = 180;
const SAMPLE_S = 0.45;

/**
 * A distance for every cell, like a line's kilometre posts, with the step in which it grows.
 * Counting starts at a buffer and runs on through every fork. Tracks that only trail in are counted back
 * from their junction, so that parallel tracks get like distances. Separate lines follow one another.
 */
function postsOf(track) {
  const posts = new Map();
  const tiles = [...track.tiles.values()].sort((a, b) => a.cell[1] - b.cell[1] || a.cell[0] - b.cell[0]);
  let length = 0;
  for (const tile of [...tiles.filter((each) => each.buffer !== null), ...tiles]) {
    if (posts.has(String(tile.cell))) continue;
    const step = track.stepsIn(tile.cell).find(({ leave }) => leave !== tile.buffer);
    const line = surveyLine(track, step);
    const lowest = line.reduce((least, post) => Math.min(least, post.distance), 0);
    const start = length - lowest;
    for (const post of line) {
      if (!posts.has(String(post.step.cell)))
        posts.set(String(post.step.cell), { ...post, distance: post.distance + start });
      length = Math.max(length, post.distance + start + CELL);
    }
  }
  return { posts, length };
}

function surveyLine(track, first) {
  const seen = new Set();
  // Each rail is counted once, and so a crossing twice.
  const isNew = ({ cell, entry, leave }) => seen.size < seen.add(`${cell} ${2 ** entry + 2 ** leave}`).size;
  const line = [first].filter(isNew).map((step) => ({ step, distance: 0 }));
  const spread = (next, change) => {
    for (const { step, distance } of line) {
      line.push(
        ...next(step)
          .filter(isNew)
          .map((each) => ({ step: each, distance: distance + change })),
      );
    }
  };
  for (let known = 0; known < line.length;) {
    known = line.length;
    spread((step) => track.onward(step), CELL);
    spread((step) => track.onward(turned(step)).map(turned), -CELL);
  }
  return line;
}

export class History {
  constructor(track) {
    Object.assign(this, postsOf(track));
    this.clear();
  }

  clear() {
    /** For each train, a list of [time, distance]. */
    this.lines = new Map();
    this.now = -Infinity;
  }

  distanceAt(point) {
    const post = this.posts.get(String(cellAt(point)));
    if (!post) return null;
    const [dx, dy] = centre(post.step.cell).map((middle, axis) => point[axis] - middle);
    const toward = (side) => Math.max(0, OFFSETS[side][0] * dx + OFFSETS[side][1] * dy);
    return post.distance + toward(post.step.leave) - toward(post.step.entry);
  }

  note(at, points) {
    // A simulator that was restarted has a new clock.
    if (at < this.now) this.clear();
    if (at < this.now + SAMPLE_S) return;
    this.now = at;
    for (const [train, point] of points) {
      const distance = this.distanceAt(point);
      if (distance === null) continue;
      if (!this.lines.has(train)) this.lines.set(train, []);
      const line = this.lines.get(train);
      line.push([at, distance]);
      while (line[0][0] < at - SPAN_S) line.shift();
    }
  }
}
