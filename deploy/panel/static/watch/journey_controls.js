// Sends a train: choose the train, and then the place, on the track or from a list.

import { byId, html, rebuild, setText } from "../dom.js";
import { onTap } from "./taps.js";

export class JourneyControls {
  /** The request whose answer has yet to come in its train's report. */
  #awaited = null;

  constructor(railway, source, mimic) {
    Object.assign(this, { railway, source, mimic });
    byId("send-go").addEventListener("click", () => this.#send([byId("send-place").value]));
    byId("send-next").addEventListener("click", () => this.#send([]));
    byId("send-cancel").addEventListener("click", () => (mimic.chosen = null));
    window.addEventListener("keydown", ({ key }) => key === "Escape" && (mimic.chosen = null));
    onTap(mimic.element, (target) => {
      const train = target.closest("[data-train]")?.dataset.train;
      const place = target.closest("[data-place]")?.dataset.place ?? target.closest(".station-name")?.textContent;
      if (train !== undefined && source.operable) mimic.chosen = Number(train);
      else if (place !== undefined && mimic.chosen !== null) this.#send([place]);
    });
  }

  update() {
    const { railway, mimic } = this;
    this.#hearAnswer();
    if (!railway.trains.has(mimic.chosen)) mimic.chosen = null;
    const [bar, choosing] = [byId("journey-controls"), mimic.chosen !== null];
    const opens = choosing && bar.hidden;
    bar.hidden = !choosing;
    mimic.element.classList.toggle("choosing", choosing);
    if (!choosing) return;
    setText(byId("send-train"), `Send ${railway.nameOf(mimic.chosen)} to`);
    const stations = railway.layout.stations.map(([name]) => name);
    const sections = railway.layout.sections.map(({ name }) => name);
    const group = (label, names) =>
      html("optgroup", { label }, ...names.map((value) => html("option", { value }, value)));
    rebuild(byId("send-place"), [stations, sections], () => [group("Stations", stations), group("Track", sections)]);
    if (opens) byId("send-place").focus();
  }

  #send(places) {
    const ticket = Math.random().toString(36).slice(2);
    this.#awaited = { type: "send", train: this.mimic.chosen, places, ticket };
    this.source.send(this.#awaited);
    this.mimic.chosen = null;
  }

  #hearAnswer() {
    const report = this.#awaited && this.railway.trains.get(this.#awaited.train);
    if (!report || report.answered !== this.#awaited.ticket) return;
    this.#awaited = null;
    if (report.refusal) this.source.tell(report.refusal);
  }
}
