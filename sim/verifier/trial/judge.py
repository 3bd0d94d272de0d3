"""The judge of a simulated run. It goes by where the physics has the trains, and by the tokens sent."""

from collections.abc import Iterator, Mapping

from actors.messages import Grant, Post, Release, Token
from sim.physics import TICK_S, Crash, World
from sim.physics.train import TOWARD, Train
from sim.verifier.findings import Breach
from sim.verifier.tokens import guards_of
from track.grid import CELL_PX, Cell, Position, Side
from track.model.names import at
from track.planning.plan import Plan

_TOUCH_PX = CELL_PX // 2


class Judge:
    """It keeps the first breach, since the kit takes an exception in a hook for a fault of the track."""

    def __init__(self, plan: Plan, world: World, blades: Mapping[Cell, Position | None]) -> None:
        """`blades` always shows where each switch lies, and None while it travels."""
        self.breach: Breach | None = None
        self._world, self._blades, self._guards = world, blades, guards_of(plan)
        self._tokens: dict[str, list[int]] = {}
        self._exits: dict[tuple[Cell, int, Position | None], int] = {
            (cell, entry, position): leave
            for cell, tile in world.map.tiles.items()
            for entry in Side
            for leave in tile.exits(entry)
            for position in [tile.position_for(entry, leave)]
        }

    def seat(self, tokens: list[Token]) -> None:
        """A controller has started, with these tokens out."""
        self._tokens = {}
        for token in tokens:
            self._tokens.setdefault(token.section, []).append(token.train)
        for train in self._world.trains:
            self.check(train)

    def posted(self, posts: list[Post]) -> None:
        for _, message in posts:
            if type(message) is Grant:
                section, _, train = message.token
                holders = self._tokens.setdefault(section, [])
                if holders and message.leader is None:
                    self.note(
                        Breach(
                            "shared track", f"is granted {section}, which train {holders[0]} holds.", train
                        )
                    )
                holders.append(train)
            elif type(message) is Release and message.token.train in self._tokens.get(
                message.token.section, ()
            ):
                self._tokens[message.token.section].remove(message.token.train)
                self.check(message.token.train)

    def check(self, train: int) -> None:
        """All that the train is on, or could not stop short of, must be its own and set for it."""
        found = self._world.trains[train]
        for cell in self._under(found):
            if (guard := self._guards.get(cell)) and train not in self._tokens.get(guard, ()):
                self.note(Breach("no token", f"is on {guard} at {at(cell)}, without its token.", train, cell))
        for cell, is_set in self._ahead(found):
            if (guard := self._guards.get(cell)) and train not in self._tokens.get(guard, ()):
                text = f"cannot stop short of {guard} at {at(cell)}, and lacks its token."
                self.note(Breach("no token", text, train, cell))
            elif not is_set and cell in self._blades:
                text = f"cannot stop short of the switch at {at(cell)}, which is not set for it."
                self.note(Breach("switch not set", text, train, cell))

    def moving(self, switch: Cell) -> None:
        """The switch is about to move, or has just come to rest."""
        for train in self._world.trains.values():
            if switch in self._under(train) or any(cell == switch for cell, _ in self._ahead(train)):
                text = f"is on the switch at {at(switch)}, or cannot stop short of it, and it moves."
                self.note(Breach("switch moved", text, train.id, switch))

    def is_under_a_train(self, cell: Cell) -> bool:
        return any(cell in self._under(train) for train in self._world.trains.values())

    def crashed(self, crash: Crash) -> None:
        self.note(Breach(crash.kind, f"has had a {crash.kind} at {at(crash.cell)}.", crash.train, crash.cell))

    def note(self, breach: Breach) -> None:
        self.breach = self.breach or breach

    def _under(self, train: Train) -> list[Cell]:
        if train.offset == _TOUCH_PX:
            return [cell for cell, _ in train.cars[:-1]]
        return [cell if train.offset < _TOUCH_PX else side.of(cell) for cell, side in train.cars]

    def _ahead(self, train: Train) -> Iterator[tuple[Cell, bool]]:
        """The cells that it will touch even if it brakes now, each with whether it can be passed."""
        speed = abs(train.speed)
        stopping_px = int(speed * speed / (2 * train.handling.braking) - speed * TICK_S / 2)
        if train.speed >= 0:
            (x, y), side = train.cars[0]
            leave, middle_px = int(side), CELL_PX - train.offset
        else:
            cell, side = train.cars[-1]
            (x, y), leave, middle_px = side.of(cell), side ^ 2, train.offset
        while speed and middle_px - _TOUCH_PX < stopping_px:
            x, y = cell = x + TOWARD[leave][0], y + TOWARD[leave][1]
            onward = self._exits.get((cell, leave ^ 2, self._blades.get(cell)))
            yield cell, onward is not None
            if onward is None:
                return
            leave, middle_px = onward, middle_px + CELL_PX
