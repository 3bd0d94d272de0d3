"""The way to one state of a search, as the reports that an observer would have seen.

The search has no clock, so each step is given two seconds. Trains are drawn as far back as they can be.
"""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from actors.commentary import describe, layout_report
from actors.messages import (
    PLANT,
    Ask,
    Blocked,
    Start,
    SwitchSet,
    Vacated,
    section_address,
    switch_address,
    train_address,
)
from bus.messages import Thrown
from bus.wire.reports import AnyReport, LogReport, PlantReport
from sim.verifier.findings import Breach, Finding
from sim.verifier.search.mail import SOME_TRAIN
from sim.verifier.search.symmetry import Symmetry
from sim.verifier.search.system import NO_TRAIN, Result, State, System
from track.model.names import shown

_STEP_S = 2.0


class Retracing:
    def __init__(self, system: System, symmetry: Symmetry, path: Sequence[bytes]) -> None:
        """`path` has the states as they are kept. Here the trains keep their own numbers along it."""
        self._system, self._symmetry = system, symmetry
        self._reports: list[AnyReport] = [layout_report(system.roster.plan)]
        self._shown: dict[int, AnyReport | None] = {}
        self._state: State | None = None
        self._now = 0.0
        self._show(system.before_start)
        for kept in path:
            for kind in system.kinds:
                kind.recall()
            try:
                self._follow(kept)
            except Breach:
                # The trains' steps have grown since the search came by, and now fail sooner.
                break

    def trains_in(self, mask: int) -> list[int]:
        """The numbers of the trains with these bits in the last state, as that is kept."""
        assert self._state
        order = self._symmetry.orders.values[self._symmetry.kept(self._state)[1]]
        return sorted(self._system.trains[index] for place, index in enumerate(order) if mask >> place & 1)

    def next_breach(self) -> Breach | None:
        try:
            self._choices()
        except Breach as breach:
            return breach
        return None

    def finding(self, breach: Breach) -> Finding:
        if self._state:
            # A situation stands for all that follow it in silence. The failure may need the last of them.
            self._now += _STEP_S
            self._show(self._state, run_on=True)
        return Finding(breach, tuple(self._reports))

    def _choices(self) -> list[tuple[int, Result]]:
        if self._state is None:
            return [(NO_TRAIN, result) for result in self._system.start()]
        return [(train, it) for train, results in self._system.actions(self._state) for it in results]

    def _follow(self, kept: bytes) -> None:
        system = self._system
        train, (state, _, delivered) = next(
            it for it in self._choices() if self._symmetry.kept(it[1][0])[0] == kept
        )
        if self._state:
            self._now += _STEP_S
        if train != NO_TRAIN:
            place = shown(system.kinds[train].whereabouts(state[train]))
            self._add(LogReport(PLANT, system.mail.addresses[train], f"reached {place}"))
        mail = system.mail
        for index, message in (mail.posts.values[post] for post in delivered):
            if not isinstance(message, Start):
                to, text = mail.addresses[index], describe(message, self._system.roster.plan.railway.units)
                self._add(LogReport(_sender(message, to), to, _anonymous(text)))
        self._state = state
        self._show(state)

    def _show(self, state: State, *, run_on: bool = False) -> None:
        system, motions = self._system, []
        for index, (train, kind) in enumerate(zip(system.trains, system.kinds, strict=True)):
            report, motion = kind.picture(state[index], run_on=run_on)
            self._update(index, replace(report, train=train, trips=0, reason=_anonymous(report.reason)))
            motions.append(replace(motion, train=train))
        for index, actor in enumerate(system.lineside, start=len(system.trains)):
            actor.load(state[index])
            self._update(index, actor.rules.report())
        self._add(PlantReport("verifier", trains=tuple(motions)))

    def _update(self, index: int, report: AnyReport | None) -> None:
        if report and report != self._shown.get(index):
            self._shown[index] = report
            self._add(report)

    def _add(self, report: AnyReport) -> None:
        self._reports.append(replace(report, at=self._now))


def _sender(message: Struct, to: str) -> str:
    """The search keeps no senders, since a message shows whose it is."""
    if isinstance(message, Thrown):
        return PLANT
    if isinstance(message, SwitchSet):
        return switch_address(message.switch)
    if isinstance(message, Ask):
        return train_address(message.train)
    if token := getattr(message, "token", None):
        holder = train_address(token.train)
        return section_address(token.section) if to == holder else holder
    return "" if isinstance(message, Blocked | Vacated) else "dispatcher"


def _anonymous(text: str) -> str:
    return text.replace(train_address(SOME_TRAIN), "another train")
