"""What the search of a whole railway needs of its trains, whatever their sensors.

Trains that differ only in name and itinerary share their states, which are numbered.
"""

from collections.abc import Mapping, Sequence, Set
from typing import Any, Protocol

from bus.wire.reports import Motion, TrainReport
from sim.verifier.findings import Breach
from sim.verifier.search.table import Step
from track.model.graph import Position
from track.model.names import Name


class Footprint(Protocol):
    """All the track that a train may be on, or cannot stop short of."""

    @property
    def pieces(self) -> Set[Name]: ...

    def touches(self, other: Any, piece: Any) -> bool:  # noqa: ANN401
        """`other` is of the same class, and both have this piece."""


class LikeTrains(Protocol):
    @property
    def first(self) -> Mapping[int, int]:
        """The state of each before the start, by actor index."""

    @property
    def first_breach(self) -> Breach | None:
        """One that lies in a step which the search has not taken yet."""

    def step(self, state: int, post: int | None = None) -> Step:
        """For a message, or else for the next thing that the train does by itself."""

    def is_sure(self, state: int) -> bool:
        """The train is bound to do something by itself."""

    def recall(self) -> None:
        """Offer again every outcome that a path may have used."""

    def confirmed(self, state: int) -> Sequence[tuple[Name, Position]]:
        """The switches that the train counts on."""

    def footprint(self, state: int) -> Footprint:
        """The same object for as long as it has not grown."""

    def whereabouts(self, state: int) -> Name:
        """The piece that the lead has reached."""

    def picture(self, state: int, *, run_on: bool) -> tuple[TrainReport, Motion]:
        """The train as far back as it can be, or with `run_on`, as far on as it gets without a word."""
