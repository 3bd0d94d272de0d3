// The editor: it opens the file, and sets out the tools for a map or for a graph.

import { byId, html, isTyping, setText } from "../dom.js";
import * as graph from "./graph/editing.js";
import * as map from "./map/editing.js";
import { hint, notify, problemText } from "./messages.js";
import { ask } from "./server.js";

function shortcut(event) {
  const key = event.key.toLowerCase();
  const command = event.ctrlKey || event.metaKey;
  if (command && key === "s") byId("save").click();
  else if (isTyping(event) || event.altKey) return;
  else if (command && (key === "z" || key === "y"))
    byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
  else if (!command && /^[1-6]$/.test(key)) document.querySelectorAll("[name=tool]")[key - 1]?.click();
  else return;
  event.preventDefault();
}

function drawTool([value, { label, hint }], index) {
  const radio = html("input", { type: "radio", name: "tool", value, "data-hint": hint });
  radio.checked = index === 0;
  return html("label", { title: `Key ${index + 1}` }, radio, label);
}

function start(file) {
  const editing = { map, graph }[file.kind];
  for (const element of document.querySelectorAll(`[data-for=${file.kind}]`)) element.hidden = false;
  setText(byId("title"), file.name);
  byId("tools").append(...Object.entries(editing.TOOLS).map(drawTool));
  byId("tools").addEventListener("change", () => hint());
  document.addEventListener("keydown", shortcut);
  if (file.notes.length)
    notify("warning", file.notes.map(({ where, cause }) => `${where}: ${cause}`).join(" "));
  hint();
  editing.start(file);
}

const file = await ask("map");
if (file.refused) {
  document.querySelector("header").inert = byId("board").inert = true;
  notify("bad", file.refused.map((problem) => `${problem.where ?? ""} ${problemText(problem)}`).join(" "));
} else start(file);
