"""Hands on the layout during an emergency stop: they move switches, and make sensors fire."""

from collections.abc import Sequence
from random import Random

from actors.train.real_track.real_track_rules import RealTrackTrainRules
from sim.physics.graph_world import GraphWorld
from sim.verifier.trial.plant import Judged
from track.model.graph import Position
from track.model.names import Name

_SETTLE_S = 0.5
"""With the sensors' delay, how long after a stop an edge may still pass for a train's."""


class Hands:
    def __init__(self, plant: Judged, dice: Random) -> None:
        self._plant, self._dice = plant, dice
        self.suspected: list[Name] = []
        """The sensors that they have made fire, or been called to. An alarm about these is not false."""
        self._astray: dict[Name, Position] = {}

    def touch(self, awaited: Sequence[Name], stopped_s: float) -> None:
        """`awaited` has each train's next sensor, where a pulse does most harm."""
        plant, dice = self._plant, self._dice
        if not plant.is_still:
            return
        clear = [
            cell for cell, lies in plant.blades.items() if lies and not plant.judge.is_under_a_train(cell)
        ]
        if clear and dice.random() < 0.5:
            self._flip(dice.choice(clear))
        elif plant.railway.hardware and stopped_s > plant.railway.sensor_delay_s + _SETTLE_S:
            anywhere = sorted(plant.railway.graph.sensors)
            self._pulse(dice.choice(awaited if awaited and dice.random() < 0.7 else anywhere))

    def tidy(self) -> None:
        """Set back each switch whose feedback has given it away, as the operator is told to."""
        while self._astray:
            self._plant.force(*self._astray.popitem())

    def see_in(self, train: RealTrackTrainRules) -> None:
        """Do as a train asks that was stopped on its way into a berth, where no sensor can show it in."""
        state, world, need = train.state, self._plant.world, train.state.lost
        if state.doubt is None or need is None or not isinstance(world, GraphWorld):
            return
        if state.reckoning.owed or (need.by_reckoning and state.disturbed):
            course, berth_start = state.course, need.inside - train.profile.inside
            behind = {*course.pieces_between(course.start - 1, berth_start)}
            behind -= {*course.pieces_between(berth_start, need.limit)}
            world.push_off(train.train, behind, backward=course.backward)
            if state.doubt not in self.suspected:
                self.suspected.append(state.doubt)

    def _flip(self, switch: Name) -> None:
        plant = self._plant
        before = plant.blades[switch] or "left"
        plant.force(switch, "left" if before == "right" else "right")
        if plant.railway.hardware and plant.railway.hardware.switches[switch].feedback:
            self._astray.setdefault(switch, before)

    def _pulse(self, sensor: Name) -> None:
        if sensor not in (self._plant.active_sensors() or ()):
            self._plant.report_sensor(sensor, True)
            self._plant.report_sensor(sensor, False)
            if sensor not in self.suspected:
                self.suspected.append(sensor)
