"""The latest report about each thing: what an observer needs when it joins late."""

from collections.abc import Hashable

from bus.wire.reports import (
    AlarmReport,
    AnyReport,
    IncidentReport,
    LayoutReport,
    PlantReport,
    SectionReport,
    SensorReport,
    SwitchReport,
    TrainReport,
)


class Snapshot:
    def __init__(self) -> None:
        self._latest: dict[Hashable, AnyReport] = {}

    def add(self, report: AnyReport) -> None:
        """A LayoutReport begins afresh: all that was reported before it is forgotten."""
        if isinstance(report, LayoutReport):
            self._latest.clear()
        if (subject := _subject(report)) is not None:
            self._latest[type(report), subject] = report

    def reports(self) -> list[AnyReport]:
        """The LayoutReport, if there is one, comes first."""
        return list(self._latest.values())


def _subject(report: AnyReport) -> Hashable | None:
    match report:
        case LayoutReport() | PlantReport():
            return ()
        case TrainReport():
            return report.train
        case SectionReport():
            return report.section
        case SwitchReport():
            return report.switch
        case SensorReport():
            return report.sensor
        case AlarmReport():
            return report.alarm
        case IncidentReport():
            return report.kind, report.train
    return None
