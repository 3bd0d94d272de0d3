// What the live view and the editor both draw of a graph: platforms, rails, sensors and trains.

import { svg } from "../dom.js";
import { lengthOf, partOf } from "./graph.js";
import { letter } from "./lettering.js";
import { levelAt, levelName } from "./pages.js";
import { drawSensorAt, placedAt } from "./scenery.js";

const NOSE_PX = 5;

export const drawPlatforms = (graph) =>
  svg("path", { class: "platform-track", d: graph.pathOver(graph.all.filter(({ station }) => station)) });

/** Each name goes below the station's lowest platform. */
export function namePlatforms(graph, isNamedAlready = () => false) {
  const lowest = new Map();
  for (const { name, station } of graph.all.filter((it) => it.station && !isNamedAlready(it))) {
    const place = graph.placeBeside(name);
    if (!(lowest.get(station)?.point[1] >= place.point[1])) lowest.set(station, place);
  }
  return [...lowest].map(([name, place]) => letter({ ...place, side: 1, rank: 1 }, "station-name", name));
}

/** The name of each level, and at each end of a track that goes on elsewhere, the level that it leads to. */
export function nameLevels(graph) {
  const { levels } = graph;
  const onward = ({ name, joints }) =>
    joints.flatMap((joint, end) => {
      const [point, next] = [graph.pointOn(name, end), joint && levelAt(levels, graph.pointOn(joint[0]))];
      if (!next || next === levelAt(levels, point)) return [];
      const place = { point: [point[0], point[1], 0], room: Infinity, side: 1, rank: 2 };
      return [
        svg("circle", { class: "onward", cx: point[0], cy: point[1], r: 3 }),
        letter(place, "onward", `to ${levelName(next)}`),
      ];
    });
  return [
    ...levels.map(({ name, top }) => svg("text", { class: "level-name", x: 4, y: top + 2 }, name)),
    ...graph.all.filter(({ kind }) => kind === "track").flatMap(onward),
  ];
}

/** The rails of `pieces`, with every buffer and every one-way arrow. */
export function drawGraphRails(graph, pieces) {
  const mark = (name, fraction, d, title) =>
    svg(
      "path",
      { class: "rail", d, transform: placedAt(graph.pointOn(name, fraction)) },
      svg("title", {}, title),
    );
  return [
    svg("path", { class: "rail", d: graph.pathOver(pieces) }),
    ...graph.all.flatMap(({ name, joints, one_way }) => [
      ...joints.flatMap((joint, end) => (joint ? [] : [mark(name, end, "M0 -5V5", "Buffer")])),
      ...(one_way ? [mark(name, 0.25, "M-4 -4L1 0L-4 4", "One way")] : []),
    ]),
  ];
}

/** Spot sensors and detectors, by name. */
export function drawGraphSensors(graph) {
  const [sensors, covered] = [new Map(), new Map()];
  for (const piece of graph.all) {
    for (const [name, at] of piece.sensors ?? [])
      sensors.set(name, drawSensorAt(graph.pointAlong(piece.name, at), name));
    if (piece.detector) covered.set(piece.detector, [...(covered.get(piece.detector) ?? []), piece]);
  }
  for (const [name, pieces] of covered) {
    const title = svg("title", {}, `Detector ${name}`);
    sensors.set(name, svg("path", { class: "detector", d: graph.pathOver(pieces) }, title));
  }
  return sensors;
}

export function drawTrainOn(graph, figure, way) {
  const length = lengthOf(way);
  const [middle, nose] = [length / 2, length].map((distance) => graph.pointAt(way, distance));
  if (!middle || !nose) return;
  // The nose is drawn within the train's length, so the body ends short of it.
  const { piece } = way.at(-1);
  const noseLength = (NOSE_PX * graph.pieces.get(piece).length) / (graph.drawnLength(piece) || 1);
  const shoulder = Math.max(length / 2, length - noseLength);
  figure.show(graph.pathOf(partOf(way, 0, shoulder)), middle, graph.pointAt(way, shoulder) ?? nose);
}
