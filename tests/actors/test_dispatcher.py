import random

import pytest

from actors.dispatcher import Claim
from actors.dispatcher.fairness import CROWD, PATIENCE
from actors.messages import Ask, Blocked, Post, Request, Route, Standing, Vacated
from actors.roster import Roster
from tests.actors.posts import only
from tests.actors.rig import Rig
from tests.drawing import LEFT, RIGHT, draw, lab_with
from tests.lines import line_of_halts
from track.planning import searching
from track.planning.passing_places import PassingPlaces
from track.planning.plan import plan_railway
from track.planning.searching import Searching

NORTH_A, NORTH_B = ((14, 7), 2, RIGHT), ((14, 8), 2, RIGHT)
"""Each at the last berth before East."""
SOUTH_A, SOUTH_B = ((10, 11), 2, LEFT), ((10, 13), 2, LEFT)


@pytest.fixture
def dispatcher_for(embody):
    return lambda *trains, **settings: embody(
        Roster(plan_railway(lab_with(*trains, **settings), 0.5)).rules["dispatcher 1"]
    )


def sections(posts, train):
    return [
        it.to.removeprefix("section ")
        for it in posts
        if isinstance(it.message, Request) and it.message.train == train
    ]


def test_a_route_goes_by_the_shortest_track_and_queues_the_train_at_each_section(dispatcher_for):
    posts = dispatcher_for(NORTH_A, SOUTH_A).handle(Ask(1, 15))
    assert len(only(Route, posts)) == 1
    assert sections(posts, 1) == ["East", "Middle A"]


def test_a_railway_file_can_make_the_longer_track_the_default(dispatcher_for):
    dispatcher = dispatcher_for(NORTH_A, SOUTH_A, default_tracks=frozenset({(10, 10)}))
    assert sections(dispatcher.handle(Ask(1, 15)), 1) == ["East", "Middle B"]


def test_the_other_track_is_taken_when_the_default_is(dispatcher_for):
    dispatcher = dispatcher_for(NORTH_A, SOUTH_A)
    dispatcher.handle(Ask(1, 15))
    assert sections(dispatcher.handle(Ask(2, 15)), 2) == ["West", "Middle B"]


@pytest.mark.parametrize(
    ("follow", "ceiling", "track"), [(False, 10, "Middle B"), (True, 10, "Middle A"), (True, 11, "Middle B")]
)
def test_a_train_follows_onto_the_default_only_if_told_to_and_not_the_faster(
    dispatcher_for, follow, ceiling, track
):
    dispatcher = dispatcher_for(NORTH_A, NORTH_B, follow=follow)
    dispatcher.handle(Ask(1, 10))
    dispatcher.handle(Ask(1, 10))
    assert sections(dispatcher.handle(Ask(2, ceiling)), 2) == ["East", track]


def test_the_default_is_free_again_once_its_section_says_so(dispatcher_for):
    dispatcher = dispatcher_for(NORTH_A, NORTH_B)
    for message in (Ask(1, 10), Ask(1, 10), Vacated("Middle A", 1)):
        dispatcher.handle(message)
    assert sections(dispatcher.handle(Ask(2, 10)), 2) == ["East", "Middle A"]


def test_free_track_is_withheld_where_taking_it_would_jam_the_line(dispatcher_for):
    dispatcher = dispatcher_for(NORTH_A, NORTH_B, SOUTH_A, SOUTH_B)
    dispatcher.handle(Ask(1, 15))
    # With both middle tracks full of southbound trains, the two in the south could never leave.
    assert dispatcher.handle(Ask(2, 15)) == [Post("train 2", Blocked("Middle A", 1))]
    assert sections(dispatcher.handle(Ask(3, 15)), 3) == ["West", "Middle B"]
    posts = dispatcher.handle(Ask(1, 15))
    assert (sections(posts, 1), sections(posts, 2)) == (["West", "South A"], ["East", "Middle A"])


@pytest.mark.parametrize(("patience", "starves"), [(PATIENCE, False), (None, True)])
def test_two_trains_that_take_turns_to_stand_in_a_thirds_way_cannot_starve_it(patience, starves):
    # Each of two small rings has its platform on the main line, and the long train fits at neither.
    rings = [[(x + 4, 10), (x + 5, 10), (x + 5, 3), (x, 3), (x, 10), (x + 1, 10)] for x in (15, 25)]
    trains = [((10, 10), 6, RIGHT), ((18, 10), 1, RIGHT), ((28, 10), 1, RIGHT)]
    railway = draw([[(1, 10), (50, 10)], *rings], trains, stations=[(17, 11), (27, 11)])
    dispatcher = Roster(plan_railway(railway, 0.5)).rules["dispatcher 1"]
    dispatcher.patience = patience
    dispatcher.handle(Ask(1, 15))
    for train in [2, 2, 3, 3] * 2 * PATIENCE:
        if all(waiter.train != train for waiter in dispatcher.state.waiters):
            dispatcher.handle(Ask(train, 15))
    assert (1 not in dispatcher.routes) == starves


def test_a_follower_waits_for_the_default_track_unless_its_leader_is_held_up(dispatcher_for):
    dispatcher = dispatcher_for(NORTH_A, NORTH_B, follow=True)
    dispatcher.handle(Ask(1, 10))
    assert dispatcher.handle(Ask(2, 10)) == [Post("train 2", Blocked("Middle A", 1))]
    assert sections(dispatcher.handle(Standing(1, True)), 2) == ["East", "Middle B"]


def test_in_a_crowd_a_train_lets_oncoming_ones_pass_before_it_joins_the_queue():
    plan = plan_railway(line_of_halts(8, CROWD, random.Random(3)), 0.5)
    train = next(
        it for it in plan.trains if only(Route, Roster(plan).rules["dispatcher 1"].handle(Ask(it, 15)))
    )
    dispatcher, other = Roster(plan).rules["dispatcher 1"], train % CROWD + 1
    single_track = plan.trains[train].start.moves[0].hop.passages[0]
    dispatcher.state.claims += (Claim(single_track.section, other, not single_track.along),)
    assert not only(Route, dispatcher.handle(Ask(train, 15)))
    assert only(Route, dispatcher.handle(Vacated(single_track.section.name, other)))


@pytest.mark.parametrize("seed", [0, *(pytest.param(it, marks=pytest.mark.slow) for it in range(1, 6))])
def test_on_a_crowded_line_every_train_keeps_making_trips(seed):
    rig = Rig(line_of_halts(6, 7, random.Random(seed)), speed="40")
    assert isinstance(rig.plan.networks[0].verdict.lookahead, PassingPlaces)
    rig.assert_live(1000)


def test_a_restart_that_finds_no_way_at_once_searches_on_while_the_trains_wait(monkeypatch):
    rig = Rig(lab_with(NORTH_A, NORTH_B, SOUTH_A, SOUTH_B, ((10, 10), 2, LEFT)), records={})
    rig.run(60)
    monkeypatch.setattr(searching, "_MOST_EFFORT", 2)
    monkeypatch.setattr(Searching, "fork", lambda _: Searching(it.start for it in rig.plan.trains.values()))
    rig.restart()
    assert rig.rules["dispatcher 1"]._lookahead.is_lost
    monkeypatch.setattr(searching, "_MOST_EFFORT", 200)
    rig.assert_live(600)
