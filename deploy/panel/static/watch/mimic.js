// The mimic diagram: the track, who holds it, and the trains on it.

import { byId, rebuild, setAttribute, svg } from "../dom.js";
import { Pages } from "../draw/pages.js";
import { TrainFigure, drawMarker } from "../draw/scenery.js";
import { Viewport } from "../draw/viewport.js";
import { hue } from "../words.js";

const LAYERS = [
  "stations",
  "sections",
  "detectors",
  "rails",
  "switches",
  "authority",
  "labels",
  "sensors",
  "places",
  "trains",
  "markers",
];
const FOLLOWING_SCALE = 1.8;

export class Mimic {
  /** The train that the view keeps in the middle, or null. */
  following = null;
  /** The train that the operator is about to send somewhere, or null. */
  chosen = null;

  constructor(element, railway) {
    Object.assign(this, { element, railway, viewport: new Viewport(element) });
    element.addEventListener("pointerdown", () => (this.following = null));
    element.parentElement.querySelector("#zoom-fit").addEventListener("click", () => (this.following = null));
    byId("level").addEventListener("change", () => (this.following = null));
    this.pages = new Pages(this.viewport);
  }

  /** Show all but the trains' movement. */
  update() {
    if (this.picture !== this.railway.picture) this.#build();
    const { railway } = this;
    for (const [name, dot] of this.sensors)
      dot.classList.toggle("active", railway.sensors.get(name) === true);
    for (const [name, group] of this.switches) {
      rebuild(group, this.#lie(name), () => this.#drawSwitch(name));
    }
    for (const section of this.sections) this.#updateSection(section);
    rebuild(this.layers.markers, this.#troubleSpots(), () => this.#troubleSpots().map(drawMarker));
    for (const train of railway.trainNumbers) this.#updateTrain(train);
  }

  /** Move the trains, `part` of the way to where the `plant` report has them. */
  animate({ plant, part }) {
    const from = this.railway.plant;
    if (this.picture !== this.railway.picture || !from) return;
    if (this.glidingFrom !== from || this.glidingTo !== plant) this.#aim(from, plant);
    for (const train of this.trains.values()) {
      if (train.glide) this.picture.drawBody(train.figure, (train.body = train.glide(part)));
    }
    const point = this.trains.get(this.following)?.figure.point;
    if (!point) return;
    this.pages.turnToShow(point);
    this.viewport.centreOn(point, FOLLOWING_SCALE);
  }

  #aim(from, to) {
    Object.assign(this, { glidingFrom: from, glidingTo: to });
    const goals = new Map(to.trains.map((motion) => [motion.train, motion]));
    for (const motion of from.trains) {
      const train = this.#train(motion.train);
      train.glide = this.picture.glide(motion, goals.get(motion.train) ?? motion, train.body);
    }
  }

  #build() {
    const { picture, layout } = this.railway;
    Object.assign(this, { picture, trains: new Map(), following: null });
    const layers = (this.layers = Object.fromEntries(
      LAYERS.map((name) => [name, svg("g", { class: name })]),
    ));
    this.element.replaceChildren(...Object.values(layers));
    layers.stations.append(...picture.drawStations());
    layers.rails.append(...picture.drawRails());
    this.sensors = picture.drawSensors();
    for (const it of this.sensors.values()) layers[it.matches(".detector") ? "detectors" : "sensors"].append(it);
    this.switches = picture.switches.map((name) => [
      name,
      layers.switches.appendChild(svg("g", { "data-switch": name })),
    ]);
    this.sections = layout.sections.map((outline) => ({
      outline,
      band: layers.sections.appendChild(svg("g")),
      label: layers.labels.appendChild(picture.drawLabel(outline)),
      switches: picture.switchesIn(outline),
    }));
    // Overlays come last among the sections, and must not cover the track that they lie on.
    for (const outline of layout.sections) {
      const [tag, shape] = picture.band(outline);
      layers.places.prepend(svg(tag, { ...shape, class: "target", "data-place": outline.name }));
    }
    layers.labels.append(...(picture.drawNames?.() ?? []));
    this.pages.bind(picture.levels, picture.bounds);
  }

  /** What the drawing of a switch depends on. */
  #lie(name) {
    const { positions, pieces } = this.picture.track;
    return String(positions.get(String(pieces?.get(name).moves_with ?? name)));
  }

  /** The leg that is set is drawn whole, and the other faintly. */
  #drawSwitch(name) {
    const { position, legs, label } = this.picture.switchState(name);
    return [
      svg("title", {}, `Switch ${label}: ${position ?? "moving or unknown"}`),
      ...legs.map(({ d, set }) => svg("path", { class: set ? "rail" : "rail unset", d })),
      svg("path", { class: "target", d: legs.map(({ d }) => d).join("") }),
    ];
  }

  #updateSection({ outline, band, label, switches }) {
    const { holders = [], waiting = [] } = this.railway.sections.get(outline.name) ?? {};
    rebuild(band, [holders[0], switches.map((name) => this.#lie(name))], () => {
      const [tag, shape] = this.picture.band(outline);
      const attributes = { ...shape, class: holders.length ? `held ${hue(holders[0])}` : "free" };
      return [svg(tag, attributes, svg("title", {}, outline.name))];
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
      this.trains.set(number, { figure, authority });
    }
    return this.trains.get(number);
  }

  #updateTrain(number) {
    const [train, report] = [this.#train(number), this.railway.trains.get(number)];
    if (train.report !== report) {
      train.report = report;
      const { d, end } = this.picture.authority(report ?? {});
      setAttribute(train.authority, "d", d + (end ? barAcross(end) : ""));
    }
    if (report && !this.railway.plant?.trains.some((motion) => motion.train === number)) {
      train.glide = null;
      this.picture.drawReported(train.figure, report);
    }
  }

  #troubleSpots() {
    const { alarms, incidents, motions } = this.railway;
    const crashed = [...incidents.values()].map(({ train }) => motions.get(train));
    return [
      ...[...alarms.values()].map(({ cell }) => cell && this.picture.pointOf(cell)),
      ...crashed.map((motion) => motion && !motion.speed && this.picture.noseOf(motion)),
    ].filter(Boolean);
  }
}

function barAcross([x, y, heading]) {
  const [dx, dy] = [Math.sin, Math.cos].map((ratio) => 4.5 * ratio((heading * Math.PI) / 180));
  return `M${x - dx} ${y + dy}L${x + dx} ${y - dy}`;
}
