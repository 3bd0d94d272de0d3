// All that the page knows of the railway, kept up from the reports.

import { GraphPicture } from "./graph_picture.js";
import { History } from "./history.js";
import { MapPicture } from "./map_picture.js";

const LOG_LENGTH = 5000;

export class Railway {
  layout = null;
  plant = null;
  log = [];
  /** Counts the changes, so that the views need not redraw an unchanged railway. */
  revision = 0;

  constructor() {
    this.#forgetReports();
  }

  /** A new layout is followed by all that is known about it. If it is the same one, its past still holds. */
  #begin(layout) {
    const same = JSON.stringify({ ...layout, at: 0 }) === JSON.stringify({ ...this.layout, at: 0 });
    if (!same) {
      const picture = layout.track ? new GraphPicture(layout) : new MapPicture(layout);
      Object.assign(this, { layout, picture, track: picture.track, plant: null, log: [] });
      this.history = new History();
      this.names = new Map(layout.train_names);
    }
    this.#forgetReports();
  }

  #forgetReports() {
    for (const kind of ["trains", "sections", "sensors", "alarms", "incidents"]) this[kind] = new Map();
    this.track?.positions.clear();
  }

  /** For a jump in a replay. */
  forgetPast() {
    Object.assign(this, { plant: null, log: [] });
    this.history?.clear();
  }

  apply(report) {
    this.revision++;
    if (report.type === "layoutreport") return this.#begin(report);
    if (!this.layout) return;
    switch (report.type) {
      case "plantreport":
        this.plant = report;
        return this.history.note(report.at, this.whereabouts());
      case "trainreport":
        return this.trains.set(report.train, report);
      case "sectionreport":
        return this.sections.set(report.section, report);
      case "switchreport":
        return this.track.positions.set(String(report.switch), report.position);
      case "sensorreport":
        return this.sensors.set(String(report.sensor), report.active);
      case "alarmreport":
        return report.raised ? this.alarms.set(report.alarm, report) : this.alarms.delete(report.alarm);
      case "incidentreport":
        return this.incidents.set(`${report.kind} ${report.train}`, report);
      case "logreport":
        return this.#note(report);
    }
  }

  /** Whether our own actors drive the trains. Under `tsim`, somebody else's program does. */
  get controlled() {
    return this.trains.size > 0 || this.layout?.sections.length > 0;
  }

  get motions() {
    return new Map(this.plant?.trains.map((motion) => [motion.train, motion]));
  }

  get trainNumbers() {
    return [...new Set([...this.trains.keys(), ...this.motions.keys()])].sort((a, b) => a - b);
  }

  nameOf(train) {
    return this.names.get(train) || `Train ${train}`;
  }

  /** Each train's post: where it really is if the plant knows, or else the middle of its extent. */
  whereabouts() {
    const known = new Map([...this.trains, ...this.motions]);
    return [...known].map(([train, news]) => [train, this.picture.postOf(news)]).filter(([, post]) => post);
  }

  #note(entry) {
    this.log.push(entry);
    if (this.log.length > 1.2 * LOG_LENGTH) this.log = this.log.slice(-LOG_LENGTH);
  }
}
