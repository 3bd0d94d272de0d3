"""Runs that once failed. All are on real sensors."""

from functools import cache

import pytest

from sim.verifier.trial import Trial
from tests.campaign import ROOT, with_real_sensors
from tests.needs import reference
from tests.sim.verifier.plans import plan_of

FINDINGS = {
    "an edge that came again after a restart was taken for a ghost": ("lab-simulator.toml", 23),
    "after a restart, two early fixes left a train that still seemed fast outside": ("short-loop.map", 0),
    "after a restart, a train waited for a switch that it had passed": ("short-loop.map", 20),
    "on a ring, the sensor under a train was taken for that of its next lap": ("odd-version-1.map", 1),
    "after a restart, a leader's edge came again and went to its follower": ("lab-simulator.toml", 1409),
    "an order that went out late made its train overdue": ("odd-three-cars.map", 793),
    "the same, behind a dozing detector": ("lab-five-trains.map", 1543),
    "a forced stop left the old order counting towards being overdue": ("reversing-loop.map", 2246),
    "a train fell overdue in an emergency stop that it had not heard of": ("lab-four-trains.map", 1718),
}


@pytest.fixture(scope="module")
def layout_of(tmp_path_factory):
    @cache
    def find(name):
        if name.endswith(".toml"):
            return ROOT / "examples" / name
        own = ROOT / "tests" / "layouts" / name
        return with_real_sensors(
            own if own.exists() else reference(f"maps/{name}"), tmp_path_factory.mktemp("real")
        )

    return find


@pytest.mark.parametrize(("name", "seed"), FINDINGS.values(), ids=FINDINGS)
def test_it_stays_mended(layout_of, name, seed):
    result = Trial(plan_of(layout_of(name)), seed).run()
    assert result.breach is None
    assert result.counts["trips"] > 0
