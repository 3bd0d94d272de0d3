"""Where each train starts, and what it will do."""

from collections.abc import Iterator
from dataclasses import dataclass

from track.model.names import Name, listed
from track.model.railway import Railway, TrainSpec
from track.planning.attempt import TrainPlan
from track.planning.plan import Plan


@dataclass(frozen=True)
class TrainAccount:
    spec: TrainSpec
    cell: Name
    calls: tuple[str, ...]
    work: str
    """Empty if the railway cannot be worked."""


def train_accounts(railway: Railway, plan: Plan | None) -> Iterator[TrainAccount]:
    for spec in railway.trains:
        train = plan.trains[spec.id] if plan else None
        calls = train.itinerary.calls if train and train.itinerary else ()
        stations = tuple(call.station for call in calls if call.station)
        yield TrainAccount(
            spec, railway.starts[spec.id].piece, stations, _work(train, stations) if train else ""
        )


def _work(train: TrainPlan, stations: tuple[str, ...]) -> str:
    if not (train.start and train.itinerary):
        return "Parked."
    if not train.itinerary.turns:
        work = f"Goes round, calling at {listed(stations)}." if stations else "Goes round without a call."
    elif len(stations) == 1:
        work = f"Goes out and back to {stations[0]}."
    else:
        work = f"Calls at {listed(stations)} in turn."
    return f"{work} It sets off backward." if train.start.turn else work
