"""From an owner's Rocrail or JMRI plan to the text of a railway file, and an account of what became of it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from track.advice.first_trains import Candidate, FirstTrains
from track.advice.neighbours import neighbours
from track.errors import InputError, Problem
from track.formats.jmri.reader import read_jmri
from track.formats.ownerplan.drawn import DrawnPlan
from track.formats.ownerplan.summary import Summary, summary_of
from track.formats.ownerplan.tables import Tables
from track.formats.ownerplan.writer import file_text
from track.formats.ownerplan.xmlfile import plain_name, read_xml
from track.formats.railwayfile.document import Document
from track.formats.railwayfile.graph_file import railway_on_graph
from track.formats.railwayfile.reader import parse_railway
from track.formats.railwayfile.schema import GraphTrainTable
from track.formats.rocrail.reader import read_rocrail
from track.model.graph import Graph

_USUAL_TRAINS = 2
_MOST_PIECES = 5000
"""About what fits in a railway file."""


class Imported(NamedTuple):
    text: str
    summary: Summary


def import_plan(
    path: Path, reaction_s: float, *, trains: int | None = None, panels: Sequence[str] = ()
) -> Imported:
    """Raises InputError if the file holds no track, or if no places are found for so many trains."""
    plan = _read(path, panels)
    builder = Tables(plan)
    tables = builder.file()
    if len(tables.track) + len(tables.switch) + len(tables.crossing) > _MOST_PIECES:
        cause = f"This plan has more than {_MOST_PIECES:,} tracks, switches and crossings."
        raise InputError(Problem(cause, "Import a part of it.", str(path)))
    graph = railway_on_graph(tables, str(path), Document("", str(path))).graph
    candidates = [Candidate(engine, builder.stand_of(engine)) for engine in plan.engines]
    placed = _trains(FirstTrains(tables, candidates, reaction_s), trains, path)
    tables = replace(tables, train=tuple(placed))
    plan.left_out.add("Routes of the plan for which the track has no way", *_broken_routes(plan, graph))
    summary = summary_of(plan, tables, stands={it.engine.name: it.stand for it in candidates})
    text = file_text(tables, _heading(plan, path, summary))
    parse_railway(text, str(path), lambda _: None)
    return Imported(text, summary)


def _read(path: Path, panels: Sequence[str]) -> DrawnPlan:
    root = read_xml(path)
    if root.tag == "layout-config":
        plan = read_jmri(root, path, panels)
    elif root.tag == "plan" and panels:
        raise InputError(Problem("Only a JMRI file has panels to choose from.", "Leave it out.", "--panel"))
    elif root.tag == "plan":
        plan = read_rocrail(root)
    elif root.tag == "modplan":
        cause = "This is a Rocrail list of modules, whose track is in other files."
        raise InputError(Problem(cause, "Import the file of each module.", str(path)))
    else:
        cause = f"This is neither a Rocrail plan nor a JMRI panel file: it begins with <{root.tag[:40]}>."
        raise InputError(Problem(cause, "Name Rocrail's plan.xml, or the file that JMRI stores.", str(path)))
    if not (plan.rails or plan.junctions):
        cause = f"This {plan.program} plan has no track."
        raise InputError(Problem(cause, "Check that it is the right file.", str(path)))
    return plan


def _trains(finder: FirstTrains, count: int | None, path: Path) -> list[GraphTrainTable]:
    if count is None:
        return finder.as_they_stand() or finder.running(_USUAL_TRAINS)
    found = finder.running(count)
    if len(found) < count:
        cause = (
            f"Places were found for {len(found)} of {count} trains. Each needs two tracks of its own length "
            "to run between, and a way to pass the others."
        )
        raise InputError(Problem(cause, f"Give --trains {len(found)}, and add more by hand.", str(path)))
    return found


def _broken_routes(plan: DrawnPlan, graph: Graph) -> Iterator[str]:
    """The plan's routes build nothing. They only show where its drawing was misread, or is at fault."""
    blocks = {piece.block for piece in graph.pieces.values()} - {""}
    stated = {(min(pair), max(pair)) for pair in plan.routes if len(blocks.intersection(pair)) == 2}
    if stated := stated.difference(neighbours(graph)):
        stated = stated.difference(neighbours(graph, through_blocks=True))
    return (f"{one} to {other}" for one, other in sorted(stated))


def _heading(plan: DrawnPlan, path: Path, summary: Summary) -> list[str]:
    return [
        f"Imported from the {plan.program} plan {plain_name(path.name)}.",
        "`guessed` lists the keys whose values are guesses. The simulator runs on them, and real track does "
        "not. Write the real value, and then take its key out of the list.",
        "",
        *summary.lines(),
    ]
