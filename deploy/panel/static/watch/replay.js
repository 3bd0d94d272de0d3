// Plays a recording, which the server hands out in parts that each begin with a snapshot.

import { byId, html, isTyping, setText } from "../dom.js";
import { clock, incidentText } from "../words.js";
import { SPAN_S } from "./history.js";

const LEAD_IN_S = 4;
const READ_AHEAD_S = 15;
const RETRY_MS = 700;
const PARTS_KEPT = 12;

export class Replay {
  link = "up";
  operable = false;
  playing = true;
  /** The part to queue next, or null after a jump. */
  #next = null;
  #loading = false;
  #jumps = 0;
  #parts = new Map();
  #frameAt = performance.now();

  constructor(playout, recording) {
    Object.assign(this, { playout, recording, note: recording.note, now: recording.start });
    this.#wire();
  }

  jumpTo(time) {
    this.now = Math.min(this.recording.end, Math.max(this.recording.start, time));
    this.#next = null;
    this.#jumps++;
  }

  advance() {
    const { parts, end } = this.recording;
    const elapsed = Math.min(1, (performance.now() - this.#frameAt) / 1000);
    this.#frameAt = performance.now();
    const queuedUntil = this.#next === null ? -Infinity : (parts[this.#next] ?? Infinity);
    if (queuedUntil < this.now + READ_AHEAD_S && !this.#loading) this.#load();
    if (this.#next !== null) {
      if (this.playing) this.now = Math.min(this.now + elapsed * byId("replay-rate").value, queuedUntil, end);
      if (this.now >= end) this.playing = false;
      this.playout.advance(this.now);
    }
    byId("scrubber").value = this.now;
    byId("scrubber").ariaValueText = clock(this.now);
    setText(byId("replay-time"), `${clock(this.now)} / ${clock(end)}`);
    setText(byId("play"), this.playing ? "Pause" : "Play");
  }

  async #load() {
    this.#loading = true;
    try {
      await (this.#next === null ? this.#restart() : this.#readOn());
      this.link = "up";
    } catch {
      this.link = "lost";
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#loading = false;
  }

  async #readOn() {
    const [jumps, part] = [this.#jumps, await this.#part(this.#next)];
    if (jumps !== this.#jumps) return;
    for (const [due, report] of part.reports) this.playout.add(due, report);
    this.#next++;
  }

  /** Start early enough to fill the diagram and the log. */
  async #restart() {
    const [jumps, now] = [this.#jumps, this.now];
    const partAt = (time) =>
      Math.max(
        0,
        this.recording.parts.findLastIndex((start) => start <= time),
      );
    const [first, last] = [partAt(now - SPAN_S), partAt(now)];
    const parts = await Promise.all(
      Array.from({ length: last - first + 1 }, (_, n) => this.#part(first + n)),
    );
    this.playout.clear();
    this.playout.railway.forgetPast();
    for (const report of parts[0].snapshot) this.playout.add(this.recording.parts[first], report);
    for (const part of parts) for (const [due, report] of part.reports) this.playout.add(due, report);
    this.playout.advance(now);
    if (jumps === this.#jumps) this.#next = last + 1;
  }

  async #part(index) {
    if (!this.#parts.has(index)) this.#parts.set(index, await (await fetch(`parts/${index}`)).json());
    if (this.#parts.size > PARTS_KEPT)
      this.#parts.delete([...this.#parts.keys()].find((other) => other !== index));
    return this.#parts.get(index);
  }

  #toggle() {
    if (this.now >= this.recording.end) this.jumpTo(this.recording.start);
    this.playing = !this.playing;
  }

  #showIncident(time) {
    this.jumpTo(time - LEAD_IN_S);
    byId("replay-rate").value = 1;
    this.playing = true;
  }

  #wire() {
    const { start, end, incidents } = this.recording;
    byId("transport").hidden = false;
    // Rounded up, so that the last notch is the very end.
    Object.assign(byId("scrubber"), { min: Math.floor(start), max: Math.ceil(end * 10) / 10 });
    byId("scrubber").addEventListener("input", ({ target }) => this.jumpTo(Number(target.value)));
    byId("play").addEventListener("click", () => this.#toggle());
    for (const [time, incident] of incidents) {
      const label = `Jump to ${clock(time)}: ${incidentText(incident)}`;
      const mark = html("button", {
        title: label,
        "aria-label": label,
        onclick: () => this.#showIncident(time),
      });
      mark.style.left = `${(100 * (time - start)) / (end - start || 1)}%`;
      byId("marks").append(mark);
    }
    let shown = -1;
    byId("next-incident").hidden = !incidents.length;
    byId("next-incident").addEventListener("click", () => {
      shown = (shown + 1) % incidents.length;
      this.#showIncident(incidents[shown][0]);
    });
    document.addEventListener("keydown", (event) => {
      if (isTyping(event) || event.ctrlKey || event.metaKey) return;
      if (event.key === "k" || (event.key === " " && !event.target.matches("button, input[type=checkbox]")))
        this.#toggle();
      else if (event.key === "j" || event.key === "l") this.jumpTo(this.now + (event.key === "j" ? -10 : 10));
      else return;
      event.preventDefault();
    });
  }
}
