"""What an owner must still measure before a railway with guesses in it may run on real track."""

from typing import NamedTuple

from track.errors import InputError, Problem
from track.model.groups import groups_of
from track.model.names import Name, shown
from track.model.railway import Guess, Railway

_MOST_NAMED = 8
_TASKS = {
    ("track", "length_mm"): "The length of these tracks",
    ("switch", "length_mm"): "The length of these switches",
    ("crossing", "length_mm"): "The length of these crossings",
    ("sensor", "at_mm"): "The place of these sensors",
    ("train", "length_mm"): "The length of these trains",
    ("train", "speed_table"): "The speeds and braking of these trains",
    ("switch", "address"): "The address of these switches",
}


class Measurements(NamedTuple):
    """One kind of job, and the things to do it for."""

    task: str
    names: tuple[str, ...]
    matters: bool
    """They are on track that is joined to that of a train, so a train may be sent there."""


def to_measure(railway: Railway) -> list[Measurements]:
    """Those that matter first, and of them the shortest list first."""
    if not railway.guesses:
        return []
    graph, lists = railway.graph, dict[tuple[str, bool], dict[str, None]]()
    starts = {start.piece for start in railway.starts.values()}
    networks = groups_of(graph.pieces, ((one[0], other[0]) for one, other in graph.joints.items()))
    in_use = {piece for network in networks if not starts.isdisjoint(network) for piece in network}
    for guess in railway.guesses:
        task, piece = _task(railway, guess)
        name = str(guess.name) if isinstance(guess.name, int) else shown(guess.name)
        lists.setdefault((task, piece in in_use), {})[name] = None
    found = (Measurements(task, tuple(names), matters) for (task, matters), names in lists.items())
    return sorted(found, key=lambda it: (not it.matters, len(it.names), it.task))


def has_guessed_distances(railway: Railway) -> bool:
    """Then the places that suit new sensors are not known yet."""
    tasks = {task for (_, key), task in _TASKS.items() if key.endswith("_mm")}
    return any(it.matters and it.task in tasks for it in to_measure(railway))


def guesses_that_forbid_running(railway: Railway) -> list[Problem]:
    """Empty unless the railway file is for real track."""
    hardware = railway.hardware
    if hardware is None or hardware.gateway == "simulator" or hardware.is_rehearsal:
        return []
    return [_problem(it, railway) for it in to_measure(railway) if it.matters]


def require_measured(railway: Railway) -> None:
    if problems := guesses_that_forbid_running(railway):
        raise InputError(problems)


def _task(railway: Railway, guess: Guess) -> tuple[str, Name]:
    """In words, and the piece on which the guess lies."""
    graph, name = railway.graph, guess.name
    if isinstance(name, int):
        return _TASKS.get(("train", guess.key), "The starting place of these trains"), railway.starts[
            name
        ].piece
    if guess.kind == "sensor":
        return _TASKS["sensor", guess.key], graph.spots[name].piece
    return _TASKS.get((graph.pieces[name].kind, guess.key), "The detector that covers these pieces"), name


def _problem(measurements: Measurements, railway: Railway) -> Problem:
    names = measurements.names
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    cause = f"{measurements.task} must still be found out, as real track does not run on guesses: "
    remedy = "Write the real value, and take its key out of `guessed`. `trainspotting check` lists them all."
    return Problem(f"{cause}{', '.join(names[:_MOST_NAMED])}{more}.", remedy, railway.source)
