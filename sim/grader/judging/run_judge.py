"""The rules that a single run can break."""

from msgspec.structs import replace

from sim.grader.judging.journey import Journey
from sim.grader.judging.meetings import Meetings
from sim.grader.judging.rerun import Rerun
from sim.grader.judging.run_length import RunLength
from sim.grader.judging.speeds import speed_fault
from sim.grader.judging.stands import measure_stand, stand_fault
from sim.grader.judging.track_choices import TrackChoices
from sim.grader.results import Finding, Kind, Run, Speeds, Stand, outcome_of, parks_a_train
from sim.grader.running.run_log import Opening
from sim.physics import TICK_S, Crash, Status
from sim.tsim.protocol import SetSpeed
from track.grid import Cell, Step, cell_of

_PATIENCE_TICKS = 600
# Programs sleep by the wall clock, so at fast ticks a stand at a station is long in layout time.
_PATIENCE_WALL_MS = 6000
_TRIPS_PAST_A_STUCK_TRAIN = 3
_IDLE_REVERSALS = 6
# A controller that sleeps by the wall clock wakes a tick sooner or later from one attempt to the next.
_SAME_TICK_SLACK = 2
_TIMED_BY_SLEEP: tuple[Kind, ...] = ("short stand", "long stand", "refused command")

_CRASHES = {
    "collision": "ran into another train",
    "derailment": "ran off the end of the track",
    "buffer strike": "hit the buffer",
}
_REFUSALS = {
    Status.NO_TRAIN: "there is no such train",
    Status.STILL_MOVING: "the train was still moving the other way",
    Status.OFF_MAP: "that cell is off the map",
    Status.OCCUPIED: "a train was on that cell",
    Status.NO_SWITCH: "there is no switch in that cell",
}


