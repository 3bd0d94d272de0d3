"""How the product says that its input is wrong."""

from collections.abc import Iterable
from dataclasses import dataclass

from track.model.names import Name


@dataclass(frozen=True)
class Problem:
    """One thing to put right. It stops a run only if it is `fatal`."""

    cause: str
    remedy: str
    where: str = ""
    """The file, with its line or key if that is known."""
    cell: Name | None = None
    """The piece, sensor or switch that it is about."""
    fatal: bool = True

    def __str__(self) -> str:
        return f"{self.where + ': ' if self.where else ''}{self.cause} {self.remedy}"


class InputError(Exception):
    """Bad input. The command line prints the problems and exits with status 2."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)
