"""The detector and the trains, on sensors that are anonymous and have faults."""

import pytest

from actors.messages import DETECTOR, Expect, Obstruct, Passed, Post, Proven, Start
from actors.roster import Roster
from bus.messages import Braked, ClearAlarm, Dismiss, EmergencyStop, Remind, Reminded, Sensed, Turned
from bus.wire.reports import AlarmReport
from tests.actors.posts import only
from tests.actors.rig import Rig
from tests.drawing import LEFT, lab_with, remade
from tests.wired import example
from track.planning.plan import plan_railway

LAB = lab_with(((15, 3), 2, LEFT), ((15, 11), 2, LEFT), real=True)
SPARE_SENSORS = {(x, y) for x in (11, 16) for y in (3, 5, 11, 13)} | {(8, 9), (11, 9), (8, 10), (11, 10)}
SPARED = remade(LAB, sensors=LAB.map.sensors | SPARE_SENSORS)
IN_EAST = (19, 7)


class Faulty(Rig):
    def __init__(self, railway=SPARED, **options):
        self.dead, self.stuck, self.chatter = set(), set(), False
        super().__init__(railway, **options)

    def sense(self, edge):
        if edge.sensor in self.dead or (edge.sensor in self.stuck and not edge.active):
            return
        for active in (True, False, True) if self.chatter and edge.active else (edge.active,):
            self.happen(Sensed, edge.sensor, active)

    def run_to_alarm(self):
        assert self.run(600, until=lambda: self.interlocking.alarms)
        self.run(60)
        assert not self.crashes
        (alarm,) = self.interlocking.alarms.values()
        return alarm

    def assert_fine(self, seconds=600):
        self.assert_live(seconds)
        assert not self.interlocking.alarms


@pytest.fixture
def detector(embody):
    detector = embody(Roster(plan_railway(LAB, 0.5)).rules[DETECTOR])
    detector.handle(Start())
    return detector


def test_an_edge_goes_to_the_first_train_that_claimed_the_sensor(detector):
    assert detector.handle(Expect(2, (IN_EAST,))) == [Post("train 2", Proven((IN_EAST,)))]
    assert detector.handle(Expect(1, (IN_EAST,))) == []
    assert detector.handle(Sensed(IN_EAST, True)) == [Post("train 2", Sensed(IN_EAST, True))]


def test_the_next_train_gets_a_sensor_only_once_it_is_inactive(detector):
    for message in (Expect(2, (IN_EAST,)), Expect(1, (IN_EAST,)), Sensed(IN_EAST, True)):
        detector.handle(message)
    assert not only(Proven, detector.handle(Passed(2, (IN_EAST,))))
    assert Post("train 1", Proven((IN_EAST,))) in detector.handle(Sensed(IN_EAST, False))


def test_an_edge_with_no_train_due_blocks_the_section_until_it_is_inactive_and_cleared(detector):
    posts = detector.handle(Sensed(IN_EAST, True, number=9))
    assert Post("section East", Obstruct("sensor 19,7")) in posts
    assert only(Dismiss, posts) == [Dismiss(9)]
    (alarm,) = only(AlarmReport, detector.handle(ClearAlarm("sensor 19,7")))
    assert alarm.raised
    detector.handle(Sensed(IN_EAST, False))
    assert Post("section East", Obstruct("sensor 19,7", raised=False)) in detector.handle(
        ClearAlarm("sensor 19,7")
    )


def test_a_sensor_that_is_active_at_the_start_with_no_train_on_it_is_reported(embody):
    detector = embody(Roster(plan_railway(LAB, 0.5)).rules[DETECTOR])
    (remind,) = only(Remind, detector.handle(Start(frozenset({IN_EAST}))))
    (alarm,) = only(AlarmReport, detector.handle(Reminded(remind.owner, remind.ticket)))
    assert alarm.cell == IN_EAST


def test_a_trains_other_events_cannot_overtake_its_edges():
    roster = Roster(plan_railway(LAB, 0.5))
    for event in (Sensed(IN_EAST, True), Braked(1), Turned(1, True), Reminded("train 1", 1)):
        assert roster.posts_for(event) == [Post(DETECTOR, event)]


@pytest.mark.parametrize("railway", [LAB, SPARED])
@pytest.mark.parametrize("speed", [None, "15,4"])
def test_sensors_that_chatter_raise_no_alarm(railway, speed):
    rig = Faulty(railway, speed=speed, late_ticks=3, seed=1)
    rig.chatter = True
    rig.assert_fine(1800)


def test_a_dropout_releases_nothing():
    rig = Faulty(speed="5")
    assert rig.run(600, until=lambda: IN_EAST in rig.rules[DETECTOR].state.active)
    before = [(train.state.course, train.state.holdings) for train in rig.trains.values()]
    rig.happen(Sensed, IN_EAST, False)
    assert [(train.state.course, train.state.holdings) for train in rig.trains.values()] == before


