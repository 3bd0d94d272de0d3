"""The exhaustive search."""

from sim.verifier.search.budget import Budget
from sim.verifier.search.explore import Exploration, explore

__all__ = ["Budget", "Exploration", "explore"]
