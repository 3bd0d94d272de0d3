// What the mimic diagram shows of a railway that is a graph. MapPicture has the same methods.

import { svg } from "../dom.js";
import { Graph, lengthOf, partOf } from "../draw/graph.js";
import { drawSensorAt, placedAt } from "../draw/scenery.js";

const NOSE_PX = 5;
// Slips and crossovers are made of pieces shorter than this, whose labels would cover one another.
const SHORT_MM = 600;

const samePiece = (a) => (b) => a.piece === b.piece && a.entry === b.entry;

export class GraphPicture {
  constructor(layout) {
    this.layout = layout;
    this.track = new Graph(layout);
    this.pieces = [...this.track.pieces.values()];
    this.levels = layout.diagram.levels;
    const right = Math.max(...this.levels.map((level) => level.right));
    this.bounds = { left: 0, top: 0, right, bottom: this.levels.at(-1)?.bottom };
    this.switches = this.pieces.filter(({ kind }) => kind === "switch").map(({ name }) => name);
    this.axis = { from: 0, to: this.pieces.reduce((most, { posts }) => Math.max(most, ...posts), 1) };
  }

  #whole(pieces) {
    return pieces.flatMap(({ name }) => this.track.railsOf(name).map((rail) => this.track.pathOf([rail]))).join("");
  }

  drawStations() {
    const platforms = this.pieces.filter(({ station }) => station);
    const lowest = new Map();
    for (const { name, station } of platforms) {
      const point = this.track.pointOn(name);
      if (!(lowest.get(station)?.[1] >= point[1])) lowest.set(station, point);
    }
    const named = this.levels.filter(({ name }) => name);
    return [
      svg("path", { class: "platform-track", d: this.#whole(platforms) }),
      ...[...lowest].map(([name, [x, y]]) => svg("text", { class: "station-name", x, y: y + 13 }, name)),
      ...named.map(({ name, top }) => svg("text", { class: "level-name", x: 4, y: top + 2 }, name)),
    ];
  }

  drawRails() {
    const mark = (name, fraction, d, title) =>
      svg("path", { class: "rail", d, transform: placedAt(this.track.pointOn(name, fraction)) }, svg("title", {}, title));
    return [
      svg("path", { class: "rail", d: this.#whole(this.pieces.filter(({ kind }) => kind !== "switch")) }),
      ...this.pieces.flatMap(({ name, joints, one_way }) => [
        ...joints.flatMap((joint, end) => (joint ? [] : [mark(name, end, "M0 -5V5", "Buffer")])),
        ...(one_way ? [mark(name, 0.25, "M-4 -4L1 0L-4 4", "One way")] : []),
      ]),
    ];
  }

  drawSensors() {
    const [sensors, covered] = [new Map(), new Map()];
    for (const piece of this.pieces) {
      for (const [name, at] of piece.sensors ?? [])
        sensors.set(name, drawSensorAt(this.track.pointOn(piece.name, at / (piece.length || 1)), name));
      if (piece.detector) covered.set(piece.detector, [...(covered.get(piece.detector) ?? []), piece]);
    }
    for (const [name, pieces] of covered) {
      const title = svg("title", {}, `Detector ${name}`);
      sensors.set(name, svg("path", { class: "detector", d: this.#whole(pieces) }, title));
    }
    return sensors;
  }

  switchState(name) {
    const [position, { moves_with: motor }] = [this.track.positionOf(name), this.track.pieces.get(name)];
    const legs = this.track
      .railsOf(name)
      .map((rail, leg) => ({ d: this.track.pathOf([rail]), set: position === ["left", "right"][leg] }));
    return { position, legs, label: motor ? `${name}, which moves with ${motor}` : name };
  }

  switchesIn({ cells }) {
    return cells.filter((name) => this.track.pieces.get(name)?.kind === "switch");
  }

  band({ cells }) {
    const isUnset = ({ piece, leave }) =>
      this.track.pieces.get(piece).kind === "switch" && this.track.positionOf(piece) === ["right", "left"][leave - 1];
    const rails = cells.flatMap((name) => this.track.railsOf(name)).filter((rail) => !isUnset(rail));
    return ["path", { d: rails.map((rail) => this.track.pathOf([rail])).join("") }];
  }

  /** Above its longest track. Sections that share that track, as a detector's may, go one above another. */
  labelPlace({ cells }) {
    const { name, kind, length } = this.#longest(cells) ?? {};
    const [x, y, heading] = this.track.pointOn(name) ?? [0, 0, 0];
    const earlier = (this.labelled ??= new Map()).get(name) ?? 0;
    this.labelled.set(name, earlier + 1);
    if (kind === "track" && Math.abs(Math.cos((heading * Math.PI) / 180)) < 0.7)
      return { x: x + 9, y: y - 6 * earlier, class: "beside" };
    if (length >= SHORT_MM) return { x, y: y - 10 - 6 * earlier };
    return { x, y: y + 7 + 3 * earlier, class: "small" };
  }

  #longest(names) {
    const pieces = names.map((name) => this.track.pieces.get(name)).filter(Boolean);
    return pieces.sort((a, b) => b.length - a.length)[0];
  }

  authority({ stretches = [] }) {
    return { d: this.track.pathOf(stretches), end: this.track.pointAt(stretches, lengthOf(stretches)) };
  }

  drawReported(figure, { stretches = [], within }) {
    const way = partOf(stretches, 0, within);
    const middle = this.track.pointAt(way, lengthOf(way) / 2);
    if (middle) figure.show(this.track.pathOf(way), middle, null);
  }

  /** A function from a fraction of the time between two motions to the track under the train then. */
  glide({ stretches: from = [] }, { stretches: to = [] }) {
    if (!from.length || !to.length) return null;
    const [rear, fore] = from.some(samePiece(to[0])) ? [from, to] : [to, from];
    const index = rear.findIndex(samePiece(fore[0]));
    if (index < 0) return () => from;
    const pieces = [...rear.slice(0, index), ...fore, ...rear.slice(index + fore.length)];
    const way = pieces.map((it) => ({ ...it, start: 0, end: this.track.pieces.get(it.piece)?.length ?? 0 }));
    const places = [rear[0].start, lengthOf(way.slice(0, index)) + fore[0].start];
    const [start, goal] = rear === from ? places : places.reverse();
    return (part) => {
      const at = start + part * (goal - start);
      return partOf(way, at, at + lengthOf(from));
    };
  }

  drawBody(figure, way) {
    const length = lengthOf(way);
    const [middle, nose] = [length / 2, length].map((distance) => this.track.pointAt(way, distance));
    if (!middle || !nose) return;
    // The nose is drawn within the train's length, so the body ends short of it.
    const { rails, length: real } = this.track.pieces.get(way.at(-1).piece);
    const drawn = rails[0].points.reduce((sum, [x, y], n, all) => sum + Math.hypot(x - all[n && n - 1][0], y - all[n && n - 1][1]), 0);
    const shoulder = Math.max(length / 2, length - (NOSE_PX * real) / (drawn || 1));
    figure.show(this.track.pathOf(partOf(way, 0, shoulder)), middle, this.track.pointAt(way, shoulder) ?? nose);
  }

  /** Of a piece, a sensor or a detector. */
  pointOf(name) {
    for (const piece of this.pieces) {
      const [, at] = piece.sensors?.find(([sensor]) => sensor === name) ?? [];
      if (at !== undefined) return this.track.pointOn(piece.name, at / (piece.length || 1));
    }
    return this.track.pointOn(name) ?? this.track.pointOn(this.pieces.find((it) => it.detector === name)?.name);
  }

  noseOf({ stretches = [] }) {
    return this.track.pointAt(stretches, lengthOf(stretches));
  }

  /** Where the middle of a train is on the time-distance diagram's axis, from its motion or its report. */
  postOf({ stretches = [], within = lengthOf(stretches) }) {
    const [{ piece, entry, start } = {}] = partOf(stretches, within / 2, within / 2);
    if (!this.track.pieces.has(piece)) return null;
    const { posts, length } = this.track.pieces.get(piece);
    const [first, last] = entry ? [posts[1], posts[0]] : posts;
    return { distance: first + ((last - first) * start) / (length || 1), stretch: this.axis };
  }

  /** Names and their distances on that axis, the most important first. */
  landmarks() {
    const { stations, sections } = this.layout;
    const named = [...stations.map(([name, piece]) => [name, [piece]]), ...sections.map((it) => [it.name, it.cells])];
    return named.flatMap(([name, pieces]) => {
      const { posts } = this.#longest(pieces) ?? {};
      return posts ? [[name, (posts[0] + posts[1]) / 2]] : [];
    });
  }
}
