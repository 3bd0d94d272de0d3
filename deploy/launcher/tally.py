"""What the launcher has learned from the reports."""

from collections import defaultdict
from collections.abc import Callable

from bus.wire.reports import AlarmReport, AnyReport, IncidentReport, LayoutReport, PlantReport, TrainReport
from deploy.processes.service import is_real_track
from track.model.railway import Railway


class Tally:
    """The observer's thread calls `take`, and the launcher's reads."""

    def __init__(self, railway: Railway, say: Callable[[str], None]) -> None:
        self.names = {train.id: train.name or f"Train {train.id}" for train in railway.trains}
        self.trains: dict[int, TrainReport | None] = dict.fromkeys(self.names)
        self.plant = PlantReport(kind="", connected=False)
        self.incidents: list[IncidentReport] = []
        self.alarms: dict[str, str] = {}
        """The text of each that stands, by its name."""
        self.alarms_raised: list[AlarmReport] = []
        self.seconds = 0.0
        self.forced_stops = 0
        self.closed = False
        """The run's time is up. Only incidents still count, while the trains brake."""
        self._units = railway.units
        self._say = say
        self._real_track = is_real_track(railway)
        self._clock_s: float | None = None
        self._last_alarms: dict[str, AlarmReport] = {}
        self._incident_times: dict[tuple[object, ...], dict[str, set[float]]] = defaultdict(
            lambda: {"plant": set(), "controller": set()}
        )

    @property
    def crashed(self) -> bool:
        return any(incident.kind != "fault" for incident in self.incidents)

    @property
    def clean(self) -> bool:
        """An alarm halts trains, so it counts like a fault, also once it has been put right."""
        return not (self.incidents or self.alarms_raised)

    def speed(self, speed: int) -> str:
        """For people. On a map with no scale it is the bare number that tsim takes."""
        return self._units.speed(speed) if self._units.mm else str(speed)

    def take(self, report: AnyReport) -> None:
        match report:
            case TrainReport() if not self.closed and report.train in self.trains:
                self.trains[report.train] = report
            case PlantReport():
                self._take_plant(report)
            case IncidentReport():
                self._take_incident(report, "controller")
            case AlarmReport():
                self._take_alarm(report)
            case LayoutReport():
                # It may come from a new controller. Each alarm that still stands follows it.
                self.alarms.clear()

    def _take_alarm(self, report: AlarmReport) -> None:
        # A snapshot repeats the last report, with its time. Any other is news.
        is_news = report != self._last_alarms.get(report.alarm)
        self._last_alarms[report.alarm] = report
        if report.raised:
            self.alarms[report.alarm] = report.text
            if is_news:
                self.alarms_raised.append(report)
                self._say(f"Alarm: {report.text}")
        elif self.alarms.pop(report.alarm, None) is not None:
            self._say(f"Cleared {report.alarm}.")

    def _take_plant(self, report: PlantReport) -> None:
        for incident in report.incidents:
            self._take_incident(incident, "plant")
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

    def _take_incident(self, report: IncidentReport, teller: str) -> None:
        """Both the plant and the controller tell of each, so that it is heard even if one of them dies.

        Each repeats itself, and their times differ a little. So an incident has happened as often as the
        one that knows of more has given it a new time.
        """
        times = self._incident_times[report.kind, report.train, report.detail]
        known = max(map(len, times.values()))
        times[teller].add(report.at)
        if len(times[teller]) > known:
            self.incidents.append(report)
            self._say(f"Incident: {describe(report)}")


def incident_json(incident: IncidentReport) -> dict[str, object]:
    return {"kind": incident.kind, "train": incident.train, "at": incident.at, "detail": incident.detail}


def alarm_json(alarm: AlarmReport) -> dict[str, object]:
    return {"name": alarm.alarm, "text": alarm.text, "cell": alarm.cell, "at": alarm.at}


def describe(incident: IncidentReport) -> str:
    train = f" of train {incident.train}" if incident.train is not None else ""
    return (
        f"{incident.kind}{train} after {incident.at:.1f} s{': ' if incident.detail else ''}{incident.detail}"
    )
