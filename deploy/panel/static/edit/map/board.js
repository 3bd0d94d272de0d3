// The drawing board: it shows a map, and turns pointer and keys into strokes of cells.

import { rebuild, svg } from "../../dom.js";
import { TrainFigure, drawMarker, drawRails, drawSensor, drawStation, nameStations } from "../../draw/scenery.js";
import { CELL, Track, cellAt, centre, neighbour, pathOf, sameCell } from "../../draw/track.js";
import { ARROWS, Viewport } from "../../draw/viewport.js";
import { hue } from "../../words.js";

export class Board {
  cursor = [1, 1];
  #stroke = null;

  /** `hand` has `pans()`, `preview(cells)`, `finish(cells)`, `erase(cell)` and `moved(cell)`. */
  constructor(element, hand) {
    const draws = (event) => event.type === "keydown" || (event.button === 0 && !hand.pans());
    Object.assign(this, { element, hand, viewport: new Viewport(element, (event) => !draws(event)) });
    for (const layer of ["paper", "sections", "things", "names", "markers"])
      this[layer] = element.appendChild(svg("g", { class: layer }));
    this.cursorBox = element.appendChild(
      svg("rect", { class: "cursor", x: -10, y: -10, width: CELL, height: CELL, rx: 3 }),
    );
    element.addEventListener("pointerdown", (event) => {
      if (this.viewport.pinching) return this.#abandon();
      if (draws(event) && this.#isOnMap(this.#cellUnder(event))) this.#begin(this.#cellUnder(event));
    });
    element.addEventListener("pointermove", (event) => this.#moveTo(this.#cellUnder(event)));
    element.addEventListener("pointerup", () => this.#finish());
    element.addEventListener("pointercancel", () => this.#abandon());
    element.addEventListener("contextmenu", (event) => event.preventDefault());
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("keyup", ({ key }) => key === "Shift" && this.#finish());
    element.addEventListener("blur", () => this.#abandon());
  }

  show(map) {
    const resized = map.width !== this.map?.width || map.height !== this.map?.height;
    this.map = map;
    this.track = new Track(map);
    if (resized) this.#drawPaper();
    const trains = map.trains.map((train, index) => this.#drawTrain(train, index + 1));
    const sensors = svg("g", {}, ...map.sensors.map((cell) => drawSensor(this.track, cell)));
    this.things.replaceChildren(
      ...map.stations.map(drawStation),
      drawRails(map, { switches: true }),
      ...trains,
      sensors,
    );
  }

  showCheck({ sections, stations, problems }) {
    const band = ({ name, cells }, index) => {
      const route = this.track.through(cells);
      return svg(
        "path",
        { class: hue(index + 3), d: pathOf(route, 1.5, route.length * CELL - 1.5) },
        svg("title", {}, name),
      );
    };
    this.sections.replaceChildren(...sections.map(band));
    this.names.replaceChildren(...nameStations(this.map, stations));
    const marked = problems.filter((problem) => problem.cell).map(({ cell, fatal }) => ({ cell, fatal }));
    rebuild(this.markers, marked, () =>
      marked.map(({ cell, fatal }) => svg("g", { class: fatal ? "bad" : "warning" }, drawMarker(centre(cell)))),
    );
  }

  pointTo(cell) {
    this.#moveTo(cell);
    this.viewport.reveal(centre(this.cursor));
    this.element.focus();
  }

  #drawPaper() {
    const [right, bottom] = centre([this.map.width - 0.5, this.map.height - 0.5]);
    const lines = (count, line) =>
      Array.from({ length: count + 1 }, (_, n) => line((n - 0.5) * CELL)).join("");
    const d =
      lines(this.map.width, (x) => `M${x} -10V${bottom}`) +
      lines(this.map.height, (y) => `M-10 ${y}H${right}`);
    this.paper.replaceChildren(
      svg("rect", { x: -10, y: -10, width: right + 10, height: bottom + 10 }),
      svg("path", { d }),
    );
    this.viewport.fit({ left: -CELL, top: -CELL, right: right + 10, bottom: bottom + 10 });
    this.#moveTo(this.cursor);
  }

  /** A train that does not fit is shown by its number alone. */
  #drawTrain(train, number) {
    const [figure, route] = [new TrainFigure(number), this.track.startOf(train)];
    if (route) figure.draw({ route, rear: CELL / 2, front: (route.length - 0.5) * CELL, cars: train.cars });
    else figure.drawSomewhereOn([{ cell: train.cell, entry: train.heading ^ 2, leave: train.heading }]);
    return figure.element;
  }

  #cellUnder(event) {
    return cellAt(this.viewport.pointUnder(event));
  }

  #isOnMap([x, y]) {
    return x >= 0 && y >= 0 && x < this.map.width && y < this.map.height;
  }

  #begin(cell) {
    this.#moveTo(cell);
    this.#stroke = [this.cursor];
  }

  #moveTo([x, y]) {
    const within = (value, size) => Math.max(0, Math.min(size - 1, value));
    this.cursor = [within(x, this.map.width), within(y, this.map.height)];
    this.cursorBox.setAttribute("transform", `translate(${centre(this.cursor).join(" ")})`);
    this.hand.moved(this.cursor);
    if (!this.#stroke || sameCell(this.#stroke.at(-1), this.cursor)) return;
    while (!sameCell(this.#stroke.at(-1), this.cursor)) this.#extend();
    this.hand.preview(this.#stroke);
  }

  /** One cell toward the cursor, along the longer way first. Going back over a stroke takes it back. */
  #extend() {
    const [x, y] = this.#stroke.at(-1);
    const [dx, dy] = [this.cursor[0] - x, this.cursor[1] - y];
    const next = Math.abs(dx) >= Math.abs(dy) ? [x + Math.sign(dx), y] : [x, y + Math.sign(dy)];
    if (this.#stroke.length > 1 && sameCell(next, this.#stroke.at(-2))) this.#stroke.pop();
    else this.#stroke.push(next);
  }

  #finish() {
    const stroke = this.#stroke;
    this.#stroke = null;
    if (stroke) this.hand.finish(stroke);
  }

  #abandon() {
    if (this.#stroke) this.hand.preview(null);
    this.#stroke = null;
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (ARROWS.includes(event.key)) {
      if (event.shiftKey && !this.#stroke) this.#begin(this.cursor);
      this.pointTo(neighbour(this.cursor, ARROWS.indexOf(event.key)));
    } else if (event.key === "Enter" || event.key === " ") this.hand.finish([this.cursor]);
    else if (event.key === "Delete" || event.key === "Backspace") this.hand.erase(this.cursor);
    else if (event.key === "Escape") this.#abandon();
    else return;
    event.preventDefault();
  }
}
