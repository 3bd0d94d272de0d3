"""One train on a line of three sections: West to x=14, single track with switches at 15 and 25, and East."""

import pytest

from actors.messages import Ask, Blocked, Grant, Release, Route, SetSwitch, Start, SwitchSet, Token
from actors.roster import Roster
from bus.messages import Braked, Drive, Hold, Remind, Reminded, Sensed, SetCeiling, Turn, Turned
from tests.actors.posts import only
from tests.drawing import RIGHT, draw
from track.loading import with_options
from track.planning.plan import plan_railway

LINES = [[(1, 1), (40, 1)], [(1, 3), (15, 3), (15, 1), (16, 1)], [(40, 3), (25, 3), (25, 1), (24, 1)]]
SENSORS = [(x, y) for x in (3, 8, 12, 28, 32, 37) for y in (1, 3)] + [(20, 1)]


class Cab:
    """Plays everyone else, and remembers what the train has said."""

    def __init__(self, embody, speed=None):
        railway = with_options(draw(LINES, [((5, 1), 2, RIGHT)], sensors=SENSORS), speed=speed)
        self.rules = Roster(plan_railway(railway, 0.5)).trains[1]
        self.train, self.said, self.events = embody(self.rules), [], 0
        self.tell(Start())

    @property
    def speed(self):
        return only(Drive, self.said)[-1].speed

    def tell(self, message):
        posts = self.train.handle(message)
        self.said += posts
        return posts

    def event(self, kind, *fields):
        self.events += 1
        return self.tell(kind(*fields, number=self.events))

    def sense(self, *edges):
        """A positive x is that sensor going active, and a negative one its going inactive."""
        return [post for x in edges for post in self.event(Sensed, (abs(x), 1), x > 0, 1)]

    def offer(self):
        """The default route, and the grants for it."""
        move = self.rules.state.stage.moves[0]
        self.tell(Route(move))
        return [Grant(Token(passage.section.name, 7, 1)) for passage in move.hop.passages]

    def clear_the_way(self):
        posts = [post for grant in self.offer() for post in self.tell(grant)]
        for post in posts:
            if isinstance(post.message, SetSwitch):
                self.confirm(post)

    def confirm(self, post):
        return self.tell(SwitchSet(tuple(map(int, post.to.split()[1].split(","))), post.message.token))

    def run_out_timer(self):
        remind = only(Remind, self.said)[-1]
        return self.event(Reminded, remind.owner, remind.ticket)

    def arrive(self):
        self.tell(SetCeiling(1, 10))
        self.sense(8, -8, 12)
        self.clear_the_way()
        self.sense(-12, 20, -20, 28, -28, 32, -32)
        assert self.speed > 0
        self.sense(37)
        assert self.speed == 0


@pytest.fixture
def cab(embody):
    return Cab(embody)


def stopping(speed):
    return 0.6 * speed + speed**2 / 10


def test_it_takes_the_highest_speed_from_which_it_can_stop_after_the_next_fix(cab):
    # The switch begins 130 px past the first sensor, 90 past its second edge, and 50 past the next sensor.
    for room, edge in ((130, 8), (90, -8), (50, 12)):
        assert stopping(cab.speed) < room < stopping(cab.speed + 2)
        cab.sense(edge)


def test_without_tokens_it_stops_at_its_last_fix(cab):
    cab.sense(8, -8, 12)
    assert cab.speed > 0
    cab.sense(-12)
    assert cab.speed == 0


def test_a_slow_train_asks_for_track_no_earlier_than_it_must(embody):
    cab = Cab(embody, speed="3")
    assert not only(Ask, cab.said + cab.sense(8, -8, 12))
    assert only(Ask, cab.sense(-12)) == [Ask(1, 3)]


def test_a_fast_train_asks_early_and_only_once(cab):
    assert only(Ask, cab.said + cab.sense(8))
    assert not only(Ask, cab.sense(-8, 12, -12))


def test_a_grant_that_arrives_mid_braking_sends_it_on_without_a_stand(cab):
    cab.sense(8, -8, 12, -12)
    assert cab.speed == 0
    cab.clear_the_way()
    assert cab.speed > 30
    assert not only(Remind, cab.said)


def test_it_needs_every_token_and_every_switch_before_it_drives_over_them(cab):
    cab.sense(8, -8, 12, -12)
    first, second = cab.offer()
    assert cab.tell(first) == []
    near, far = cab.tell(second)
    assert (near.to, far.to, cab.speed) == ("switch 15,1", "switch 25,1", 0)
    cab.confirm(near)
    assert 0 < stopping(cab.speed) < 90
    cab.confirm(far)
    assert stopping(cab.speed) > 90


def test_it_releases_a_section_on_the_fix_that_shows_its_tail_out(cab):
    cab.sense(8, -8, 12)
    cab.clear_the_way()
    assert not only(Release, cab.sense(-12))
    assert len(only(Release, cab.sense(20, -20))) == 1
    # With the lead at 28 the tail is at 27, clear of the switch at 25.
    assert [release.token.number for release in only(Release, cab.sense(28))] == [7]


def test_a_stop_on_top_of_a_sensor_then_a_reversal_gives_only_its_inactive_edge(cab):
    cab.arrive()
    assert only(Turn, cab.run_out_timer()) == [Turn(1, backward=True)]
    cab.event(Turned, 1, True)
    assert cab.speed < 0
    assert [(edge.sensor[0], edge.active) for edge in cab.rules.state.course.edges][:2] == [
        (37, False),
        (32, True),
    ]
    cab.sense(-37, 32, -32, 28)
    assert cab.speed < 0
    cab.sense(-28)
    assert cab.speed == 0


def test_a_sensor_that_it_rolled_past_gives_both_edges_after_the_reversal(cab):
    cab.arrive()
    cab.sense(-37)
    cab.run_out_timer()
    cab.event(Turned, 1, True)
    assert [(edge.sensor[0], edge.active) for edge in cab.rules.state.course.edges][:2] == [
        (37, True),
        (37, False),
    ]


def test_a_refused_reversal_is_tried_again(cab):
    cab.arrive()
    cab.run_out_timer()
    cab.event(Turned, 1, False)
    assert cab.speed == 0
    assert only(Turn, cab.run_out_timer())


def test_an_old_timer_does_not_end_the_dwell(cab):
    cab.arrive()
    assert not only(Turn, cab.event(Reminded, "train 1", only(Remind, cab.said)[-1].ticket - 1))


def test_every_event_gets_an_order_that_names_it(cab):
    before = cab.speed
    assert only(Drive, cab.event(Braked, 1)) == [Drive(1, before, after=1)]


def test_a_repeated_event_is_answered_but_is_no_new_fix(cab):
    cab.sense(8, -8)
    course = cab.rules.state.course
    assert only(Drive, cab.tell(Sensed((12, 1), True, 1, number=2)))
    assert cab.rules.state.course == course


def test_an_operator_can_hold_it_and_lower_its_ceiling_but_not_exceed_its_authority(cab):
    allowed = cab.speed
    for request, speed in (
        (Hold(1, True), 0),
        (Hold(1, False), allowed),
        (SetCeiling(1, 4), 4),
        (SetCeiling(1, 999), allowed),
    ):
        cab.tell(request)
        assert cab.speed == speed


def test_it_says_what_it_waits_for(cab):
    cab.sense(8, -8, 12, -12)
    cab.tell(Blocked("East", 2))
    report = cab.rules.report()
    assert (report.status, report.reason) == ("waiting", "for East, held by train 2")
