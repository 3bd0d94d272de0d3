// The editor: tools, undo and saving.

import { byId, html, isTyping, setText } from "../dom.js";
import { count, place } from "../words.js";
import { Board } from "./board.js";
import { Checker } from "./checker.js";
import { ask } from "./server.js";
import { Sketch } from "./sketch.js";

const UNDO_DEPTH = 500;

const TOOLS = {
  track: {
    hint: "Drag to lay track. Branch off a line to make a switch. Keys: Shift and the arrows.",
    use: (sketch, cells) => sketch.lay(cells),
  },
  erase: {
    hint: "Click to remove the topmost thing, or drag to clear cells. Keys: Delete.",
    use: (sketch, cells) => sketch.erase(cells),
  },
  sensor: {
    hint: "Click plain track to add or remove a sensor. Keys: the arrows and Enter.",
    use: (sketch, cells) => sketch.toggleSensor(cells.at(-1)),
  },
  station: {
    hint: "Click beside the track to add or remove a station. Keys: the arrows and Enter.",
    use: (sketch, cells) => sketch.toggleStation(cells.at(-1)),
  },
  train: {
    hint: "Click track to place a train, and a train to turn it. Keys: the arrows and Enter.",
    use: (sketch, cells) =>
      byId("cars").reportValidity()
        ? sketch.placeTrain(cells.at(-1), byId("cars").valueAsNumber)
        : "Give the number of cars.",
  },
  pan: {
    hint: "Drag to move the view. With any tool, the right button or two fingers do the same.",
    use: () => {},
  },
};

const file = await ask("map");
const [past, future] = [[], []];
let { map, version } = file;
let saved = version ? map : null;

const toolName = () => document.querySelector("[name=tool]:checked").value;
const isUnsaved = () => map !== saved && (saved !== null || map.tiles.length > 0);
const problemText = ({ cause, remedy }) => `${cause} ${remedy}`;

const board = new Board(byId("board"), {
  pans: () => toolName() === "pan",
  preview(cells) {
    const sketch = new Sketch(map);
    if (cells) TOOLS[toolName()].use(sketch, cells);
    board.show(sketch.map);
  },
  finish: (cells) => change((sketch) => TOOLS[toolName()].use(sketch, cells)),
  erase: (cell) => change((sketch) => sketch.erase([cell])),
  moved: (cell) => setText(byId("position"), place(cell)),
});
const checker = new Checker(board);

function change(edit) {
  const sketch = new Sketch(map);
  hint(edit(sketch));
  adopt(sketch.map);
}

function adopt(changed) {
  if (JSON.stringify(changed) !== JSON.stringify(map)) {
    past.push(map);
    if (past.length > UNDO_DEPTH) past.shift();
    future.length = 0;
    map = changed;
  }
  refresh();
}

function travel(from, to) {
  if (!from.length) return;
  to.push(map);
  map = from.pop();
  refresh();
}

function refresh() {
  board.show(map);
  if (checker.map !== map) checker.check(map);
  byId("undo").disabled = !past.length;
  byId("redo").disabled = !future.length;
  byId("width").value = map.width;
  byId("height").value = map.height;
  setText(byId("saved"), isUnsaved() ? "Not saved" : saved ? "Saved" : "New file");
  document.title = `${isUnsaved() ? "• " : ""}${file.name} · Trainspotting`;
}

function hint(remark) {
  setText(byId("hint"), remark ?? TOOLS[toolName()].hint);
  byId("hint").classList.toggle("remark", remark !== undefined);
}

function notify(level, text, ...buttons) {
  const notice = html("div", { class: `notice ${level}` }, html("span", {}, text), ...buttons);
  notice.append(html("button", { onclick: () => notice.remove() }, "Dismiss"));
  byId("notices").replaceChildren(notice);
}

async function save({ overwrite }) {
  const sent = map;
  const answer = await ask("save", { map: sent, path: file.path, version: overwrite ? null : version });
  if (answer.refused) return notify("bad", `Not saved. ${answer.refused.map(problemText).join(" ")}`);
  if (answer.conflict) {
    const anyway = html("button", { onclick: () => save({ overwrite: true }) }, "Save anyway");
    return notify("warning", "Not saved: the file has changed on disk since it was opened.", anyway);
  }
  [saved, version] = [sent, answer.version];
  byId("notices").replaceChildren();
  refresh();
}

async function placeSensors() {
  const sent = map;
  byId("place").disabled = true;
  const answer = await ask("place", { map: sent });
  byId("place").disabled = false;
  if (answer.refused) return notify("bad", `No sensors were placed. ${problemText(answer.refused[0])}`);
  if (map !== sent) return hint("The map changed meanwhile, so no sensors were placed.");
  const added = answer.map.sensors.length - map.sensors.length;
  if (added) adopt({ ...map, sensors: answer.map.sensors });
  hint(`Added ${count(added, "sensor")}.`);
}

function resize() {
  const fields = [byId("width"), byId("height")];
  if (fields.every((field) => field.reportValidity()))
    change((sketch) => sketch.resize(...fields.map((field) => field.valueAsNumber)));
}

function shortcut(event) {
  const key = event.key.toLowerCase();
  const command = event.ctrlKey || event.metaKey;
  if (command && key === "s") save({ overwrite: false });
  else if (isTyping(event) || event.altKey) return;
  else if (command && (key === "z" || key === "y"))
    byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
  else if (!command && /^[1-6]$/.test(key)) document.querySelectorAll("[name=tool]")[key - 1].click();
  else return;
  event.preventDefault();
}

function start() {
  setText(byId("title"), file.name);
  byId("width").max = byId("height").max = file.limits.side;
  byId("cars").max = file.limits.cars;
  byId("undo").addEventListener("click", () => travel(past, future));
  byId("redo").addEventListener("click", () => travel(future, past));
  byId("save").addEventListener("click", () => save({ overwrite: false }));
  byId("place").addEventListener("click", placeSensors);
  byId("size").addEventListener("change", resize);
  byId("tools").addEventListener("change", () => hint());
  document.addEventListener("keydown", shortcut);
  window.addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
  if (file.notes.length)
    notify("warning", file.notes.map(({ where, cause }) => `${where}: ${cause}`).join(" "));
  hint();
  refresh();
}

if (file.refused) {
  document.querySelector("header").inert = byId("board").inert = true;
  notify("bad", file.refused.map((problem) => `${problem.where ?? ""} ${problemText(problem)}`).join(" "));
} else start();
