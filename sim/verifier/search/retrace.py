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
from bus.wire.reports import AnyReport, LogReport, Motion, PlantReport
from sim.verifier.findings import Breach, Finding
from sim.verifier.search.clearance import point_at
from sim.verifier.search.mail import SOME_TRAIN
from sim.verifier.search.symmetry import Symmetry
from sim.verifier.search.system import Action, Result, State, System
from track.grid import CELL_PX
from track.model.names import shown

_STEP_S = 2.0


class Retracing:
    def __init__(self, system: System, symmetry: Symmetry, path: Sequence[State]) -> None:
        """`path` has the states as they are kept. Here the trains keep their own numbers along it."""
        self._system, self._symmetry = system, symmetry
        self._reports: list[AnyReport] = [layout_report(system.roster.plan)]
        self._shown: dict[int, AnyReport | None] = {}
        self._state: State | None = None
        self._now = 0.0
        self._show(system.before_start)
        for kept in path:
            for strides in system.strides:
                strides.recall()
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

    def _choices(self) -> list[tuple[Action | None, Result]]:
        if self._state is None:
            return [(None, result) for result in self._system.start()]
        return [(action, it) for action, results in self._system.actions(self._state) for it in results]

    def _follow(self, kept: State) -> None:
        action, result = next(it for it in self._choices() if self._symmetry.kept(it[1].state)[0] == kept)
        if action:
            self._now += _STEP_S
        if action and action.by_itself:
            self._announce(action.actor, result.state[action.actor])
        mail = self._system.mail
        for index, message in (mail.posts.values[post] for post in result.delivered):
            if not isinstance(message, Start):
                to, text = mail.addresses[index], describe(message, self._system.roster.plan.railway.units)
                self._add(LogReport(_sender(message, to), to, _anonymous(text)))
        self._state = result.state
        self._show(result.state)

    def _announce(self, index: int, situation: int) -> None:
        system, fleet = self._system, self._system.fleets[index]
        place, cars = (
            fleet.situations[situation].place,
            system.roster.plan.trains[system.trains[index]].stands.steps,
        )
        lead = fleet.judge.outlook(place).steps[len(cars) - 1]
        self._add(LogReport(PLANT, system.mail.addresses[index], f"reached {shown(lead.cell)}"))

    def _show(self, state: State, *, run_on: bool = False) -> None:
        system, motions = self._system, []
        for index, (train, fleet) in enumerate(zip(system.trains, system.fleets, strict=True)):
            situation = system.strides[index].step(state[index]).situations[-1 if run_on else 0]
            fleet.load(situation)
            report = fleet.rules.report()
            self._update(index, replace(report, train=train, trips=0, reason=_anonymous(report.reason)))
            place, cars = situation.place, len(system.roster.plan.trains[train].stands.steps)
            steps = fleet.judge.outlook(place).steps
            points = [point_at(steps, place.tail + car * CELL_PX) for car in range(cars)]
            motions.append(Motion(train, report.speed, tuple(points if place.backward else points[::-1])))
        others = zip(system.lineside, system.rest.values[state[-1]][0], strict=True)
        for index, (actor, number) in enumerate(others, start=len(system.trains)):
            actor.load(number)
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
