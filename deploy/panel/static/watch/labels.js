// Where the names of sections go on the track.

import { CELL, centre } from "../draw/track.js";

/** Above the middle of a section's longest level stretch, best one with no track above it; or else beside it. */
export function labelPlace(track, cells) {
  const runs = [];
  for (const cell of cells) {
    if (runs.at(-1)?.[0][1] === cell[1]) runs.at(-1).push(cell);
    else runs.push([cell]);
  }
  const room = (run) => run.reduce((sum, [x, y]) => sum + (track.tiles.has(String([x, y - 1])) ? 1 : 2), 0);
  const [best] = runs.filter((run) => run.length > 1).sort((a, b) => room(b) - room(a));
  if (best) return { x: ((best[0][0] + best.at(-1)[0]) * CELL) / 2, y: best[0][1] * CELL - 9.2 };
  const [x, y] = centre(cells[Math.floor(cells.length / 2)] ?? [0, 0]);
  return { x: x + 8, y: y - 10, class: "beside" };
}
