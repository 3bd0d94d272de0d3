"""Why an operator's request is refused, or changes nothing. No I/O."""

from collections.abc import Sequence

from msgspec import UNSET

from bus.messages import (
    HIGHEST_FUNCTION,
    ClearAlarm,
    Close,
    DriveByHand,
    Hold,
    Pace,
    Park,
    Put,
    Remove,
    Request,
    Roam,
    Send,
    SetCeiling,
    SetFunction,
    SetPower,
)
from bus.wire.reports import RATES, AlarmReport, AnyReport, LayoutReport, PlantReport, TrainReport
from track.model.railway import Railway

MOST_PLACES = 100
_LONGEST_TICKET = 64


def fault_in(request: Request, railway: Railway, plant: PlantReport) -> str | None:
    """Why it cannot be carried out."""
    match request:
        case SetCeiling() | Hold() | Put() | Remove() | Send() | Roam() | Park() | DriveByHand() if all(
            it.id != request.train for it in railway.trains
        ):
            return f"There is no train {request.train}."
        case SetCeiling() if not 0 <= (request.speed or 0) <= railway.dimensions.highest_ceiling:
            return f"A ceiling is from 0 to {railway.dimensions.highest_ceiling}."
        case Send() if len(request.places) > MOST_PLACES or len(request.ticket) > _LONGEST_TICKET:
            return f"A journey has at most {MOST_PLACES} places, and a ticket {_LONGEST_TICKET} letters."
        case DriveByHand() if not 0 <= (request.speed or 0) <= railway.dimensions.highest_ceiling:
            return f"A speed is from 0 to {railway.units.speed(railway.dimensions.highest_ceiling)}."
        case DriveByHand() if len(request.forks) > MOST_PLACES:
            return f"At most {MOST_PLACES} forks can be named at once."
        case Roam() | Park() | Close() | DriveByHand() if len(request.ticket) > _LONGEST_TICKET:
            return f"A ticket has at most {_LONGEST_TICKET} letters."
        case Pace() if not plant.paced:
            return "Only the built-in simulator, running in real time, can change its pace."
        case Pace() if request.rate is not None and not RATES[0] <= request.rate <= RATES[1]:
            return f"A rate is from {RATES[0]:g} to {RATES[1]:g}."
        case SetPower() | SetFunction():
            return _why_plant_cannot(request, railway, plant)
    return None


def _why_plant_cannot(request: SetPower | SetFunction, railway: Railway, plant: PlantReport) -> str | None:
    """A gateway that does not offer a command could not even decode the frame that holds it."""
    match request:
        case SetPower() if plant.powered is UNSET:
            return f"This plant ({plant.kind}) cannot switch the track power. The emergency stop works on it."
        case SetFunction() if plant.functions is UNSET:
            return f"This plant ({plant.kind}) cannot set an engine's functions."
        case SetFunction() if all(it.id != request.train for it in railway.trains):
            return f"There is no train {request.train}."
        case SetFunction() if not 0 <= request.function <= HIGHEST_FUNCTION:
            return f"A function has a number from 0 to {HIGHEST_FUNCTION}."
    return None


def why_idle(request: Request, reports: Sequence[AnyReport], holds: dict[int, bool]) -> str | None:
    """Why it changes nothing. `holds` has the last hold or release of each train, which no report can lag."""
    trains = {it.train: it for it in reports if isinstance(it, TrainReport)}
    removed = {train for it in reports if isinstance(it, LayoutReport) for train in it.removed or ()}
    match request:
        case SetCeiling() | Hold() | Send() | Roam() | Park() | DriveByHand() if request.train in removed:
            return f"Train {request.train} is off the track. `trainspotting put` brings it back."
        case ClearAlarm():
            alarms = sorted(it.alarm for it in reports if isinstance(it, AlarmReport) and it.raised)
            if request.alarm not in alarms:
                others = f"These are raised: {'; '.join(alarms)}." if alarms else "None is raised."
                return f"There is no alarm {request.alarm[:100]!r}. {others}"
        case SetCeiling() | Hold() | Send() | Roam() | Park() | DriveByHand() if (
            request.train in trains
            and trains[request.train].status == "parked"
            and not trains[request.train].can_start
        ):
            return f"Train {request.train} has been parked since the start, and stays so until the next run."
        case Hold() if request.train in trains:
            if request.held == holds.get(request.train, trains[request.train].held):
                return f"Train {request.train} is {'held already' if request.held else 'not held'}."
    return None
