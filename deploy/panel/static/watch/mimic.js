// The mimic diagram: the track, who holds it, and the trains on it.

import { rebuild, setAttribute, svg } from "../dom.js";
import {
  TrainFigure,
  boundsOf,
  drawMarker,
  drawRails,
  drawSensor,
  drawStation,
  nameStations,
  railPath,
} from "../draw/scenery.js";
import { CELL, pathOf, pointAt, toeOf } from "../draw/track.js";
import { Viewport } from "../draw/viewport.js";
import { hue, place } from "../words.js";
import { labelPlace } from "./labels.js";
import { stationsOf } from "./railway.js";
import { glide } from "./motion.js";

const LAYERS = [
  "stations",
  "sections",
  "rails",
  "switches",
  "authority",
  "labels",
  "sensors",
  "trains",
  "markers",
];
const FOLLOWING_SCALE = 1.8;

export class Mimic {
  /** The train that the view keeps in the middle, or null. */
  following = null;

  constructor(element, railway) {
    Object.assign(this, { element, railway, viewport: new Viewport(element) });
    element.addEventListener("pointerdown", () => (this.following = null));
    element.parentElement.querySelector("#zoom-fit").addEventListener("click", () => (this.following = null));
  }

  /** Show all but the trains' movement. */
  update() {
    if (this.track !== this.railway.track) this.#build();
    const { railway } = this;
    for (const [cell, dot] of this.sensors)
      dot.classList.toggle("active", railway.sensors.get(cell) === true);
    for (const [cell, group] of this.switches) {
      rebuild(group, String(this.track.positions.get(String(cell))), () => this.#drawSwitch(cell));
    }
    for (const section of this.sections) this.#updateSection(section);
    rebuild(this.layers.markers, this.#troubleSpots(), () => this.#troubleSpots().map(drawMarker));
    for (const train of railway.trainNumbers) this.#updateTrain(train);
  }

  /** Move the trains, `part` of the way to where the `plant` report has them. */
  animate({ plant, part }) {
    const from = this.railway.plant;
    if (this.track !== this.railway.track || !from) return;
    if (this.glidingFrom !== from || this.glidingTo !== plant) this.#aim(from, plant);
    for (const train of this.trains.values()) {
      if (train.glide) train.figure.draw((train.body = train.glide(part)));
    }
    const point = this.trains.get(this.following)?.figure.point;
    if (point) this.viewport.centreOn(point, FOLLOWING_SCALE);
  }

  #aim(from, to) {
    Object.assign(this, { glidingFrom: from, glidingTo: to });
    const goals = new Map(to.trains.map((motion) => [motion.train, motion]));
    for (const motion of from.trains) {
      const train = this.#train(motion.train);
      train.glide = glide(this.track, motion, goals.get(motion.train) ?? motion, train.body);
    }
  }

  #build() {
    const { track, layout } = this.railway;
    Object.assign(this, { track, trains: new Map(), following: null });
    const layers = (this.layers = Object.fromEntries(
      LAYERS.map((name) => [name, svg("g", { class: name })]),
    ));
    this.element.replaceChildren(...Object.values(layers));
    const stationNames = nameStations(layout.map, stationsOf(layout));
    layers.stations.append(...layout.map.stations.map(drawStation), ...stationNames);
    layers.rails.append(drawRails(layout.map, { switches: false }));
    this.sensors = new Map(layout.map.sensors.map((cell) => [String(cell), drawSensor(track, cell)]));
    for (const dot of this.sensors.values()) layers.sensors.append(dot);
    const switches = layout.map.tiles.filter((tile) => toeOf(tile) !== undefined);
    this.switches = switches.map(({ cell }) => [cell, layers.switches.appendChild(svg("g"))]);
    this.sections = layout.sections.map((outline) => ({
      outline,
      band: layers.sections.appendChild(svg("g")),
      label: layers.labels.appendChild(svg("text", labelPlace(track, outline.cells))),
      switches: outline.cells.map(String).filter((cell) => track.tiles.get(cell)?.rails.length === 2),
    }));
    this.viewport.fit(boundsOf(layout.map));
  }

  /** The leg that is set is drawn whole, and the other faintly. */
  #drawSwitch(cell) {
    const position = this.track.positions.get(String(cell));
    const legs = this.track.tiles.get(String(cell)).rails.map(([entry, leave]) => {
      const set = this.track.isSet({ cell, entry, leave });
      return svg("path", { class: set ? "rail" : "rail unset", d: railPath(cell, [entry, leave]) });
    });
    const state = position === null ? "moving or unknown" : (position ?? "left");
    return [svg("title", {}, `Switch ${place(cell)}: ${state}`), ...legs];
  }

  #updateSection({ outline, band, label, switches }) {
    const { holders = [], waiting = [] } = this.railway.sections.get(outline.name) ?? {};
    rebuild(band, [holders[0], switches.map((cell) => String(this.track.positions.get(cell)))], () => {
      const route = this.track.through(outline.cells);
      if (!route.length) return [];
      const attributes = { class: holders.length ? `held ${hue(holders[0])}` : "free" };
      const [cx, cy] = pointAt(route, CELL / 2);
      const isCrossing = route.length === 1 && switches.length === 1;
      const d = pathOf(route, 1, route.length * CELL - 1);
      const title = svg("title", {}, outline.name);
      return [
        isCrossing
          ? svg("circle", { ...attributes, cx, cy, r: 4 }, title)
          : svg("path", { ...attributes, d }, title),
      ];
    });
    const numbers = (trains) =>
      trains.map((train) => svg("tspan", { class: `number ${hue(train)}` }, ` ${train}`));
    rebuild(label, [holders, waiting], () => [
      svg("tspan", {}, holders.length ? `${outline.name}:` : outline.name),
      ...numbers(holders),
      ...(waiting.length ? [" · next", ...numbers(waiting)] : []),
    ]);
  }

  #train(number) {
    if (!this.trains.has(number)) {
      const figure = new TrainFigure(number);
      this.layers.trains.append(figure.element);
      const authority = this.layers.authority.appendChild(svg("path", { class: hue(number) }));
      this.trains.set(number, { figure, authority, route: [] });
    }
    return this.trains.get(number);
  }

  #updateTrain(number) {
    const [train, report] = [this.#train(number), this.railway.trains.get(number)];
    if (train.report !== report) {
      Object.assign(train, { report, route: this.track.through(report?.authority ?? []) });
      setAttribute(train.authority, "d", pathOf(train.route) + endOfAuthority(train.route));
    }
    const { route } = train;
    if (route.length && !this.railway.plant?.trains.some((motion) => motion.train === number)) {
      train.glide = null;
      train.figure.drawSomewhereOn(route.slice(0, Math.max(1, report.extent)));
    }
  }

  #troubleSpots() {
    const { alarms, incidents, motions } = this.railway;
    const crashes = [...incidents.values()].flatMap(({ train }) => {
      const { cars = [], speed } = motions.get(train) ?? {};
      return cars.length && !speed ? [cars[0].map((px) => px / CELL)] : [];
    });
    return [...alarms.values()]
      .map((alarm) => alarm.cell)
      .filter(Boolean)
      .concat(crashes);
  }
}

/** A bar across the track. */
function endOfAuthority(route) {
  if (!route.length) return "";
  const [x, y, heading] = pointAt(route, route.length * CELL - 1);
  const [dx, dy] = [Math.sin, Math.cos].map((ratio) => 4.5 * ratio((heading * Math.PI) / 180));
  return `M${x - dx} ${y + dy}L${x + dx} ${y - dy}`;
}
