// A card for each train: what it is doing, why it waits, and its controls.

import { html, setAttribute, setText } from "../dom.js";
import { capital, count, hue } from "../words.js";
import { Functions } from "./functions.js";
import { Throttle } from "./throttle.js";

// Beyond this, only the train that is followed shows its journey and its controls.
const MOST_FULL_CARDS = 8;
// In the railway's own unit: px/s on a map, and mm/s on a graph.
const HIGHEST_CEILING = { map: 1000, graph: 5000 };

export const trainChip = (train) => html("span", { class: `chip ${hue(train)}` }, train);

export class Roster {
  #cards = new Map();

  constructor(element, railway, source, mimic) {
    Object.assign(this, { element, railway, source, mimic });
  }

  update() {
    const { trainNumbers, motions } = this.railway;
    if (String([...this.#cards.keys()]) !== String(trainNumbers)) {
      this.#cards = new Map(
        trainNumbers.map((train) => [train, this.#cards.get(train) ?? this.#card(train)]),
      );
      this.element.replaceChildren(...[...this.#cards.values()].map((card) => card.element));
    }
    this.element.classList.toggle("crowded", trainNumbers.length > MOST_FULL_CARDS);
    for (const [train, card] of this.#cards) this.#fill(card, train, motions.get(train));
    for (const key of document.querySelectorAll(".if-controlled")) key.hidden = !this.railway.controlled;
    document.querySelector(".if-uncertain").hidden = motions.size === trainNumbers.length;
  }

  #card(train) {
    const parts = ["name", "status", "speed", "unit", "journey", "reason"];
    const card = Object.fromEntries(parts.map((part) => [part, html("span", { class: part })]));
    const follow = () => (this.mimic.following = this.mimic.following === train ? null : train);
    card.follow = html(
      "button",
      { class: "follow", title: "Follow this train", onclick: follow },
      trainChip(train),
      card.name,
    );
    card.ceiling = html("input", {
      type: "number",
      min: 0,
      placeholder: "none",
      "aria-label": `Ceiling of train ${train}`,
      onchange: ({ target }) => {
        if (!target.reportValidity()) return;
        this.source.send({
          type: "setceiling",
          train,
          speed: target.value === "" ? null : this.#ownSpeed(target.valueAsNumber),
        });
      },
    });
    card.hold = html("button", {
      onclick: () => this.source.send({ type: "hold", train, held: !card.held }),
    });
    const choose = () => (this.mimic.chosen = train);
    const send = html("button", { onclick: choose, "aria-label": `Send train ${train}` }, "Send");
    card.controls = html("fieldset", {}, html("label", {}, "Ceiling", card.ceiling), send, card.hold);
    const head = html(
      "div",
      { class: "head" },
      card.follow,
      html("span", { class: "pace" }, card.speed, " ", card.unit),
    );
    const doing = html("div", { class: "doing" }, card.status, " ", card.reason);
    card.functions = new Functions(train, this.source);
    card.throttle = new Throttle(train, this.railway, this.source);
    const rows = [head, doing, card.journey, card.controls, card.throttle.element, card.functions.element];
    card.element = html("li", { "data-train": train }, ...rows);
    return card;
  }

  /** From the unit that people see. Only 0 may become 0, since that parks the train. */
  #ownSpeed(shown) {
    return shown && Math.max(1, Math.round(shown / this.railway.layout.speeds.factor));
  }

  #fill(card, train, motion) {
    const report = this.railway.trains.get(train);
    const speed = Math.abs(motion?.speed ?? report.speed);
    const status = this.railway.plant?.stopped
      ? "stopped"
      : (report?.status ?? (speed ? "running" : "standing"));
    setText(card.name, this.railway.nameOf(train));
    const { speeds, track } = this.railway.layout;
    const shown = (own) => Math.round(own * speeds.factor);
    setText(card.speed, shown(speed));
    setText(card.unit, speeds.unit);
    setAttribute(card.ceiling, "title", `In ${speeds.unit}`);
    setAttribute(card.ceiling, "max", Math.floor(HIGHEST_CEILING[track ? "graph" : "map"] * speeds.factor));
    setText(card.status, statusWord(status, report?.reason ?? "", speed));
    setAttribute(card.element, "data-status", status);
    setAttribute(card.follow, "aria-pressed", this.mimic.following === train);
    card.journey.hidden = !report;
    card.controls.hidden = !report || !this.source.operable;
    card.functions.update(this.railway.plant);
    card.throttle.update(report);
    if (!report) return;
    setText(card.reason, status === "stopped" ? "" : report.reason);
    setAttribute(card.reason, "title", report.reason);
    const journey = [
      report.hand && "By hand",
      report.destination && `To ${report.destination}`,
      count(report.trips, "trip"),
      `top ${shown(report.top_speed)}`,
    ];
    setText(card.journey, journey.filter(Boolean).join(" · "));
    card.held = report.held;
    setText(card.hold, card.held ? "Release" : "Hold");
    setAttribute(card.hold, "aria-label", `${card.hold.textContent} train ${train}`);
    card.controls.disabled = this.source.link !== "up";
    if (document.activeElement !== card.ceiling)
      card.ceiling.value = report.ceiling === null ? "" : shown(report.ceiling);
  }
}

/** The word that comes before the reason, so that the two read as one phrase. */
function statusWord(status, reason, speed) {
  if (status === "running" && reason.startsWith("for ")) return "Asking";
  return status === "calling" && speed >= 1 ? "Arriving" : capital(status);
}
