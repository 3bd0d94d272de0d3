"""A train's rules on real track, whose sensors are anonymous and can fail.

The train claims the sensors on its route from the detector, and goes only as far as they are proven
inactive. It stops when one fires too soon, out of turn, or not at all. A train that cannot have
moved takes no fix, since a hand on the layout makes a sensor fire just as well.
"""

from actors.detector import sensor_alarm
from actors.messages import DETECTOR, Expect, Found, Obstruct, Passed, Proven, Start, Suspect
from actors.train.course import placed
from actors.train.state import Timer
from actors.train.train_rules import TrainRules
from bus.messages import Sensed
from track.grid import Cell
from track.planning.journeys import Move
from track.planning.profile import EARLY_PX, Edge

_GRACE_S = 0.5
_EDGES_KEPT = 64
"""More than a train can pass while braking, which is what it does if its edges are not acknowledged."""
_VOUCH = "Make sure that its front has reached that sensor, then clear this alarm."


class WaryTrainRules(TrainRules):
    def claim_sensors(self) -> None:
        """Before the start: take on every sensor of the course that has not been passed."""
        course, gauge = self.state.course, self.gauge
        edges = (edge for link, px in placed(course.links) for edge in gauge.sensors_on(link, px))
        self.state.sensors = tuple((it.px, it.sensor) for it in edges if not course.has_passed(it.px, gauge))

    def on_start(self, message: Start) -> None:
        super().on_start(message)
        if self.state.doubt:
            self._suspect(self.state.doubt, f"was not seen to reach the sensor at {{}}. {_VOUCH}")

    def on_proven(self, message: Proven) -> None:
        # On a ring the route can pass a sensor twice. Each time is proven by itself.
        first = {cell: px for px, cell in reversed(self.state.unproven) if cell in message.sensors}
        self.state.unproven = tuple((px, cell) for px, cell in self.state.unproven if first.get(cell) != px)

    def on_sensed(self, event: Sensed) -> None:
        state = self.state
        index = self._index_of_own(event.sensor)
        self.tally.sensed = (*self.tally.sensed[-_EDGES_KEPT:], event.number)
        if not self.is_news(event) or index is None:
            return
        doubted = state.course.index_of(state.doubt, True) if state.doubt else None
        if event.sensor != state.doubt and self._out_of_reach(state.course.edges[index], event):
            text = "cannot be at the sensor at {}, which fired. Clear the track there, then clear this alarm."
            self._suspect(event.sensor, text, ghost=True, fired=True)
        elif doubted is not None and (index > doubted or index == doubted == 0):
            # Two things now agree on where it is. The alarm stands, since a sensor has failed.
            state.doubt, state.course = None, state.course.without(index)
            self._take_edge(event)
        elif index > 0:
            skipped = self.plan.railway.device_at(state.course.edges[0].sensor)
            text = f"seems to be at the sensor at {{}}, but the one at {skipped} did not see it. {_VOUCH}"
            self._suspect(event.sensor, text, fired=True)
        else:
            self._take_edge(event)

    def on_found(self, message: Found) -> None:
        if self._index_of_own(message.sensor) is not None:
            self._suspect(message.sensor, f"should be short of the sensor at {{}}, which is active. {_VOUCH}")

    def on_obstruct(self, message: Obstruct) -> None:
        super().on_obstruct(message)
        state = self.state
        if state.doubt and not message.raised and message.alarm == sensor_alarm(state.doubt):
            index, state.doubt = state.course.index_of(state.doubt, True), None
            if index is not None:
                self._give_up_on(index)

    def overdue(self) -> None:
        self._suspect(self.state.course.edges[0].sensor, f"is overdue at the sensor at {{}}. {_VOUCH}")

    def take_fix(self, index: int) -> None:
        super().take_fix(index)
        state = self.state
        passed = tuple(it for it in state.sensors if state.course.has_passed(it[0], self.gauge))
        if passed:
            state.sensors = tuple(it for it in state.sensors if it not in passed)
            self.post(DETECTOR, Passed(self.train, tuple(cell for _, cell in passed)))

    def enter(self, move: Move) -> None:
        super().enter(move)
        state, hop = self.state, move.hop
        ahead = [edge for link, px in placed(hop.links) for edge in self.gauge.sensors_on(link, px)]
        state.sensors = tuple((px - hop.length_px, cell) for px, cell in state.sensors)
        state.unproven = tuple((px - hop.length_px, cell) for px, cell in state.unproven)
        self._expect(ahead)

    def turn_round(self) -> None:
        state = self.state
        start_px, unreached = state.course.start_px, tuple(edge.sensor for edge in state.course.edges)
        super().turn_round()
        state.sensors = tuple((start_px - px, cell) for px, cell in state.sensors if cell not in unreached)
        state.unproven = ()
        self.post(DETECTOR, Passed(self.train, unreached))
        self._expect(list(state.course.edges))

    def ordered(self) -> None:
        super().ordered()
        state, spec = self.state, self.tally.spec
        if state.speed and state.course.edges:
            slowest = self.real_speed() * (1 - spec.tolerance)
            left_px = (
                state.course.edges[0].px - state.course.near_px - self.tally.run_px * (1 - spec.tolerance)
            )
            seconds = max(left_px, 0) / slowest
            seconds += max(slowest - self.tally.least_speed, 0) / spec.acceleration
            self.start_timer(Timer.OVERDUE, seconds + self.gauge.brakes.delay_s + _GRACE_S)

    def awaits_rest(self) -> bool:
        return True

    def real_speed(self) -> float:
        order, hardware = self.state.speed, self.plan.railway.hardware
        locomotive = hardware.locomotives.get(self.train) if hardware else None
        return (
            max((it for _, it in locomotive.speed_table if it <= order), default=order)
            if locomotive
            else order
        )

    def stood_still(self, event: Sensed) -> bool:
        """The gateway knows this best: it sees each order take effect, also while no controller runs."""
        return isinstance(event.standing, tuple) and self.train in event.standing

    def _index_of_own(self, sensor: Cell) -> int | None:
        """On a ring, the edge that is still to come from a sensor may be that of the next lap."""
        state = self.state
        index = state.course.index_of(sensor, True)
        return None if index is None or (state.course.edges[index].px, sensor) in state.unproven else index

    def _take_edge(self, event: Sensed) -> None:
        self.take_fix(0)
        self.tally.fixed_at_s = event.at

    def _out_of_reach(self, edge: Edge, event: Sensed) -> bool:
        state, brakes, since_s = self.state, self.gauge.brakes, self.tally.fixed_at_s
        if not state.fastest or self.stood_still(event):
            return True
        if since_s is None or since_s == event.at:
            return False
        furthest_px = state.fastest * brakes.overspeed * (event.at - since_s + brakes.delay_s)
        return state.course.near_px + EARLY_PX + furthest_px < edge.px - EARLY_PX

    def _expect(self, edges: list[Edge]) -> None:
        claimed = tuple((edge.px, edge.sensor) for edge in edges)
        self.state.sensors += claimed
        self.state.unproven += claimed
        self.post(DETECTOR, Expect(self.train, tuple(edge.sensor for edge in edges)))

    def _suspect(self, sensor: Cell, text: str, *, ghost: bool = False, fired: bool = False) -> None:
        state = self.state
        state.alarms |= {sensor_alarm(sensor)}
        if not ghost:
            state.doubt = sensor
        text = f"Train {self.train} {text.replace('{}', self.plan.railway.device_at(sensor), 1)}"
        self.post(DETECTOR, Suspect(self.train, sensor, text, ghost, fired))

    def _give_up_on(self, index: int) -> None:
        """Stop waiting for the edges up to `index`.

        The operator has said that the train is at that one. If a later fix can say so too, wait for it.
        """
        state = self.state
        later, self.tally.fixed_at_s = state.course.without(index + 1), None
        fix_px = later.next_fix_px(self.gauge)
        if fix_px is not None and self.gauge.brakes.speed_for(later.limit_px - fix_px):
            state.course = later
        else:
            state.course = state.course.without(index)
            self.take_fix(0)
        awaited = {(edge.px, edge.sensor) for edge in state.course.edges}
        state.unproven = tuple(it for it in state.unproven if it in awaited)
