// Under the emergency stop: say where a train has been put by hand, or that it has been lifted off.

import { byId, html, rebuild } from "../dom.js";

export class PutControls {
  constructor(railway, source) {
    Object.assign(this, { railway, source });
    const train = () => Number(byId("put-train").value);
    byId("put").addEventListener("click", () =>
      source.send({ type: "put", train: train(), track: byId("put-track").value, facing: byId("put-facing").value }),
    );
    byId("remove").addEventListener("click", () => source.send({ type: "remove", train: train() }));
  }

  update() {
    const { railway, source } = this;
    // Only a simulator reports where its trains are, and no hand can move those.
    const isReal = railway.controlled && railway.plant?.trains.length === 0;
    byId("by-hand").hidden = !(source.operable && isReal && railway.plant.stopped);
    if (byId("by-hand").hidden) return;
    const fill = (id, choices) =>
      rebuild(byId(id), choices, () => choices.map(([value, text]) => html("option", { value }, text)));
    const { sections, removed = [] } = railway.layout;
    const tracks = sections.map(({ name }) => [name, name]);
    fill("put-train", [
      ...railway.trainNumbers.map((train) => [train, railway.nameOf(train)]),
      ...removed.map((train) => [train, `${railway.nameOf(train)} (off the track)`]),
    ]);
    fill("put-track", tracks);
    fill("put-facing", [["buffer", "the buffer"], ...tracks]);
  }
}
