"""The judge of a simulated run. It goes by where the physics has the trains, and by the tokens sent."""

from collections.abc import Iterator
from typing import Protocol

from actors.messages import Grant, Post, Release, Token
from sim.physics import Crash
from sim.verifier.findings import Breach
from sim.verifier.tokens import guards_of
from track.model.names import Name, shown, the
from track.planning.plan import Plan


class Footprints(Protocol):
    def pieces_under(self, train: int, /) -> list[Name]: ...

    def pieces_ahead(self, train: int, /) -> Iterator[tuple[Name, bool]]:
        """Those that it will reach even if it brakes now, each with whether it can be passed."""


class Judge:
    """It keeps the first breach, since the kit takes an exception in a hook for a fault of the track."""

    def __init__(self, plan: Plan, footprints: Footprints) -> None:
        self.breach: Breach | None = None
        self._footprints, self._guards = footprints, guards_of(plan)
        self._trains, self._graph = list(plan.trains), plan.railway.graph
        self._tokens: dict[str, list[int]] = {}

    def seat(self, tokens: list[Token]) -> None:
        """A controller has started, with these tokens out."""
        self._tokens = {}
        for token in tokens:
            self._tokens.setdefault(token.section, []).append(token.train)
        for train in self._trains:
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
        for piece in self._footprints.pieces_under(train):
            if guard := self._lacking(train, piece):
                self.note(
                    Breach("no token", f"is on {guard} at {shown(piece)}, without its token.", train, piece)
                )
        for piece, is_set in self._footprints.pieces_ahead(train):
            if guard := self._lacking(train, piece):
                text = f"cannot stop short of {guard} at {shown(piece)}, and lacks its token."
                self.note(Breach("no token", text, train, piece))
            elif not is_set and piece in self._graph.pieces and self._graph.pieces[piece].kind == "switch":
                text = f"cannot stop short of {the('switch', piece)}, which is not set for it."
                self.note(Breach("switch not set", text, train, piece))

    def moving(self, switch: Name) -> None:
        """The switch is about to move, or has just come to rest."""
        for train in self._trains:
            near = {
                *self._footprints.pieces_under(train),
                *(it for it, _ in self._footprints.pieces_ahead(train)),
            }
            for piece in near.intersection(self._graph.motors[switch]):
                text = f"is on {the('switch', piece)}, or cannot stop short of it, and it moves."
                self.note(Breach("switch moved", text, train, piece))

    def is_under_a_train(self, switch: Name) -> bool:
        moved = set(self._graph.motors[switch])
        return any(moved.intersection(self._footprints.pieces_under(train)) for train in self._trains)

    def crashed(self, crash: Crash) -> None:
        self.note(
            Breach(crash.kind, f"has had a {crash.kind} at {shown(crash.cell)}.", crash.train, crash.cell)
        )

    def note(self, breach: Breach) -> None:
        self.breach = self.breach or breach

    def _lacking(self, train: int, piece: Name) -> str | None:
        for guard in self._guards.get(piece, ()):
            if train not in self._tokens.get(guard, ()):
                return guard
        return None
