// A distance for every cell, like a line's kilometre posts. It is the time-distance diagram's axis.

import { CELL, toeOf, turned } from "../draw/track.js";

const EVENING_PASSES = 200;

/**
 * Gives the whole `length`, and `posts`: each cell's distance, the step in which that grows, and the stretch
 * of distances that its line has. Separate lines follow one another.
 */
export function postsOf(track) {
  const posts = new Map();
  const tiles = [...track.tiles.values()].sort((a, b) => a.cell[1] - b.cell[1] || a.cell[0] - b.cell[0]);
  let length = 0;
  for (const tile of [...tiles.filter((each) => each.buffer !== null), ...tiles]) {
    if (posts.has(String(tile.cell))) continue;
    const line = measure(
      track,
      track.stepsIn(tile.cell).find(({ leave }) => leave !== tile.buffer),
    );
    evenOut(track, line);
    const start = length - line.reduce((least, post) => Math.min(least, post.distance), Infinity);
    const stretch = { from: length, to: length };
    for (const { step, distance } of line) {
      const here = track.tiles.get(String(step.cell));
      const isCrossing = here.rails.length === 2 && toeOf(here) === undefined;
      posts.set(String(step.cell), { step, isCrossing, stretch, distance: start + distance });
      stretch.to = length = Math.max(length, start + distance + CELL);
    }
  }
  return { posts, length };
}

const railOf = ({ cell, entry, leave }) => `${cell} ${Math.min(entry, leave)} ${Math.max(entry, leave)}`;

/** Count on through every fork. Tracks that only trail in are counted back from their junction. */
function measure(track, first) {
  const line = [{ step: first, distance: 0 }];
  const seen = new Set([railOf(first)]);
  const spread = (next, change) => {
    for (const post of line) {
      for (const step of next(post.step)) {
        if (!seen.has(railOf(step))) line.push({ step, distance: post.distance + change });
        seen.add(railOf(step));
      }
    }
  };
  let known = 0;
  while (known < line.length) {
    known = line.length;
    spread((step) => track.onward(step), CELL);
    spread((step) => track.onward(turned(step)).map(turned), -CELL);
  }
  return line;
}

/** Where parallel tracks differ in length, spread the difference, so that no train seems to jump. */
function evenOut(track, line) {
  const byRail = new Map(line.map((post) => [railOf(post.step), post]));
  const distances = line.map((post) => post.distance).sort((a, b) => a - b);
  // A greater difference is the place where a ring closes, and must stay.
  const most = (distances.at(-1) - distances[0]) / 2;
  const joints = line
    .flatMap((post) => track.onward(post.step).map((step) => [post, byRail.get(railOf(step))]))
    .filter(([near, far]) => Math.abs(far.distance - near.distance) <= most);
  for (let pass = 0; pass < EVENING_PASSES; pass++) {
    for (const [near, far] of joints) {
      const excess = (far.distance - near.distance - CELL) / 2;
      near.distance += excess;
      far.distance -= excess;
    }
  }
}
