// The editor's tools for a map.

import { byId, setText } from "../../dom.js";
import { count, place } from "../../words.js";
import { Checker } from "../checker.js";
import { Drafts } from "../drafts.js";
import { hint, notify, problemText, toolName } from "../messages.js";
import { ask } from "../server.js";
import { Board } from "./board.js";
import { Sketch } from "./sketch.js";

export const TOOLS = {
  track: {
    label: "Track",
    hint: "Drag to lay track. Branch off a line to make a switch. Keys: Shift and the arrows.",
    use: (sketch, cells) => sketch.lay(cells),
  },
  erase: {
    label: "Erase",
    hint: "Click to remove the topmost thing, or drag to clear cells. Keys: Delete.",
    use: (sketch, cells) => sketch.erase(cells),
  },
  sensor: {
    label: "Sensor",
    hint: "Click plain track to add or remove a sensor. Keys: the arrows and Enter.",
    use: (sketch, cells) => sketch.toggleSensor(cells.at(-1)),
  },
  station: {
    label: "Station",
    hint: "Click beside the track to add or remove a station. Keys: the arrows and Enter.",
    use: (sketch, cells) => sketch.toggleStation(cells.at(-1)),
  },
  train: {
    label: "Train",
    hint: "Click track to place a train, and a train to turn it. Keys: the arrows and Enter.",
    use: (sketch, cells) =>
      byId("cars").reportValidity()
        ? sketch.placeTrain(cells.at(-1), byId("cars").valueAsNumber)
        : "Give the number of cars.",
  },
  pan: {
    label: "Pan",
    hint: "Drag to move the view. With any tool, the right button or two fingers do the same.",
    use: () => {},
  },
};

let board, drafts;

function change(edit) {
  const sketch = new Sketch(drafts.current);
  hint(edit(sketch));
  drafts.adopt(sketch.map);
}

async function placeSensors() {
  const map = drafts.current;
  byId("place").disabled = true;
  const answer = await ask("place", { map });
  byId("place").disabled = false;
  if (answer.refused) return notify("bad", `No sensors were placed. ${problemText(answer.refused[0])}`);
  if (map !== drafts.current) return hint("The map changed meanwhile, so no sensors were placed.");
  const added = answer.map.sensors.length - map.sensors.length;
  if (added) drafts.adopt({ ...map, sensors: answer.map.sensors });
  hint(`Added ${count(added, "sensor")}.`);
}

function resize() {
  const fields = [byId("width"), byId("height")];
  if (fields.every((field) => field.reportValidity()))
    change((sketch) => sketch.resize(...fields.map((field) => field.valueAsNumber)));
}

function showCheck({ sensors, trains }, { problems, sections = [], stations = [] }) {
  const stock = [
    count(sections.length, "section"),
    count(sensors.length, "sensor"),
    count(trains.length, "train"),
  ];
  setText(byId("stock"), stock.join(" · "));
  board.showCheck({ sections, stations, problems });
}

export function start(file) {
  board = new Board(byId("board"), {
    pans: () => toolName() === "pan",
    preview(cells) {
      const sketch = new Sketch(drafts.current);
      if (cells) TOOLS[toolName()].use(sketch, cells);
      board.show(sketch.map);
    },
    finish: (cells) => change((sketch) => TOOLS[toolName()].use(sketch, cells)),
    erase: (cell) => change((sketch) => sketch.erase([cell])),
    moved: (cell) => setText(byId("position"), place(cell)),
  });
  const kind = {
    body: (map) => ({ map }),
    isBlank: (map) => !map.tiles.length,
    pointer: ({ cell }) => cell && { label: place(cell), go: () => board.pointTo(cell) },
    showCheck,
    show(map) {
      board.show(map);
      checker.check(map);
      byId("width").value = map.width;
      byId("height").value = map.height;
    },
  };
  const checker = new Checker(kind);
  drafts = new Drafts(file, file.map, kind);
  byId("width").max = byId("height").max = file.limits.side;
  byId("cars").max = file.limits.cars;
  byId("place").addEventListener("click", placeSensors);
  byId("size").addEventListener("change", resize);
  drafts.refresh();
}
