// Has each new map checked, and lists what is wrong with it.

import { byId, html, setAttribute, setText } from "../dom.js";
import { count, place } from "../words.js";
import { ask } from "./server.js";

const RETRY_MS = 1000;

export class Checker {
  #busy = false;

  constructor(board) {
    this.board = board;
  }

  /** One check runs at a time, and only the newest map waits for its turn. */
  async check(map) {
    this.map = map;
    this.#say("checking", "Checking…");
    if (this.#busy) return;
    this.#busy = true;
    for (let checked = null; checked !== this.map;) {
      checked = this.map;
      const result = await ask("check", { map: checked });
      if (checked === this.map) this.#show(result);
      if (!result.lost) continue;
      checked = null;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#busy = false;
  }

  #say(state, text) {
    setAttribute(byId("verdict"), "data-state", state);
    setText(byId("verdict"), text);
  }

  #show({ ok = false, refused, problems = refused, sections = [], stations = [] }) {
    const { tiles, sensors, trains } = this.map;
    const blank = !tiles.length && !refused;
    if (blank) this.#say("blank", "Drag on the grid to lay track.");
    else if (ok && problems.length) this.#say("good", `Can run, with ${count(problems.length, "note")}`);
    else if (ok) this.#say("good", "Ready to run");
    else this.#say("bad", count(problems.filter((problem) => problem.fatal).length, "problem"));
    const stock = [
      count(sections.length, "section"),
      count(sensors.length, "sensor"),
      count(trains.length, "train"),
    ];
    setText(byId("stock"), stock.join(" · "));
    byId("problems").replaceChildren(...(blank ? [] : problems).map((problem) => this.#row(problem)));
    this.board.showCheck({ sections, stations, problems });
  }

  #row({ cause, remedy, cell, fatal }) {
    const row = html("li", { class: fatal ? "bad" : "warning" }, html("b", {}, fatal ? "Problem" : "Note"));
    if (cell) row.append(html("button", { onclick: () => this.board.pointTo(cell) }, `Show ${place(cell)}`));
    row.append(
      html("p", {}, cause),
      html("p", { class: "remedy" }, remedy.replace("`trainspotting place`", "“Place sensors”")),
    );
    return row;
  }
}
