"""What has happened in one run of a train alone, and how an observer would have seen it."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from actors.commentary import layout_report, log_report
from actors.messages import OBSERVERS, Post
from bus.wire.reports import AnyReport, LogReport, PlantReport, SectionReport
from sim.verifier.search.real_track.route import motion_on
from sim.verifier.search.real_track.true_train import TrueTrain


class Diary(NamedTuple):
    """The newest entry. Runs that have forked share the entries before that."""

    before: "Diary | None"
    at: float
    entry: tuple[str, Post] | str | TrueTrain
    """A post with its sender, a remark, or where the train was."""


def reports_in(diary: Diary, train: TrueTrain, last: AnyReport | None) -> Iterator[AnyReport]:
    """The remarks come again at the end, since a story shows only its last lines."""
    pages: list[Diary] = []
    page: Diary | None = Diary(diary, diary.at, train)
    while page:
        pages.append(page)
        page = page.before
    yield layout_report(train.plan)
    for _, at, entry in reversed(pages):
        if isinstance(entry, TrueTrain):
            motion = motion_on(train.plan.railway, train.spec, entry.route, entry.lead, entry.backward)
            speed = -entry.speed if entry.backward else entry.speed
            yield PlantReport("verifier", trains=(replace(motion, speed=speed),), at=at)
        elif not isinstance(entry, str) and entry[1].to != OBSERVERS:
            yield log_report(*entry, at, train.plan.railway.units)
    for _, at, entry in reversed(pages):
        if isinstance(entry, str):
            yield LogReport("", "", f"{f'At {at:.1f} s, ' * bool(at)}{entry}", at=diary.at)
    yield from (SectionReport(token.section, (token.train,), (), at=diary.at) for token in train.tokens)
    if last:
        yield replace(last, at=diary.at)
