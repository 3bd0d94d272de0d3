// The editor's tools for a graph. The server makes each change to the file's text, and sends back the new draft.

import { byId, html, rebuild, setText } from "../../dom.js";
import { capital, count } from "../../words.js";
import { Checker } from "../checker.js";
import { Drafts } from "../drafts.js";
import { hint, notify, problemText, toolName } from "../messages.js";
import { ask } from "../server.js";
import { Board } from "./board.js";
import { Form, sensorOf } from "./form.js";
import {
  guessesOf,
  isPiece,
  keyOf,
  named,
  rowOf,
  sameThing,
  subjectOf,
  thingsIn,
  titleOf,
} from "./things.js";

const TRAIN_MM = 600;
const NOT_ON_TRACK = "Sensors and trains go on plain track.";

export const TOOLS = {
  choose: {
    label: "Choose",
    hint: "Click a piece to give its length, station or detector. Drag a sensor or a train to move it.",
  },
  sensor: { label: "Sensor", hint: "Click track to add a spot sensor.", add: addSensor },
  train: { label: "Train", hint: "Click track to place a train, with its nose there.", add: addTrain },
};

let board, drafts, form, chosen;
/** The field that is being typed in, with the draft `before` its first letter and the one `after` its last. */
let typing = null;
let lastKeystroke = null;

function choose(thing) {
  chosen = thing;
  board.showChosen(thing);
  form.show(drafts.current, thing);
  byId("things").value = thingsIn(drafts.current).findIndex((it) => sameThing(it, thing));
  if (!byId("things").value) byId("things").selectedIndex = 0;
}

function goTo(thing) {
  choose(thing);
  board.reveal(thing);
}

function nextGuess() {
  const draft = drafts.current;
  const things = thingsIn(draft);
  const here = things.findIndex((it) => sameThing(it, chosen));
  const others = [...things.slice(here + 1), ...things.slice(0, Math.max(0, here))];
  const found = others.find((thing) => guessesOf(rowOf(draft, thing)).length);
  if (!found) return hint("No other guess is left to fill in.");
  goTo(found);
  form.focus();
}

/** `describe` is given the draft as it is when the change gets its turn. */
function change(describe) {
  drafts.inTurn(async () => {
    const { text } = drafts.current;
    const asked = describe(drafts.current);
    const answer = await ask("change", { text, change: asked });
    if (answer.refused) return notify("bad", `Nothing was changed. ${problemText(answer.refused[0])}`);
    drafts.adopt(answer);
    const index = answer.tables[asked.table].findIndex((row) => keyOf(row) === asked.name);
    choose(index < 0 ? undefined : { table: asked.table, index });
    hint();
  });
}

function set(thing, values, guessed = []) {
  const name = keyOf(rowOf(drafts.current, thing));
  change(() => ({ table: thing.table, name, values, guessed }));
}

/** Each letter is applied to the draft from before the first, so a half-typed name leaves nothing behind. */
function type(thing, field, value) {
  const keystroke = (lastKeystroke = { thing, field });
  drafts.inTurn(async () => {
    const isSameField = (other) => other?.field === field && sameThing(other.thing, thing);
    if (keystroke !== lastKeystroke && isSameField(lastKeystroke)) return;
    if (!isSameField(typing) || typing.after !== drafts.current)
      typing = { ...keystroke, before: drafts.current };
    const { before } = typing;
    const [row, values] = [rowOf(before, thing), { [field.key]: value }];
    const asked = field.wired
      ? { table: "wiring", name: sensorOf(thing, row), values: value === null ? null : values }
      : { table: thing.table, name: keyOf(row), values };
    // Whoever gives the place of a train's nose has accepted its track and its direction too.
    if (thing.table === "train" && field.key === "at_mm")
      Object.assign(values, { track: row.track, facing: row.facing });
    const empty = { refused: [{ cause: "This needs a value.", remedy: "" }] };
    const answer = value === undefined ? empty : await ask("change", { text: before.text, change: asked });
    const complaint = answer.refused ? problemText(answer.refused[0]) : "";
    if (sameThing(thing, chosen)) form.complain(complaint);
    else if (complaint) notify("bad", `${capital(titleOf(before, thing))} was not changed. ${complaint}`);
    drafts.adopt(answer.refused ? before : answer, { amends: drafts.current.text !== before.text });
    typing.after = drafts.current;
  });
}

