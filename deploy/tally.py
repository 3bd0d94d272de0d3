"""What the launcher has learned from the reports."""

from collections.abc import Callable

from bus.reports import AlarmReport, AnyReport, IncidentReport, PlantReport, TrainReport
from deploy.service import is_real_track
from track.railway import Railway


class Tally:
    """The observer's thread calls `take`, and the launcher's reads."""

    def __init__(self, railway: Railway, say: Callable[[str], None]) -> None:
        self.names = {train.id: train.name or f"Train {train.id}" for train in railway.trains}
        self.trains: dict[int, TrainReport | None] = dict.fromkeys(self.names)
        self.plant = PlantReport(kind="", connected=False)
        self.incidents: list[IncidentReport] = []
        self.alarms: dict[str, str] = {}
        self.seconds = 0.0
        self.forced_stops = 0
        self.closed = False
        """The run's time is up. Only incidents still count, while the trains brake."""
        self._say = say
        self._real_track = is_real_track(railway)
        self._clock_s: float | None = None

    @property
    def crashed(self) -> bool:
        return any(incident.kind != "fault" for incident in self.incidents)

    def take(self, report: AnyReport) -> None:
        match report:
            case TrainReport() if not self.closed and report.train in self.trains:
                self.trains[report.train] = report
            case PlantReport():
                self._take_plant(report)
            case IncidentReport():
                self._take_incident(report)
            case AlarmReport(raised=True) if report.alarm not in self.alarms:
                self.alarms[report.alarm] = report.text
                self._say(f"Alarm: {report.text}")
            case AlarmReport(raised=False):
                self.alarms.pop(report.alarm, None)

    def _take_plant(self, report: PlantReport) -> None:
        for incident in report.incidents:
            self._take_incident(incident)
        if report.connected and not self.closed:
            if report.stopped != self.plant.stopped and not report.ended and not self.crashed:
                self._say(
                    "Emergency stop. `trainspotting resume` lifts it." if report.stopped else "Resumed."
                )
            self._keep_time(report.at)
            self.forced_stops = report.forced_stops
        self.plant = report

    def _keep_time(self, at: float) -> None:
        if not self._real_track:
            self.seconds = max(self.seconds, at)
        elif self._clock_s is not None:
            # Such a gateway may be older than the run, and its clock starts again when it is restarted.
            self.seconds += max(0.0, at - self._clock_s)
        self._clock_s = at

    def _take_incident(self, report: IncidentReport) -> None:
        """Both the plant and the controller tell of each, so that it is heard even if one of them dies."""
        if not any(
            (it.kind, it.train, it.detail) == (report.kind, report.train, report.detail)
            for it in self.incidents
        ):
            self.incidents.append(report)
            self._say(f"Incident: {describe(report)}")


def describe(incident: IncidentReport) -> str:
    train = f" of train {incident.train}" if incident.train is not None else ""
    return (
        f"{incident.kind}{train} after {incident.at:.1f} s{': ' if incident.detail else ''}{incident.detail}"
    )