class RunJudge:
    """Give it each tick and command, in order, until it is `done`. It has no I/O and no clock."""

    def __init__(self, opening: Opening, speeds: Speeds, duration_s: float | None) -> None:
        """Without a duration, the run is as long as its slowest train needs."""
        self.rerun = Rerun(opening, speeds)
        self.track_choices = TrackChoices(self.rerun)
        self.meetings = Meetings(self.rerun)
        self.length = RunLength(self.rerun, duration_s)
        self.done = False
        self.first_move_tick: int | None = None
        self._patience_ticks = max(_PATIENCE_TICKS, _PATIENCE_WALL_MS // max(1, opening.tick_ms))
        self._findings: dict[Kind, Finding] = {}
        self._onsets: dict[Kind, int] = {}
        self._notes: list[str] = []
        self._stands: list[Stand] = []
        self._beyond_doubt = False
        self._trips_at_stop: dict[Journey, int] = {}

    @property
    def longest_ticks(self) -> int:
        """The most that a run can take from the first movement."""
        return self.length.limit_ticks() * 3 // 2 + self._patience_ticks

    @property
    def all_have_moved(self) -> bool:
        return all(journey.direction for journey in self._due_to_run())

    def hear(self, wall_s: float, command: str | None) -> None:
        """A command, or else a tick."""
        if self.done:
            return
        if command is None:
            self._tick(wall_s)
        else:
            self._command(wall_s, command)

    def controller_left(self, explanation: str) -> None:
        # The lab's client exits on a refusal, which is then the one thing to mend.
        refused = self._findings.get("refused command")
        if not (refused and self.rerun.world.ticks - refused.tick < self._patience_ticks):
            self._find(self.rerun.finding("controller exited", explanation))
        self.done = True

    def nothing_moved(self, wall_s: float) -> None:
        explanation = f"The controller had set no train going after {wall_s:g} wall-clock seconds."
        self._find(self.rerun.finding("stuck train", explanation))
        self.done = True

    @property
    def in_doubt(self) -> bool:
        """There are findings, and the machine's load could explain each of them."""
        if self._beyond_doubt:
            return False
        return bool(self._findings) and all(
            any(self._doubt(finding, self._onsets[kind])) for kind, finding in self._findings.items()
        )

    def confirm_by(self, earlier: "RunJudge") -> None:
        """Blame the controller for each fault that an earlier attempt had at the same tick.

        Stalls fall at random, so they do not do that. A clock that is slow throughout can, by cutting every
        sleep short alike.
        """
        for kind, finding in self._findings.items():
            before = earlier._findings.get(kind)
            if before is None or before.train != finding.train:
                continue
            apart = abs(self._ticks_into_run(finding) - earlier._ticks_into_run(before))
            crawled = self.rerun.crawled_before(finding.tick) and earlier.rerun.crawled_before(before.tick)
            if apart <= _SAME_TICK_SLACK and not (crawled and kind in _TIMED_BY_SLEEP):
                self._findings[kind] = replace(finding, starved=False)
                self._beyond_doubt = True

    def _ticks_into_run(self, finding: Finding) -> int:
        return max(0, finding.tick - (self.first_move_tick or finding.tick))

    def run(self) -> Run:
        journeys, start = self.rerun.journeys, self.first_move_tick
        ticks = 0 if start is None else self.rerun.world.ticks - start + 1
        # Time after a train's last trip is left out, since whole trips would understate a short run.
        per_tick = sum(
            journey.trips / (ticks if self._findings else journey.last_trip_tick - start)
            for journey in journeys
            if journey.trips and start is not None
        )
        findings = tuple(sorted(self._findings.values(), key=lambda finding: finding.tick))
        idle = any(not (journey.trips or journey.round_trips) for journey in self._due_to_run())
        unproven = idle and not findings and not parks_a_train(self.rerun.speeds)
        return Run(
            speeds=self.rerun.speeds,
            outcome="unproven" if unproven else outcome_of(findings),
            seconds=round(ticks * TICK_S, 1),
            trips=sum(journey.trips for journey in journeys),
            trips_per_hour=round(per_tick * 3600 / TICK_S, 1),
            top_speed=round(max((journey.top_speed for journey in journeys), default=0.0), 1),
            round_trips={journey.train.id: journey.round_trips for journey in journeys},
            stands=tuple(self._stands),
            findings=findings,
            notes=tuple(self._notes),
        )

    def _find(self, finding: Finding, onset: int | None = None) -> None:
        """Keep the first finding of each kind, unless the machine's load explains a later one less."""
        onset = finding.tick if onset is None else onset
        refused = self._findings.get("refused command")
        # A refusal can end one of the controller's threads, so a stall that explains it explains the rest.
        follows_stall = refused is not None and refused.starved and finding.kind != refused.kind
        finding = replace(finding, starved=follows_stall or self.rerun.stalled_before(onset))
        earlier = self._findings.get(finding.kind)
        if earlier is None or self._doubt(finding, onset) < self._doubt(earlier, self._onsets[finding.kind]):
            self._findings[finding.kind] = finding
            self._onsets[finding.kind] = onset

    def _doubt(self, finding: Finding, onset: int) -> tuple[bool, bool]:
        return finding.starved, self.rerun.busy_before(onset)

    def _command(self, wall_s: float, line: str) -> None:
        command, status = self.rerun.command(wall_s, line)
        if status is not Status.SUCCESS:
            explanation = f"The simulator answered '{line}' with {status}: {_REFUSALS[status]}."
            train, cell = (command.train, None) if isinstance(command, SetSpeed) else (None, command.cell)
            self._find(self.rerun.finding("refused command", explanation, train, cell))

    def _tick(self, wall_s: float) -> None:
        rerun = self.rerun
        for event in rerun.tick(wall_s):
            if isinstance(event, Crash):
                at_switch = event.kind == "derailment" and event.cell in rerun.world.switches
                deed = "ran into a switch that was set the other way" if at_switch else _CRASHES[event.kind]
                explanation = f"Train {event.train} {deed} at {event.cell}."
                self._find(rerun.finding(event.kind, explanation, event.train, cell_of(event.cell)))
                self.done = True
        for journey in rerun.journeys:
            self._follow(journey)
        self.track_choices.watch()
        self.meetings.watch()
        if self.first_move_tick is not None and not self.done:
            self._check_progress(rerun.world.ticks - self.first_move_tick + 1)

    def _follow(self, journey: Journey) -> None:
        now, number = self.rerun.world.ticks, journey.train.id
        call = journey.follow(now)
        if journey.resting_since is None:
            self.first_move_tick = self.first_move_tick or now
            self._trips_at_stop[journey] = self._trips()
        if call:
            self._stands.append(stand := measure_stand(self.rerun, journey, call))
            if fault := stand_fault(stand):
                self._find(self.rerun.finding(*fault, number, journey.head))
        if (spot := journey.turned_short_at) and self._has_left_the_station(journey, spot):
            explanation = (
                f"Train {number} turned at {spot}, short of the platform, and went back. "
                "A trip ends at the station."
            )
            self._find(self.rerun.finding("early turn", explanation, number, spot))
            self.done = True
        if journey.idle_reversals >= _IDLE_REVERSALS and len(self.rerun.geography.stations) > 1:
            explanation = (
                f"Train {number} has turned {_IDLE_REVERSALS} times without reaching another station."
            )
            self._end("stuck train", explanation, journey, now)

    def _has_left_the_station(self, journey: Journey, spot: Cell) -> bool:
        """Until then it may merely have backed up, on its way to the platform."""
        stretch_of = self.rerun.geography.stretch_of
        return stretch_of.get(journey.head, stretch_of[spot]) is not stretch_of[spot]

    def _check_progress(self, elapsed_ticks: int) -> None:
        now = self.rerun.world.ticks
        is_under_way = all(journey.resting_since is None for journey in self.rerun.journeys)
        if is_under_way and elapsed_ticks < self.length.least_ticks:
            return
        due = self._due_to_run()
        stops = {journey: journey.resting_since for journey in due if journey.resting_since is not None}
        all_stand = len(stops) == len(due)
        if all_stand and now - max(stops.values()) >= self._patience_ticks:
            self._standstill(stops)
            return
        passed_over = {journey: self._trips() - self._trips_at_stop.get(journey, 0) for journey in stops}
        for journey, trips in passed_over.items():
            if trips >= _TRIPS_PAST_A_STUCK_TRAIN and now - stops[journey] >= self._patience_ticks:
                explanation = f"{_standing(journey)}, while {trips} trips were made without it."
                self._end("stuck train", explanation, journey, stops[journey])
        if elapsed_ticks == self.length.least_ticks:
            self._check_speeds(due)
        if elapsed_ticks < self.length.least_ticks:
            return
        # A run goes on past its time while a deadlock or a stuck train may be in the making.
        if all_stand or any(passed_over.values()):
            self.done |= elapsed_ticks >= self.longest_ticks
        else:
            self.done |= bool(self._findings) or self.length.is_enough(due, elapsed_ticks)

    def _check_speeds(self, due: list[Journey]) -> None:
        for journey in due:
            if explanation := speed_fault(journey, self.rerun.speeds):
                finding = self.rerun.finding("wrong speed", explanation, journey.train.id, journey.head)
                # No stall changes the speed that a controller orders for a whole run.
                self._findings.setdefault("wrong speed", finding)
                self._onsets["wrong speed"] = finding.tick
                self._beyond_doubt = True

    def _standstill(self, stops: dict[Journey, int]) -> None:
        first = min(stops, key=stops.__getitem__)
        standing = ". ".join(map(_standing, stops))
        if all(map(self._is_shut_in, stops)):
            self._notes.append(f"{standing}. It has no free way to another station, so the run ended there.")
            self.done = True
        elif len(stops) == 1:
            self._end("stuck train", f"{standing}, although its way is free.", first, stops[first])
        else:
            self._end("deadlock", f"No train moves any more. {standing}.", first, stops[first])

    def _end(self, kind: Kind, explanation: str, journey: Journey, onset: int) -> None:
        self._find(self.rerun.finding(kind, explanation, journey.train.id, journey.head), onset)
        self.done = True

    def _trips(self) -> int:
        return sum(journey.trips for journey in self.rerun.journeys)

    def _due_to_run(self) -> list[Journey]:
        return [journey for journey in self.rerun.journeys if self._is_due_to_run(journey)]

    def _is_due_to_run(self, journey: Journey) -> bool:
        speeds, number = self.rerun.speeds, journey.train.id
        return bool(journey.direction) or (number <= 2 and (speeds is None or speeds[number - 1] != 0))

    def _is_shut_in(self, journey: Journey) -> bool:
        """Whether parked trains bar every way to another station."""
        geography, tiles = self.rerun.geography, self.rerun.world.map.tiles
        barred = {
            cell
            for other in self.rerun.journeys
            if not self._is_due_to_run(other)
            for car, _ in other.train.cars
            for cell in (geography.stretch_of[car].cells if car in geography.stretch_of else (car,))
        }
        starts = [
            way
            for cell, leave in journey.train.cars
            if cell in tiles
            for entry in tiles[cell].exits(leave)
            for way in (Step(cell, entry, leave), Step(cell, leave, entry))
        ]
        stations = set(map(geography.station_at, geography.reachable(starts, barred) - barred))
        return bool(barred) and stations <= {None, journey.station}


def _standing(journey: Journey) -> str:
    return f"Train {journey.train.id} has stood at {journey.head} since tick {journey.resting_since}"
