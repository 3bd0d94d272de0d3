// Sends a train: choose the train, and then the place, on the track or from a list. Also parks a train,
// lets it roam, takes it in hand, and closes track.

import { byId, html, rebuild, setText } from "../dom.js";
import { Answers } from "./answers.js";
import { onTap } from "./taps.js";

export class JourneyControls {
  constructor(railway, source, mimic) {
    Object.assign(this, { railway, source, mimic, answers: new Answers(railway, source) });
    byId("send-go").addEventListener("click", () => this.#send([byId("send-place").value]));
    byId("send-next").addEventListener("click", () => this.#send([]));
    byId("send-roam").addEventListener("click", () => this.#order({ type: "roam" }));
    byId("send-drive").addEventListener("click", () => this.#order({ type: "drivebyhand", speed: 0 }));
    byId("send-park").addEventListener("click", () => this.#order({ type: "park", parked: !this.#isParked }));
    byId("close-it").addEventListener("click", () => this.#close(true));
    byId("reopen-it").addEventListener("click", () => this.#close(false));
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
    this.answers.update();
    this.#showClosed();
    if (!railway.trains.has(mimic.chosen)) mimic.chosen = null;
    const [bar, choosing] = [byId("journey-controls"), mimic.chosen !== null];
    const opens = choosing && bar.hidden;
    bar.hidden = !choosing;
    mimic.element.classList.toggle("choosing", choosing);
    if (!choosing) return;
    setText(byId("send-train"), `Send ${railway.nameOf(mimic.chosen)} to`);
    setText(byId("send-park"), this.#isParked ? "Start" : "Park");
    const stations = railway.layout.stations.map(([name]) => name);
    const sections = railway.layout.sections.map(({ name }) => name);
    const group = (label, names) =>
      html("optgroup", { label }, ...names.map((value) => html("option", { value }, value)));
    rebuild(byId("send-place"), [stations, sections], () => [group("Stations", stations), group("Track", sections)]);
    if (opens) byId("send-place").focus();
  }

  get #isParked() {
    return Boolean(this.railway.trains.get(this.mimic.chosen)?.can_start);
  }

  #showClosed() {
    const { railway, source } = this;
    byId("closing").hidden = !source.operable;
    const sections = railway.layout?.sections.map(({ name }) => name) ?? [];
    rebuild(byId("close-track"), sections, () => sections.map((value) => html("option", { value }, value)));
    const closed = new Set([...railway.trains.values()].flatMap((report) => report.closed ?? []));
    setText(byId("closed-track"), closed.size ? `(closed: ${[...closed].join(", ")})` : "");
  }

  #send(places) {
    this.#order({ type: "send", places });
  }

  #order(request) {
    this.answers.ask({ ...request, train: this.mimic.chosen });
    this.mimic.chosen = null;
  }

  #close(closed) {
    this.answers.ask({ type: "close", track: byId("close-track").value, closed });
  }
}
