// The board for a graph: it shows a draft, and turns the pointer into things and places on the track.

import { svg } from "../../dom.js";
import { Graph } from "../../draw/graph.js";
import {
  drawGraphRails,
  drawGraphSensors,
  drawPlatforms,
  drawTrainOn,
  nameLevels,
  namePlatforms,
} from "../../draw/graph_scenery.js";
import { letter } from "../../draw/lettering.js";
import { Pages } from "../../draw/pages.js";
import { TrainFigure, drawMarker, placedAt } from "../../draw/scenery.js";
import { Viewport } from "../../draw/viewport.js";
import { guessesOf, isPiece, named, rowOf, thingsIn } from "./things.js";

const [CLICK_PX, GRIP_PX, REACH_PX] = [5, 12, 28];

export class Board {
  #press = null;

  /** `hand` has `click(thing, place)` and `drop(thing, place)`. A place is {track, at_mm}, or undefined. */
  constructor(element, file, hand) {
    Object.assign(this, { hand, graph: new Graph(file) });
    this.viewport = new Viewport(element, (event) => event.type === "keydown" || !this.#gripped(event));
    for (const layer of ["platforms", "chosen", "things", "names", "markers", "carried"])
      this[layer] = element.appendChild(svg("g", { class: layer }));
    this.pages = new Pages(this.viewport);
    this.pages.bind(this.graph.levels, this.graph.bounds);
    element.classList.add("graph");
    element.addEventListener("pointerdown", (event) => {
      const isPlain = event.button === 0 && !this.viewport.pinching;
      this.#press = isPlain ? { event, thing: this.#gripped(event), moved: false } : null;
    });
    element.addEventListener("pointermove", (event) => this.#drag(event));
    element.addEventListener("pointerup", (event) => this.#release(event));
    element.addEventListener("lostpointercapture", () => {
      this.#press = null;
      this.carried.replaceChildren();
    });
  }

  show(draft) {
    if (draft === this.draft) return;
    const { graph } = Object.assign(this, { draft });
    const { tables } = draft;
    const pieces = thingsIn(draft)
      .filter(isPiece)
      .map((thing) => rowOf(draft, thing));
    for (const { name, length_mm, station, detector } of pieces)
      Object.assign(graph.pieces.get(name), { length: length_mm, station, detector, sensors: [] });
    for (const { name, track, at_mm } of tables.sensor) graph.pieces.get(track)?.sensors.push([name, at_mm]);
    const sensors = drawGraphSensors(graph);
    for (const row of tables.sensor)
      sensors.get(row.name)?.classList.toggle("guessed", row.guessed.length > 0);
    const isDetector = (it) => it.matches(".detector");
    const drawn = [...sensors.values()];
    this.platforms.replaceChildren(drawPlatforms(graph), ...drawn.filter(isDetector));
    this.things.replaceChildren(
      ...drawGraphRails(
        graph,
        pieces.filter((row) => !guessesOf(row).length),
      ),
      svg("path", {
        class: "rail guessed",
        d: graph.pathOver(pieces.filter((row) => guessesOf(row).length)),
      }),
      ...drawn.filter((it) => !isDetector(it)),
      ...tables.train.map((train) => this.#drawTrain(train)),
    );
    this.names.replaceChildren(
      ...nameLevels(graph),
      ...namePlatforms(graph),
      ...pieces.map((row) => this.#drawLength(row)),
    );
    this.viewport.arrangeLettering();
  }

  showChosen(thing) {
    const [row, point] = [rowOf(this.draft, thing), thing && this.#pointOf(thing)];
    if (!point) return this.chosen.replaceChildren();
    const [cx, cy] = point;
    const shape = isPiece(thing) ? svg("path", { d: this.graph.pathOver([row]) }) : svg("circle", { cx, cy });
    this.chosen.replaceChildren(shape);
    if (isPiece(thing)) return;
    // Its place counts from this end of its track.
    const transform = placedAt(this.graph.pointOn(row.track, 0));
    this.chosen.append(svg("path", { class: "origin", d: "M0 -9V9", transform }));
  }

  showProblems(problems) {
    const marked = problems
      .map(({ thing, fatal }) => [thing && this.#pointOf(thing), fatal])
      .filter(([point]) => point);
    this.markers.replaceChildren(
      ...marked.map(([point, fatal]) => svg("g", { class: fatal ? "bad" : "warning" }, drawMarker(point))),
    );
  }

  reveal(thing) {
    const point = this.#pointOf(thing);
    if (!point) return;
    this.pages.turnToShow(point);
    this.viewport.reveal(point);
  }

  #pointOf(thing) {
    const row = rowOf(this.draft, thing);
    if (!row) return undefined;
    if (thing.table === "train") return this.figures?.get(row)?.point;
    return isPiece(thing) ? this.graph.pointOn(row.name) : this.graph.pointAlong(row.track, row.at_mm);
  }

  #drawLength({ name, length_mm, guessed }) {
    const isGuess = guessed.includes("length_mm");
    return letter(
      this.graph.placeBeside(name),
      isGuess ? "guessed" : "",
      `${length_mm}${isGuess ? "?" : ""}`,
    );
  }

  /** A train that does not fit is drawn as far back as plain track goes. */
  #drawTrain(train) {
    const [figure, way] = [new TrainFigure(train.id), []];
    (this.figures ??= new WeakMap()).set(train, figure);
    let [piece, leave] = [this.graph.pieces.get(train.track), Number(train.facing === "to")];
    let end = Math.min(train.at_mm, piece?.length);
    if (!leave) end = piece?.length - end;
    for (
      let rest = train.length_mm;
      rest > 0 && piece?.kind === "track" && way.length < this.graph.all.length;
    ) {
      way.unshift({ piece: piece.name, entry: 1 - leave, leave, start: Math.max(0, end - rest), end });
      rest -= end;
      const [behind, itsEnd] = piece.joints[1 - leave] ?? [];
      [piece, leave] = [this.graph.pieces.get(behind), itsEnd];
      end = piece?.length;
    }
    drawTrainOn(this.graph, figure, way);
    return figure.point ? figure.element : "";
  }

  /** The sensor or train under the pointer, which can be carried elsewhere. */
  #gripped(event) {
    const [x, y] = this.viewport.pointUnder(event);
    const near = thingsIn(this.draft)
      .filter((thing) => !isPiece(thing))
      .map((thing) => {
        const point = this.#pointOf(thing);
        return {
          thing,
          away: point && this.pages.shows(point) ? Math.hypot(point[0] - x, point[1] - y) : Infinity,
        };
      });
    const reach = Math.max(GRIP_PX / this.viewport.scale, 6);
    return near.filter(({ away }) => away <= reach).sort((a, b) => a.away - b.away)[0]?.thing;
  }

  #nearest(event, pieces) {
    const shown = pieces.filter(({ name }) => this.pages.shows(this.graph.pointOn(name)));
    const found = this.graph.nearest(this.viewport.pointUnder(event), shown);
    return found?.away * this.viewport.scale <= REACH_PX ? found : undefined;
  }

  #placeUnder(event) {
    const found = this.#nearest(event, this.draft.tables.track);
    return (
      found && {
        track: found.name,
        at_mm: Math.floor(found.fraction * this.graph.pieces.get(found.name).length),
      }
    );
  }

  #drag(event) {
    const press = this.#press;
    if (!press) return;
    press.moved ||=
      Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY) > CLICK_PX;
    if (!press.moved || !press.thing) return;
    const place = this.#placeUnder(event);
    const [cx, cy] = place
      ? this.graph.pointAlong(place.track, place.at_mm)
      : this.viewport.pointUnder(event);
    this.carried.replaceChildren(svg("circle", { cx, cy }));
  }

  #release(event) {
    if (!this.#press) return;
    const { thing, moved } = this.#press;
    if (moved) return thing && this.hand.drop(thing, this.#placeUnder(event));
    const piece = this.#nearest(event, this.graph.all);
    this.hand.click(thing ?? (piece && named(this.draft, piece.name)), this.#placeUnder(event));
  }
}
