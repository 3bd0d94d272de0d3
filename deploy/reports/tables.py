"""The words of a survey, the same in every form. All text from the user's files has been made printable."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from deploy.console.refusal import printable
from track.advice.measurements import to_measure
from track.advice.survey import Survey
from track.advice.survey.approaches import Approach, Limit
from track.advice.survey.section_accounts import SectionAccount
from track.grid import CELL_PX
from track.model.dimensions import Units
from track.model.names import shown


class Table(NamedTuple):
    title: str
    lead: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]
    numbers: Sequence[int] = ()
    """For each row, the section whose colour it takes."""


def title_of(survey: Survey) -> str:
    return printable(survey.railway.source or "The layout")


def verdict_of(survey: Survey) -> str:
    parts = [_counted(len(survey.sections), "section")]
    if survey.spare_tracks:
        parts.append(_counted(len(survey.spare_tracks), "spare track"))
    parts += [_counted(len(survey.sensors), "sensor"), _counted(len(survey.trains), "train")]
    verdict = "can be run" if survey.ok else "cannot be run"
    return f"{title_of(survey)} {verdict}: {', '.join(parts)}."


def problem_lines(survey: Survey) -> Iterator[str]:
    for problem in survey.problems:
        yield f"{'error' if problem.fatal else 'note'}: {printable(str(problem))}"


def tables_of(survey: Survey) -> list[Table]:
    """Those that have rows."""
    tables = [
        _sections(
            survey,
            "Sections",
            "Each is a lock, held from before a train enters until its tail is out.",
            survey.sections,
        ),
        _sections(
            survey,
            "Spare tracks",
            "These have no lock, which is safe for two trains only.",
            survey.spare_tracks,
        ),
        _stations(survey),
        _trains(survey),
        _sensors(survey),
        _approaches(survey),
        _measurements(survey),
    ]
    return [
        table._replace(rows=[tuple(map(printable, row)) for row in table.rows])
        for table in tables
        if table.rows
    ]


def _sections(survey: Survey, title: str, lead: str, sections: Sequence[SectionAccount]) -> Table:
    units, pieces = survey.railway.units, survey.railway.graph.pieces

    def size(section: SectionAccount) -> str:
        length = sum(pieces[piece].length for piece in section.pieces)
        return units.length(length) if units.mm else str(len(section.pieces))

    rows: list[tuple[str, ...]] = [(str(it.number), it.name, size(it), it.why) for it in sections]
    columns = ("No.", "Name", "Length" if units.mm else "Cells", "Why")
    return Table(title, lead, columns, rows, [it.number for it in sections])


def _stations(survey: Survey) -> Table:
    rows: list[tuple[str, ...]] = [
        (it.name, (" " if survey.railway.tsim_map else ", ").join(map(shown, it.pieces)))
        for it in survey.stations
    ]
    return Table("Stations", "", ("Name", "Platforms"), rows)


def _trains(survey: Survey) -> Table:
    units = survey.railway.units
    rows: list[tuple[str, ...]] = [
        (
            f"{train.spec.id} {train.spec.name}".strip(),
            shown(train.cell),
            units.length(train.spec.length) if units.mm else f"{train.spec.length / CELL_PX:.3g}",
            "none" if train.spec.ceiling is None else _speed(train.spec.ceiling, units),
            train.work or "-",
        )
        for train in survey.trains
    ]
    return Table(
        "Trains", "", ("Train", "Starts", "Length" if units.mm else "Cells", "Ceiling", "Work"), rows
    )


def _sensors(survey: Survey) -> Table:
    rows: list[tuple[str, ...]] = [
        (shown(it.cell), it.section, " ".join(it.purposes) or "-") for it in survey.sensors
    ]
    return Table("Sensors", "", ("Sensor", "Section", "Purpose"), rows)


def _approaches(survey: Survey) -> Table:
    units = survey.railway.units
    lead = (
        f"The highest speed, in {units.speed_unit}, at which a train may come up to a sensor if it has to "
        f"stop at the end of that track, with its order {survey.reaction_s:g} layout seconds late. A train "
        'that holds the track beyond is not slowed. "Off" is the moment when the tail leaves the sensor.'
    )
    columns = ("Section", "Trains", "Highest speed", "Limited by", "At the last sensor", "To stop before")
    return Table("Approaches", lead, columns, [_approach(it, units) for it in survey.approaches])


def _measurements(survey: Survey) -> Table:
    lead = "These are guesses. Real track runs once none is left on track that its trains can get to."
    rows: list[tuple[str, ...]] = [
        (str(len(it.names)), "yes" if it.matters else "not yet", f"{it.task}: {', '.join(it.names)}")
        for it in to_measure(survey.railway)
    ]
    return Table("To measure", lead, ("How many", "Needed", "What"), rows)


def _approach(approach: Approach, units: Units) -> tuple[str, ...]:
    before = approach.before + (f", station {approach.station}" if approach.station else "")
    speeds = ("-", "no sensor", "-")
    if approach.limits:
        first, last = approach.limits[0], approach.limits[-1]
        speeds = (
            _speed(first.speed, units),
            f"{_edge(first)}, {units.length(first.room)}",
            f"{_speed(last.speed, units)} at {_edge(last)}",
        )
    return approach.section, _ranges(approach.trains), *speeds, before


def _speed(speed: int, units: Units) -> str:
    return units.speed(speed) if units.mm else str(speed)


def _edge(limit: Limit) -> str:
    return shown(limit.sensor) + ("" if limit.active else " off")


def _ranges(numbers: Iterable[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda it: it[1] - it[0])]
    words = [f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs]
    return ",".join(words if len(words) <= 4 else [*words[:3], "..."])


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
