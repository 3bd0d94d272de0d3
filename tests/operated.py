"""Random requests of an operator, with restarts, on seeded maps and graphs.

`python -m tests.operated FIRST LAST` runs that range of seeds. Even ones are maps, and odd ones graphs.
"""

import random
import sys

from bus.messages import Close, DriveByHand, Park, Roam, Send
from tests import generated, generated_graphs
from tests.actors.rig import Rig
from tests.played import PlayedRun
from track.advice.placement import place_sensors
from track.errors import InputError
from track.planning.plan import plan_railway

_REQUESTS = 12
_PATIENCE_S = 10_000


def is_driven_as_told(train):
    """No faster than its driver wants, and on its way only in the driver's direction."""
    state, stage = train.state, train.state.stage
    if state.throttle is None or not state.speed:
        return True
    is_on_its_way = stage.hand and not stage.idle
    is_slow = state.throttle > 0 and state.speed <= max(state.throttle, train.counters.spec.lowest_speed)
    return is_slow and not (is_on_its_way and state.leaves_backward != stage.hand.backward)


class Operator:
    def __init__(self, run, dice):
        self.run, self.dice, self.taken = run, dice, []
        self.journeys, self.parked, self.closed = {}, set(), set()
        """The last journey that each train has taken, the parked trains, and the closed sections."""
        self._asked = 0

    def ask(self, kind, *fields):
        """Returns the refusal, which is empty if the request is taken."""
        self._asked += 1
        request = kind(*fields, ticket=str(self._asked))
        self.run.tell(request)
        (refusal,) = (it.refusal for it in self.reports() if it.answered == request.ticket)
        if not refusal:
            self.taken.append(request)
            match request:
                case Park():
                    (self.parked.add if request.parked else self.parked.discard)(request.train)
                case Close():
                    (self.closed.add if request.closed else self.closed.discard)(request.track)
                case _:
                    self.journeys[request.train] = request
        return refusal

    def act(self):
        dice, plan = self.dice, self.run.plan
        train, whim = dice.choice(list(self.run.trains)), dice.random()
        stations = [station.name for station in plan.stations]
        section = dice.choice([it.name for it in plan.graph.sections if not it.is_overlay])
        if dice.random() < 0.35:
            self.drive(train)
        elif whim < 0.4:
            places = dice.sample([*stations, section], dice.randint(0, min(2, len(stations) + 1)))
            self.ask(Send, train, tuple(places), dice.random() < 0.2)
        elif whim < 0.5:
            self.ask(Roam, train)
        elif whim < 0.7:
            self.ask(Park, train, train not in self.parked)
        elif whim < 0.9 or not self.closed:
            self.ask(Close, section, True)
        else:
            self.ask(Close, dice.choice(sorted(self.closed)), False)

    def drive(self, train):
        dice, plan, hand = self.dice, self.run.plan, self.run.trains[train].report().hand
        forks = dice.sample(hand.forks, min(len(hand.forks), dice.randint(0, 2))) if hand else []
        legs = tuple((switch, dice.choice(("left", "right"))) for switch, _ in forks)
        speed = dice.choice((None, 0, 1, 2, 5))
        speed = speed and speed * plan.railway.dimensions.car
        self.ask(DriveByHand, train, speed, dice.choice((None, None, False, True)), legs)

    def reports(self):
        return [train.report() for train in self.run.trains.values()]

    def run_for(self, seconds, until=lambda: False):
        def look():
            for train in (it for it in self.run.trains.values() if it.state.stage):
                assert self.closed.isdisjoint(it.section.name for it in train.state.course.links), self.taken
                assert is_driven_as_told(train), self.taken
            return until()

        is_done = self.run.run(seconds, look)
        assert not getattr(self.run, "crashes", None), self.taken
        assert not getattr(self.run, "alarms", None), (self.run.alarms, self.taken)
        return is_done

    def see_all_arrive(self):
        """A parked train stands, a journey ends, and every other train makes two more trips."""
        for number, train in self.run.trains.items():
            # A train that its driver leaves standing keeps its track, as one that is held does.
            assert bool(train.report().hand) == isinstance(self.journeys.get(number), DriveByHand)
            if train.report().hand:
                refusal = self.ask(DriveByHand, number, 2 * self.run.plan.railway.dimensions.car)
                assert not refusal or number in self.parked
        goals = {number: it.counters.trips + 2 for number, it in self.run.trains.items() if it.state.stage}

        def is_done(number):
            train, journey = self.run.trains[number], self.journeys.get(number)
            if number in self.parked:
                return (it := train.report()).can_start and it.status == "parked"
            if isinstance(journey, DriveByHand) and (it := train.report()).hand.ends:
                return it.idle and it.status == "waiting"
            if isinstance(journey, Send) and not (journey.repeat and journey.places):
                return train.state.stage.idle and (it := train.report()).idle and it.journey == journey.ticket
            return train.counters.trips >= goals[number] or (not journey and train.counters.spec.waits)

        assert self.run_for(_PATIENCE_S, lambda: all(map(is_done, goals))), (self.taken, self.reports())


def operate(run, seed):
    """Returns the requests that were taken."""
    operator = Operator(run, random.Random(seed))
    for _ in range(_REQUESTS):
        operator.act()
        operator.run_for(operator.dice.choice((0, 0, 3, 30)))
        # Where only the clock shows a train in, a restart can leave it asking for hands.
        if operator.dice.random() < 0.4 and not run.plan.railway.release_by_reckoning:
            run.restart()
    operator.see_all_arrive()
    return operator.taken


def generate(seed):
    return (generated_graphs if seed % 2 else generated).generate(seed // 2)


def run_of(case):
    """Raises InputError if the case cannot be run at all."""
    railway = place_sensors(case.railway, 0.5) if case.is_placed else case.railway
    if railway.tsim_map:
        return Rig(railway, records={}, late_ticks=5, seed=case.seed)
    return PlayedRun(railway, case.seed, plan=plan_railway(railway, 0.5), records={})


def refusal_or_run(case):
    try:
        run = run_of(case)
    except InputError as error:
        return error.problems
    operate(run, case.seed)
    return []


if __name__ == "__main__":
    sys.exit(bool(generated.soak(*map(int, sys.argv[1:]), generate, refusal_or_run)))
