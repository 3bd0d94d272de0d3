"""The verifier finds bugs."""

from dataclasses import replace

import pytest

from actors.journal.write_ahead import WriteAhead
from actors.roster import RuleClasses
from bus.plant.orders import Orders
from sim.verifier.search import explore
from sim.verifier.story import story_of
from sim.verifier.trial import sweep
from tests.campaign import ROOT
from tests.drawing import LEFT, lab_with, remade
from tests.sim.verifier import faults
from tests.sim.verifier.plans import REACTION_S, passing_loop, plan_of, shuttle, two_platforms_each_end
from track.loading import load_railway
from track.planning import refusals
from track.planning.plan import plan_railway


def searched(plan, rule_classes=None, **options):
    return explore(plan, rule_classes=rule_classes, **options).finding


def simulated(plan, rule_classes=None):
    return sweep(plan, range(200), jobs=1, rule_classes=rule_classes).finding


OVER_A_WRONG_SWITCH = {"switch not set", "switch moved", "derailment"}
"""Which of these comes first depends on the dice."""
either_way = pytest.mark.parametrize("find", [searched, simulated])


@either_way
@pytest.mark.parametrize(
    ("rule_classes", "kinds"),
    [
        (RuleClasses(train=faults.ReleasesOnTheHead), {"no token"}),
        (RuleClasses(section=faults.GrantsTwice), {"shared track"}),
        (RuleClasses(train=faults.DrivesBeforeTheSwitchConfirms), OVER_A_WRONG_SWITCH),
        (RuleClasses(switch=faults.ConfirmsWhileMoving), OVER_A_WRONG_SWITCH),
        (RuleClasses(train=faults.TrustsItsBrakesTooMuch), {"no token", "switch not set", "buffer strike"}),
        (RuleClasses(section=faults.FailsOnATail), {"actor failed"}),
    ],
    ids=[
        "release on the head",
        "double grant",
        "no wait",
        "early confirmation",
        "short braking",
        "exception",
    ],
)
def test_a_mistake_in_the_rules(find, rule_classes, kinds):
    assert find(plan_of("lab"), rule_classes).breach.kind in kinds


@either_way
def test_no_lookahead_with_four_trains(find):
    plan, rule_classes = two_platforms_each_end(), RuleClasses(dispatcher=faults.LooksNoFurther)
    finding = find(plan, rule_classes)
    # A controller that is restarted among jammed trains notices the jam itself.
    assert finding.breach.kind in ("deadlock", "restart refused")
    assert sum(line.startswith("Train ") and " holds " in line for line in story_of(finding)) == 4


@either_way
def test_six_locks_with_three_trains(find, monkeypatch):
    monkeypatch.setattr(refusals, "without_locks", lambda attempt: [])
    six, three = load_railway("lab-six"), lab_with(((15, 3), 2, LEFT), ((15, 11), 2, LEFT), ((9, 9), 2, LEFT))
    railway = remade(six, replace(six.map, trains=three.map.trains))
    breach = find(plan_railway(railway, REACTION_S)).breach
    assert breach.kind in ("shared track", "collision")


def test_acting_on_a_stale_order_after_a_forced_stop(monkeypatch):
    monkeypatch.setattr(Orders, "_obey", faults.obey_stale_orders)
    finding = simulated(plan_of("lab"))
    assert finding.breach.kind in ("no token", "switch not set", "buffer strike", "collision")
    assert any("has braked you" in getattr(report, "text", "") for report in finding.reports)


def test_acting_on_records_that_a_power_cut_can_still_lose(monkeypatch):
    monkeypatch.setattr(WriteAhead, "note_command", lambda gate, address, command, now_s: [command])
    finding = simulated(plan_of("lab"))
    assert finding.breach.kind in ("no token", "switch not set", "switch moved", "buffer strike", "collision")
    assert any("has died" in getattr(report, "text", "") for report in finding.reports)


@either_way
def test_one_train_is_starved_while_the_other_runs(find):
    breach = find(plan_of("lab-nine", "15,10"), RuleClasses(dispatcher=faults.ForgetsTrainTwo)).breach
    assert (breach.kind, breach.train) == ("stuck train", 2)


def test_a_switch_that_is_moved_during_a_stop_and_not_set_again():
    finding = simulated(plan_of("lab"), RuleClasses(train=faults.TrustsItsSwitchesAfterAStop))
    assert finding.breach.kind in ("switch not set", "derailment", "no token", "collision")


def test_a_pulse_during_a_stop_that_is_taken_for_a_fix():
    plan = plan_of(ROOT / "examples" / "lab-simulator.toml")
    finding = simulated(plan, RuleClasses(real_track_train=faults.TakesAFixWhileItStands))
    assert finding.breach.kind in ("no token", "switch moved", "false alarm")


@pytest.mark.parametrize(
    ("rules", "railway", "kind", "cause"),
    [
        (faults.LeavesOutTheDelay, ["detectors"], "shared track", "take the whole delay"),
        (faults.ReckonsWithoutTheTolerance, ["detectors"], "shared track", "as fast"),
        (faults.OrdersWithoutAnEnd, ["detectors"], "no token", "orders cease"),
        (faults.ReleasesOnOneObservation, ["magnets"], "no token", "fires falsely"),
        (faults.IgnoresEarlyEdges, ["beams"], "shared track", "sensors fire early"),
        (faults.ForgetsThatItPushes, ["magnets", 1, 700], "overrun", "drive at -"),
    ],
)
def test_a_mistake_in_the_rules_for_real_track(rules, railway, kind, cause):
    finding = searched(shuttle(*railway), RuleClasses(real_track_train=rules))
    assert finding.breach.kind == kind
    assert any(cause in line for line in story_of(finding))


@pytest.mark.parametrize(
    ("rule_classes", "kind"),
    [
        (RuleClasses(switch=faults.ConfirmsWhileMoving), "switch moved"),
        (RuleClasses(dispatcher=faults.ForgetsTrainTwo), "stuck train"),
    ],
)
def test_a_mistake_of_the_other_actors_on_real_track(rule_classes, kind):
    finding = searched(shuttle("detectors", 2), rule_classes)
    assert finding.breach.kind == kind
    assert any(" mm into " in line for line in story_of(finding))


@pytest.mark.slow
def test_a_double_grant_on_real_track():
    finding = searched(
        plan_of(ROOT / "examples" / "branch-detectors.toml"), RuleClasses(section=faults.GrantsTwice)
    )
    assert finding.breach.kind == "shared track"


def test_a_follower_with_no_headway():
    assert searched(plan_of("lab"), RuleClasses(train=faults.FollowsTooClosely)).breach.kind == "shared track"


def test_a_mistake_that_needs_a_message_to_reach_a_train_late():
    breach = searched(passing_loop(), RuleClasses(train=faults.FailsOnNewsOfAnOldToken)).breach
    assert breach.kind == "actor failed"
    assert "may be late" in str(breach)


def test_a_mistake_that_needs_one_actor_to_overtake_another():
    plan, rule_classes = plan_of("lab-nine"), RuleClasses(train=faults.TakesTheLastSwitchForAll)
    assert searched(plan, rule_classes, slow_actors=1).breach.kind == "switch not set"
    assert simulated(plan, rule_classes).breach.kind in ("switch not set", "switch moved")
