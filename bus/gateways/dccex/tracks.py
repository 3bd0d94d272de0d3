"""The command station's track outputs: which are main tracks, and whether they have power. No I/O.

The station also calls a track off while it rides out a surge, such as decoders draw when the power comes on.
That lasts 120 ms at most, and its end is not announced. So "off" counts only if a second look agrees.
"""

import math

from bus.gateways.dccex import replies

_SURGE_S = 0.2


class Tracks:
    def __init__(self) -> None:
        self.main: set[str] = set()
        self.look_again_s = math.inf
        self._powered: dict[str, bool] = {}
        """For each track that was a main track when the trains were last allowed to run."""
        self._names_tracks = False

    @property
    def are_on(self) -> bool:
        return all(self._powered.values())

    @property
    def power(self) -> bool | None:
        """None unless all are on, or all are off."""
        states = set(self._powered.values())
        return states.pop() if len(states) == 1 else None

    def switch_off(self) -> str:
        """The commands for it. Each main track counts as on until the station says otherwise."""
        self._powered = dict.fromkeys(self.main, True)
        return "<0><s>"

    def switch_on(self) -> str:
        """The commands for it. The trains now rely on the tracks that are main tracks at this moment."""
        self._powered, self.look_again_s = dict.fromkeys(self.main, False), math.inf
        return "<1 MAIN><s>"

    def doubt(self, now_s: float) -> None:
        self.look_again_s = min(self.look_again_s, now_s + _SURGE_S)

    def hear_role(self, role: replies.Role) -> bool:
        """True if the trains rely on this track, and it is no longer a main track."""
        (self.main.add if role.is_main else self.main.discard)(role.track)
        return not role.is_main and self._powered.pop(role.track, None) is not None

    def hear_power(self, power: replies.Power) -> None:
        # `<p1 MAIN>` is also sent while one main track of several is cut off, so it counts only from an
        # older firmware, which does not name its tracks.
        self._names_tracks |= len(power.track) == 1
        for track in self._powered:
            if power.track == track or (not self._names_tracks and power.track in ("", "MAIN")):
                self._powered[track] = power.on
