"""The rules of the detector, which works out whose edge a real sensor has reported.

Trains claim the sensors on their routes, which they hold the tokens for. A sensor belongs to its first
claimant, from when it is seen inactive until that train has passed it. An edge that belongs to no train,
and a sensor that stays active, raise an alarm: the section grants nothing, and the trains in it stop.
Whatever made that sensor fire may be anywhere by now, so by default the emergency stop is latched too.
"""

from dataclasses import dataclass, field

from actors.messages import (
    DETECTOR,
    OBSERVERS,
    PLANT,
    Expect,
    Found,
    Obstruct,
    Passed,
    Proven,
    Start,
    Suspect,
    section_address,
    sensor_alarm,
    train_address,
)
from actors.rules import Rules
from actors.shell import RulesActor
from bus.messages import Braked, ClearAlarm, Dismiss, EmergencyStop, Remind, Reminded, Sensed, Turned
from bus.wire.reports import AlarmReport
from track.model.names import Name, capitalised, spelt
from track.planning.plan import Plan
from track.planning.sections import Section

_STUCK_S = 1.5
"""How long a sensor may stay active behind a train, beyond its debouncing."""


@dataclass
class Alarm:
    sensor: Name
    must_be_inactive: bool
    told: list[str] = field(default_factory=list)


@dataclass
class DetectorState:
    claims: dict[Name, list[int]] = field(default_factory=dict)
    """For each sensor, the trains that will pass it, in order."""
    owned: set[Name] = field(default_factory=set)
    """Those whose edges go to their first claimant."""
    active: set[Name] = field(default_factory=set)
    watched: dict[int, Name] = field(default_factory=dict)
    """Active sensors that should clear before their timer runs out, by ticket."""
    alarms: dict[str, Alarm] = field(default_factory=dict)
    ticket: int = 0
    journalled: frozenset[int] = frozenset()
    """The edges that trains had dealt with before a restart. Their sensors may be another train's by now."""


