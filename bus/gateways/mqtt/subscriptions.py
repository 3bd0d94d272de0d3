"""Finds the subscriptions that a broker has granted but does not serve. No I/O; times are wall seconds.

Mosquitto grants a subscription that its access list denies. So a topic counts as readable only once something
has arrived on it: a retained state, an echo, or a probe that we send there for the purpose.
"""

from collections.abc import Collection

from bus.gateways.mqtt.echoes import Publication
from bus.gateways.mqtt.inputs import PROBE

_REPLAY_S = 0.1
"""The retained states get this long to arrive, so that topics which have one are not probed."""
_PROBE_GAP_S = 0.5
_MIN_PROBES = 6


class SubscriptionCheck:
    def __init__(
        self, inputs: Collection[str], commands: Collection[str], patience_s: float, now_s: float
    ) -> None:
        self.silent = dict.fromkeys([*inputs, *commands])
        """The topics on which nothing has arrived, in the order of the railway file."""
        self._inputs = inputs
        self._probe_s = now_s + _REPLAY_S
        # Rounds are counted, not seconds, so that a gateway which was held up does not blame the broker.
        self._rounds_left = max(_MIN_PROBES, round(patience_s / _PROBE_GAP_S))

    @property
    def is_over(self) -> bool:
        return not self.silent or self._rounds_left < 0

    def heard(self, topic: str) -> None:
        self.silent.pop(topic, None)

    def probes(self, now_s: float) -> list[Publication]:
        """They go on after the check is over, since the owner may mend the access list."""
        if now_s < self._probe_s:
            return []
        self._probe_s = now_s + _PROBE_GAP_S
        self._rounds_left -= 1
        return [Publication(topic, PROBE) for topic in self.silent if topic in self._inputs]
