// What the live view and the editor both draw: rails, buffers, stations, sensors and trains.

import { setAttribute, svg } from "../dom.js";
import { hue, place } from "../words.js";
import { CELL, OFFSETS, centre, opposite, pathOf, pointAt, toeOf } from "./track.js";

export const railPath = (cell, [entry, leave]) => pathOf([{ cell, entry, leave }]);

function bufferPath({ cell, buffer }) {
  const [[x, y], [dx, dy]] = [centre(cell), OFFSETS[buffer]];
  const stub = pathOf([{ cell, entry: opposite(buffer), leave: buffer }], 0, CELL / 2);
  return `${stub}M${x - 5 * dy} ${y - 5 * dx}L${x + 5 * dy} ${y + 5 * dx}`;
}

/** All rails as one path, which keeps a large layout light. A view that shows switches moving leaves them out. */
export function drawRails(map, { switches }) {
  const tiles = map.tiles.filter((tile) => switches || toeOf(tile) === undefined);
  const path = (tile) =>
    tile.buffer === null ? tile.rails.map((rail) => railPath(tile.cell, rail)) : bufferPath(tile);
  return svg("path", { class: "rail", d: tiles.flatMap(path).join("") });
}

export function drawStation(cell) {
  const [x, y] = centre(cell);
  return svg("rect", { class: "platform", x: x - 9, y: y - 5.5, width: 2 * CELL - 2, height: 11, rx: 2.5 });
}

const FURTHEST_PICTURE_CELLS = 8;

/** A station is reported by a cell of its track. Its name goes on the nearest picture, or else under that cell. */
export function nameStations(map, stations) {
  const pictures = new Set(map.stations);
  return stations.map(([name, cell]) => {
    const away = (picture) => Math.hypot(picture[0] - cell[0], 2 * (picture[1] - cell[1]));
    const near = [...pictures].filter((picture) => away(picture) <= FURTHEST_PICTURE_CELLS);
    const [picture] = near.sort((a, b) => away(a) - away(b));
    pictures.delete(picture);
    const [x, y] = centre(picture ? [picture[0] + 0.5, picture[1]] : [cell[0], cell[1] + 0.5]);
    const text = svg("text", { class: "station-name", x, y }, name);
    if (picture && name.length > 10) text.style.fontSize = `${Math.max(3.4, 58 / name.length)}px`;
    return text;
  });
}

export const placedAt = ([x, y, heading = 0]) =>
  `translate(${x.toFixed(2)} ${y.toFixed(2)}) rotate(${heading.toFixed(1)})`;

export const drawSensor = (track, cell) =>
  drawSensorAt(pointAt(track.stepsIn(cell).slice(0, 1), CELL / 2), place(cell));

/** When active it stretches into a bar, which shows on both sides of the train that stands over it. */
export function drawSensorAt(point, name) {
  const transform = placedAt(point);
  const dot = svg("rect", { class: "dot", x: -1.7, y: -1.7, width: 3.4, height: 3.4, rx: 1.7 });
  const bar = svg("rect", { class: "bar", x: -1.7, y: -8, width: 3.4, height: 16, rx: 1.7 });
  return svg("g", { class: "sensor", transform }, svg("title", {}, `Sensor ${name}`), dot, bar);
}

export function drawMarker([cx, cy]) {
  return svg(
    "g",
    { class: "marker" },
    svg("circle", { cx, cy, r: 13 }),
    svg("text", { x: cx + 12, y: cy - 11 }, "!"),
  );
}

/** The box around all that is on a map, in px. */
export function boundsOf(map) {
  const cells = [
    ...map.tiles.map((tile) => tile.cell),
    ...map.stations.flatMap(([x, y]) => [
      [x, y],
      [x + 1, y],
    ]),
  ];
  if (!cells.length) cells.push([0, 0], [map.width - 1, map.height - 1]);
  const [xs, ys] = [0, 1].map((axis) => [...new Set(cells.map((cell) => cell[axis] * CELL))]);
  return {
    left: Math.min(...xs) - CELL,
    top: Math.min(...ys) - CELL,
    right: Math.max(...xs) + CELL,
    bottom: Math.max(...ys) + CELL,
  };
}

const CAR_REACH = 9.3;

export class TrainFigure {
  constructor(train) {
    this.cars = svg("path", { class: "cars" });
    this.nose = svg("path", { class: "nose", d: "M-0.4 -4.5h0.8L5.4 0L0.4 4.5h-0.8z" });
    this.badge = svg(
      "g",
      {},
      svg("g", { class: "badge" }, svg("circle", { r: 6.2 }), svg("text", {}, train)),
    );
    const attributes = { class: `train ${hue(train)}`, "data-train": train };
    this.element = svg("g", attributes, this.cars, this.nose, this.badge);
  }

  /** `rear` and `front` are the distances along `route` of the middles of the end cars. It points to `front`. */
  draw({ route, rear, front, cars }) {
    const tip = front + CAR_REACH - 5;
    const pitch = cars > 1 ? (front - rear) / (cars - 1) : 0;
    const middles = Array.from({ length: cars }, (_, car) => rear + car * pitch);
    const path = middles.map((at) => pathOf(route, at - CAR_REACH, Math.min(tip, at + CAR_REACH))).join("");
    this.show(path, pointAt(route, cars > 1 ? (rear + front) / 2 : front - 2), pointAt(route, tip));
  }

  /** For a train that is only known to be somewhere on `route`. */
  drawSomewhereOn(route) {
    this.show(pathOf(route), pointAt(route, (route.length * CELL) / 2), null);
  }

  /** Its number goes at `point`. With no `nose`, it is only known to be somewhere on the path. */
  show(path, point, nose) {
    this.point = point;
    setAttribute(this.cars, "d", path);
    setAttribute(this.badge, "transform", placedAt(point.slice(0, 2)));
    if (nose) setAttribute(this.nose, "transform", placedAt(nose));
    this.element.classList.toggle("uncertain", !nose);
  }
}