// The drawing is not to scale, so a place that is clicked is a guess until it has been typed.

function addSensor(place) {
  change((draft) => {
    let number = 1;
    while (named(draft, `S${number}`)) number++;
    return { table: "sensor", name: `S${number}`, values: place, guessed: ["at_mm"] };
  });
}

function addTrain(place) {
  change(({ tables }) => {
    const room = tables.track.find(({ name }) => name === place.track).length_mm;
    const values = { ...place, facing: place.at_mm < room / 2 ? "from" : "to", length_mm: TRAIN_MM };
    const name = Math.max(0, ...tables.train.map(({ id }) => id)) + 1;
    return { table: "train", name, values, guessed: ["at_mm", "length_mm"] };
  });
}

function click(thing, place) {
  // A field that keeps the focus is not filled afresh.
  byId("board").focus({ preventScroll: true });
  const { add } = TOOLS[toolName()];
  if (!add || (thing && !isPiece(thing))) choose(thing);
  else if (place) add(place);
  else hint(NOT_ON_TRACK);
}

function drop(thing, place) {
  if (!place) return hint(NOT_ON_TRACK);
  if (thing.table === "sensor") return set(thing, place, ["at_mm"]);
  // A train is carried by its middle, and the file has its nose.
  const { length_mm, facing } = rowOf(drafts.current, thing);
  const room = drafts.current.tables.track.find(({ name }) => name === place.track).length_mm;
  const nose = place.at_mm + Math.round((facing === "to" ? length_mm : -length_mm) / 2);
  set(thing, { ...place, at_mm: Math.min(room, Math.max(0, nose)) }, ["at_mm"]);
}

async function placeSensors() {
  const { text } = drafts.current;
  byId("place").disabled = true;
  const answer = await ask("place", { text });
  byId("place").disabled = false;
  if (answer.refused) return notify("bad", `No sensors were placed. ${problemText(answer.refused[0])}`);
  drafts.inTurn(() => {
    if (text !== drafts.current.text) return hint("The file changed meanwhile, so no sensors were placed.");
    const added = sensorCount(answer) - sensorCount(drafts.current);
    drafts.adopt(answer);
    hint(`Added ${count(added, "sensor")}.`);
  });
}

function sensorCount(draft) {
  const things = thingsIn(draft).filter(({ table }) => table !== "train");
  return new Set(things.map((thing) => sensorOf(thing, rowOf(draft, thing))).filter(Boolean)).size;
}

function showStock(draft) {
  const things = thingsIn(draft);
  const guesses = things.filter((thing) => guessesOf(rowOf(draft, thing)).length).length;
  const stock = [
    count(sensorCount(draft), "sensor"),
    count(draft.tables.train.length, "train"),
    `${guesses} guessed`,
  ];
  setText(byId("stock"), stock.join(" · "));
  byId("next-guess").disabled = !guesses;
  const titles = things.map((thing) => capital(titleOf(draft, thing)));
  rebuild(byId("things"), titles, () => [
    html("option", { value: "" }, "Go to…"),
    ...titles.map((title, value) => html("option", { value }, title)),
  ]);
}

export function start(file) {
  board = new Board(byId("board"), file, { click, drop });
  form = new Form({ type, set, next: nextGuess });
  const kind = {
    body: ({ text }) => ({ text }),
    isBlank: () => false,
    pointer(problem, draft) {
      const thing = subjectOf(draft, problem);
      return thing && { label: titleOf(draft, thing), go: () => goTo(thing) };
    },
    showCheck: (draft, { problems }) =>
      board.showProblems(problems.map((problem) => ({ ...problem, thing: subjectOf(draft, problem) }))),
    show(draft) {
      board.show(draft);
      showStock(draft);
      choose(chosen);
      checker.check(draft);
    },
  };
  const checker = new Checker(kind);
  drafts = new Drafts(file, file.draft, kind);
  byId("place").addEventListener("click", () => drafts.inTurn(() => void placeSensors()));
  byId("next-guess").addEventListener("click", nextGuess);
  byId("things").addEventListener(
    "change",
    ({ target }) => target.value && goTo(thingsIn(drafts.current)[target.value]),
  );
  byId("board").addEventListener("keydown", ({ key }) => {
    if ((key === "Delete" || key === "Backspace") && rowOf(drafts.current, chosen) && !isPiece(chosen))
      set(chosen, null);
  });
  drafts.refresh();
}
