"""One way to divide a railway into sections, with the berths that it gives each kind of train."""

from dataclasses import replace
from functools import cached_property

from track.model.railway import Railway, TrainSpec
from track.planning.berths import Berths, locks_of, platforms_of
from track.planning.blocks import cuts_for
from track.planning.profile import TrainProfile
from track.planning.sections import SectionGraph
from track.planning.sites import with_every_sensor


class Division:
    def __init__(
        self, railway: Railway, reaction_s: float, *, short_blocks: bool, between_trains: bool = False
    ) -> None:
        self.railway, self.reaction_s, self.short_blocks = railway, reaction_s, short_blocks
        cuts = cuts_for(railway, short_blocks=short_blocks, between_trains=between_trains)
        self.graph = SectionGraph(railway, cuts)
        self.platforms = platforms_of(self.graph)
        self.under = {train: self.graph.links_under(start.steps) for train, start in railway.starts.items()}
        """The links that each train starts on, rearmost first."""
        parked = (train.id for train in railway.trains if train.ceiling == 0)
        self.obstacles = locks_of(link for train in parked for link in self.under[train])
        self._berths: dict[TrainProfile, Berths] = {}

    def berths(self, train: TrainSpec, *, ideal: bool) -> Berths:
        """`ideal` imagines a sensor wherever one could be."""
        profile = TrainProfile.of(self._ideal if ideal else self.railway, train, self.reaction_s)
        if profile not in self._berths:
            self._berths[profile] = Berths(
                profile, self.platforms, obstacles=self.obstacles, on_single_track=self.short_blocks
            )
        return self._berths[profile]

    @cached_property
    def _ideal(self) -> Railway:
        return replace(self.railway, graph=with_every_sensor(self.railway))
