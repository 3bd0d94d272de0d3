"""The lab railway through each gateway, as `trainspotting run` starts it, and judged by the physics."""

import signal
from contextlib import ExitStack

from bus.messages import Resume
from bus.wire.reports import AlarmReport, IncidentReport, PlantReport
from deploy.workshop.rehearsing import rehearsal
from tests.bus.live import until
from tests.end_to_end.processes import Shell
from tests.wired import example_file, mosquitto, playing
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
        railway = load_railway(str(example_file("mqtt" if port else "dccex", shell.folder, SLACK)))
        devices, path = self.enter_context(rehearsal(railway, pty=self.way == "pty", port=port, rate=RATE))
        self.rig = self.enter_context(playing(devices))
        self.run, self.watcher = shell.run(shell.bus, path), shell.watch()
        self._stations = {train: [] for train in self.rig.world.trains}
        self._reports_read = 0
        return self

    def fewest_trips(self):
        """Between the northern and the southern platforms, from where the trains really are."""
        for train in self.rig.world.trains.values():
            (x, y), _ = train.cars[0]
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


def test_both_trains_make_trips_over_a_serial_port_tcp_and_mqtt():
    """The three run side by side, since each mostly waits for the wall clock."""
    with ExitStack() as stack:
        rehearsals = [stack.enter_context(Rehearsed(way)).start() for way in ("pty", "tcp", "mqtt")]
        until(lambda: min(each.supervise() for each in rehearsals) >= 2, 170)
        for each in rehearsals:
            each.run.send_signal(signal.SIGTERM)
        for each in rehearsals:
            each.run.wait(30)
            until(lambda rig=each.rig: rig.world.at_rest)
            assert each.rig.crashes == [], each.way
