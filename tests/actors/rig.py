"""The actors' rules against the physics, with no gateway in between and so no watchdog to save them."""

import random
from collections import deque

from actors.interlocking import Interlocking
from bus.messages import Drive, Remind, Reminded, Sensed, Throw, Thrown, Turn, Turned
from sim.physics import Edge, Status, World
from track.loading import load_railway, with_options
from track.planning.plan import plan_railway


class Rig:
    """Commands take effect up to `late_ticks` after their event: each at random, or always if no seed."""

    def __init__(self, railway, *, speed=None, reaction_s=0.5, late_ticks=0, seed=None, records=None):
        railway = load_railway(str(railway)) if not hasattr(railway, "map") else railway
        self.plan = plan_railway(with_options(railway, speed=speed), reaction_s)
        self.world = World(railway.map)
        self.crashes, self.refused, self.orders = [], [], []
        self.records = records
        self.events = 0
        self._late_ticks, self._dice = late_ticks, None if seed is None else random.Random(seed)
        self._commands, self._timers = deque(), {}
        self.restart()

    def restart(self):
        """A new controller, from the records. Commands that were on their way are lost."""
        for order in (it for _, it in self._commands if isinstance(it, Drive)):
            # A gateway brakes a train whose order does not come.
            self.world.set_speed(order.train, 0)
        self._commands.clear()
        keep = None if self.records is None else lambda record: self.records.update({record.key: record})
        kept = list((self.records or {}).values())
        self.interlocking = Interlocking(self.plan, records=kept, keep=keep)
        self.trains, self.rules = self.interlocking.roster.trains, self.interlocking.roster.rules
        self._queue(self.interlocking.start(at=self.world.seconds, newest_event=self.events))

    @property
    def trips(self):
        return [train.counters.trips for train in self.trains.values()]

    def tell(self, request):
        self._queue(self.interlocking.deliver(request, self.world.seconds))

    def happen(self, kind, *fields):
        self.events += 1
        self.tell(kind(*fields, number=self.events, at=self.world.seconds))

    def run(self, seconds, until=None):
        """True if it ended because `until` held. That is looked at after every tick that had news."""
        world, end = self.world, self.world.ticks + round(seconds * 10)
        while world.ticks < end and not self.crashes:
            while self._commands and self._commands[0][0] <= world.ticks:
                self.obey(self._commands.popleft()[1])
            if until and until():
                return True
            due = [end, *(tick for tick, _ in self._timers.values())]
            due += [self._commands[0][0]] if self._commands else []
            for happening in world.run(max(1, min(due) - world.ticks)):
                self.sense(happening) if isinstance(happening, Edge) else self.crashes.append(happening)
            for owner, (tick, ticket) in list(self._timers.items()):
                if tick <= world.ticks:
                    del self._timers[owner]
                    self.happen(Reminded, owner, ticket)
        return False

    def sense(self, edge):
        self.happen(Sensed, edge.sensor, edge.active, edge.train)

    def obey(self, command):
        world = self.world
        match command:
            case Drive(train, speed):
                self.orders.append((world.ticks, train, speed))
                self._expect_success(world.set_speed(train, speed), command)
            case Turn(train, backward):
                done = world.trains[train].speed * (-1 if backward else 1) >= 0
                self.refused += [] if done else [command]
                self.happen(Turned, train, done)
            case Throw(switch, position) if world.switches[switch] == position:
                # No gateway minds being told to leave a switch as it is under a train.
                self.happen(Thrown, switch, position, True)
            case Throw(switch, position):
                self.happen(
                    Thrown,
                    switch,
                    position,
                    self._expect_success(world.set_switch(switch, position), command),
                )
            case Remind(owner, ticket, seconds):
                self._timers[owner] = world.ticks + max(1, round(seconds * 10)), ticket

    def assert_live(self, seconds):
        """No crash and no refusal, and every train that is not parked makes a trip in the second half."""
        self.run(seconds / 2)
        before = self.trips
        self.run(seconds / 2)
        assert not self.crashes
        assert not self.refused
        moving = [train.state.stage is not None for train in self.trains.values()]
        stuck = [i + 1 for i, trips in enumerate(self.trips) if moving[i] and trips == before[i]]
        assert not stuck, [train.report() for train in self.trains.values()]

    def _expect_success(self, status, command):
        if status is not Status.SUCCESS:
            self.refused.append(command)
        return status is Status.SUCCESS

    def _queue(self, commands):
        late = self._dice.randint(0, self._late_ticks) if self._dice else self._late_ticks
        tick = max([self.world.ticks + late, *(due for due, _ in list(self._commands)[-1:])])
        self._commands += ((tick, command) for command in commands)
