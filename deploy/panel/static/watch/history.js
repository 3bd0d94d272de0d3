// Where each train has been, as a distance along the line.

export const SPAN_S = 180;
const SAMPLE_S = 0.45;

export class History {
  constructor() {
    this.clear();
  }

  clear() {
    /** For each train, a list of [time, distance]. */
    this.lines = new Map();
    this.stretches = new Map();
    this.since = null;
    this.now = -Infinity;
  }

  note(at, posts) {
    // A simulator that was restarted has a new clock.
    if (at < this.now) this.clear();
    if (at < this.now + SAMPLE_S) return;
    this.now = at;
    this.since ??= at;
    for (const [train, { distance, stretch }] of posts) {
      if (!this.lines.has(train)) this.lines.set(train, []);
      const line = this.lines.get(train);
      this.stretches.set(train, stretch);
      line.push([at, distance]);
      while (line[0][0] < at - SPAN_S) line.shift();
    }
  }
}
