"""What a run prints and counts, given the reports that it hears."""

import pytest

from bus.wire.reports import AlarmReport, IncidentReport, LayoutReport, PlantReport
from deploy.launcher.status import summary_json
from deploy.launcher.tally import Tally
from tests.bus.bench import LAB


def heard(*reports):
    said = []
    tally = Tally(LAB, said.append)
    for report in reports:
        tally.take(report)
    return summary_json(tally, 0, None), said


def power_off(at):
    return IncidentReport("fault", None, "The power is off.", at=at)


def stopped_by(incident):
    return PlantReport("mqtt", stopped=True, incidents=(incident,))


@pytest.mark.parametrize(
    "tellers", [("plant",), ("controller",), ("plant", "controller"), ("controller", "plant")], ids="+".join
)
def test_a_fault_counts_once_each_time_that_it_happens(tellers):
    reports = []
    for at in (10, 20):
        told = {"plant": stopped_by(power_off(at)), "controller": power_off(at + 0.001)}
        reports += [*(told[teller] for teller in tellers * 3), PlantReport("mqtt")]
    summary, said = heard(*reports)
    assert [round(incident["at"]) for incident in summary["incidents"]] == [10, 20]
    assert sum("power is off" in line for line in said) == 2


def test_an_alarm_spoils_a_run_and_counts_again_when_it_comes_back():
    first, second = (AlarmReport("sensor 6,7", "It is stuck.", cell=(6, 7), at=at) for at in (5, 9))
    snapshot = LayoutReport("lab", ""), first
    cleared = AlarmReport("sensor 6,7", "", raised=False, at=7)
    assert heard()[0]["ok"]

    summary, said = heard(first, *snapshot)
    assert (summary["ok"], summary["alarms"], said) == (False, ["It is stuck."], ["Alarm: It is stuck."])

    summary, said = heard(first, cleared, second, cleared)
    assert (summary["ok"], summary["alarms"]) == (False, [])
    assert [alarm["at"] for alarm in summary["alarms_raised"]] == [5, 9]
    assert said.count("Alarm: It is stuck.") == 2
