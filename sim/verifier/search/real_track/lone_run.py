"""One train's real rules and the detector's, on their plant. The search plays all the other actors."""

from collections import deque
from collections.abc import Iterable
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, Literal

from msgspec import Struct

from actors.detector import DetectorState
from actors.messages import (
    DETECTOR,
    OBSERVERS,
    PLANT,
    Ask,
    Expect,
    Extend,
    Grant,
    Passed,
    Post,
    Release,
    Route,
    SetSwitch,
    Start,
    SwitchSet,
    Tail,
    Token,
    Watch,
    section_address,
    switch_address,
    train_address,
)
from actors.roster import Roster
from actors.train.counters import Counters
from actors.train.real_track.real_state import RealTrackState
from actors.train.real_track.speed_check import SpeedCheck
from bus.messages import Drive, EmergencyStop, Event, Reminded, Sensed, Turned
from bus.wire.reports import AlarmReport
from sim.hardware.flaws import Fault
from sim.verifier.findings import Breach, crashed
from sim.verifier.search.mail import SOME_TRAIN
from sim.verifier.search.real_track.diary import Diary
from sim.verifier.search.real_track.extremes import Extreme
from sim.verifier.search.real_track.plant import Plant
from sim.verifier.search.real_track.route import laid_out
from sim.verifier.search.real_track.true_train import TrueTrain
from sim.verifier.tokens import guards_of
from track.model.graph import Position
from track.model.names import Name, the
from track.planning.journeys import Move

Holdup = Literal["", "switches", "leader"]
"""What keeps a train from using all of a route that it has been given."""
_Letter = tuple[str, Post]
"""A post, after the address of its sender."""


