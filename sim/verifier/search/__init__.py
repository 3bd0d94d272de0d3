"""The exhaustive search."""

from sim.verifier.search.explore import Budget, Exploration, explore

__all__ = ["Budget", "Exploration", "explore"]
