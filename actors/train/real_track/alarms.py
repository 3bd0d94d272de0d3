"""What a train on real track tells the operator, and whether it stops for that.

An alarm about a sensor goes through the detector, and stops the train until it is cleared. A notice is an
alarm that stops nothing.
"""

from typing import Protocol

from msgspec import Struct

from actors.messages import DETECTOR, OBSERVERS, Suspect, sensor_alarm, train_address
from actors.train.real_track.real_state import RealTrackState
from bus.wire.reports import AlarmReport
from track.model.names import Name
from track.planning.arrival import Arrival
from track.planning.plan import Plan
from track.planning.profile import Edge
from track.planning.sections import placed

_VOUCH = "Make sure that its front has reached that sensor, then clear this alarm."


class _Train(Protocol):
    train: int
    plan: Plan
    state: RealTrackState

    def post(self, to: str, message: Struct) -> None: ...


class TrainAlarms:
    def __init__(self, train: _Train) -> None:
        self._train, self._label = train, train.plan.railway.sensor_label
        self._overdue, self._speed = (f"{train_address(train.train)} {it}" for it in ("overdue", "speed"))

    def ghost(self, sensor: Name) -> None:
        text = (
            f"cannot be at {self._label(sensor)}, which fired. Clear the track there, then clear this alarm."
        )
        self._stop(sensor, text, ghost=True, fired=True)

    def skipped(self, sensor: Name) -> None:
        text = (
            f"seems to have passed {self._label(sensor)}, which did not see it. "
            "Check that sensor and the train, then clear this alarm."
        )
        self._stop(sensor, text, fired=True)

    def found(self, sensor: Name) -> None:
        self._doubt(sensor, f"should be short of {self._label(sensor)}, which is active. {_VOUCH}")

    def unseen(self, sensor: Name) -> None:
        self._doubt(sensor, f"is overdue at {self._label(sensor)}. {_VOUCH}")

    def lost(self, arrival: Arrival) -> None:
        state = self._train.state
        berth = next(link for link, at in placed(state.course.links) if at + link.length >= arrival.limit)
        known = [*(edge.sensor for edge in state.course.edges), *(cover.sensor for cover in state.claims)]
        sensor = known[0] if known else min(self._train.plan.railway.graph.sensors)
        state.lost = arrival
        text = (
            f"is overdue at {self._label(sensor)}, and cannot safely go on. "
            f"Make sure that the whole train stands in {berth.section.name}, then clear this alarm."
        )
        self._doubt(sensor, text)

    def overdue(self, edge: Edge) -> None:
        what = "reached" if edge.active else "cleared"
        text = (
            f"has not {what} {self._label(edge.sensor)}. It may have stalled, or that sensor may have failed."
        )
        self._notice(self._overdue, text, edge.sensor)

    def picked_up(self) -> None:
        self.clear(self._overdue)

    def off_speed(self, ratio: float, sensor: Name) -> None:
        """`ratio` is its real speed divided by that of its table."""
        how = f"runs about {abs(ratio - 1):.0%} {'faster' if ratio > 1 else 'slower'} than its table says"
        text = f"{how}, going by {self._label(sensor)}."
        if ratio > 1:
            text += " It is slowed until this alarm is cleared."
        self._notice(self._speed, f"{text} Measure it again, or raise its tolerance.", sensor)

    def clear(self, alarm: str) -> None:
        state = self._train.state
        if alarm in state.notices:
            state.notices -= {alarm}
            self._train.post(OBSERVERS, AlarmReport(alarm, "", raised=False))
            if alarm == self._speed:
                state.fast_by = state.slow_by = 1.0

    def _notice(self, alarm: str, text: str, sensor: Name) -> None:
        self._train.state.notices |= {alarm}
        self._train.post(OBSERVERS, AlarmReport(alarm, f"Train {self._train.train} {text}", cell=sensor))

    def _doubt(self, sensor: Name, text: str) -> None:
        self._train.state.doubt = sensor
        self.picked_up()
        self._stop(sensor, text)

    def _stop(self, sensor: Name, text: str, *, ghost: bool = False, fired: bool = False) -> None:
        train = self._train
        train.state.alarms |= {sensor_alarm(sensor)}
        train.post(DETECTOR, Suspect(train.train, sensor, f"Train {train.train} {text}", ghost, fired))
