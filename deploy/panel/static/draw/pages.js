// A page for each level of a graph. The levels lie beneath one another, and a page shows only its own strip.

import { byId, html, svg } from "../dom.js";

const SPARE = 40;
const ENDLESS = 1e7;

export const levelAt = (levels, [, y]) => levels.find(({ bottom }) => y < bottom + SPARE) ?? levels.at(-1);

export const levelName = ({ name }) => name || "Unnamed level";

export class Pages {
  levels = [];

  constructor(viewport) {
    this.viewport = viewport;
    this.strip = svg("rect", { x: -ENDLESS, width: 2 * ENDLESS });
    byId("level").addEventListener("change", ({ target }) => this.#turnTo(this.levels[target.value]));
  }

  /** Call it once the layers are there. It opens the level with most tracks, or else all that is within `bounds`. */
  bind(levels, bounds) {
    Object.assign(this, { levels, bounds });
    const pages = levels.map((level, value) => html("option", { value }, levelName(level)));
    byId("level").replaceChildren(...pages, html("option", { value: "" }, "All levels"));
    byId("level").hidden = pages.length < 2;
    this.viewport.element.append(svg("clipPath", { id: "page" }, this.strip));
    this.#turnTo([...levels].sort((a, b) => b.tracks - a.tracks)[0]);
  }

  shows(point) {
    return !this.open || this.open === levelAt(this.levels, point);
  }

  turnToShow(point) {
    if (!this.shows(point)) this.#turnTo(levelAt(this.levels, point));
  }

  #turnTo(level) {
    this.open = level;
    byId("level").value = level ? this.levels.indexOf(level) : "";
    this.viewport.element.classList.toggle("one-page", Boolean(level));
    this.strip.setAttribute("y", level ? level.top - SPARE : 0);
    this.strip.setAttribute("height", level ? level.bottom - level.top + 2 * SPARE : 0);
    for (const layer of this.viewport.element.querySelectorAll(":scope > g"))
      layer.style.clipPath = level && this.levels.length > 1 ? "url(#page)" : "";
    this.viewport.fit(level ?? this.bounds);
  }
}
