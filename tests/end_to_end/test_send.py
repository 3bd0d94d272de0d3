"""`send` and `status` on a railway that runs in its own processes."""

import json

from tests.end_to_end.processes import await_trips
from tests.end_to_end.test_operator import operate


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

    assert operate("send", "1", "South", "North", "--repeat", "--wait").exit_code == 0
