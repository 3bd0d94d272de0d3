"""How every command reports bad input."""

import json
import sys

from track.errors import InputError, Problem


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a name from a file cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def problem_json(problem: Problem) -> dict[str, object]:
    return {
        "where": problem.where,
        "cell": problem.cell,
        "cause": problem.cause,
        "remedy": problem.remedy,
        "fatal": problem.fatal,
    }


def print_refusal(error: InputError, *, as_json: bool) -> None:
    for problem in error.problems:
        print(f"{'error' if problem.fatal else 'note'}: {printable(str(problem))}", file=sys.stderr)
    if as_json:
        print(json.dumps({"ok": False, "problems": [problem_json(problem) for problem in error.problems]}))
