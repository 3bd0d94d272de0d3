"""The judge of a whole state: no two trains can touch, and each switch lies as its train was told."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

from sim.verifier.findings import Breach
from sim.verifier.search.like_trains import Footprint, LikeTrains
from sim.verifier.search.lineside import Lineside, Switch
from track.model.names import shown, the


class Clearance:
    """Each check raises Breach. `actors` has the number of every actor's state, trains first."""

    def __init__(
        self, trains: Sequence[int], kinds: Sequence[LikeTrains], lineside: Sequence[Lineside]
    ) -> None:
        self._trains, self._kinds = trains, kinds
        actors = enumerate(lineside, start=len(trains))
        self._switches = {
            it.rules.switch: (index, cache(it.blades)) for index, it in actors if isinstance(it, Switch)
        }
        self._pairs = list(combinations(range(len(trains)), 2))
        self._apart: set[tuple[Footprint, Footprint]] = set()

    def check_trains(self, actors: Sequence[int]) -> None:
        prints = [kind.footprint(state) for kind, state in zip(self._kinds, actors, strict=False)]
        for one, other in self._pairs:
            if (pair := (prints[one], prints[other])) in self._apart:
                continue
            for piece in sorted(pair[0].pieces & pair[1].pieces):
                if pair[0].touches(pair[1], piece):
                    text = f"and train {self._trains[other]} can both get to {shown(piece)}, and collide."
                    raise Breach("shared track", text, self._trains[one], piece)
            self._apart.add(pair)

    def check_switches(self, actors: Sequence[int]) -> None:
        for index, kind in enumerate(self._kinds):
            for name, position in kind.confirmed(actors[index]):
                actor, blades = self._switches[name]
                if blades(actors[actor]) != position:
                    text = f"counts on {the('switch', name)} lying {position}, and it may move."
                    raise Breach("switch moved", text, self._trains[index], name)
