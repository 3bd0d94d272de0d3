// Throws a free switch: by a tap on it, or from a list, which a keyboard can work.

import { byId, html, rebuild } from "../dom.js";
import { onTap } from "./taps.js";

export class SwitchControls {
  constructor(railway, source, mimic) {
    Object.assign(this, { railway, source });
    for (const position of ["left", "right"])
      byId(`throw-${position}`).addEventListener("click", () => this.#throw(byId("switch").value, position));
    onTap(mimic.element, (target) => {
      const name = target.closest("[data-switch]")?.dataset.switch;
      if (name === undefined || byId("switch-controls").hidden) return;
      byId("switch").value = name;
      const { picture } = railway;
      const { position } = picture.switchState(picture.switches.find((it) => String(it) === name));
      this.#throw(name, position === "right" ? "left" : "right");
    });
  }

  update() {
    const names = (this.railway.picture?.switches ?? []).map(String);
    rebuild(byId("switch"), names, () => names.map((value) => html("option", { value }, value)));
    byId("switch-controls").hidden = !(this.source.operable && this.railway.controlled && names.length);
    byId("switch-controls").disabled = this.source.link !== "up";
  }

  #throw(name, position) {
    this.source.send({ type: "throwswitch", switch: name, position });
  }
}
