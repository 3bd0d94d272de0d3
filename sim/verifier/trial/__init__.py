"""Simulation: the rules, the channel, the gateway kit and the physics in one thread, under seeded faults."""

from sim.verifier.trial.seeded_run import Trial, TrialResult
from sim.verifier.trial.sweep import Sweep, sweep

__all__ = ["Sweep", "Trial", "TrialResult", "sweep"]
