"""The trains on their track, one tick after another."""

from collections.abc import Mapping

from sim.physics.contact import Contacts
from sim.physics.events import Crash, Edge, Happening, Status
from sim.physics.train import TICKS_PER_S, TOWARD, Car, Handling, Train
from track.grid import CELL_PX, Cell, Position, Side, TrackMap
from track.model.names import Name

_OPPOSITE = tuple(side.opposite for side in Side)


class World:
    """It has no thread and no wall clock: time passes only in `tick` and `run`."""

    def __init__(self, track: TrackMap, handling: Mapping[int, Handling] | None = None) -> None:
        self.map = track
        self.ticks = 0
        self.trains: dict[int, Train] = {}
        """By number. A train that does not fit on the track is left out."""
        self.switches: dict[Cell, Position] = {}
        self._ways: dict[Cell, dict[Side, Side]] = {}
        """For each cell, the side that each side now leads to."""
        self._contacts = Contacts()
        self._moving: list[Train] = []
        self._stopped_any = False
        for cell, tile in track.tiles.items():
            if tile.toe is None:
                self._ways[cell] = {a: b for rail in tile.rails for a in rail for b in rail if a != b}
            else:
                self._lay_switch(cell, "left")
        for start in track.trains:
            if steps := track.cars_of(start):
                cars = [(step.cell, step.leave) for step in steps]
                train = Train(start.id, cars, (handling or {}).get(start.id, Handling()))
                self.trains[start.id] = train
                self._contacts.update(train)

    @property
    def seconds(self) -> float:
        """Layout time."""
        return self.ticks / TICKS_PER_S

    @property
    def at_rest(self) -> bool:
        """No train moves, or will until it gets an order."""
        return not self._moving

    def set_speed(self, train: int, speed: float) -> Status:
        found = self.trains.get(train)
        if found is None:
            return Status.NO_TRAIN
        if found.speed * speed < 0:
            return Status.STILL_MOVING
        was_moving = bool(found.speed or found.wanted)
        found.order(speed)
        if was_moving != bool(found.speed or found.wanted):
            self._list_moving()
        return Status.SUCCESS

    def set_switch(self, cell: Name, position: Position) -> Status:
        if isinstance(cell, str) or not self._on_map(cell):
            return Status.OFF_MAP
        if self._contacts.covers(cell):
            return Status.OCCUPIED
        if cell not in self.switches:
            return Status.NO_SWITCH
        if self.switches[cell] != position:
            self._lay_switch(cell, position)
        return Status.SUCCESS

    def halt(self, train: int) -> None:
        """Stop a train at once, as cutting its power does on a model railway. tsim has no such command."""
        found = self.trains[train]
        found.speed = found.wanted = 0.0
        self._list_moving()

    def tick(self) -> list[Happening]:
        return self.run(1)

    def run(self, ticks: int) -> list[Happening]:
        """Run this many ticks, but stop after the first that has events, and give those."""
        events: list[Happening] = []
        contacts = self._contacts
        now, end = self.ticks, self.ticks + ticks
        while now < end and not events:
            if not self._moving:
                now = end
                break
            now += 1
            for train in self._moving:
                px = train.roll()
                if px:
                    offset = train.offset + px
                    if 0 <= offset < CELL_PX and not contacts.shared:
                        train.offset = offset
                    else:
                        self._move(train, px, events)
                elif not train.speed:
                    self._stopped_any = True
            if self._stopped_any:
                self._list_moving()
        self.ticks = now
        return events

    def _on_map(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.map.width and 0 <= cell[1] < self.map.height

    def _list_moving(self) -> None:
        self._moving = [train for train in self.trains.values() if train.speed or train.wanted]
        self._stopped_any = False

    def _lay_switch(self, cell: Cell, position: Position) -> None:
        tile = self.map.tiles[cell]
        assert tile.toe is not None
        branch = tile.exits(tile.toe)[position == "right"]
        self.switches[cell] = position
        self._ways[cell] = {tile.toe: branch, branch: tile.toe}

    def _move(self, train: Train, px: int, events: list[Happening]) -> None:
        forward = px > 0
        cells, train.offset = divmod(train.offset + px, CELL_PX)
        crash = None
        for _ in range(abs(cells)):
            if crash := self._shift(train, forward, events):
                train.offset = CELL_PX - 1 if forward else 0
                break
        leader = 0 if forward else len(train.cars) - 1
        if not crash and self._contacts.shared and self._contacts.touches(train, leader):
            crash = Crash(train.id, "collision", train.cars[leader][0])
        if crash:
            events.append(crash)
            train.speed = train.wanted = 0.0
            self._stopped_any = True

    def _shift(self, train: Train, forward: bool, events: list[Happening]) -> Crash | None:
        """Move every car one cell, engine first. If one cannot go, the train stays where it was."""
        sensors, last = self.map.sensors, len(train.cars) - 1
        cars: list[Car] = []
        for index, (cell, side) in enumerate(train.cars):
            # Forward, a car tries the rail of the cell it enters; backward, that of the cell it leaves.
            if forward:
                dx, dy = TOWARD[side]
                entered = tried = (cell[0] + dx, cell[1] + dy)
                way = self._ways.get(tried, _NO_WAYS).get(_OPPOSITE[side])
            else:
                tried = cell
                way = self._ways.get(tried, _NO_WAYS).get(side)
            if way is None:
                tile = self.map.tiles.get(tried)
                at_buffer = tile is not None and tile.buffer is not None
                return Crash(train.id, "buffer strike" if at_buffer else "derailment", tried)
            if not forward:
                dx, dy = TOWARD[way]
                entered, way = (cell[0] + dx, cell[1] + dy), _OPPOSITE[way]
                if not self._on_map(entered):
                    return Crash(train.id, "derailment", cell)
            cars.append((entered, way))
            # The engine's end of the train reports first, whichever way it goes.
            front, rear = (entered, cell) if forward else (cell, entered)
            if index == 0 and front in sensors:
                events.append(Edge(train.id, front, forward))
            if index == last and rear in sensors:
                events.append(Edge(train.id, rear, not forward))
        train.cars = cars
        self._contacts.update(train)
        return None


_NO_WAYS: dict[Side, Side] = {}
