// Joins a source of reports, live or recorded, to the views.

import { byId } from "../dom.js";
import { Drawer } from "./drawer.js";
import { JourneyControls } from "./journey_controls.js";
import { Live } from "./live.js";
import { Masthead } from "./masthead.js";
import { Mimic } from "./mimic.js";
import { Playout } from "./playout.js";
import { PutControls } from "./put_controls.js";
import { Railway } from "./railway.js";
import { Replay } from "./replay.js";
import { Roster } from "./roster.js";
import { SwitchControls } from "./switch_controls.js";

// Only the track is drawn in every frame. Nobody reads text that changes faster than this.
const TEXT_INTERVAL_MS = 120;
const DRAWER_INTERVAL_MS = 230;

const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

const description = await (await fetch("source")).json();
const railway = new Railway();
const playout = new Playout(railway);
const source = new (description.mode === "replay" ? Replay : Live)(playout, description);
const mimic = new Mimic(byId("mimic"), railway);
const masthead = new Masthead(railway, source);
const roster = new Roster(byId("roster"), railway, source, mimic);
const switchControls = new SwitchControls(railway, source, mimic);
const journeyControls = new JourneyControls(railway, source, mimic);
const putControls = new PutControls(railway, source);
const drawer = new Drawer(railway, source, mimic);
const shown = { track: 0, drawer: "", drawerAt: -Infinity, textAt: -Infinity };

function frame(now) {
  requestAnimationFrame(frame);
  source.advance();
  if (railway.layout && shown.track !== railway.revision) mimic.update();
  shown.track = railway.revision;
  mimic.animate(reducedMotion.matches ? { ...playout.ahead, part: 0 } : playout.ahead);
  if (now - shown.textAt < TEXT_INTERVAL_MS) return;
  shown.textAt = now;
  masthead.update();
  roster.update();
  putControls.update();
  journeyControls.update();
  switchControls.update();
  const subject = `${railway.revision} ${mimic.following}`;
  if (shown.drawer === subject || now - shown.drawerAt < DRAWER_INTERVAL_MS) return;
  Object.assign(shown, { drawer: subject, drawerAt: now });
  drawer.update();
}

requestAnimationFrame(frame);
