// The draft of the file, with undo and saving. A draft is never altered: each change makes a new one.

import { byId, html, setText } from "../dom.js";
import { notify, problemText } from "./messages.js";
import { ask } from "./server.js";

const UNDO_DEPTH = 500;

export class Drafts {
  #past = [];
  #future = [];
  #turn = Promise.resolve();

  /** `kind` has `body(draft)`, which is what the server is sent, `isBlank(draft)` and `show(draft)`. */
  constructor(file, first, kind) {
    Object.assign(this, {
      file,
      kind,
      current: first,
      version: file.version,
      saved: file.version ? first : null,
    });
    byId("undo").addEventListener("click", () => this.inTurn(() => this.#travel(this.#past, this.#future)));
    byId("redo").addEventListener("click", () => this.inTurn(() => this.#travel(this.#future, this.#past)));
    byId("save").addEventListener("click", () => this.inTurn(() => this.#save(this.version)));
    window.addEventListener("beforeunload", (event) => this.#isUnsaved() && event.preventDefault());
  }

  /** Do `work` after all that is under way, so that saving never overtakes a change. */
  inTurn(work) {
    this.#turn = this.#turn.then(work).catch(reportError);
  }

  /** With `amends`, it takes the place of the last change, as each further letter of a word does. */
  adopt(changed, { amends = false } = {}) {
    if (!this.#same(changed, this.current)) {
      if (!amends) this.#past.push(this.current);
      else if (this.#same(changed, this.#past.at(-1))) this.#past.pop();
      if (this.#past.length > UNDO_DEPTH) this.#past.shift();
      this.#future.length = 0;
      this.current = changed;
    }
    this.refresh();
  }

  refresh() {
    this.kind.show(this.current);
    byId("undo").disabled = !this.#past.length;
    byId("redo").disabled = !this.#future.length;
    setText(byId("saved"), this.#isUnsaved() ? "Not saved" : this.saved ? "Saved" : "New file");
    document.title = `${this.#isUnsaved() ? "• " : ""}${this.file.name} · Trainspotting`;
  }

  #same(a, b) {
    return JSON.stringify(this.kind.body(a)) === JSON.stringify(this.kind.body(b));
  }

  #isUnsaved() {
    return this.current !== this.saved && (this.saved !== null || !this.kind.isBlank(this.current));
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.current);
    this.current = from.pop();
    this.refresh();
  }

  /** A `version` of null replaces whatever is on the disk. */
  async #save(version) {
    const sent = this.current;
    const answer = await ask("save", { ...this.kind.body(sent), path: this.file.path, version });
    if (answer.refused) return notify("bad", `Not saved. ${answer.refused.map(problemText).join(" ")}`);
    if (answer.conflict) {
      const anyway = html("button", { onclick: () => this.inTurn(() => this.#save(null)) }, "Save anyway");
      return notify("warning", "Not saved: the file has changed on disk since it was opened.", anyway);
    }
    [this.saved, this.version] = [sent, answer.version];
    byId("notices").replaceChildren();
    this.refresh();
  }
}
