"""`send` and `status` on a railway that runs in its own processes."""

import json

import pytest

from deploy.remote.client import Client, RequestError
from tests.bus.live import until
from tests.end_to_end.processes import await_trips
from tests.end_to_end.test_operator import operate
from track.loading import load_railway
from track.planning.plan import plan_railway


def test_a_train_is_sent_to_a_station_and_seen_to_stand_there(shell, monkeypatch):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(shell.folder / "state"))
    shell.run(shell.bus, "lab", "--rate=50")
    await_trips(shell.watch())

    for arguments, reason in ((("1", "Nroth"), "Did you mean 'North'?"), (("9", "North"), "no train '9'")):
        refused = operate("send", *arguments)
        assert refused.exit_code == 1
        assert reason in refused.stderr

    assert operate("send", "1", "South", "North", "--wait").exit_code == 0
    status = json.loads(operate("status", "--json").stdout)
    assert status["alarms"] == []
    assert [train["id"] for train in status["trains"]] == [1, 2]
    assert (status["trains"][0]["state"], status["trains"][0]["station"]) == ("idle", "North")
    assert "Train 1 at North: waiting to be sent" in operate("status").stdout

    with Client() as client:
        client.hold(1)
        replaced, journey = client.send(1, "South"), client.send(1, "South")
        with pytest.raises(RequestError, match="another journey"):
            client.wait_for(replaced)
        # This is answered by the same train, and is no new journey.
        client.start(1)
        with pytest.raises(TimeoutError, match="keeps its journey"):
            client.wait_for(journey, timeout_s=0.01)
        client.hold(1, held=False)
        client.wait_for(journey)
    assert operate("send", "1", "South", "North", "--repeat", "--wait").exit_code == 0


def test_trains_are_parked_and_started_and_track_is_closed(shell, monkeypatch):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(shell.folder / "state"))
    shell.run(shell.bus, "lab", "--rate=50")
    await_trips(shell.watch())
    for train, station in (("1", "North"), ("2", "South")):
        assert operate("send", train, station, "--wait").exit_code == 0

    with Client() as client:
        client.park(1)
        assert client.wait_until(lambda: client.trains[1].status == "parked", 30)
        assert "`trainspotting start 1`" in operate("send", "1", "South").stderr
        assert operate("park", "2").exit_code == 0
        assert "no section or block 'Nowhere'" in operate("close", "Nowhere").stderr
        track = plan_railway(load_railway("lab"), 0.5).graph.sections
        closed = next(it.name for it in track if operate("close", it.name).exit_code == 0)
        assert client.wait_until(lambda: client.trains[1].closed, 30)
        assert json.loads(operate("status", "--json").stdout)["closed"] == [closed]
        trips = client.trains[1].trips
        for command in (("reopen", closed), ("start", "1"), ("start", "2"), ("roam", "1")):
            assert operate(*command).exit_code == 0
        assert client.wait_until(lambda: client.trains[1].trips > trips + 1, 30)


@pytest.mark.slow
def test_a_train_is_driven_by_hand_and_the_recording_shows_it(shell, monkeypatch):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(shell.folder / "state"))
    recording = shell.folder / "run.jsonl"
    shell.run(shell.bus, "lab", "--rate=50", f"--record={recording}")
    await_trips(shell.watch())
    assert operate("send", "1", "North", "--wait").exit_code == 0
    for speed, reason in (("1e300", "A speed is from 0 to 1000 px/s"), ("nan", "A speed is a number")):
        refused = operate("drive", "1", speed)
        assert (refused.exit_code, reason in refused.stderr) == (1, True)

    assert "right at 3,11. Its way ends at a buffer" in operate("drive", "1", "0", "--right", "3,11").stdout
    assert "Train 1 is driven by hand, forward at 0 px/s" in operate("status").stdout
    with Client() as client:
        for slip in ({"backward": "forward"}, {"left": (3, 11)}, {"speed": 10**400}):
            with pytest.raises(RequestError):
                client.drive(1, **slip)
        client.hold(1)
        assert "held by the operator" in operate("drive", "1", "20").stdout
        client.hold(1, False)
        client.drive(1, 30)
        assert client.wait_until(lambda: client.trains[1].station == "South", 30)
        status = client.status()
    assert (status["alarms"], status["trains"][0]["hand"]["speed"]) == ([], 30)
    until(lambda: '"hand":{"type":"handreport","speed":30' in recording.read_text())
