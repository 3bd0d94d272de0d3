// The fields of the thing that is chosen.

import { byId, html, rebuild, setText } from "../../dom.js";
import { capital } from "../../words.js";
import { isPiece, rowOf, titleOf } from "./things.js";

const PLACE = ["track", "at_mm", "facing"];
const LENGTH = { key: "length_mm", label: "Length in mm", type: "number" };
const DETECTOR = { key: "detector", label: "Detector", optional: true, list: "detector-names" };
const SENSOR_ADDRESS = { key: "address", label: "Its address", optional: true, wired: true };
const FIELDS = {
  track: [
    LENGTH,
    { key: "station", label: "Station", optional: true, list: "station-names" },
    DETECTOR,
    SENSOR_ADDRESS,
  ],
  switch: [LENGTH, DETECTOR, SENSOR_ADDRESS],
  crossing: [LENGTH, DETECTOR, SENSOR_ADDRESS],
  sensor: [
    { key: "at_mm", label: "Place in mm", type: "number" },
    { key: "name", label: "Name" },
    SENSOR_ADDRESS,
  ],
  train: [
    LENGTH,
    { key: "at_mm", label: "Nose at mm", type: "number" },
    { key: "name", label: "Name", optional: true },
    { key: "address", label: "Address", optional: true },
  ],
};

/** The sensor or detector to which a thing's address belongs. */
export const sensorOf = (thing, row) => (isPiece(thing) ? row.detector : row.name);

/** Undefined if there must be a value, and there is none. */
function valueIn(input, { key, type, optional }) {
  const text = input.value.trim();
  if (!text) return optional ? null : undefined;
  return type === "number" || (key === "address" && /^(0|[1-9]\d{0,5})$/.test(text)) ? Number(text) : text;
}

function whereabouts(draft, { track }) {
  const { length_mm } = draft.tables.track.find(({ name }) => name === track) ?? {};
  return `On ${track}, which is ${length_mm} mm long. Measure from the blue bar.`;
}

export class Form {
  /** `hand` has `type(thing, field, value)`, `set(thing, values)` and `next()`. */
  constructor(hand) {
    this.hand = hand;
  }

  show(draft, thing) {
    const row = rowOf(draft, thing);
    byId("chosen").hidden = !row;
    if (!row) return;
    setText(byId("chosen-name"), capital(titleOf(draft, thing)));
    setText(byId("whereabouts"), row.track ? whereabouts(draft, row) : "");
    rebuild(byId("fields"), thing, () => {
      this.complain("");
      return FIELDS[thing.table].map((field) => this.#drawField(thing, field));
    });
    FIELDS[thing.table].forEach((field, index) =>
      this.#fill(byId("fields").children[index], field, draft, thing),
    );
    rebuild(byId("actions"), [thing, row.facing, row.stations, draft.stations], () =>
      this.#drawActions(draft, thing),
    );
    const detectors = Object.values(draft.tables).flatMap((rows) => rows.map(({ detector }) => detector));
    for (const [id, names] of [
      ["station-names", draft.stations],
      ["detector-names", detectors],
    ])
      rebuild(byId(id), names, () =>
        [...new Set(names)].filter(Boolean).map((value) => html("option", { value })),
      );
  }

  complain(text) {
    setText(byId("complaint"), text);
  }

  focus(label = byId("fields").querySelector(".guessed")) {
    const input = label?.lastChild;
    input?.focus();
    input?.select();
  }

  #drawField(thing, field) {
    const { label, type = "text", list } = field;
    const input = html("input", {
      type,
      ...(type === "number" ? { step: "any" } : { maxlength: 100 }),
      ...(list && { list }),
    });
    input.addEventListener("input", () => this.hand.type(thing, field, valueIn(input, field)));
    input.addEventListener("keydown", ({ key, repeat }) => {
      // A key that is held down must not pass off one guess after another as measured.
      if (repeat) return;
      const value = valueIn(input, field);
      const isGuess = input.parentElement.matches(".guessed");
      if (key !== "Enter" || !(type === "number" ? value >= 0 : isGuess)) return;
      this.hand.type(thing, field, value);
      // The focus moves at once, so that the next number is not typed onto the end of this one.
      const next = input.parentElement.nextElementSibling;
      if (next?.matches(".guessed")) this.focus(next);
      else this.hand.next();
    });
    return html("label", {}, html("span", {}, label), input);
  }

  #fill(label, { key, wired }, draft, thing) {
    const [row, input] = [rowOf(draft, thing), label.lastChild];
    const sensor = sensorOf(thing, row);
    const value = wired ? draft.addresses?.find(([name]) => name === sensor)?.[1] : row[key];
    label.hidden = key === "address" && (!draft.addresses || (wired && !sensor));
    label.classList.toggle(
      "guessed",
      row.guessed.some((it) => (PLACE.includes(it) ? "at_mm" : it) === key),
    );
    if (input !== document.activeElement) input.value = value ?? "";
  }

  #drawActions(draft, thing) {
    if (isPiece(thing)) return [];
    const { facing, stations } = rowOf(draft, thing);
    const button = (text, values, attributes = {}) =>
      html("button", { ...attributes, onclick: () => this.hand.set(thing, values) }, text);
    if (thing.table === "sensor") return [button("Remove", null)];
    const calls = stations ?? [];
    const without = (index) => (calls.length > 1 ? calls.filter((_, other) => other !== index) : null);
    const add = ({ target }) => this.hand.set(thing, { stations: [...calls, target.value] });
    const choices = draft.stations.map((value) => html("option", { value }, value));
    return [
      html(
        "div",
        { class: "calls" },
        html(
          "span",
          {},
          calls.length ? "Calls at" : stations ? "It stays where it is." : "Its calls are chosen for it.",
        ),
        ...calls.map((name, index) =>
          button(`${name} ×`, { stations: without(index) }, { title: "Remove this call" }),
        ),
        html(
          "select",
          { "aria-label": "Add a call", onchange: add },
          html("option", { value: "" }, "Add a call"),
          ...choices,
        ),
      ),
      button("Turn round", { facing: facing === "to" ? "from" : "to" }),
      button("Remove", null),
    ];
  }
}
