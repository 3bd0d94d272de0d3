// The tabs under the track: the diagram, the sections' locks, and the messages between the actors.

import { byId, html, rebuild } from "../dom.js";
import { fineClock } from "../words.js";
import { drawDiagram } from "./diagram.js";
import { trainChip } from "./roster.js";

const MESSAGES_SHOWN = 150;

export class Drawer {
  #tabs = [...document.querySelectorAll("[role=tab]")];
  #frozenLog = null;
  #rows = new WeakMap();

  constructor(railway, source, mimic) {
    Object.assign(this, { railway, source, mimic });
    for (const tab of this.#tabs) {
      tab.addEventListener("click", () => this.#select(tab));
      tab.addEventListener("keydown", ({ key }) => {
        const shown = this.#tabs.filter((each) => !each.hidden);
        const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
        if (move) this.#select(shown.at((shown.indexOf(tab) + move) % shown.length)).focus();
      });
    }
    byId("filter").addEventListener("input", () => this.update());
    byId("freeze").addEventListener("change", ({ target }) => {
      this.#frozenLog = target.checked ? [...railway.log] : null;
      this.update();
    });
    new ResizeObserver(() => this.update()).observe(byId("diagram"));
  }

  update() {
    if (!this.railway.layout) return;
    byId("sections-tab").hidden = !this.railway.layout.sections.length;
    if (!byId("diagram-pane").hidden) drawDiagram(byId("diagram"), this.railway, this.mimic.following);
    if (!byId("sections-pane").hidden) this.#updateSections();
    if (!byId("messages-pane").hidden) this.#updateMessages();
  }

  #select(chosen) {
    for (const tab of this.#tabs) {
      tab.setAttribute("aria-selected", tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
    byId("message-tools").hidden = byId("messages-pane").hidden;
    if (!byId("messages-pane").hidden) this.source.wantLog?.();
    this.update();
    return chosen;
  }

  #updateSections() {
    const { layout, sections } = this.railway;
    const rows = layout.sections.map(({ name, locked }) => {
      const { holders = [], waiting = [] } = sections.get(name) ?? {};
      return { name, locked, holders, waiting };
    });
    const draw = ({ name, locked, holders, waiting }) => {
      const held = holders.length ? ["held by", ...holders.map(trainChip)] : [locked ? "free" : "no lock"];
      const queue = waiting.length ? ["next", ...waiting.map(trainChip)] : [];
      return html("li", {}, html("b", {}, name), html("span", {}, ...held, ...queue));
    };
    rebuild(byId("sections"), rows, () => rows.map(draw));
  }

  #updateMessages() {
    const matches = filterFor(byId("filter").value);
    const log = this.#frozenLog ?? this.railway.log;
    const rows = [];
    for (let n = log.length - 1; n >= 0 && rows.length < MESSAGES_SHOWN; n--) {
      if (matches(log[n])) rows.push(this.#row(log[n]));
    }
    const body = byId("messages");
    // Leaving unchanged rows alone keeps a selection in them.
    if (rows.length !== body.children.length || rows.some((row, n) => row !== body.children[n]))
      body.replaceChildren(...rows);
    byId("no-messages").hidden = rows.length > 0;
  }

  #row(entry) {
    if (!this.#rows.has(entry)) {
      const cells = [fineClock(entry.at), entry.sender, entry.receiver && `→ ${entry.receiver}`, entry.text];
      this.#rows.set(entry, html("tr", {}, ...cells.map((text) => html("td", {}, text))));
    }
    return this.#rows.get(entry);
  }
}

/** Every comma-separated phrase must occur. One that ends in a digit ends there: "train 1" is not train 12. */
function filterFor(text) {
  const patterns = text
    .split(",")
    .map((phrase) => phrase.trim())
    .filter(Boolean)
    .map((phrase) => {
      const literal = phrase.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
      return new RegExp(/\d$/.test(phrase) ? `${literal}(?!\\d)` : literal, "i");
    });
  return (entry) =>
    patterns.every((pattern) => pattern.test(`${entry.sender}\n${entry.receiver}\n${entry.text}`));
}
