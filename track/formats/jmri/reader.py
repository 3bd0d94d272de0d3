"""From a JMRI panel file's XML to a drawn plan."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from xml.etree.ElementTree import Element

from track.errors import InputError, Problem
from track.formats.jmri.beans import Beans, bean_of
from track.formats.jmri.panel import Panel
from track.formats.jmri.roster import read_engines
from track.formats.ownerplan.drawn import DrawnPlan, Node
from track.formats.ownerplan.lengths import JUNCTION_MM
from track.formats.ownerplan.xmlfile import word

_MM_PER_PIXEL = 6
_LEFT_OUT = {
    "signalheads/*": "Signals",
    "signalmasts/*": "Signals",
    "routes/route": "Routes",
    "logixs/logix": "Logic and scripts",
    "LogixNGs/LogixNG": "Logic and scripts",
    "sections/section": "Sections and transits",
    "transits/transit": "Sections and transits",
    "lights/light": "Lights",
    "reporters/reporter": "Reporters",
    "oblocks/oblock": "Blocks for warrants",
}


def read_jmri(root: Element, path: Path, chosen: Sequence[str] = ()) -> DrawnPlan:
    """`chosen` names the panels to read. Without it, those that draw the same track again are left out."""
    plan = DrawnPlan("JMRI")
    panels = _panels(root, path)
    beans = Beans(root, plan)
    if unknown := [name for name in chosen if name not in panels]:
        remedy = f"Choose from: {', '.join(panels)}."
        raise InputError(Problem(f"There is no panel {unknown[0]!r} with track on it.", remedy, "--panel"))
    wanted = chosen or _without_repeats(panels, beans)
    reason = "were not chosen" if chosen else "draw the same track again (choose with --panel)"
    plan.left_out.add(f"Panels that {reason}", *(name for name in panels if name not in wanted))
    panels = {name: panel for name, panel in panels.items() if name in wanted}
    links = _links(panels)
    for name, panel in panels.items():
        rails, junctions = len(plan.rails), len(plan.junctions)
        Panel(panel, name, plan, beans, links)
        _scale(plan, rails, junctions)
    plan.engines = list(read_engines(root, path.parent, beans, plan))
    _note_the_rest(root, plan, beans)
    return plan


def _panels(root: Element, path: Path) -> dict[str, Element]:
    panels: dict[str, Element] = {}
    for index, panel in enumerate(root.findall("LayoutEditor"), 1):
        name = word(panel, "name")
        if panel.find("tracksegment") is not None:
            panels[name if name and name not in panels else f"{name[:80]} panel {index}".strip()] = panel
    if not panels:
        cause = "This JMRI file has no track. Only Layout Editor panels hold track, and others hold pictures."
        raise InputError(Problem(cause, "Draw the track in JMRI's Layout Editor, and store it.", str(path)))
    return panels


def _without_repeats(panels: Mapping[str, Element], beans: Beans) -> list[str]:
    """A panel repeats a fuller one if most of its turnouts are there too, or most of its blocks."""

    def turnouts(panel: Element) -> set[object]:
        names = (word(it, "turnoutname") for it in panel.findall("layoutturnout"))
        return {beans.turnouts.get(name, name) for name in names if name}

    def blocks(panel: Element) -> set[str]:
        return {beans.block(word(it, "blockname")) for it in panel.findall("tracksegment")} - {""}

    def fullness(name: str) -> tuple[int, int]:
        return len(panels[name].findall("tracksegment")), len(panels[name])

    kept: list[str] = []
    seen: set[object] = set()
    for name in sorted(panels, key=fullness, reverse=True):
        own = turnouts(panels[name]) or blocks(panels[name])
        if 2 * len(own & seen) <= len(own):
            kept.append(name)
            seen |= turnouts(panels[name]) | blocks(panels[name])
    return kept


def _links(panels: Mapping[str, Element]) -> dict[Node, Node]:
    links: dict[Node, Node] = {}
    for name, panel in panels.items():
        for point in panel.findall("positionablepoint"):
            here, there = (
                (name, word(point, "ident")),
                (word(point, "linkedpanel"), word(point, "linkpointid")),
            )
            if there[0] in panels and there[1] and here not in links and there not in links:
                links[here] = links[there] = object()
    return links


def _scale(plan: DrawnPlan, first_rail: int, first_junction: int) -> None:
    """Turns the newest panel's pixels into millimetres, by its measured blocks or else by its switches."""
    rails = plan.rails[first_rail:]
    drawn: Counter[str] = Counter()
    for rail in rails:
        drawn[rail.zone.block if rail.zone else ""] += round(rail.length_mm)
    scales = [known / drawn[block] for block, known in plan.block_lengths_mm.items() if drawn[block]]
    if len(scales) < 3:
        sizes = (abs(it.points[0] - it.points[1]) for it in plan.junctions[first_junction:] if it.motor)
        scales = [max(JUNCTION_MM / max(size, 1), _MM_PER_PIXEL) for size in sizes]
    scale = median(scales or [_MM_PER_PIXEL])
    for rail in rails:
        rail.length_mm *= scale


def _note_the_rest(root: Element, plan: DrawnPlan, beans: Beans) -> None:
    blocks, detectors = {it.block for it in plan.zones()}, {it.detector for it in plan.zones()}
    motors = {it.motor.address for it in plan.junctions if it.motor}
    for phrase, names in (
        ("Blocks that are on no track", {it.name for it in beans.blocks.values()} - blocks),
        ("Sensors that watch no block", {it.name for it in beans.sensors.values()} - detectors),
        ("Turnouts that are on no track", {it.name for it in beans.turnouts.values() if it[1] not in motors}),
    ):
        plan.left_out.add(phrase, *sorted(names))
    for place, phrase in _LEFT_OUT.items():
        plan.left_out.add(phrase, *filter(None, (bean_of(it).name for it in root.iterfind(place))))
    pictures = (it for it in root if it.tag in ("paneleditor", "switchboardeditor"))
    plan.left_out.add("Panels of pictures", *(word(it, "name", "with no name") for it in pictures))
