// On the card of a train that is driven by hand: its speed, its direction, and the leg at each fork ahead.

import { html, rebuild, setAttribute, setText } from "../dom.js";
import { capital } from "../words.js";
import { Answers } from "./answers.js";

// Where the slider ends for a train with no ceiling: px/s on a map, and mm/s on a graph.
const FULL_SPEED = { map: 100, graph: 1000 };
const MOST_FORKS = 3;

export class Throttle {
  #isSliding = false;

  constructor(train, railway, source) {
    Object.assign(this, { train, railway, source, answers: new Answers(railway, source) });
    this.slider = html("input", {
      type: "range",
      min: 0,
      "aria-label": `Speed of train ${train}`,
      oninput: () => (this.#isSliding = true),
      onblur: () => (this.#isSliding = false),
      onchange: () => {
        this.#isSliding = false;
        this.#ask({ speed: this.slider.valueAsNumber });
      },
    });
    this.speed = html("span", { class: "wanted" });
    this.backward = this.#button("Backward", `Drive train ${train} backward`, { backward: true });
    this.forward = this.#button("Forward", `Drive train ${train} forward`, { backward: false });
    const stop = this.#button("Stop", `Stop train ${train}`, { speed: 0 });
    this.forks = html("div", { class: "forks" });
    this.way = html("p", { class: "way" });
    this.element = html(
      "fieldset",
      { class: "throttle", "aria-label": `Throttle of train ${train}` },
      html("div", {}, this.slider, this.speed),
      html("div", {}, this.backward, stop, this.forward),
      this.forks,
      this.way,
    );
  }

  update(report) {
    const { railway, source, slider } = this;
    const hand = report?.hand;
    this.answers.update();
    this.element.hidden = !hand;
    if (!hand) return;
    this.element.disabled = !source.operable || source.link !== "up";
    const { speeds, track } = railway.layout;
    setAttribute(slider, "max", Math.max(hand.speed, report.ceiling ?? FULL_SPEED[track ? "graph" : "map"]));
    // Until the answer has come, the report has the speed from before.
    if (!this.#isSliding && !this.answers.isWaiting) slider.value = hand.speed;
    setText(this.speed, `${Math.round(slider.valueAsNumber * speeds.factor)} ${speeds.unit}`);
    setAttribute(slider, "aria-valuetext", this.speed.textContent);
    setAttribute(this.backward, "aria-pressed", hand.backward);
    setAttribute(this.forward, "aria-pressed", !hand.backward);
    const forks = hand.forks.slice(0, MOST_FORKS);
    rebuild(this.forks, forks, () => forks.map(([name, leg]) => this.#fork(String(name), leg)));
    setText(this.way, hand.ends ? `Its way ends ${hand.ends}.` : "Its way goes round and round.");
  }

  #fork(name, taken) {
    const legs = ["left", "right"].map((leg) => {
      const button = this.#button(capital(leg), `Go ${leg} at ${name}`, { forks: [[name, leg]] });
      setAttribute(button, "aria-pressed", leg === taken);
      return button;
    });
    return html("div", {}, html("span", { class: "fork" }, `At ${name}`), ...legs);
  }

  #button(text, label, change) {
    return html("button", { "aria-label": label, onclick: () => this.#ask(change) }, text);
  }

  #ask(change) {
    this.answers.ask({ type: "drivebyhand", train: this.train, ...change });
  }
}
