// What the mimic diagram shows of a railway that is a graph. MapPicture has the same methods.

import { Graph, lengthOf, partOf } from "../draw/graph.js";
import {
  drawGraphRails,
  drawGraphSensors,
  drawPlatforms,
  drawTrainOn,
  nameLevels,
  namePlatforms,
} from "../draw/graph_scenery.js";
import { letter } from "../draw/lettering.js";

const samePiece = (a) => (b) => a.piece === b.piece && a.entry === b.entry;

export class GraphPicture {
  constructor(layout) {
    this.layout = layout;
    this.track = new Graph(layout);
    ({ all: this.pieces, levels: this.levels, bounds: this.bounds } = this.track);
    this.switches = this.pieces.filter(({ kind }) => kind === "switch").map(({ name }) => name);
    this.axis = { from: 0, to: this.pieces.reduce((most, { posts }) => Math.max(most, ...posts), 1) };
  }

  drawStations() {
    return [drawPlatforms(this.track)];
  }

  /** A platform whose section has the station's name is named only once. */
  drawNames() {
    const sections = new Map(this.layout.sections.map(({ name, cells }) => [name, cells]));
    const isNamedAlready = ({ name, station }) => sections.get(station)?.includes(name);
    return [...nameLevels(this.track), ...namePlatforms(this.track, isNamedAlready)];
  }

  drawRails() {
    return drawGraphRails(
      this.track,
      this.pieces.filter(({ kind }) => kind !== "switch"),
    );
  }

  drawSensors() {
    return drawGraphSensors(this.track);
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
      this.track.pieces.get(piece).kind === "switch" &&
      this.track.positionOf(piece) === ["right", "left"][leave - 1];
    const rails = cells.flatMap((name) => this.track.railsOf(name)).filter((rail) => !isUnset(rail));
    return ["path", { d: rails.map((rail) => this.track.pathOf([rail])).join("") }];
  }

  /** Above its longest track, or above the platform of the station that it is named after. */
  drawLabel({ name, cells }) {
    const platforms = cells.filter((it) => this.track.pieces.get(it)?.station === name);
    const piece = this.#longest(platforms.length ? platforms : cells);
    const place = piece ? this.track.placeBeside(piece.name) : { point: [0, 0, 0], room: -Infinity };
    return platforms.length ? letter({ ...place, rank: 1 }, "station-name") : letter(place, "");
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
    drawTrainOn(this.track, figure, way);
  }

  /** Of a piece, a sensor or a detector. */
  pointOf(name) {
    for (const piece of this.pieces) {
      const [, at] = piece.sensors?.find(([sensor]) => sensor === name) ?? [];
      if (at !== undefined) return this.track.pointAlong(piece.name, at);
    }
    return (
      this.track.pointOn(name) ?? this.track.pointOn(this.pieces.find((it) => it.detector === name)?.name)
    );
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
    const named = [
      ...stations.map(([name, piece]) => [name, [piece]]),
      ...sections.map((it) => [it.name, it.cells]),
    ];
    return named.flatMap(([name, pieces]) => {
      const { posts } = this.#longest(pieces) ?? {};
      return posts ? [[name, (posts[0] + posts[1]) / 2]] : [];
    });
  }
}
