"""Small Rocrail and JMRI plans for tests, and ways to look at what they become."""

from xml.sax.saxutils import quoteattr

from track.formats.railwayfile.reader import parse_railway
from track.importing import import_plan
from track.model.graph import Step


def xml(tag, *children, **attributes):
    pairs = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{tag}{pairs}>{''.join(children)}</{tag}>"


def tile(tag, name, x, y, *children, **attributes):
    return xml(tag, *children, id=name, x=x, y=y, **attributes)


def rocrail(*things, **attributes):
    return xml("plan", xml("list", *things), **attributes)


def rocrail_fork(*more, **switch):
    """Town leads over the switch W to North and, round a curve, to South. Each block has two sensors."""
    parts = [
        tile("sw", "W", 6, 0, **({"type": "right", "addr1": 2, "port1": 3} | switch)),
        tile("tk", "bend", 6, 1, type="curve", ori="east"),
    ]
    for index, (block, x, y) in enumerate((("Town", 0, 0), ("North", 7, 0), ("South", 7, 1))):
        events = (xml("fbevent", id=f"{block} {n}", action=it) for n, it in ((1, "enter"), (2, "in")))
        parts += [
            tile("fb", f"{block} 1", x, y, addr=2 * index + 1),
            tile("bk", block, x + 1, y, *events, len=180 * (block == "Town")),
            tile("fb", f"{block} 2", x + 5, y, addr=2 * index + 2),
        ]
    return rocrail(*parts, *more)


def segment(name, start, end, block=""):
    """An end is a point's name, or a junction's name and a leg's type."""
    (one, kind1), (other, kind2) = ((it, "POS_POINT") if isinstance(it, str) else it for it in (start, end))
    ends = {"connect1name": one, "type1": kind1, "connect2name": other, "type2": kind2}
    return xml("tracksegment", ident=name, blockname=block, **ends)


def point(name, x, y, kind="END_BUMPER", **attributes):
    return xml("positionablepoint", ident=name, x=x, y=y, type=kind, **attributes)


def jmri_star(junction, legs, name="Main"):
    """A panel with the junction J. `legs` maps each leg's type to the block of the siding on it."""
    sidings = (
        point(block, 500 * index, 300) + segment(f"T{block}", ("J", leg), block, block)
        for index, (leg, block) in enumerate(legs.items())
    )
    return xml("LayoutEditor", junction, *sidings, name=name)


def jmri(*parts):
    turnouts = (xml("turnout", xml("systemName", f"LT{n}"), xml("userName", f"Motor {n}")) for n in (1, 2))
    return xml("layout-config", xml("turnouts", *turnouts), *parts)


def imported(folder, plan, trains=0, **options):
    """The railway and the summary."""
    path = folder / "plan.xml"
    path.write_bytes(plan if isinstance(plan, bytes) else plan.encode())
    text, summary = import_plan(path, 0.5, trains=trains, **options)
    return parse_railway(text, "imported", lambda _: None), summary


def names_under(remarks, start):
    return [name for phrase, names in remarks.items() if phrase.startswith(start) for name in names]


def thrown_between(railway, one, other):
    """For the way from one track to another, whether it needs each motor's address thrown."""
    graph, switches = railway.graph, railway.hardware.switches
    ways = [(step, {}) for step in (Step(one, 0, 1), Step(one, 1, 0))]
    for step, needs in ways:
        if step.piece == other:
            return needs
        for onward in graph.onward(step):
            motor, position = graph.pieces[onward.piece].setting_for(onward) or (None, None)
            more = {switches[motor].address: switches[motor].thrown == position} if motor else {}
            if all(needs.get(address, state) == state for address, state in more.items()):
                ways.append((onward, needs | more))
    return None
