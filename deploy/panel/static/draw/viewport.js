// Pan and zoom, by mouse, touch and keyboard.

import { byId } from "../dom.js";
import { arrangeLettering } from "./lettering.js";
import { OFFSETS } from "./track.js";

const [LEAST_SCALE, MOST_SCALE, MOST_FITTED_SCALE] = [0.01, 12, 3.2];
const MARGIN_PX = 20;
const SMALL_PRINT_SCALE = 1.05;
export const ARROWS = ["ArrowUp", "ArrowRight", "ArrowDown", "ArrowLeft"];

export class Viewport {
  #pointers = new Map();
  #fitted = true;
  #lettered = null;
  #bounds = { left: 0, top: 0, right: 1, bottom: 1 };

  /** `pansWith(event)` says whether a press or an arrow key is for panning; the editor keeps some for itself. */
  constructor(element, pansWith = () => true) {
    Object.assign(this, { element, x: 0, y: 0, scale: 1 });
    element.addEventListener("pointerdown", (event) => {
      this.#pointers.set(event.pointerId, { x: event.clientX, y: event.clientY, pans: pansWith(event) });
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => this.#drag(event));
    element.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event, pansWith(event)));
    byId("zoom-in").addEventListener("click", () => this.zoom(1.4));
    byId("zoom-out").addEventListener("click", () => this.zoom(1 / 1.4));
    byId("zoom-fit").addEventListener("click", () => this.fit());
    new ResizeObserver(() => (this.#fitted ? this.fit() : this.#apply())).observe(element);
  }

  get pinching() {
    return this.#pointers.size > 1;
  }

  fit(bounds = this.#bounds) {
    const { left, top, right, bottom } = (this.#bounds = bounds);
    const { width, height } = this.element.getBoundingClientRect();
    const scale = Math.min(
      (width - MARGIN_PX) / (right - left),
      (height - MARGIN_PX) / (bottom - top),
      MOST_FITTED_SCALE,
    );
    Object.assign(this, {
      x: (left + right) / 2,
      y: (top + bottom) / 2,
      scale: Math.max(scale, LEAST_SCALE),
    });
    this.#lettered = null;
    this.#apply();
    this.#fitted = true;
  }

  /** Bring a point of the layout into view, if it is not. */
  reveal([x, y]) {
    const { width, height } = this.element.getBoundingClientRect();
    const hidden = (offset, size) => Math.abs(offset) * this.scale > size / 2 - 8;
    if (hidden(x - this.x, width) || hidden(y - this.y, height)) this.centreOn([x, y]);
  }

  centreOn([x, y], leastScale = LEAST_SCALE) {
    Object.assign(this, { x, y, scale: Math.max(this.scale, leastScale) });
    this.#apply();
  }

  /** The point of the layout under a point of the window. */
  pointUnder({ clientX, clientY }) {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    return [
      this.x + (clientX - left - width / 2) / this.scale,
      this.y + (clientY - top - height / 2) / this.scale,
    ];
  }

  zoom(factor, [x, y] = [this.x, this.y]) {
    const scale = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, this.scale * factor));
    const shrink = this.scale / scale;
    Object.assign(this, { x: x + (this.x - x) * shrink, y: y + (this.y - y) * shrink, scale });
    this.#apply();
  }

  arrangeLettering() {
    arrangeLettering(this.element, this.scale);
  }

  #pan(dx, dy) {
    this.centreOn([this.x + dx / this.scale, this.y + dy / this.scale]);
  }

  #drag(event) {
    const pointer = this.#pointers.get(event.pointerId);
    if (!pointer) return;
    const [dx, dy] = [pointer.x - event.clientX, pointer.y - event.clientY];
    const other = [...this.#pointers.values()].find((each) => each !== pointer);
    const spread = () => Math.max(1, Math.hypot(pointer.x - other.x, pointer.y - other.y));
    const before = other && spread();
    Object.assign(pointer, { x: event.clientX, y: event.clientY });
    if (other) {
      this.#pan(dx / 2, dy / 2);
      const between = { clientX: (pointer.x + other.x) / 2, clientY: (pointer.y + other.y) / 2 };
      this.zoom(spread() / before, this.pointUnder(between));
    } else if (pointer.pans) this.#pan(dx, dy);
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 20);
    // A pinch on a trackpad arrives as a slow wheel with Ctrl held.
    this.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.008 : 0.002)), this.pointUnder(event));
  }

  #key(event, pans) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (ARROWS.includes(event.key) && pans)
      this.#pan(...OFFSETS[ARROWS.indexOf(event.key)].map((d) => 60 * d));
    else if (event.key === "+" || event.key === "=") this.zoom(1.4);
    else if (event.key === "-") this.zoom(1 / 1.4);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  #apply() {
    this.#fitted = false;
    const box = this.element.getBoundingClientRect();
    const [width, height] = [box.width / this.scale, box.height / this.scale];
    this.element.setAttribute("viewBox", `${this.x - width / 2} ${this.y - height / 2} ${width} ${height}`);
    // From afar, small print goes, while rails and train numbers keep a size that can be read.
    this.element.classList.toggle("far", this.scale < SMALL_PRINT_SCALE);
    const most = Math.max(8, (this.#bounds.right - this.#bounds.left) / 300);
    this.element.style.setProperty("--enlarge", Math.min(most, Math.max(1, 1.3 / this.scale)).toFixed(2));
    // It waits for the next frame, when new names have their text.
    if (this.#lettered !== this.scale) requestAnimationFrame(() => this.arrangeLettering());
    this.#lettered = this.scale;
  }
}
