"""What `run` does differently where the trains stay put: the journal outlives it, and an operator resumes."""

from bus.wire.reports import TrainReport
from deploy.workshop.rehearsing import rehearsal
from tests.bus.live import until
from tests.wired import example_file, playing
from track.loading import load_railway


def test_a_restarted_gateway_or_run_waits_for_the_operator_unless_it_starts_afresh(shell):
    railway = load_railway(str(example_file("dccex", shell.folder, {"delay_s = 0.5": "delay_s = 5"})))
    with rehearsal(railway, pty=False, port=None, rate=5) as (devices, path), playing(devices) as rig:
        first, watcher = shell.run(shell.bus, path), shell.watch()
        until(lambda: not rig.world.at_rest)
        assert "controlling this railway already" in str(shell.run(path).summary(status=2))

        first.child("gateway").kill()
        until(lambda: watcher.plant.stop_confirmed and rig.world.at_rest)
        first.terminate()
        assert first.summary()["restarts"] == 1

        second = shell.run(path, "--duration=0.5")
        assert second.summary()["seconds"] >= 0.5
        assert "trainspotting resume" in second.err

        watcher = shell.watch()
        third = shell.run(shell.bus, path, "--afresh")
        until(lambda: not rig.world.at_rest and watcher.got(TrainReport))
        assert "trainspotting resume" not in third.err
        assert len(list(shell.folder.glob("state/journals/*.old"))) == 1
