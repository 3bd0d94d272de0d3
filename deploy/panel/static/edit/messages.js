// What the editor tells its user: notices above the track, and the hint below it.

import { byId, html, setText } from "../dom.js";

export const problemText = ({ cause, remedy }) => `${cause} ${remedy}`;

const chosenTool = () => document.querySelector("[name=tool]:checked");

export const toolName = () => chosenTool().value;

/** Without a remark, it says how the tool is used. */
export function hint(remark) {
  setText(byId("hint"), remark ?? chosenTool().dataset.hint);
  byId("hint").classList.toggle("remark", remark !== undefined);
}

export function notify(level, text, ...buttons) {
  const notice = html("div", { class: `notice ${level}` }, html("span", {}, text), ...buttons);
  notice.append(html("button", { onclick: () => notice.remove() }, "Dismiss"));
  byId("notices").replaceChildren(notice);
}
