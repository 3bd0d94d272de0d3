// The buttons for an engine's functions, on its train's card.

import { html, setAttribute, setText } from "../dom.js";

const HIGHEST_FUNCTION = 28;

const nameOf = (number) => (number ? `F${number}` : "Lights");

export class Functions {
  #on = [];

  constructor(train, source) {
    Object.assign(this, { train, source });
    this.buttons = Array.from({ length: HIGHEST_FUNCTION + 1 }, (_, number) => {
      const onclick = () =>
        source.send({ type: "setfunction", train, function: number, on: !this.#on.includes(number) });
      return html("button", { onclick, "aria-label": `${nameOf(number)} of train ${train}` }, nameOf(number));
    });
    this.summary = html("summary");
    this.keys = html("fieldset", { class: "keys" }, ...this.buttons);
    this.element = html("details", { class: "functions" }, this.summary, this.keys);
  }

  /** A plant that cannot set functions reports none, not even an empty list. */
  update(plant) {
    this.element.hidden = !plant?.functions;
    if (this.element.hidden) return;
    this.#on = plant.functions.filter(([train]) => train === this.train).map(([, number]) => number);
    setText(this.summary, this.#on.length ? `Functions: ${this.#on.map(nameOf).join(", ")}` : "Functions");
    this.buttons.forEach((button, number) => setAttribute(button, "aria-pressed", this.#on.includes(number)));
    this.keys.disabled = !this.source.operable || this.source.link !== "up";
  }
}
