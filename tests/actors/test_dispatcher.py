import pytest

from actors.dispatcher import PATIENCE
from actors.messages import Ask, Blocked, Post, Request, Route, Standing, Vacated
from actors.roster import Roster
from tests.actors.posts import only
from tests.drawing import LEFT, RIGHT, draw, lab_with
from track.planning.plan import plan_railway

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
