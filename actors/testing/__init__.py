"""For tests of actors, alone or together. docs/programming/actors.md shows how."""

from actors.testing.probe import Probe, rules_of
from actors.testing.scene import Scene

__all__ = ["Probe", "Scene", "rules_of"]
