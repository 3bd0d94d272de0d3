"""What an observer would see of a simulated run."""

import math

from msgspec import Struct
from msgspec.structs import replace

from actors.commentary import describe, layout_report, log_report, plant_report
from actors.messages import PLANT, Post
from actors.rules import Rules
from actors.train.real_track.real_track_rules import RealTrackTrainRules
from bus.messages import EmergencyStop, Event, Hold, Resume, SetCeiling
from bus.plant.core import GatewayCore
from bus.wire.reports import AlarmReport, AnyReport, LogReport
from track.model.dimensions import Units
from track.planning.plan import Plan

_FRAME_S = 0.25


class Witness:
    def __init__(self, plan: Plan | None) -> None:
        """Without a plan it sees nothing, and costs next to nothing."""
        self.reports: list[AnyReport] = [layout_report(plan)] if plan else []
        self._units = plan.railway.units if plan else Units()
        self._frame_s = 0.0 if plan else math.inf
        self._shown: dict[str, AnyReport] = {}

    def handled(self, rules: Rules, message: Struct, posts: list[Post], now_s: float) -> None:
        # With real sensors, a train's events have been seen already, on their way through the detector.
        if isinstance(message, Event) and not isinstance(rules, RealTrackTrainRules):
            self.reports.append(LogReport(PLANT, rules.address, describe(message, self._units), at=now_s))
            if report := plant_report(message):
                self.reports.append(replace(report, at=now_s))
        elif isinstance(message, SetCeiling | Hold | EmergencyStop | Resume):
            self.reports.append(LogReport("operator", rules.address, _request(message), at=now_s))
        for post in posts:
            alarm = replace(post.message, at=now_s) if isinstance(post.message, AlarmReport) else None
            self.reports.append(alarm or log_report(rules.address, post, now_s, self._units))
        if (report := rules.report()) and report != self._shown.get(rules.address):
            self._shown[rules.address] = report
            self.reports.append(replace(report, at=now_s))

    def note(self, text: str, now_s: float) -> None:
        if self.reports:
            self.reports.append(LogReport("", "", text, at=now_s))

    def frame_if_due(self, core: GatewayCore, now_s: float) -> None:
        """Only where the run pauses anyway, as it does for each heartbeat. Another pause could change it."""
        if self._frame_s <= now_s:
            self.frame(core)
            self._frame_s = now_s + _FRAME_S

    def frame(self, core: GatewayCore) -> None:
        self.reports.append(core.report())


def _request(message: Struct) -> str:
    match message:
        case SetCeiling():
            return "no ceiling" if message.speed is None else f"ceiling {message.speed}"
        case Hold():
            return "hold" if message.held else "go on"
    return "emergency stop" if isinstance(message, EmergencyStop) else "resume"
