"""The pykka actor of a train."""

from actors.shell import RulesActor
from actors.train.train_rules import TrainRules


class Train(RulesActor[TrainRules]):
    """Asks for track, sets its switches, drives, and gives the track back. It knows of no other train."""
