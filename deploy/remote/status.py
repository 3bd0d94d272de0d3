"""The state of a running railway as plain data, for `status --json` and the Python client."""

from typing import Any

from bus.wire.reports import HandReport, TrainReport
from deploy.launcher.tally import alarm_json
from deploy.remote.connect import RemoteRailway
from track.model.dimensions import Units
from track.model.names import spelt


def status_of(railway: RemoteRailway) -> dict[str, Any]:
    trains = [report for _, report in sorted(railway.trains.items())]
    return {
        "connected": railway.plant.connected,
        "stopped": railway.plant.stopped,
        "alarms": [alarm_json(alarm) for alarm in railway.alarms.values()],
        "trains": [_train(report, railway) for report in trains],
        "closed": sorted({name for report in trains for name in report.closed or ()}),
    }


def _train(report: TrainReport, railway: RemoteRailway) -> dict[str, object]:
    return {
        "id": report.train,
        "name": railway.names.get(report.train, ""),
        "state": "idle" if report.idle and report.status == "waiting" else report.status,
        "reason": report.reason,
        "trips": report.trips,
        "station": report.station,
        "destination": report.destination or None,
        "hand": _hand(report.hand, railway.units) if report.hand else None,
    }


def _hand(hand: HandReport, units: Units) -> dict[str, object]:
    return {
        "speed": round(hand.speed * units.speed_factor, 1),
        "unit": units.speed_unit,
        "backward": hand.backward,
        "forks": [{"switch": spelt(switch), "leg": leg} for switch, leg in hand.forks],
        "ends": hand.ends or None,
    }
