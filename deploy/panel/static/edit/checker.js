// Has each new draft checked, and lists what is wrong with it.

import { byId, html, setAttribute, setText } from "../dom.js";
import { count } from "../words.js";
import { ask } from "./server.js";

const RETRY_MS = 1000;

export class Checker {
  #busy = false;

  /** `kind` has `body` and `isBlank` as for Drafts, `showCheck(draft, result)` and `pointer(problem, draft)`. */
  constructor(kind) {
    this.kind = kind;
  }

  /** One check runs at a time, and only the newest draft waits for its turn. */
  async check(draft) {
    if (draft === this.draft) return;
    this.draft = draft;
    this.#say("checking", "Checking…");
    if (this.#busy) return;
    this.#busy = true;
    for (let checked = null; checked !== this.draft;) {
      checked = this.draft;
      const result = await ask("check", this.kind.body(checked));
      if (checked === this.draft) this.#show(result);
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

  #show(result) {
    const { ok = false, refused, problems = refused } = result;
    const blank = this.kind.isBlank(this.draft) && !refused;
    if (blank) this.#say("blank", "Drag on the grid to lay track.");
    else if (ok && problems.length) this.#say("good", `Can run, with ${count(problems.length, "note")}`);
    else if (ok) this.#say("good", "Ready to run");
    else this.#say("bad", count(problems.filter((problem) => problem.fatal).length, "problem"));
    byId("problems").replaceChildren(...(blank ? [] : problems).map((problem) => this.#row(problem)));
    this.kind.showCheck(this.draft, { ...result, problems });
  }

  #row(problem) {
    const { cause, remedy, fatal } = problem;
    const pointer = this.kind.pointer(problem, this.draft);
    const row = html("li", { class: fatal ? "bad" : "warning" }, html("b", {}, fatal ? "Problem" : "Note"));
    if (pointer) row.append(html("button", { onclick: pointer.go }, `Show ${pointer.label}`));
    row.append(
      html("p", {}, cause),
      html("p", { class: "remedy" }, remedy.replace("`trainspotting place`", "“Place sensors”")),
    );
    return row;
  }
}
