"""A lab controller that can be given one fault at a time, run against the physics without processes."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sim.grader.judging.run_judge import RunJudge
from sim.grader.running.live_run import Attempt
from sim.grader.running.run_log import Opening
from sim.physics import Edge, World
from sim.tsim.protocol import obey, parse_command
from track.formats.tsim.mapfile import format_map, read_map

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "java"
MAP_FILE = EXAMPLE / "shuttle.map"
TRACK = read_map(MAP_FILE)[0]


class Track(NamedTuple):
    """Each field has the north end first."""

    gates: tuple
    switches: tuple
    crossing: tuple = ()


PAIRS = (
    (
        Track(((14, 3), (14, 7)), (None, "17 7 Right"), ((6, 6), (11, 7))),
        Track(((14, 5), (15, 8)), (None, "17 7 Left"), ((9, 5), (10, 8))),
    ),
    (
        Track(((12, 9), (7, 9)), ("15 9 Right", "4 9 Left")),
        Track(((13, 10), (6, 10)), ("15 9 Left", "4 9 Right")),
    ),
    (Track(((6, 11), (14, 11)), ("3 11 Left", None)), Track(((4, 13), (14, 13)), ("3 11 Right", None))),
)


@dataclass
class Style:
    """The defaults are correct."""

    stand_ticks: int = 15
    creeps: bool = False
    """After its stand it rolls on a little, and turns as soon as it has stopped again."""
    defaults: tuple = (0, 0, 0)
    locks: bool = True
    throws_switches: bool = True
    turns: bool = True
    releases: bool = True
    own_track_at: int | None = None
    """The pair at which each train has a track of its own."""
    track_by_direction: bool = False
    """In the middle, so that no train can overtake."""
    cap: int = 1000
    floor: int = 0
    """It runs at least this fast, whatever it is given."""
    locks_crossing: bool = True
    turns_before_crossing: bool = False
    stands_until_passed: tuple | None = None
    """Train 1 leaves the south station only once train 2 has reached this sensor."""
    quits_after_turn: int | None = None
    """The train whose thread ends."""
    first_command: str | None = None
    claims_platform_late: bool = False
    """Train 2 locks its platform only at its first sensor, which is early enough unless it is parked."""


class Controller:
    """Each train is a generator that yields until it may go on."""

    def __init__(self, style, speeds, send):
        self._style, self._send = style, send
        self._held = {PAIRS[0][0]} if style.claims_platform_late else {PAIRS[0][0], PAIRS[2][0]}
        self._reached = {1: [], 2: []}
        self._passed = set()
        self._threads = [self._train(n, max(style.floor, min(speeds[n - 1], style.cap))) for n in (1, 2)]
        if style.first_command:
            send(style.first_command)

    def step(self, events):
        for event in events:
            if isinstance(event, Edge) and event.active:
                self._reached[event.train].append(event.sensor)
                self._passed.add((event.train, event.sensor))
        for thread in self._threads:
            next(thread, None)

    def _train(self, number, speed):
        place, toward = (0, 1) if number == 1 else (2, 0)
        track = PAIRS[place][0]
        self._send(f"SetSpeed {number} {speed}")
        if self._style.claims_platform_late:
            yield from self._reach(number, track.gates[1 - toward])
            self._held.add(track)
        while True:
            if self._style.turns_before_crossing and (place, toward) == (0, 0):
                yield from self._stand(number, speed)
                speed, toward = -speed, 1
                self._send(f"SetSpeed {number} {speed}")
                yield from range(10_000)
            if track.crossing and self._style.locks_crossing:
                yield from self._reach(number, track.crossing[1 - toward])
                yield from self._take(number, "crossing", speed)
                yield from self._reach(number, track.crossing[toward])
                self._held.discard("crossing")
            yield from self._reach(number, track.gates[toward])
            if track.switches[toward]:
                ahead = place + (1 if toward else -1)
                track = yield from self._pass_single(number, speed, track, ahead, toward, place + ahead)
                place = ahead
            elif self._style.turns:
                yield from self._stand(number, speed)
                if self._style.quits_after_turn == number:
                    return
                speed, toward = -speed, 1 - toward
                self._send(f"SetSpeed {number} {speed}")

    def _pass_single(self, number, speed, track, ahead, toward, single):
        style = self._style
        wanted = None
        if style.own_track_at == ahead:
            wanted = PAIRS[ahead][(number == 1) == (ahead == 2)]
        elif style.track_by_direction and ahead == 1:
            wanted = PAIRS[1][toward]
        if wanted:
            yield from self._take(number, wanted, speed)
        yield from self._take(number, single, speed)
        usual, spare = PAIRS[ahead][:: -1 if style.defaults[ahead] else 1]
        chosen = wanted or (spare if usual in self._held else usual)
        self._held.add(chosen)
        if style.throws_switches:
            self._send(f"SetSwitch {track.switches[toward]}Switch")
            self._send(f"SetSwitch {chosen.switches[1 - toward]}Switch")
        yield from self._reach(number, chosen.gates[1 - toward])
        self._held -= {track, single} if style.releases else {track}
        return chosen

    def _stand(self, number, speed):
        self._send(f"SetSpeed {number} 0")
        yield from range(2 * abs(speed) + self._style.stand_ticks)
        while number == 1 and (sensor := self._style.stands_until_passed) and (2, sensor) not in self._passed:
            yield
        if self._style.creeps:
            self._send(f"SetSpeed {number} {speed // abs(speed)}")
            yield from range(30)
            self._send(f"SetSpeed {number} 0")
            yield from range(2)

    def _reach(self, number, sensor):
        while sensor not in self._reached[number]:
            yield
        self._reached[number].clear()

    def _take(self, number, lock, speed):
        if self._style.locks and lock in self._held:
            self._send(f"SetSpeed {number} 0")
            while lock in self._held:
                yield
            self._send(f"SetSpeed {number} {speed}")
        self._held.add(lock)


def replaying(commands, speeds, *, track=TRACK, duration_s=600, tick_ms=20):
    """The judge of a controller that sends these commands, by tick, and heeds no sensor."""
    judge = RunJudge(Opening(format_map(track), tick_ms, 0), speeds, duration_s)
    for tick in range(100_000):
        for command in commands.get(tick, "").splitlines():
            judge.hear(tick * tick_ms / 1000, command)
        judge.hear((tick + 1) * tick_ms / 1000, None)
        if judge.done:
            break
    return judge


def attempt(style, speeds, *, track=TRACK, duration_s=600, stalls=None, busy=False):
    """One run at 20 ms a tick. `stalls` has the extra wall seconds before some of the ticks."""
    world, opening = World(track), Opening(format_map(track), 20, 0)
    judge, entries = RunJudge(opening, speeds, duration_s), [opening]

    wall_s, events = 0.0, []

    def note(command):
        entries.append((wall_s, command))
        judge.hear(wall_s, command)

    def send(line):
        obey(world, parse_command(line))
        note(line)

    controller = Controller(style, speeds, send)
    while not judge.done:
        controller.step(events)
        events = world.tick()
        wall_s += 0.02 + (stalls or {}).get(world.ticks, 0)
        note(None)
        if busy and world.ticks % 25 == 0:
            judge.rerun.mark_busy()
    return Attempt(judge.run(), judge.in_doubt, judge, tuple(entries))
