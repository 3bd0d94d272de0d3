// Where names go on the track.

import { svg } from "../dom.js";
import { CELL, centre } from "../draw/track.js";
import { stationsOf } from "./railway.js";

const FURTHEST_PICTURE_CELLS = 8;

/** A station is reported by a cell of its track. Its name goes on the nearest picture, or else under that cell. */
export function nameStations(layout) {
  const pictures = new Set(layout.map.stations);
  return stationsOf(layout).map(([name, cell]) => {
    const away = (picture) => Math.hypot(picture[0] - cell[0], 2 * (picture[1] - cell[1]));
    const near = [...pictures].filter((picture) => away(picture) <= FURTHEST_PICTURE_CELLS);
    const [picture] = near.sort((a, b) => away(a) - away(b));
    pictures.delete(picture);
    const [x, y] = centre(picture ? [picture[0] + 0.5, picture[1]] : [cell[0], cell[1] + 0.5]);
    const text = svg("text", { class: "station-name", x, y }, name);
    if (picture && name.length > 10) text.style.fontSize = `${Math.max(3.4, 58 / name.length)}px`;
    return text;
  });
}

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
