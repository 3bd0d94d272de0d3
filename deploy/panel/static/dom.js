// Builds elements. Text only ever enters the page as text nodes, so a name from a file cannot become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

// Writing an unchanged value would still cost a repaint, and make a screen reader repeat it.
export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

const drawnFrom = new WeakMap();

/** Replace the children with those from `build`, unless they were last built from equal `facts`. */
export function rebuild(element, facts, build) {
  const key = JSON.stringify(facts);
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  element.replaceChildren(...build());
}

/** Whether a key press belongs to a field, and so is no shortcut. */
export const isTyping = (event) =>
  event.target.matches("select, input:not([type=range], [type=checkbox], [type=radio])");
