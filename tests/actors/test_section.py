from concurrent.futures import ThreadPoolExecutor

import pytest

from actors.messages import (
    Blocked,
    Entrust,
    Extend,
    Grant,
    Obstruct,
    Post,
    Release,
    Request,
    Tail,
    Token,
    Vacated,
    Watch,
)
from actors.testing import Probe, rules_of
from tests.actors.posts import only


@pytest.fixture
def east(embody):
    """Single track of 9 cells, with a switch at each end."""
    return embody(rules_of("lab")["section East"])


def take(section, train, along=True):
    (grant,) = only(Grant, section.handle(Request(train, along)))
    return grant.token


def test_a_free_section_grants_a_token_and_entrusts_its_switches(east):
    posts = east.handle(Request(1))
    token = Token("East", 1, 1)
    assert Post("train 1", Grant(token)) in posts
    assert {post.to for post in posts if post.message == Entrust(token)} == {"switch 17,7", "switch 15,9"}


def test_a_held_section_grants_nothing_and_names_its_holder(east):
    take(east, 1)
    posts = east.handle(Request(2, along=False))
    assert not only(Grant, posts)
    assert Post("train 2", Blocked("East", 1)) in posts


def test_waiters_are_served_in_the_order_they_came_with_rising_numbers(east):
    token = take(east, 1)
    for train in (4, 2, 3):
        east.handle(Request(train))
    served = []
    for _ in range(3):
        posts = east.handle(Release(token))
        assert only(Vacated, posts) == [Vacated("East", token.train)]
        (grant,) = only(Grant, posts)
        token = grant.token
        served.append((token.train, token.number))
    assert served == [(4, 2), (2, 3), (3, 4)]


@pytest.mark.parametrize("false_token", [Token("East", 2, 2), Token("East", 1, 1), Token("West", 2, 1)])
def test_only_the_holder_of_the_present_token_can_release(east, false_token):
    east.handle(Release(take(east, 1)))
    token = take(east, 1)
    east.handle(Request(2))
    assert east.handle(Release(false_token)) == []
    assert only(Grant, east.handle(Release(token)))


def test_a_follower_is_kept_behind_the_leaders_last_tail(east):
    leader = take(east, 1)
    assert Post("train 1", Watch(leader, True)) in east.handle(Request(2))
    posts = east.handle(Tail(leader, 50))
    (grant,) = only(Grant, posts)
    assert grant.leader == 1
    assert only(Extend, posts) == [Extend(grant.token, 30)]
    assert only(Extend, east.handle(Tail(leader, 90))) == [Extend(grant.token, 70)]
    assert only(Extend, east.handle(Release(leader))) == [Extend(grant.token, None)]


def test_a_switch_obeys_the_follower_only_once_the_leaders_tail_is_past_it(east):
    leader = take(east, 1)
    east.handle(Request(2))
    assert not only(Entrust, east.handle(Tail(leader, 29)))
    (entrust,) = only(Entrust, east.handle(Tail(leader, 30)))
    assert entrust.token.train == 2


def test_no_follower_jumps_a_train_that_waits_to_come_the_other_way(east):
    leader = take(east, 1)
    east.handle(Request(2))
    east.handle(Request(3, along=False))
    east.handle(Request(4))
    (second,) = only(Grant, east.handle(Tail(leader, 50)))
    assert not only(Grant, east.handle(Release(leader)))
    assert [grant.token.train for grant in only(Grant, east.handle(Release(second.token)))] == [3]


def test_a_crossing_is_never_shared(embody):
    crossing = embody(rules_of("lab")["section Crossing"])
    token = take(crossing, 1)
    assert not only(Watch, crossing.handle(Request(2)))
    assert not only(Grant, crossing.handle(Tail(token, 100)))


def test_an_obstructed_section_grants_nothing_until_every_alarm_is_cleared(east):
    east.handle(Obstruct("one"))
    east.handle(Obstruct("two"))
    assert not only(Grant, east.handle(Request(1)))
    assert not only(Grant, east.handle(Obstruct("one", raised=False)))
    assert only(Grant, east.handle(Obstruct("two", raised=False)))


def test_requests_from_many_threads_at_once_get_one_token_at_a_time():
    trains = range(1, 41)
    with Probe(rules_of("lab")["section East"]) as east, ThreadPoolExecutor(8) as pool:
        list(pool.map(east.tell, map(Request, trains)))
        grants = [grant for _ in trains for grant in only(Grant, east.posts())]
        served = []
        while grants:
            (grant,) = grants
            served.append(grant.token.train)
            grants = only(Grant, east.handle(Release(grant.token)))
    assert sorted(served) == list(trains)
