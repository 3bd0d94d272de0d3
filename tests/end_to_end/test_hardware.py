"""The lab railway through each gateway, as `trainspotting run` starts it, and judged by the physics."""

import signal
from contextlib import ExitStack

import pytest

from bus.messages import Resume
from bus.wire.reports import AlarmReport, IncidentReport, PlantReport
from deploy.workshop.rehearsing import rehearsal
from tests.bus.live import until
from tests.end_to_end.processes import Shell
from tests.wired import AS_JMRI, AS_MQTT, example_file, mosquitto, playing
from track.loading import load_railway

RATE = 15
SLACK = {"delay_s = 0.5": "delay_s = 3"}
"""At this rate the computer's own delays count fifteen times over."""


class Rehearsed(ExitStack):
    def __init__(self, way):
        super().__init__()
        self.way = way

    def start(self):
        shell = self.enter_context(Shell())
        port = self.enter_context(mosquitto()) if self.way == "mqtt" else None
        railway = load_railway(str(self.railway_file(shell.folder)))
        devices, path = self.enter_context(rehearsal(railway, pty=self.way == "pty", port=port, rate=RATE))
        self.rig = self.enter_context(playing(devices))
        self.run, self.watcher = shell.run(shell.bus, path), shell.watch()
        self._stations = {train: [] for train in self.rig.world.trains}
        self._reports_read = 0
        return self

    def railway_file(self, folder):
        return example_file("mqtt" if self.way == "mqtt" else "dccex", folder, SLACK)

    def fewest_trips(self):
        """Between the northern and the southern platforms, from where the trains really are."""
        for train in self.rig.world.trains.values():
            x, y = train.path[-1].step.piece
            if x >= 12 and y in (3, 5, 11, 13) and self._stations[train.id][-1:] != [y < 7]:
                self._stations[train.id].append(y < 7)
        return min(len(calls) - 1 for calls in self._stations.values())

    def supervise(self):
        assert self.run.poll() is None, self.run.err
        assert self.rig.crashes == [], self.way
        fresh = self.watcher.reports[self._reports_read :]
        self._reports_read += len(fresh)
        for report in fresh:
            assert not isinstance(report, AlarmReport), (self.way, report)
            if isinstance(report, IncidentReport):
                # A busy computer makes the link late, and the trains rightly stop. Play the operator.
                assert "took longer" in report.detail or "link to" in report.detail, (self.way, report)
                print(self.way, report)
            elif isinstance(report, PlantReport) and report.stop_confirmed:
                self.watcher.observer.send(Resume())
        return self.fewest_trips()


class RehearsedGraph(Rehearsed):
    def railway_file(self, folder):
        # Without a spot sensor to stop at, a long delay needs long platforms.
        longer = {
            '2400, station = "Väst': '3000, station = "Väst',
            '2400, station = "East': '3000, station = "East',
        }
        return example_file(
            "graph",
            folder,
            SLACK | longer | {'"engine"': '"whole"'} | {"mqtt": AS_MQTT, "jmri": AS_JMRI}.get(self.way, {}),
        )

    def fewest_trips(self):
        calls, under = self._stations[1], self.rig.world.trains[1].path.copy()
        if len(under) == 1 and calls[-1:] != [under[0].step.piece]:
            calls.append(under[0].step.piece)
        return len(calls) - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "ways"),
    [(Rehearsed, ("pty", "tcp", "mqtt")), (RehearsedGraph, ("tcp", "mqtt", "jmri"))],
    ids=["map", "graph"],
)
def test_trains_make_trips_through_each_gateway(kind, ways):
    """They run side by side, since each mostly waits for the wall clock."""
    with ExitStack() as stack:
        rehearsals = [stack.enter_context(kind(way)).start() for way in ways]
        until(lambda: min(each.supervise() for each in rehearsals) >= 2, 170)
        for each in rehearsals:
            each.run.send_signal(signal.SIGTERM)
        for each in rehearsals:
            each.run.wait(30)
            until(lambda rig=each.rig: rig.world.at_rest)
            assert each.rig.crashes == [], each.way
