"""A finding in railway terms: what led up to it, and who held what, where."""

from collections.abc import Iterator

from bus.wire.reports import LogReport, Motion, PlantReport, SectionReport, TrainReport
from sim.verifier.findings import Finding
from track.grid import CELL_PX
from track.model.names import shown

_LAST_LINES = 14
_MOST_TRAINS = 6
_ROUTINE = ("remind", "obey", "tail is", "report your tail", "train ", "request for", "dismiss", "start")
"""How the messages begin that say nothing about who may go where."""
_OWN_DOING = ("no token", "switch not set", "overrun", "wrong way", "buffer strike")
_TRACK = ("reached", "sensor", "ask", "route", "wait", "grant", "release", "set ", "switch")


def story_of(finding: Finding) -> list[str]:
    trains = {it.train: it for it in finding.reports if isinstance(it, TrainReport)}
    sections = {it.section: it for it in finding.reports if isinstance(it, SectionReport)}
    frames = [it for it in finding.reports if isinstance(it, PlantReport)]
    cast = _concerned(finding, list(trains), list(sections.values()))
    culprit = finding.breach.train
    followed = [culprit] if culprit and finding.breach.kind in _OWN_DOING else cast
    lines = list(_events(finding, followed if len(followed) < len(trains) else None))[-_LAST_LINES:]
    for motion in frames[-1].trains if frames else ():
        if motion.train in cast:
            line = f"Train {motion.train} is {_whereabouts(motion)}"
            held = [it.section for it in sections.values() if motion.train in it.holders]
            line += f" and holds {', '.join(held) or 'no token'}."
            report = trains[motion.train]
            lines.append(
                f"{line} It is {report.status if report.status == 'held' else 'waiting'} {report.reason}."
                if report.reason
                else line
            )
    return [*lines, str(finding.breach)]


def _whereabouts(motion: Motion) -> str:
    if motion.stretches:
        front = motion.stretches[-1]
        return f"{front.end} mm into {shown(front.piece)}"
    x, y = motion.cars[0]
    return f"at {shown((round(x / CELL_PX), round(y / CELL_PX)))}"


def _concerned(finding: Finding, trains: list[int], sections: list[SectionReport]) -> list[int]:
    """On a big railway, the train at fault and those that it shares a section with come first."""
    culprit = finding.breach.train
    queues = [(*it.holders, *it.waiting) for it in sections]
    near = {train for queue in queues if culprit in queue for train in queue}
    if len(trains) > _MOST_TRAINS and near:
        trains = sorted(near, key=lambda train: train != culprit)
    return trains[:_MOST_TRAINS]


def _events(finding: Finding, only: list[int] | None) -> Iterator[str]:
    names = {"", *(f"train {train}" for train in only or ())}
    # A stand-still shows only long after its cause, and orders go on being repeated meanwhile.
    only_track = finding.breach.kind in ("deadlock", "stuck train")
    for it in finding.reports:
        if not isinstance(it, LogReport) or it.text.startswith(_ROUTINE):
            continue
        if only_track and not it.text.startswith(_TRACK):
            continue
        if only is None or it.receiver in names or (it.sender and it.sender in names):
            between = " -> ".join(name for name in (it.sender, it.receiver) if name)
            yield f"{it.at:7.1f} s  {between}{': ' if between else ''}{it.text}"
