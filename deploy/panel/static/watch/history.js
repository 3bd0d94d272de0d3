// Where each train has been, as a distance along the line.

import { OFFSETS, cellAt, centre } from "../draw/track.js";
import { postsOf } from "./posts.js";

export const SPAN_S = 180;
const SAMPLE_S = 0.45;

export class History {
  constructor(track) {
    Object.assign(this, postsOf(track));
    this.clear();
  }

  clear() {
    /** For each train, a list of [time, distance]. */
    this.lines = new Map();
    this.stretches = new Map();
    this.since = null;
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
    this.since ??= at;
    for (const [train, point] of points) {
      const distance = this.distanceAt(point);
      // A point on a crossing does not say which of its two distances it has.
      if (distance === null || this.posts.get(String(cellAt(point))).isCrossing) continue;
      if (!this.lines.has(train)) this.lines.set(train, []);
      const line = this.lines.get(train);
      this.stretches.set(train, this.posts.get(String(cellAt(point))).stretch);
      line.push([at, distance]);
      while (line[0][0] < at - SPAN_S) line.shift();
    }
  }
}
