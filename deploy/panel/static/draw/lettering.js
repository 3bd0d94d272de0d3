// Names that run along a graph's track. They keep a size that can be read, so not all have room at every zoom.

import { svg } from "../dom.js";

const LETTER_WIDTH = 0.62;
const OFF_TRACK = 6;
// A name may reach this many letters beyond the track that it belongs to.
const OVERHANG = 5;

const places = new WeakMap();

/** `side` is -1 for above the track, and 1 for below. Where names would overlap, the highest `rank` stays. */
export function letter({ point: [x, y, heading], room, side = -1, rank = 0, graph }, kind, ...text) {
  const angle = ((((heading + 100) % 180) + 180) % 180) - 100;
  const transform = `translate(${x} ${y}) rotate(${angle})`;
  const label = svg(
    "text",
    { class: `along ${kind}`, transform, y: side * OFF_TRACK, dy: `${side / 2}em` },
    ...text,
  );
  places.set(label, { x, y, angle: (angle * Math.PI) / 180, room, side, rank, graph });
  return label;
}

/** Size the names within `element` for a view of this scale, and hide those that have no room. */
export function arrangeLettering(element, scale) {
  const size = Math.min(14, Math.max(10, 5.6 * scale)) / scale;
  element.style.setProperty("--letter", `${size.toFixed(2)}px`);
  const labels = [...element.querySelectorAll(".along")].map((label) => ({ label, ...places.get(label) }));
  const squareOf = (point) => String(point.map((it) => Math.round((3 * it) / size)));
  const dots = labels.find(({ graph }) => graph)?.graph.dots(size / 3) ?? [];
  const [railed, taken] = [new Set(Array.from(dots, squareOf)), new Set()];
  for (const { label, x, y, angle, room, side } of labels.sort(
    (a, b) => b.rank - a.rank || b.room - a.room,
  )) {
    // Some are spare, for the numbers of the trains that hold a section.
    const half = ((label.textContent.length + 2) * LETTER_WIDTH * size) / 2;
    const squares = [];
    let crossings = 0;
    for (let along = -half; along <= half; along += size / 3) {
      for (const height of [0.05, 0.35, 0.65, 0.95]) {
        const across = side * (OFF_TRACK + height * size);
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        const point = [x + along * cos - across * sin, y + along * sin + across * cos];
        squares.push(squareOf(point));
        if (height > 0.3 && height < 0.9 && railed.has(squares.at(-1))) crossings++;
      }
    }
    // A name that lay along the next track would be taken for that track's.
    const isClear = crossings <= squares.length / 8 && !squares.some((it) => taken.has(it));
    const fits = isClear && 2 * half <= room + OVERHANG * LETTER_WIDTH * size;
    if (fits) squares.forEach((it) => taken.add(it));
    label.classList.toggle("crowded", !fits);
  }
}