class LoneRun:
    """Each method raises Breach if the train does wrong. All forks share the same objects of rules."""

    def __init__(self, roster: Roster, train: int, extreme: Extreme) -> None:
        plan, own = roster.plan, roster.plan.trains[train]
        self.rules, self._detector = roster.trains[train], roster.rules[DETECTOR]
        changing = (RealTrackState, Counters, SpeedCheck)
        self._memory: dict[str, Any] = {
            name: copy(it) for name, it in vars(self.rules).items() if isinstance(it, changing)
        }
        self.detector: DetectorState = deepcopy(self._detector.state)
        route, holdings = laid_out(own.under, 0), self.state.holdings
        lead = route[-1].start + own.under[-1].bounds[own.under[-1].steps.index(own.stands.steps[-1])]
        true = TrueTrain(plan, own.spec, guards_of(plan), extreme, route, lead + own.stands.lead)
        true.tokens = {it.token: true.start_of(it.token.section, 0) for it in holdings}
        true.follows = {it.token: true.lead for it in holdings if it.leader is not None}
        true.look_ahead()
        seeing = frozenset(true.look_for_sensors())
        self.plant = Plant(true, seeing, seeing)
        self.diary = Diary(None, 0.0, f"In this case {extreme}.")
        self.asked_from: int | None = None
        """While it waits for a route: how far from the end of the last one it may have been when it asked."""
        self.has_just_asked = False
        self.withheld: tuple[_Letter, ...] = ()
        self.holdup: Holdup = ""
        self._positions: dict[Name, Position] = {}
        """Where it last asked each switch to lie."""
        self.alarms: frozenset[str] = frozenset()
        self.is_latched = False
        """The emergency stop has taken over."""
        self.at_landmark = True
        """It has had an edge, some track or a turn since the search last looked."""

    @property
    def state(self) -> RealTrackState:
        state: RealTrackState = self._memory["state"]
        return state

    @property
    def own_sensors(self) -> list[Name]:
        """Those whose edges are put down to this train."""
        claims, train = self.detector.claims, self.rules.train
        return sorted(sensor for sensor in self.detector.owned if claims[sensor][0] == train)

    def fork(self) -> "LoneRun":
        other, detector = object.__new__(LoneRun), self.detector
        vars(other).update(vars(self))
        other.plant = self.plant.fork()
        other._memory = {name: copy(it) for name, it in self._memory.items()}
        other.detector = replace(
            detector,
            claims={sensor: trains.copy() for sensor, trains in detector.claims.items() if trains},
            owned=detector.owned.copy(),
            active=detector.active.copy(),
            watched=detector.watched.copy(),
            alarms=deepcopy(detector.alarms) if detector.alarms else {},
        )
        return other

    def load(self) -> None:
        vars(self.rules).update(self._memory)
        self._detector.state = self.detector

    def start(self) -> None:
        """The other trains are gone at once, unless this one starts behind one of them."""
        address, claims = self.rules.address, self.detector.claims
        others = [(it, sensor) for sensor in claims for it in claims[sensor] if it != self.rules.train]
        self.withheld = (
            *((train_address(it), Post(DETECTOR, Passed(it, (sensor,)))) for it, sensor in others),
            *(self._from_section(Extend(token, None)) for token in self.plant.train.follows),
        )
        self._deliver(("", Post(to, Start(self.plant.active))) for to in (address, DETECTOR))
        self._watch()
        if self.plant.train.follows:
            self.holdup = "leader"
        else:
            self.end_holdup()

    def step(self, until: int) -> None:
        if event := self.plant.step(until):
            self.at_landmark |= not isinstance(event, Reminded)
            self._deliver([(PLANT, Post(self._receiver(event), event))])
            if isinstance(event, Turned):
                self._watch()

    def fail(self, fault: Fault) -> None:
        what = {"dead": "dies", "stuck": "sticks", "ghost": "fires falsely"}[fault.kind]
        self.remark(f"{the('sensor', fault.name)} {what}.")
        self.plant.fail(fault)

    def remark(self, text: str) -> None:
        self.diary = Diary(self.diary, self.plant.now, text)

    def draw(self) -> None:
        self.diary = Diary(self.diary, self.plant.now, copy(self.plant.train))

    def grant(self, move: Move, holdup: Holdup) -> None:
        true, address, end = self.plant.train, self.rules.address, self.plant.train.end
        self.asked_from, self.has_just_asked, self.holdup, self.at_landmark = None, False, holdup, True
        true.extend(move.hop.links)
        letters = [("dispatcher", Post(address, Route(move)))]
        for passage in move.hop.passages:
            self.plant.count += 1
            token = Token(passage.section.name, self.plant.count, self.rules.train)
            true.tokens = {**true.tokens, token: true.start_of(token.section, end)}
            if holdup == "leader" and passage.section is move.hop.berth.section:
                letters += self._follow(token, passage.section.length // 2)
            else:
                letters.append(self._from_section(Grant(token)))
        true.look_ahead()
        self._deliver(letters)
        self._watch()

    def end_holdup(self) -> None:
        letters, true = self.withheld, self.plant.train
        self.withheld, self.holdup, self.at_landmark, true.follows = (), "", True, {}
        true.look_ahead()
        self._deliver(letters)

    def _watch(self) -> None:
        """Each stretch asks for the train's tail, so that the judge hears all that the train would say."""
        stretches = {it.link.section.name for it in self.plant.train.route}
        unwatched = (it for it in self.state.holdings if it.watched != it.along)
        self._deliver(
            self._from_section(Watch(it.token, it.along)) for it in unwatched if it.token.section in stretches
        )

    def _follow(self, token: Token, place: int) -> list[_Letter]:
        """A leader stands in the far half of the berth's section, and has the sensors there."""
        true, leader = self.plant.train, train_address(SOME_TRAIN)
        true.follows = {token: (limit := true.tokens[token] + place)}
        beyond = (it.sensor for it in true.changes if it.place > limit + true.spec.length)
        sensors = tuple(it for it in dict.fromkeys(beyond) if not self.detector.claims.get(it))
        self.withheld = (
            (leader, Post(DETECTOR, Passed(SOME_TRAIN, sensors))),
            self._from_section(Extend(token, None)),
        )
        self._deliver([(leader, Post(DETECTOR, Expect(SOME_TRAIN, sensors)))])
        return [self._from_section(it) for it in (Grant(token, SOME_TRAIN), Extend(token, place))]

    def _from_section(self, message: Grant | Extend | Watch) -> _Letter:
        return section_address(message.token.section), Post(self.rules.address, message)

    def _receiver(self, event: Event) -> str:
        for_detector = isinstance(event, Reminded) and event.owner.startswith(DETECTOR)
        return DETECTOR if for_detector or isinstance(event, Sensed) else self.rules.address

    def _deliver(self, letters: Iterable[_Letter]) -> None:
        self.load()
        pending, now, has_order = deque(letters), self.plant.now, False
        while pending:
            letter = pending.popleft()
            self.diary = Diary(self.diary, now, letter)
            to, message = letter[1]
            if to in (self.rules.address, DETECTOR):
                if isinstance(message, SwitchSet):
                    self.plant.train.confirm(message.switch, self._positions[message.switch])
                try:
                    posts = (self._detector if to == DETECTOR else self.rules).handle(message, now)
                except Exception as error:
                    raise crashed(to, error) from error
                pending += [(to, post) for post in posts]
            elif to == PLANT:
                self.plant.obey(message)
                self.is_latched |= isinstance(message, EmergencyStop)
                has_order |= isinstance(message, Drive)
            else:
                pending += self._heard(to, message)
        if has_order and self.plant.ordered and self.plant.train.extreme.is_fast and not self.plant.fault:
            self._fall_silent()

    def _heard(self, to: str, message: Struct) -> list[_Letter]:
        """By an actor that the search plays. Returns the answers."""
        true = self.plant.train
        if isinstance(message, Tail):
            true.check_tail(message.token, message.place)
        elif isinstance(message, Release):
            true.release(message.token)
        elif isinstance(message, Ask):
            self.asked_from, self.at_landmark, self.has_just_asked = -self.state.course.near, True, True
        elif isinstance(message, SetSwitch):
            return self._set(to, message)
        elif isinstance(message, Sensed):
            text = f"sets off {the('sensor', message.sensor)} while that is another train's."
            raise Breach("shared track", text, self.rules.train, message.sensor)
        elif to == OBSERVERS and isinstance(message, AlarmReport):
            if message.raised and not self.plant.fault:
                raise Breach("false alarm", f"Nothing is broken, but an alarm says: {message.text}")
            self.alarms = self.alarms | {message.alarm} if message.raised else self.alarms - {message.alarm}
        return []

    def _set(self, address: str, request: SetSwitch) -> list[_Letter]:
        switch = next(it for it in self.rules.plan.railway.graph.motors if switch_address(it) == address)
        self._positions = {**self._positions, switch: request.position}
        answer = address, Post(self.rules.address, SwitchSet(switch, request.token, request.repeat))
        if self.holdup != "switches":
            return [answer]
        self.withheld += (answer,)
        return []

    def _fall_silent(self) -> None:
        plant = self.plant.fork()
        try:
            plant.run_unanswered()
        except Breach:
            self.remark("orders cease to reach the gateway in time.")
            self.plant = plant
            raise
