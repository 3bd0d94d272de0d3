// What the mimic diagram shows of a railway that is drawn on a tsim map. GraphPicture has the same methods.

import { svg } from "../dom.js";
import { boundsOf, drawRails, drawSensor, drawStation, nameStations, railPath } from "../draw/scenery.js";
import { CELL, OFFSETS, Track, cellAt, centre, pathOf, pointAt, toeOf } from "../draw/track.js";
import { place } from "../words.js";
import { labelPlace } from "./labels.js";
import { glide } from "./motion.js";
import { postsOf } from "./posts.js";

const middleOf = (list) => list[Math.floor(list.length / 2)];

export class MapPicture {
  levels = [];

  constructor(layout) {
    const { map, stations } = layout;
    Object.assign(this, { layout, map, track: new Track(map), bounds: boundsOf(map) });
    // Only our own controller knows the stations' names.
    this.stations = stations.length ? stations : map.stations.map((cell) => ["Station", cell]);
    this.switches = map.tiles.filter((tile) => toeOf(tile) !== undefined).map(({ cell }) => cell);
    const { posts, length } = postsOf(this.track);
    Object.assign(this, { posts, axis: { from: 0, to: length || 1 } });
  }

  drawStations() {
    return [...this.map.stations.map(drawStation), ...nameStations(this.map, this.stations)];
  }

  drawRails() {
    return [drawRails(this.map, { switches: false })];
  }

  drawSensors() {
    return new Map(this.map.sensors.map((cell) => [String(cell), drawSensor(this.track, cell)]));
  }

  switchState(cell) {
    const position = this.track.positions.get(String(cell));
    const legs = this.track.tiles.get(String(cell)).rails.map(([entry, leave]) => ({
      d: railPath(cell, [entry, leave]),
      set: this.track.isSet({ cell, entry, leave }),
    }));
    return { position: position === undefined ? "left" : position, legs, label: place(cell) };
  }

  switchesIn({ cells }) {
    return cells.filter((cell) => this.track.tiles.get(String(cell))?.rails.length === 2);
  }

  /** The tag and the attributes of the element that shows who holds a section. */
  band(outline) {
    const route = this.track.through(outline.cells);
    if (route.length !== 1 || !this.switchesIn(outline).length)
      return ["path", { d: pathOf(route, 1, route.length * CELL - 1) }];
    const [cx, cy] = pointAt(route, CELL / 2);
    return ["circle", { cx, cy, r: 4 }];
  }

  drawLabel({ cells }) {
    return svg("text", labelPlace(this.track, cells));
  }

  authority({ authority = [] }) {
    const route = this.track.through(authority);
    return { d: pathOf(route), end: route.length ? pointAt(route, route.length * CELL - 1) : null };
  }

  drawReported(figure, { authority, extent }) {
    const route = this.track.through(authority);
    if (route.length) figure.drawSomewhereOn(route.slice(0, Math.max(1, extent)));
  }

  glide(from, to, earlier) {
    return glide(this.track, from, to, earlier);
  }

  drawBody(figure, body) {
    figure.draw(body);
  }

  pointOf(cell) {
    return centre(cell);
  }

  noseOf({ cars = [] }) {
    return cars[0];
  }

  /** Where the middle of a train is on the time-distance diagram's axis, from its motion or its report. */
  postOf({ cars, authority, extent }) {
    const point = middleOf(cars ?? authority.slice(0, extent).map(centre));
    const post = point && this.#postAt(point);
    // A point on a crossing does not say which of its two distances it has.
    return post && !post.isCrossing ? post : null;
  }

  #postAt(point) {
    const post = this.posts.get(String(cellAt(point)));
    if (!post) return null;
    const [dx, dy] = centre(post.step.cell).map((middle, axis) => point[axis] - middle);
    const toward = (side) => Math.max(0, OFFSETS[side][0] * dx + OFFSETS[side][1] * dy);
    return { ...post, distance: post.distance + toward(post.step.leave) - toward(post.step.entry) };
  }

  /** Names and their distances on that axis, the most important first. */
  landmarks() {
    const beside = ([x, y]) =>
      [0, -1, 1, -2, 2].flatMap((d) => [
        [x, y + d],
        [x + d, y],
      ]);
    const sections = [...this.layout.sections].sort((a, b) => b.cells.length - a.cells.length);
    return [
      ...this.stations.map(([name, cell]) => [name, beside(cell)]),
      ...sections.map(({ name, cells }) => [name, cells.slice(cells.length / 2)]),
    ].flatMap(([name, cells]) => {
      const post = cells.map((cell) => this.#postAt(centre(cell))).find(Boolean);
      return post ? [[name, post.distance]] : [];
    });
  }
}