@pytest.mark.parametrize("sensor", [(6, 7), IN_EAST, (13, 9), (2, 9), (5, 11)])
def test_a_dead_sensor_stops_the_train_and_traffic_resumes_once_it_is_cleared(sensor):
    rig = Faulty()
    rig.dead.add(sensor)
    alarm = rig.run_to_alarm()
    assert f"({sensor[0]},{sensor[1]})" in alarm.text
    assert any(train.report().status == "alarm" for train in rig.trains.values())
    rig.dead.clear()
    rig.tell(ClearAlarm(alarm.alarm))
    rig.assert_fine()


def test_no_train_runs_onto_a_sensor_that_has_stuck():
    rig = Faulty()
    rig.stuck.add(IN_EAST)
    alarm = rig.run_to_alarm()
    rig.run(300)
    assert (alarm.cell, rig.world.at_rest, rig.crashes) == (IN_EAST, True, [])
    rig.stuck.clear()
    rig.happen(Sensed, IN_EAST, False)
    rig.tell(ClearAlarm(alarm.alarm))
    rig.assert_fine()


def test_a_sensor_that_fires_sooner_than_the_train_could_be_there_is_no_fix():
    rig = Faulty(speed="5")
    train = rig.trains[1]
    assert rig.run(60, until=lambda: train.state.course.edges[0].sensor == (6, 7))
    rig.run(1)
    course = train.state.course
    rig.happen(Sensed, (6, 7), True)
    rig.happen(Sensed, (6, 7), False)
    assert (train.state.course, train.state.speed) == (course, 0)
    rig.tell(ClearAlarm(rig.run_to_alarm().alarm))
    rig.assert_fine(1200)


def test_an_alarm_about_where_a_train_is_outlives_a_restart():
    rig = Faulty(speed="5", records={})
    rig.dead.update(rig.plan.railway.graph.sensors - {(14, 3), (14, 11)})
    assert rig.run(600, until=lambda: rig.trains[1].state.doubt)
    (alarm,) = rig.trains[1].state.alarms
    rig.restart()
    assert alarm in rig.interlocking.alarms
    assert rig.trains[1].state.alarms == {alarm}


def test_a_sensor_that_stays_active_behind_a_train_also_blocks_the_sections_next_to_it(detector):
    for message in (Expect(1, ((6, 9),)), Sensed((6, 9), True)):
        detector.handle(message)
    (remind,) = only(Remind, detector.handle(Passed(1, ((6, 9),))))
    told = {post.to for post in detector.handle(Reminded(remind.owner, remind.ticket))}
    assert {"section Middle A", "section East", "section West"} <= told
    assert "section North A" not in told


@pytest.mark.parametrize("seconds", [12, 20, 26, 32])
def test_edges_that_come_again_after_a_restart_are_no_trains_fix_and_raise_no_alarm(seconds):
    rig, events = Faulty(records={}), []
    deliver = rig.tell
    rig.tell = lambda event: (events.append(event), deliver(event))
    rig.run(seconds)
    rig.tell = deliver
    rig.restart()
    courses = [train.state.course for train in rig.trains.values()]
    for event in (event for event in events if isinstance(event, Sensed)):
        rig.tell(event)
    assert [train.state.course for train in rig.trains.values()] == courses
    assert not rig.interlocking.alarms
    rig.assert_fine()


def test_a_train_that_rolled_over_a_switch_while_no_controller_ran_goes_on():
    rig, missed = Faulty(records={}), []
    assert rig.run(100, until=lambda: rig.trains[1].state.course.edges[0].sensor == IN_EAST)
    rig.world.set_speed(1, 0), rig.world.set_speed(2, 0)
    while not rig.world.at_rest:
        missed += rig.world.run(100)
    rig.restart()
    for edge in missed:
        rig.sense(edge)
    rig.assert_fine()


@pytest.mark.parametrize(("key", "stops"), [("", 1), ('unexplained_edge = "stop nearby"', 0)])
def test_an_edge_with_no_train_due_stops_all_unless_the_owner_says_otherwise(key, stops):
    railway = example("mqtt", {"[hardware]\n": f"[hardware]\n{key}\n"})
    detector = Roster(plan_railway(railway, 0.5)).rules[DETECTOR]
    posts = detector.handle(Sensed(IN_EAST, True))
    assert len(only(EmergencyStop, posts)) == stops
    assert only(Obstruct, posts) == [Obstruct("sensor 19,7")]
    (alarm,) = only(AlarmReport, posts)
    assert f"(19,7) with address {railway.hardware.sensors[IN_EAST].address} " in alarm.text


@pytest.mark.parametrize(("index", "standing"), [(0, (1,)), (1, ())], ids=["at rest", "out of turn"])
def test_an_edge_on_its_route_that_the_train_does_not_explain_is_no_fix_and_stops_all(index, standing):
    rig = Faulty()
    rig.run(1)
    course = rig.trains[1].state.course
    edge = Sensed(course.edges[index].sensor, True, standing=standing, number=rig.events + 1, at=1.0)
    assert EmergencyStop() in rig.interlocking.deliver(edge)
    assert rig.trains[1].state.course == course
