// The bar at the top, with the clock and the controls for the whole railway, and the notices below it.

import { byId, html, rebuild, setAttribute, setText } from "../dom.js";
import { clock, count, fineClock, incidentText } from "../words.js";

const LINK_NOTICES = {
  lost: "Connection lost. This is the last known picture. Trying again…",
  unlinked: "The panel cannot reach the railway. Trying again…",
};

export class Masthead {
  constructor(railway, source) {
    Object.assign(this, { railway, source });
    const stop = () => source.send({ type: "emergencystop" });
    byId("stop").addEventListener("click", stop);
    byId("pause").addEventListener("click", () =>
      source.send({ type: "pace", paused: !railway.plant.paused }),
    );
    byId("power").addEventListener("click", () =>
      source.send({ type: "setpower", on: railway.plant.powered === false }),
    );
    byId("step").addEventListener("click", () => source.send({ type: "pace", step: 1 }));
    byId("rate").addEventListener("change", ({ target }) =>
      source.send({ type: "pace", rate: Number(target.value) }),
    );
    // The key comes before every field, since nobody looks for the focus in an emergency.
    const stopOnKey = (event) => {
      if (event.key !== "!" || source.recording) return;
      event.preventDefault();
      if (!event.repeat) stop();
    };
    window.addEventListener("keydown", stopOnKey, { capture: true });
  }

  update() {
    const {
      railway: { layout, plant, controlled },
      source: { link, operable },
    } = this;
    const [state, words] = this.#state();
    setAttribute(document.body, "data-link", link);
    setAttribute(byId("state"), "data-state", state);
    setText(byId("state"), words);
    setText(byId("title"), layout?.name ?? "");
    document.title = layout ? `${layout.name} · Trainspotting` : "Trainspotting";
    setText(byId("clock"), plant ? (plant.paused ? fineClock : clock)(plant.at) : "");
    const forced = plant?.forced_stops ? ` · ${count(plant.forced_stops, "forced stop")}` : "";
    setText(byId("plant"), plant ? plant.kind + forced : "");
    byId("stop").hidden = !(operable && controlled);
    byId("power").hidden = !operable || plant?.powered === undefined;
    setText(byId("power"), plant?.powered === false ? "Power on" : "Power off");
    byId("pace").hidden = !(operable && plant?.paced);
    byId("pace").disabled = link !== "up";
    if (plant) this.#updatePace(plant);
    const notices = this.#notices();
    rebuild(byId("notices"), [notices, link], () => notices.map((notice) => this.#drawNotice(notice)));
  }

  #state() {
    const {
      railway: { plant },
      source,
    } = this;
    if (source.link === "connecting") return ["idle", "Connecting"];
    if (source.link !== "up") return ["bad", "Offline"];
    if (source.recording) return ["idle", "Replay"];
    if (!plant) return ["idle", "Waiting for the railway"];
    if (plant.ended) return ["idle", "Ended"];
    if (!plant.connected) return ["bad", "Track offline"];
    if (plant.stopped) return ["bad", "Stopped"];
    return plant.paused ? ["idle", "Paused"] : ["good", "Live"];
  }

  #updatePace({ paused, rate }) {
    setText(byId("pause"), paused ? "Continue" : "Pause");
    byId("step").disabled = !paused;
    const menu = byId("rate");
    menu.hidden = rate === null;
    if (rate === null || rate === this.rate) return;
    this.rate = rate;
    const options = [...menu.options];
    if (!options.some((option) => Number(option.value) === rate)) {
      menu.add(
        html("option", { value: rate }, `${+rate.toFixed(2)}×`),
        options.find((option) => option.value > rate),
      );
    }
    menu.value = rate;
  }

  #notices() {
    const {
      railway: { plant, alarms, incidents, controlled },
      source,
    } = this;
    const resume = controlled ? { action: "Resume", request: { type: "resume" } } : {};
    const stop = plant?.stop_confirmed
      ? "Emergency stop. No train will move until it is lifted."
      : "Emergency stop ordered. The track has not confirmed it yet.";
    // The stream keeps only the last incident of a kind, and a stop can have several causes.
    const causes = new Map(
      [...incidents.values(), ...(plant?.incidents ?? [])].map((each) => [incidentText(each), each]),
    );
    return [
      source.link in LINK_NOTICES && { level: "bad", text: LINK_NOTICES[source.link] },
      source.note && { level: "warning", text: source.note },
      source.link === "up" &&
        plant?.connected === false && { level: "bad", text: "The link to the track is down. Trying again…" },
      plant?.stopped && { level: "bad", text: stop, ...resume },
      plant?.powered === false && { level: "warning", text: "The track power is off." },
      ...[...causes].map(([text, { at }]) => ({ level: "bad", text: `${clock(at)} · ${text}` })),
      ...[...alarms.values()].map(({ alarm, text }) => ({
        level: "warning",
        text,
        action: "Clear alarm",
        request: { type: "clearalarm", alarm },
      })),
    ].filter(Boolean);
  }

  #drawNotice({ level, text, action, request }) {
    const notice = html("div", { class: `notice ${level}` }, html("span", {}, text));
    if (action && this.source.operable) {
      const button = notice.appendChild(html("button", { onclick: () => this.source.send(request) }, action));
      button.disabled = this.source.link !== "up";
    }
    return notice;
  }
}
