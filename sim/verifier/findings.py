"""What the verifier finds."""

from dataclasses import dataclass
from typing import Literal

from bus.wire.reports import AnyReport
from track.model.names import Name

Kind = Literal[
    "collision",
    "derailment",
    "buffer strike",
    "shared track",
    "no token",
    "switch not set",
    "switch moved",
    "overrun",
    "wrong way",
    "deadlock",
    "stuck train",
    "false alarm",
    "actor failed",
    "restart refused",
]


class Breach(Exception):  # noqa: N818
    """A judge has seen a rule of safe working broken."""

    def __init__(self, kind: Kind, text: str, train: int | None = None, cell: Name | None = None) -> None:
        """With a `train`, `text` goes on from its name."""
        super().__init__(kind, text, train, cell)
        self.kind, self.text, self.train, self.cell = kind, text, train, cell

    def __str__(self) -> str:
        return self.text if self.train is None else f"Train {self.train} {self.text}"

    def by(self, train: int) -> "Breach":
        return Breach(self.kind, self.text, train, self.cell)


@dataclass(frozen=True)
class Finding:
    breach: Breach
    reports: tuple[AnyReport, ...]
    """All that an observer would have seen on the way to it."""


def crashed(actor: str, error: Exception) -> Breach:
    return Breach("actor failed", f"The rules of {actor} failed: {type(error).__name__}: {error}")
