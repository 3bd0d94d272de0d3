// The time-distance diagram. A steep line is a fast train, a level one stands, and lines cross where trains pass.

import { svg } from "../dom.js";
import { CELL } from "../draw/track.js";
import { clock, hue } from "../words.js";
import { SPAN_S } from "./history.js";

const MARGIN = { left: 92, right: 34, top: 12, bottom: 22 };
const LINE_HEIGHT = 14;
const FASTEST_PX_PER_S = 150;

/** If a train is being followed, only its line is shown, and the other trains on it are faint. */
export function drawDiagram(element, { history, picture }, following) {
  const { width, height } = element.getBoundingClientRect();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const start = Math.max(history.since ?? 0, history.now - SPAN_S);
  const x = (time) => +(MARGIN.left + ((time - start) / SPAN_S) * (right - MARGIN.left)).toFixed(1);
  const { from, to } = history.stretches.get(following) ?? picture.axis;
  const isShown = (distance) => from - CELL / 2 <= distance && distance < to - CELL / 2;
  const y = (distance) =>
    +(MARGIN.top + ((distance - from) / (to - from)) * (bottom - MARGIN.top)).toFixed(1);
  const parts = [];

  const interval = width < 600 ? 60 : 30;
  for (let tick = 0; tick <= SPAN_S / interval; tick++) {
    const time = (Math.ceil(start / interval) + tick) * interval;
    if (time > start + SPAN_S) break;
    parts.push(svg("path", { class: "grid", d: `M${x(time)} ${MARGIN.top}V${bottom}` }));
    parts.push(svg("text", { class: "time", x: x(time), y: height - 9 }, clock(time)));
  }

  const [landmarkFits, numberFits] = [spacer(), spacer()];
  for (const [name, distance] of picture.landmarks()) {
    if (!isShown(distance) || !landmarkFits(y(distance))) continue;
    const short = name.length > 13 ? `${name.slice(0, 12)}…` : name;
    parts.push(svg("path", { class: "grid", d: `M${MARGIN.left} ${y(distance)}H${right}` }));
    parts.push(svg("text", { class: "landmark", x: MARGIN.left - 8, y: y(distance) }, short));
  }

  for (const [train, line] of history.lines) {
    if (history.stretches.has(following) && history.stretches.get(train).from !== from) continue;
    const d = line.map(
      (point, n) =>
        `${n && !leaps(line[n - 1], point, picture.axis.to) ? "L" : "M"}${x(point[0])} ${y(point[1])}`,
    );
    const [time, distance] = line.at(-1);
    const faint = following !== null && following !== train;
    const style = `line dash-${(train - 1) % 3} ${hue(train)}${faint ? " faint" : ""}`;
    const title = svg("title", {}, `Train ${train}`);
    parts.push(svg("path", { class: style, d: d.join("") }, title));
    const nearby = [0, -0.5, 0.5, -1, 1].map((lines) => y(distance) + lines * LINE_HEIGHT);
    const level = faint ? undefined : nearby.find(numberFits);
    if (level !== undefined) {
      parts.push(svg("text", { class: `number ${hue(train)}`, x: x(time) + 6, y: level }, train));
    }
  }
  element.replaceChildren(...parts);
}

/** As when a train completes a ring, and its distance starts again. A fix on hardware is a lesser step. */
function leaps([before, from], [after, to], length) {
  return Math.abs(to - from) > Math.min(length / 3, 20 * CELL) + FASTEST_PX_PER_S * (after - before);
}

/** A function that accepts each height at which a label would not touch an earlier one. */
function spacer() {
  const taken = [];
  return (at) => taken.every((other) => Math.abs(other - at) >= LINE_HEIGHT) && taken.push(at);
}
