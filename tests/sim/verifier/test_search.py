from dataclasses import replace
from itertools import product

import pytest

from actors.roster import RuleClasses
from sim.verifier.search import Budget, explore
from sim.verifier.search.budget import Allowance
from sim.verifier.search.explore import Explorer
from sim.verifier.search.liveness import Progress
from sim.verifier.search.system import System
from sim.verifier.search.table import Table
from tests.actors.rig import Rig
from tests.drawing import RIGHT, draw, ring
from tests.sim.verifier.plans import REACTION_S, passing_loop, plan_of, shuttle
from track.loading import built_in_names
from track.planning.plan import plan_railway


def on_a_ring(*cells):
    trains = [(cell, 1, RIGHT) for cell in cells]
    return draw([ring(0, 0, 12, 3)], trains, sensors=[(x, y) for x in (2, 6, 10) for y in (0, 3)])


def states_with_no_mail(plan, slow_actors=0):
    """Every pair of situations that the search stands for."""
    system = System(plan, RuleClasses(), slow_actors)
    explorer = Explorer(system)
    result = explorer.run(Allowance(Budget()))
    assert not result.shortfall
    assert not result.finding
    return result.states, {
        frozenset((it.fields, it.place) for it in together)
        for state in map(explorer.symmetry.opened, explorer.states.values)
        if not system.mailboxes.values[state[-1]]
        for together in product(*(it.step(state[index]).situations for index, it in enumerate(system.kinds)))
    }


@pytest.mark.parametrize("layout", built_in_names())
@pytest.mark.sweep
def test_every_state_of_each_built_in_layout_is_safe_and_live(layout):
    result = explore(plan_of(layout))
    assert not result.finding, result.finding.breach
    assert not result.shortfall
    assert result.states > 1000


@pytest.mark.parametrize("speed", ["0,15", "0"])
def test_parked_trains_need_not_arrive(speed):
    result = explore(plan_of("lab", speed))
    assert (result.finding, result.shortfall) == (None, "")


def test_slow_actors_are_safe_and_lead_to_few_new_places():
    prompt_states, prompt = states_with_no_mail(passing_loop())
    slow_states, slow = states_with_no_mail(passing_loop(), slow_actors=1)
    assert slow_states > 10 * prompt_states
    assert slow >= prompt
    assert len(slow) < 1.02 * len(prompt)


@pytest.mark.parametrize("speed", [None, "3,40", "25"])
def test_the_search_covers_what_trains_really_do(speed):
    """The merged speeds stand for every ceiling, and silent steps for every place."""
    plan = passing_loop()

    def outline(fields):
        course, stage, phase, _, holdings, _, asked, *_ = fields
        held = tuple((it.token.section, it.allowed) for it in holdings)
        return course.near, course.links[-1].steps, course.backward, stage.leg, phase, held, asked

    known = {frozenset(outline(fields) for fields, _ in state) for state in states_with_no_mail(plan)[1]}
    rig, seen = Rig(plan.railway, speed=speed, late_ticks=5, seed=1), set()

    def look():
        states = (train.state for train in rig.trains.values())
        seen.add(frozenset(outline([getattr(it, name) for name in it.__struct_fields__]) for it in states))

    rig.run(3000, until=look)
    assert len(seen) > 20
    assert seen <= known


@pytest.mark.parametrize(
    ("sensors", "trains"),
    [
        ("detectors", 1),
        *(pytest.param(it, 2, marks=pytest.mark.slow) for it in ("detectors", "magnets", "beams")),
    ],
)
def test_real_track_survives_any_one_faulty_sensor(sensors, trains):
    result = explore(shuttle(sensors, trains))
    assert not result.finding, result.finding.breach
    assert (result.shortfall, result.trusted) == ("", ())
    assert result.states > 1000


def test_the_budget_covers_real_track_too():
    assert "50 states" in explore(shuttle("detectors"), Budget(states=50)).shortfall


def test_like_trains_share_states():
    alike = on_a_ring((2, 0), (10, 0))
    one, other = alike.trains
    unlike = replace(alike, trains=(one, replace(other, ceiling=149)))
    fewer, more = (explore(plan_railway(railway, REACTION_S)) for railway in (alike, unlike))
    assert not any((fewer.finding, fewer.shortfall, more.finding, more.shortfall))
    assert fewer.states < 0.7 * more.states


@pytest.mark.parametrize(
    ("budget", "words"), [(Budget(states=50), "50 states"), (Budget(seconds=1e-9), " s ran")]
)
def test_it_says_when_its_budget_has_run_out(budget, words):
    result = explore(plan_of("lab"), budget)
    assert words in result.shortfall
    assert not result.finding


def test_a_trip_counts_only_if_it_is_sure_and_follows_every_outcome():
    orders = Table()
    same, swapped = orders.number((0, 1)), orders.number((1, 0))
    progress = Progress(orders)
    progress.note(0, [(-1, [(0, same, 0b01)])])  # The first train keeps arriving.
    progress.note(1, [])
    progress.note(2, [(-1, [(0, same, 0), (1, same, 0)])])
    progress.note(3, [(-1, [(0, same, 0)]), (-1, [(1, same, 0)])])
    progress.note(4, [(-1, [(0, swapped, 0)])])
    progress.note(5, [(1, [(0, same, 0)])])
    assert progress.hopes(0b11, is_sure=lambda state, train: False) == [0b01, 0, 0, 0b01, 0b10, 0]
