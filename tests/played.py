"""A plan run on played hardware, on the caller's thread, with the verifier's judge looking on."""

import math

from actors.interlocking import Interlocking
from actors.section import SectionRules
from bus.messages import EmergencyStop, Resume
from bus.plant.core import GatewayCore
from bus.wire.channel import ControllerEnd
from bus.wire.frames import Rejoin
from sim.physics import TICK_S
from sim.verifier.trial.plant import WornPlant
from track.planning.plan import plan_railway

REACTION_S = 0.5


class PlayedRun:
    """The seed decides the flaws of the hardware. The controller answers at once, and can keep `records`."""

    def __init__(self, railway, seed=0, *, plan=None, records=None):
        self.plan = plan = plan or plan_railway(railway, REACTION_S)
        self.plant = WornPlant(plan, None, seed)
        self.world, self.judge = self.plant.world, self.plant.judge
        self.core, self.records = GatewayCore(self.plant, "played"), records
        self.alarms = {}
        """The text of every alarm that has been raised, even if it was cleared again."""
        self._lives = 0
        self._start()

    def restart(self):
        """A new controller, from the records. The plant has to join it."""
        self.core.receive(Rejoin(self._end.session), 0)
        self._start()

    def _start(self):
        self._lives += 1
        hello = self.core.outgoing(0)
        self._end = ControllerEnd(hello, f"life {self._lives}", self.plan.reaction_s, 0)
        self.core.receive(self._end.welcome(hello, 0), 0)
        keep = None if self.records is None else lambda record: self.records.update({record.key: record})
        self.interlocking = Interlocking(self.plan, records=list((self.records or {}).values()), keep=keep)
        self.trains, self._latched = self.interlocking.roster.trains, False
        actors = self.interlocking.roster.rules.values()
        for rules in actors:
            rules.handle = self._judged(rules.handle)
        sections = (it for it in actors if isinstance(it, SectionRules))
        self.judge.seat([holder.token for it in sections for holder in it.state.holders])
        active = frozenset(hello.active)
        self._post(self.interlocking.start(at=hello.at, newest_event=hello.newest_event, active=active))

    @property
    def trips(self):
        return [train.counters.trips for train in self.trains.values()]

    def tell(self, request):
        """As an operator does."""
        self._post(self.interlocking.deliver(request, self.plant.clock()))

    def run(self, seconds, until=lambda: False, *, every_tick=False):
        """True as soon as `until` holds. It is asked after each event, or else after every tick.

        Raises Breach for anything that the judge objects to.
        """
        end_s = self.plant.clock() + seconds
        while (left_s := end_s - self.plant.clock()) > TICK_S / 2:
            self._exchange()
            if self.judge.breach:
                raise self.judge.breach
            if until():
                return True
            self.plant.run_ticks(self.core, 1 if every_tick else math.ceil(left_s / TICK_S))
        return False

    def assert_trips(self, count, within_s=3000):
        """Every train that runs makes this many more trips, with no alarm and no forced stop."""
        goals = [(it.counters, it.counters.trips + count) for it in self.trains.values() if it.state.stage]
        is_done = self.run(within_s, lambda: self.alarms or all(it.trips >= goal for it, goal in goals))
        assert not self.alarms, self.alarms
        assert is_done, [train.report() for train in self.trains.values()]
        assert not self.core.guard.orders.forced_stops

    def _judged(self, handle):
        def judged(message, now=0.0):
            posts = handle(message, now)
            self.judge.posted(posts)
            return posts

        return judged

    def _post(self, commands):
        for command in commands:
            self._end.post(command)
        for name, alarm in self.interlocking.alarms.items():
            self.alarms.setdefault(name, alarm.text)

    def _exchange(self):
        """Until neither end has anything more to say."""
        core, end = self.core, self._end
        while True:
            if frame := end.outgoing(0, at_once=True):
                core.receive(frame, 0)
            core.advance(0)
            events = list(end.receive(core.end.events(), 0))
            if core.guard.latched != self._latched:
                self._latched = core.guard.latched
                self.tell(EmergencyStop() if self._latched else Resume())
            elif not events:
                return
            for event in events:
                self._post(self.interlocking.deliver(event))
                end.settle(event.number)
