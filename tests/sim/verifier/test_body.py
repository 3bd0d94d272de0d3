"""The search's judge of where a train can be, against the physics that it stands for."""

import random

import pytest

from actors.messages import PLANT, Post
from bus.messages import Drive
from sim.physics import World
from sim.verifier.findings import Breach
from sim.verifier.search.exact.body import BodyJudge
from sim.verifier.search.exact.footprint import point_at
from tests.drawing import RIGHT, draw
from track.planning.plan import plan_railway

LATE_TICKS = 5


@pytest.mark.parametrize("seed", range(12))
def test_it_foretells_each_edge_and_bounds_the_train(seed):
    dice = random.Random(seed)
    cars = dice.choice([1, 2, 3])
    sensors = [(x, 0) for x in range(1, 199) if dice.random() < 0.3]
    plan = plan_railway(
        draw([[(0, 0), (199, 0)]], [((100, 0), cars, RIGHT)], sensors=sensors), LATE_TICKS / 10
    )
    world, judge = World(plan.railway.map), BodyJudge(plan, 1)
    train, body = world.trains[1], judge.at_start([section.name for section in plan.graph.sections])
    answer_tick, edges, slack = 0, 0, []
    for _ in range(4000):
        sign = -1 if body.place.backward else 1
        if world.ticks == answer_tick:
            speed = dice.choice([0, 3, 10, 12, 20, 22]) if (train.cars[0][0][0] - 100) * sign < 60 else 0
            body = judge.said(body, [Post(PLANT, Drive(1, sign * speed, 0))])
            world.set_speed(1, sign * speed)
        if happenings := world.tick():
            assert judge.can_reach_edge(body)
            body, foretold = judge.past_edge(body)
            assert [(it.sensor, it.active) for it in foretold] == [it[1:] for it in happenings]
            answer_tick, edges = (
                answer_tick if answer_tick >= world.ticks else world.ticks + LATE_TICKS,
                edges + 1,
            )
        steps = judge.outlook(body.place).steps
        near, far = (sign * point_at(steps, px)[0] for px in (body.place.tail, body.motion.reach))
        places = [sign * x for x, _ in train.points()]
        assert near <= min(places)
        assert max(places) <= far
        if world.at_rest and answer_tick < world.ticks:
            slack.append(far - max(places))
            body, answer_tick = (
                judge.turned(body) if dice.random() < 0.7 else judge.at_rest(body),
                world.ticks,
            )
    assert edges > 20
    assert min(slack) < 15, "a judge that is far too wide would cry wolf"


def test_an_order_against_the_way_that_the_train_faces():
    plan = plan_railway(draw([[(0, 0), (20, 0)]], [((10, 0), 2, RIGHT)]), 0.5)
    judge = BodyJudge(plan, 1)
    with pytest.raises(Breach, match="against the way"):
        judge.said(judge.at_start([plan.graph.sections[0].name]), [Post(PLANT, Drive(1, -5, 0))])
