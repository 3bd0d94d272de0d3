// A map that is being drawn, and what each tool does to it.

import { SIDES, Track, neighbour, opposite, sameCell, sideToward } from "../../draw/track.js";
import { count, place } from "../../words.js";

const joins = (tile, side) =>
  tile.buffer === opposite(side) || tile.rails.some((rail) => rail.includes(side));
const isStraight = ([a, b]) => a === opposite(b);
const sameRail = (a, b) => a.includes(b[0]) && a.includes(b[1]);
const fitTogether = (a, b) => a.some((side) => b.includes(side)) || (isStraight(a) && isStraight(b));
const covers = ([x, y], cell) => cell[1] === y && (cell[0] === x || cell[0] === x + 1);

/** Works on a copy, so that earlier maps stay whole for undoing. A tool that cannot act returns the reason. */
export class Sketch {
  /** The first cell of the present stroke that has no room for its rail. */
  #fullCell = null;

  constructor(map) {
    Object.assign(this, map, { tiles: new Map(map.tiles.map((tile) => [String(tile.cell), tile])) });
  }

  get map() {
    const { width, height, sensors, stations, trains } = this;
    return { width, height, tiles: [...this.tiles.values()], sensors, stations, trains };
  }

  /** Lay track through neighbouring cells. It joins what it meets, and ends in buffers where it meets nothing. */
  lay(cells) {
    if (cells.length < 2) return "Drag across at least two cells to lay track.";
    const before = { tiles: new Map(this.tiles), sensors: this.sensors, stations: this.stations };
    this.#fullCell = null;
    const toward = (from, to) => sideToward(cells[from], cells[to]);
    for (let n = 1; n < cells.length - 1; n++) this.#addRail(cells[n], [toward(n, n - 1), toward(n, n + 1)]);
    for (const stroke of [cells, [...cells].reverse()]) this.#endAt(stroke);
    if (this.#fullCell) {
      Object.assign(this, before);
      return (
        `Nothing was laid, because it would cut the track at ${place(this.#fullCell)}. ` +
        "A cell holds one switch or one crossing at most. Use the next cell, or erase this one first."
      );
    }
    const lost = ["sensor", "station"]
      .map((kind) => [before[`${kind}s`].length - this[`${kind}s`].length, kind])
      .filter(([number]) => number > 0);
    if (lost.length) return `The new track replaced ${lost.map((each) => count(...each)).join(" and ")}.`;
  }

  #addRail(cell, rail) {
    const tile = this.tiles.get(String(cell));
    if (tile?.rails.some((other) => sameRail(other, rail))) return;
    if (tile?.rails.length === 2 || tile?.rails.some((other) => !fitTogether(other, rail)))
      return void (this.#fullCell ??= cell);
    // Track that ended here in a buffer is joined, as a switch, and not cut off.
    const stub = tile?.rails.length === 0 && !rail.includes(opposite(tile.buffer)) && opposite(tile.buffer);
    const kept = stub === false ? tile?.rails[0] : [stub, rail[1]];
    this.#put({ cell, rails: kept ? [kept, rail] : [rail], buffer: null });
  }

