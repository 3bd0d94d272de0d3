"""Which sections a railway has, and why each is one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from track.model.names import Name, capitalised, listed, shown, the
from track.planning.berths import locks_of, platforms_of
from track.planning.plan import Plan
from track.planning.sections import Link, Section, SectionGraph
from track.planning.usage import fleets_of


@dataclass(frozen=True)
class SectionAccount:
    name: str
    number: int
    """Stands for it in drawings."""
    pieces: tuple[Name, ...]
    """In order along the track."""
    is_crossing: bool
    locked: bool
    why: str


def section_accounts(graph: SectionGraph, plan: Plan | None) -> list[SectionAccount]:
    links: dict[Section, list[Link]] = defaultdict(list)
    for link in (link for link in graph.links if link.along):
        links[link.section].append(link)
        for overlay in link.overlays:
            links[overlay].append(link)
    served: dict[Section, dict[str, None]] = defaultdict(dict)
    for link, station in platforms_of(graph).items():
        served[link.section][station] = None
    uses = _uses(plan) if plan else {}
    accounts = []
    for number, section in enumerate(graph.sections, 1):
        why = [
            _overlay(section, links[section])
            if section.is_overlay
            else _stretch(graph, section, links[section])
        ]
        if served[section]:
            why.append(f"A platform of station {listed(served[section])}.")
        if not section.locked:
            why.append("A train takes it only while the other train has the track beside it.")
        why += uses.get(section, ())
        accounts.append(
            SectionAccount(
                section.name,
                number,
                section.pieces,
                section.kind == "crossing",
                section.locked,
                " ".join(why),
            )
        )
    return accounts


def _overlay(section: Section, links: Sequence[Link]) -> str:
    names = dict.fromkeys(link.section.name for link in links)
    if section.kind == "motor":
        return f"One motor moves {listed(map(shown, section.pieces))}, so one train at a time may use them."
    if section.kind == "detector":
        return f"One detector covers track in {listed(names)}, and cannot tell two trains apart."
    how = "cross" if len(names) > 1 else "crosses itself"
    return f"{listed(names)} {how} at {shown(links[0].steps[0].piece)}."


def _stretch(graph: SectionGraph, section: Section, links: Sequence[Link]) -> str:
    ends = [links[0].reverse, links[-1]]
    places = [the("switch", it.steps[-1].piece) if it.fork else graph.what_ends(it) for it in ends]
    switches = list(dict.fromkeys(link.steps[0].piece for link in links if link.switch))
    if len(section.pieces) == 1 and switches:
        why = f"{capitalised(the('switch', switches[0]))}, where two tracks become one."
    elif switches:
        own = "both switches" if len(switches) > 1 else the("switch", switches[0])
        why = f"Two tracks become one, from {places[0]} to {places[1]}. Its lock covers {own}."
    else:
        why = f"One track, from {places[0]} to {places[1]}."
    if any(not end.fork and end.onward and end.onward[0].is_plain for end in ends):
        why += " It is one block of a stretch that is divided, so that several trains can stand in it."
    return why


def _uses(plan: Plan) -> dict[Section, list[str]]:
    used = sum(network.locks for network in plan.networks)
    parked = {it.spec.id: locks_of(it.under) for it in plan.trains.values() if it.is_parked}
    waits = {
        stage.berth.section
        for fleet in fleets_of(plan)
        for stage in fleet.stages
        if stage.leg >= 0 and not stage.call and not fleet.is_alone
    }
    uses = {section: ["Trains can wait here."] for section in waits}
    uses.update({it: ["No train's route uses it."] for it in plan.graph.sections if not it.bit & used})
    for train, locks in parked.items():
        uses.update({it: [f"Train {train} is parked in it."] for it in plan.graph.sections_in(locks)})
    return uses
