"""Whether an operator may throw a switch, as far as the reports tell. Its section checks again. No I/O."""

from collections.abc import Mapping, Sequence

from bus.messages import ThrowSwitch
from bus.wire.reports import AlarmReport, AnyReport, LayoutReport, PlantReport, SectionReport
from track.model.graph import Position
from track.model.names import Name, capitalised, listed, spelt, the, typed_as
from track.model.railway import Railway

_OTHER: Mapping[Position, Position] = {"left": "right", "right": "left"}


def for_its_motor(request: ThrowSwitch, railway: Railway) -> ThrowSwitch | None:
    """The same request, made of the switch that takes the commands. None if there is no such switch."""
    switches = (switch for moved in railway.graph.motors.values() for switch in moved)
    if (name := typed_as(spelt(request.switch), switches)) is None:
        return None
    piece = railway.graph.pieces[name]
    return ThrowSwitch(piece.motor, _OTHER[request.position] if piece.opposite else request.position)


def why_not_free(motor: Name, railway: Railway, reports: Sequence[AnyReport]) -> str | None:
    moved, label = set(railway.graph.motors[motor]), capitalised(the("switch", motor))
    outlines = (outline for it in reports if isinstance(it, LayoutReport) for outline in it.sections)
    sections = {it.name: it.locked for it in outlines if not moved.isdisjoint(it.cells)}
    if not any(sections.values()):
        return f"{label} lies in no locked section, so nothing shows that it is free."
    for report in reports:
        match report:
            case PlantReport(stopped=True):
                return "No switch moves under the emergency stop. Resume first."
            case AlarmReport(raised=True) if report.cell == motor:
                return f"{label} has an alarm. Clear that first."
            case SectionReport() if report.section in sections and (why := _why_taken(report)):
                return f"{label} is not free: its section, {report.section}, {why}."
    return None


def _why_taken(section: SectionReport) -> str | None:
    if trains := section.holders or section.waiting:
        names = listed(f"train {train}" for train in trains)
        return f"is held by {names}" if section.holders else f"has been promised to {names}"
    return "has an alarm" if section.obstructed else None
