"""An operator moves trains by hand on played hardware, with the verifier's judge looking on."""

import random
from contextlib import suppress

import pytest

from actors.interlocking import Interlocking
from actors.journal.records import Recorder
from actors.rearranging import rearranged
from actors.section import SectionRules
from bus.messages import ClearAlarm, EmergencyStop, Put, Remove, Resume
from bus.wire.channel import ControllerEnd
from bus.wire.frames import Rejoin
from sim.physics.graph_train import GraphTrain
from tests.generated_graphs import generate
from tests.played import PlayedRun
from tests.wired import EXAMPLES
from track.advice.placement import place_sensors
from track.loading import load_railway
from track.model.names import spelt
from track.model.railway import TrainStart
from track.planning.routing import NoJourneyError


def lift(rig, number):
    """Gives the train, which is no longer in the physics."""
    train = rig.world.trains.pop(number)
    for laid in train.path:
        rig.world._on[laid.step.piece].remove(train)
    for kept in (rig._wanted_speeds, rig._seeing, rig._sensing._watches):
        kept.pop(number, None)
    return train


def set_down(rig, old, link, lead):
    """With its nose `lead` into the link."""
    spans = list(zip(link.steps, link.bounds, link.bounds[1:], strict=False))
    under = [(step, start) for step, start, end in spans if end > lead - old.body and start < lead]
    start = TrainStart(tuple(step for step, _ in under), lead - under[-1][1])
    train = GraphTrain(old.id, rig.railway.graph, start, old.body, old.handling)
    for laid in train.path:
        rig.world._on[laid.step.piece].append(train)
    rig._sensing._fronts[old.id], rig._wanted_speeds[old.id] = train.front, 0.0
    rig.world.trains[old.id] = train


class HandRun(PlayedRun):
    def __init__(self, railway, seed=0):
        """`railway` may be the name of an example."""
        is_name = isinstance(railway, str)
        super().__init__(load_railway(str(EXAMPLES / f"{railway}.toml")) if is_name else railway, seed)
        self.rig, self._off, self._restarts = self.plant.rig, [], 0
        set_speed = self.plant.set_speed
        self.plant.set_speed = lambda train, speed: train in self.world.trains and set_speed(train, speed)

    def stop(self):
        self._end.post(EmergencyStop())
        self.run(3)

    def records_now(self):
        records = (Recorder(rules).news() for rules in self.interlocking.roster.rules.values())
        return [*filter(None, records), *self._off]

    def records_after(self, request):
        return rearranged(self.plan, self.records_now(), request)

    def restart(self, records, settle_s=5):
        self._off = [it for it in records if getattr(it, "removed", False)]
        self._restarts += 1
        self.core.receive(Rejoin(self._end.session), 0)
        hello = self.core.outgoing(self._restarts)
        self.interlocking = Interlocking(self.plan, records=records)
        self.trains, actors = self.interlocking.roster.trains, self.interlocking.roster.rules.values()
        for rules in actors:
            rules.handle = self._judged(rules.handle)
        self.judge._trains = list(self.trains)
        self.judge.seat(
            [on.token for it in actors if isinstance(it, SectionRules) for on in it.state.holders]
        )
        self._end = ControllerEnd(hello, f"played {self._restarts}", self.plan.reaction_s, 0)
        self.core.receive(self._end.welcome(hello, 0), 0)
        active, self._latched = frozenset(hello.active), False
        self._post(self.interlocking.start(at=hello.at, newest_event=hello.newest_event, active=active))
        self.run(settle_s)

    def resume(self):
        for alarm in list(self.interlocking.alarms):
            self.tell(ClearAlarm(alarm))
        self.alarms.clear()
        self._end.post(Resume())
        self.core.guard.orders.forced_stops = 0

    def put_anywhere(self, train, dice):
        """At one end of a berth or the other, as far as a train may stand, or in its middle."""
        links = [link for link in self.plan.graph.links if link.is_plain]
        for link in dice.sample(links, len(links)):
            facing = spelt(link.onward[0].steps[0].piece) if link.onward else "buffer"
            with suppress(NoJourneyError):
                records = self.records_after(Put(train.id, spelt(link.steps[0].piece), facing))
                least, most = link.reverse.short + train.body, link.length - link.short
                set_down(self.rig, train, link, dice.choice((least, most, (least + most) / 2)))
                self.run(3)
                return self.restart(records)
        raise AssertionError("The train was refused everywhere.")


def move_trains_about(name, seed, rounds):
    run, dice = HandRun(name, seed), random.Random(seed)
    for _ in range(rounds):
        run.run(dice.uniform(0, 60))
        run.stop()
        run.put_anywhere(lift(run.rig, dice.choice(list(run.trains))), dice)
        run.resume()
        run.assert_trips(2)


def test_a_train_runs_on_from_where_it_is_put():
    move_trains_about("branch-detectors", seed=0, rounds=1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("name", ["branch-detectors", "branch-beams", "lab-simulator"])
def test_trains_run_on_from_wherever_they_are_put(name, seed):
    move_trains_about(name, seed, rounds=4)


def test_a_detector_over_two_tracks_is_given_back_after_a_turn_on_the_second():
    case = generate(74)
    railway = place_sensors(case.railway, case.reaction_s) if case.is_placed else case.railway
    assert "Two tracks" in railway.graph.detectors
    move_trains_about(railway, seed=74, rounds=2)


def test_the_others_run_without_a_removed_train_and_it_can_be_added_again():
    run = HandRun("lab-simulator")
    run.run(40)
    run.stop()
    records, train = run.records_after(Remove(1)), lift(run.rig, 1)
    run.restart(records)
    run.resume()
    assert list(run.trains) == [2]
    with pytest.raises(NoJourneyError, match="off the track already"):
        run.records_after(Remove(1))
    run.assert_trips(1)
    run.stop()
    run.put_anywhere(train, random.Random(0))
    run.resume()
    assert list(run.trains) == [1, 2]
    run.assert_trips(1)


@pytest.mark.parametrize(
    ("track", "facing", "reason"),
    [
        ("Nowhere", "buffer", "no section"),
        ("17,7", "buffer", "cannot wait"),
        ("10,5", "3,11", "Next to 10,5 there is .*'buffer'"),
        ("10,11", "buffer", "Train 2 holds"),
    ],
)
def test_a_place_that_will_not_do_is_refused_with_the_reason(track, facing, reason):
    with pytest.raises(NoJourneyError, match=reason):
        HandRun("lab-simulator").records_after(Put(1, track, facing))
