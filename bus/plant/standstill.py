"""Which trains are sure to be at rest, and so cannot make a sensor fire.

No I/O; times are layout seconds.
"""

import math

from track.model.railway import Railway

_SLACK_S = 0.2
"""For the ticks of a simulator, and the time that a command station takes to reach each decoder."""


class Standstill:
    def __init__(self, railway: Railway) -> None:
        self._trains = {train.id: train for train in railway.trains}
        self._delay_s = railway.sensor_delay_s + _SLACK_S
        # The emergency stop of somebody else's gateway may only brake the trains.
        self._stops_dead = railway.gateway not in (None, "external")
        self._fastest = dict.fromkeys(self._trains, 0)
        """The highest order since each train was at rest."""
        self._rest_s = dict.fromkeys(self._trains, math.inf)
        """From when each train is at rest, with all its edges reported. At first nobody knows."""

    def trains_at(self, at: float) -> tuple[int, ...]:
        return tuple(train for train, rest_s in self._rest_s.items() if rest_s < at)

    def ordered(self, train: int, speed: int, now_s: float) -> None:
        fastest = 0 if self._rest_s[train] < now_s else self._fastest[train]
        self._fastest[train] = max(fastest, abs(speed))
        if speed:
            self._rest_s[train] = math.inf
        elif fastest:
            spec = self._trains[train]
            braking_s = fastest * (1 + spec.tolerance) / (spec.braking * (1 - spec.tolerance))
            self._rest_by(train, now_s + braking_s)

    def doubt(self, now_s: float) -> None:
        """The link to the track is in trouble, so an order to brake may never have arrived.

        A train that stands already got its order longer ago than any trouble can stay unnoticed.
        """
        for train, rest_s in self._rest_s.items():
            if rest_s >= now_s:
                self._rest_s[train] = math.inf

    def stop_confirmed(self, now_s: float) -> None:
        for train in self._trains:
            self.ordered(train, 0, now_s)
            if self._stops_dead:
                self._rest_by(train, now_s)

    def _rest_by(self, train: int, rest_s: float) -> None:
        self._rest_s[train] = min(self._rest_s[train], rest_s + self._delay_s)
