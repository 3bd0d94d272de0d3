"""The operator's commands and the client, on a played command station."""

import pytest

from bus.messages import Hold
from bus.observer.recording import read_recording
from bus.wire.reports import LayoutReport, PlantReport, SwitchReport
from deploy.remote.client import Client, RequestError
from deploy.workshop.rehearsing import rehearsal
from tests.bus.live import until
from tests.end_to_end.test_operator import operate
from tests.wired import example_file, playing
from track.loading import load_railway


@pytest.mark.slow
def test_an_operator_works_the_track_and_a_restart_of_the_controller_undoes_nothing(shell):
    railway = load_railway(str(example_file("dccex", shell.folder, {"delay_s = 0.5": "delay_s = 10"})))
    recording = shell.folder / "run.jsonl"
    with rehearsal(railway, pty=False, port=None, rate=5) as (devices, path), playing(devices) as rig:
        run, watcher = shell.run(shell.bus, path, "--speed=0,6", "--record", recording), shell.watch()
        until(lambda: watcher.plant.connected and watcher.plant.powered)
        assert watcher.observer.send(Hold(2, held=True)).result() is None

        for position in ("right", "left"):
            assert operate("throw", "17,7", position, shell.bus).exit_code == 0
            assert rig.blades[17, 7] == position
        assert "no switch" in operate("throw", "1,1", "left", shell.bus).stderr
        assert "no train '7'" in operate("function", "7", "0", "on", shell.bus).stderr
        assert "0 to 28" in operate("function", "1", "29", "on", shell.bus).stderr
        assert operate("function", "1", "0", "on", shell.bus).exit_code == 0
        put = "put", "2", "10,11", "--facing", "buffer", shell.bus
        assert "emergency stop first" in operate(*put).stderr
        assert "until `trainspotting resume`" in operate("power", "off", shell.bus).stdout
        until(lambda: not rig.powered)
        assert operate("remove", "2", shell.bus).exit_code == 0
        assert "off the track" in operate("send", "2", shell.bus).stderr

        snapshots = len(watcher.snapshots)
        run.child("control").kill()
        until(
            lambda: len(watcher.snapshots) > snapshots and watcher.plant.connected and watcher.plant.functions
        )
        assert (watcher.plant.powered, watcher.plant.functions) == (False, ((1, 0),))
        with Client(shell.address) as client:
            client.set_power(True)
            until(lambda: rig.powered)
            with pytest.raises(RequestError, match="Resume first"):
                client.throw((17, 7), "right")
            assert list(client.trains) == [1]
        assert "Next to 10,11" in operate("put", "2", "10,11", "--facing", "17,7", shell.bus).stderr
        assert operate(*put).exit_code == 0
        assert "Train 2" in operate("status", shell.bus).stdout
        run.terminate()
        run.wait(30)
    reports = list(read_recording(recording))
    assert any(isinstance(it, PlantReport) and it.powered is False and it.functions for it in reports)
    assert any(isinstance(it, LayoutReport) and it.removed == (2,) for it in reports)
    assert any(isinstance(it, SwitchReport) and it.position == "right" for it in reports)