  #endAt(stroke) {
    const [cell, side] = [stroke[0], sideToward(stroke[0], stroke[1])];
    const tile = this.tiles.get(String(cell));
    if (!tile) {
      const loose = [opposite(side), ...SIDES].find((other) => other !== side && this.#pointsAt(cell, other));
      return loose === undefined
        ? this.#put({ cell, rails: [], buffer: opposite(side) })
        : this.#addRail(cell, [loose, side]);
    }
    if (joins(tile, side)) return;
    if (tile.buffer !== null) return this.#addRail(cell, [opposite(tile.buffer), side]);
    const [rail] = tile.rails;
    const attached = rail.filter((each) => this.#pointsAt(cell, each));
    if (tile.rails.length === 1 && attached.length === 1)
      return this.#put({ cell, rails: [[attached[0], side]], buffer: null });
    // The stroke branches off. Its first bend tells which way the switch should face.
    const bend = stroke
      .slice(1)
      .map((next, n) => sideToward(stroke[n], next))
      .find((each) => each !== side);
    this.#addRail(cell, [
      rail.find((toe) => toe === opposite(side)) ?? rail.find((toe) => toe !== bend),
      side,
    ]);
  }

  /** Whether the neighbour on this side has a rail that leads here. */
  #pointsAt(cell, side) {
    const tile = this.tiles.get(String(neighbour(cell, side)));
    return tile !== undefined && joins(tile, opposite(side));
  }

  #put(tile) {
    this.tiles.set(String(tile.cell), tile);
    this.stations = this.stations.filter((station) => !covers(station, tile.cell));
    if (tile.rails.length !== 1) this.sensors = this.sensors.filter((sensor) => !sameCell(sensor, tile.cell));
  }

  /** One cell loses only what is on top: a train, a sensor, then track. A stroke clears its cells. */
  erase(cells) {
    const sweep = cells.length > 1;
    for (const cell of cells) {
      const remove = (kind, isHere) =>
        this[kind].length > (this[kind] = this[kind].filter((each) => !isHere(each))).length;
      const train = this.#trainAt(cell);
      if (remove("trains", (each) => each === train) && !sweep) return;
      if (remove("sensors", (each) => sameCell(each, cell)) && !sweep) return;
      if (this.tiles.delete(String(cell))) this.#closeBranchesTo(cell);
      else remove("stations", (each) => covers(each, cell));
    }
  }

  /** A switch or crossing whose one rail now leads nowhere becomes plain track again. */
  #closeBranchesTo(cell) {
    for (const side of SIDES) {
      const tile = this.tiles.get(String(neighbour(cell, side)));
      const rails = tile?.rails.filter((rail) => !rail.includes(opposite(side)));
      if (tile?.rails.length === 2 && rails.length === 1) this.#put({ ...tile, rails });
    }
  }

  toggleSensor(cell) {
    const others = this.sensors.filter((sensor) => !sameCell(sensor, cell));
    if (this.tiles.get(String(cell))?.rails.length !== 1)
      return "A sensor goes on plain track: not a switch, crossing or buffer.";
    this.sensors = others.length < this.sensors.length ? others : [...others, cell];
  }

  toggleStation(cell) {
    const others = this.stations.filter((station) => !covers(station, cell));
    if (others.length < this.stations.length) return void (this.stations = others);
    const taken = (each) =>
      each[0] >= this.width || this.tiles.has(String(each)) || others.some((other) => covers(other, each));
    if ([cell, neighbour(cell, 1)].some(taken)) return "A station needs two free cells, beside the track.";
    this.stations = [...others, cell];
  }

  /** Put a train's engine here, or turn the train that is here. */
  placeTrain(cell, cars) {
    const track = new Track(this.map);
    const present = this.#trainAt(cell);
    const route = present && track.startOf(present);
    const candidates = route
      ? [{ cell: route[0].cell, cars: present.cars, heading: route[0].entry }]
      : [1, 2, 3, 0].map((heading) => ({ cell, cars, heading }));
    const isClear = (steps) =>
      steps?.every((step) => [undefined, present].includes(this.#trainAt(step.cell, track)));
    const train = candidates.find((each) => isClear(track.startOf(each)));
    if (!train) return "There is no room for the train there. Each car needs a free cell of track.";
    this.trains = present
      ? this.trains.map((each) => (each === present ? train : each))
      : [...this.trains, train];
  }

  #trainAt(cell, track = new Track(this.map)) {
    return this.trains.find((train) =>
      (track.startOf(train) ?? [train]).some((car) => sameCell(car.cell, cell)),
    );
  }

  /** The map never shrinks past what is on it. */
  resize(width, height) {
    const cells = [...[...this.tiles.values()].map((tile) => tile.cell), ...this.stations];
    const needed = (axis) => cells.reduce((most, cell) => Math.max(most, cell[axis] + 1), 1);
    Object.assign(this, { width: Math.max(width, needed(0)), height: Math.max(height, needed(1)) });
    if (this.width !== width || this.height !== height)
      return "The map cannot be smaller than what is drawn on it.";
  }
}
