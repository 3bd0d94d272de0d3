// Reports that wait for their moment. Seeing the plant's next report is what lets trains glide toward it,
// and holding back the others keeps locks and sensors in step with the trains as drawn.

export class Playout {
  #waiting = [];
  #plantDue = 0;

  constructor(railway) {
    this.railway = railway;
  }

  add(due, report) {
    this.#waiting.push({ due, report });
  }

  clear() {
    this.#waiting = [];
  }

  advance(now) {
    let played = 0;
    for (const { due, report } of this.#waiting) {
      if (due > now) break;
      this.railway.apply(report);
      if (report.type === "plantreport") this.#plantDue = due;
      played++;
    }
    this.#waiting.splice(0, played);
    this.now = now;
  }

  /** The plant's next report, if it has come, and how much of the time until then has passed. */
  get ahead() {
    const next = this.#waiting.find(({ report }) => report.type === "plantreport");
    if (!next) return { plant: this.railway.plant, part: 0 };
    const part = (this.now - this.#plantDue) / (next.due - this.#plantDue);
    return { plant: next.report, part: part > 0 ? Math.min(1, part) : 0 };
  }
}