class DetectorRules(Rules):
    """Unlike other actors' states, this one has mutable parts: it grows with the layout."""

    state: DetectorState

    def __init__(self, plan: Plan) -> None:
        railway = plan.railway
        self.address = DETECTOR
        self.state = DetectorState()
        self._graph, self._label = plan.graph, railway.sensor_label
        self._stops_all = not railway.hardware or railway.hardware.unexplained_edge == "stop all"
        self._stuck_s = (
            _STUCK_S + railway.sensor_delay_s + (railway.hardware.release_s if railway.hardware else 0)
        )
        graph = railway.graph
        self._detectors = graph.detectors
        self._shows_tail = graph.sensors if railway.dimensions.spots_show_tail else graph.detectors.keys()
        self._sections_at: dict[Name, dict[Section, None]] = {}
        """The sections that each sensor watches some part of."""
        self._sensors_in: dict[Section, list[Name]] = {}
        for section in plan.graph.sections:
            for piece in section.pieces:
                spots, detector = graph.spots_on.get(piece, ()), graph.pieces[piece].detector
                for sensor in (*(spot.name for spot in spots), *filter(None, [detector])):
                    self._sections_at.setdefault(sensor, {})[section] = None
                    self._sensors_in.setdefault(section, []).append(sensor)

    def seat(self, train: int, sensor: Name, *, proven: bool) -> None:
        """Before the start: a claim that a train has already."""
        claims = self.state.claims.setdefault(sensor, [])
        claims.insert(0 if proven else len(claims), train)
        if proven:
            self.state.owned.add(sensor)

    def on_start(self, message: Start) -> None:
        # The edges that explain these may still be on their way, so they get the usual time.
        for sensor in sorted(message.active & self._sections_at.keys()):
            self.state.active.add(sensor)
            self._watch(sensor)
        self._prove(tuple(self.state.claims))

    def on_expect(self, message: Expect) -> None:
        for sensor in message.sensors:
            self.state.claims.setdefault(sensor, []).append(message.train)
        self._prove(message.sensors)

    def on_passed(self, message: Passed) -> None:
        state = self.state
        for sensor in message.sensors:
            claims = state.claims[sensor]
            if claims[0] == message.train:
                state.owned.discard(sensor)
                if sensor in state.active:
                    self._watch(sensor)
            claims.remove(message.train)
        self._prove(message.sensors)

    def on_sensed(self, event: Sensed) -> None:
        state, sensor = self.state, event.sensor
        repeated = event.number in state.journalled
        if event.active and sensor in state.owned and not repeated:
            state.active.add(sensor)
            self.post(train_address(state.claims[sensor][0]), event)
            return
        if not event.active:
            state.active.discard(sensor)
            state.watched = {ticket: other for ticket, other in state.watched.items() if other != sensor}
            if sensor in state.owned and sensor in self._shows_tail and not repeated:
                self.post(train_address(state.claims[sensor][0]), event)
                return
            self._prove((sensor,))
        elif sensor in self._sections_at and sensor not in state.active:
            state.active.add(sensor)
            if repeated:
                self._watch(sensor)
            else:
                text = "fired with no train due. Clear the track there, then clear this alarm."
                self._raise(sensor, self._stop_all(text))
        self.post(PLANT, Dismiss(event.number))

    def on_turned(self, event: Turned) -> None:
        self.post(train_address(event.train), event)

    def on_braked(self, event: Braked) -> None:
        self.post(train_address(event.train), event)

    def on_reminded(self, event: Reminded) -> None:
        if not event.owner.startswith(DETECTOR):
            self.post(event.owner.partition("#")[0], event)
            return
        sensor = self.state.watched.pop(event.ticket, None)
        if sensor in self.state.owned:
            self.post(train_address(self.state.claims[sensor][0]), Found(sensor))
        elif sensor is not None and sensor in self._detectors:
            # It shows just where the obstacle is, and that the obstacle has not moved.
            self._raise(
                sensor, "is occupied, and no train should be there. Clear that track, then this alarm."
            )
        elif sensor is not None:
            # A train may still be there, with its tail in a section that it has given back.
            text = "is active, and no train should be on it. Free it, then clear this alarm."
            self._raise(sensor, self._stop_all(text), wide=True)

    def on_suspect(self, message: Suspect) -> None:
        text = self._stop_all(message.text) if message.fired else message.text
        self._sound(Alarm(message.sensor, message.ghost, [train_address(message.train)]), text)

    def on_clear_alarm(self, message: ClearAlarm) -> None:
        alarm = self.state.alarms.get(message.alarm)
        if alarm and alarm.must_be_inactive and alarm.sensor in self.state.active:
            self._raise(alarm.sensor, "is still active. Free it, then clear this alarm.")
        elif alarm:
            del self.state.alarms[message.alarm]
            for address in alarm.told:
                self.post(address, Obstruct(message.alarm, raised=False))
            self.post(OBSERVERS, AlarmReport(message.alarm, "", raised=False, cell=alarm.sensor))
            self._prove((alarm.sensor,))

    def _stop_all(self, text: str) -> str:
        """Latch the emergency stop, unless the owner has chosen not to. Returns the alarm's whole text."""
        if not self._stops_all:
            return text
        self.post(PLANT, EmergencyStop())
        return f"{text} All trains are stopped until you resume."

    def _watch(self, sensor: Name) -> None:
        state = self.state
        state.ticket += 1
        state.watched[state.ticket] = sensor
        self.post(PLANT, Remind(f"{DETECTOR}#{spelt(sensor)}", state.ticket, self._stuck_s))

    def _prove(self, sensors: tuple[Name, ...]) -> None:
        state = self.state
        proven: dict[int, list[Name]] = {}
        for sensor in sensors:
            free = sensor not in state.owned and sensor not in state.active
            if free and state.claims.get(sensor) and sensor_alarm(sensor) not in state.alarms:
                state.owned.add(sensor)
                proven.setdefault(state.claims[sensor][0], []).append(sensor)
        for train, own in proven.items():
            self.post(train_address(train), Proven(tuple(own)))

    def _raise(self, sensor: Name, text: str, *, wide: bool = False) -> None:
        text = f"{capitalised(self._label(sensor))} {text}"
        self._sound(Alarm(sensor, must_be_inactive=True), text, wide=wide)

    def _sound(self, new: Alarm, text: str, *, wide: bool = False) -> None:
        """A `wide` alarm also blocks the neighbouring sections, and stops trains that are about to enter."""
        name, blocked = sensor_alarm(new.sensor), list(self._sections_at[new.sensor])
        blocked = self._graph.around(blocked) if wide else blocked
        near = self._graph.around(blocked) if wide else blocked
        sensors = (sensor for section in near for sensor in self._sensors_in.get(section, ()))
        alarm = self.state.alarms.setdefault(name, new)
        alarm.must_be_inactive = new.must_be_inactive
        trains = sorted({train for sensor in sensors for train in self.state.claims.get(sensor, ())})
        concerned = [
            *map(train_address, trains),
            *(section_address(section.name) for section in blocked if section.locked),
        ]
        for address in dict.fromkeys([*new.told, *concerned]):
            self.post(address, Obstruct(name))
            if address not in alarm.told:
                alarm.told.append(address)
        self.post(OBSERVERS, AlarmReport(name, text, cell=new.sensor))


class Detector(RulesActor[DetectorRules]):
    """The pykka actor that puts real sensors' edges down to trains."""
