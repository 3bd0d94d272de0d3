"""A survey as JSON. Keys may be added, but those that are here stay."""

from deploy.console.refusal import problem_json
from track.advice.measurements import to_measure
from track.advice.neighbours import neighbours
from track.advice.survey import Survey
from track.advice.survey.approaches import Approach
from track.advice.survey.section_accounts import SectionAccount


def survey_json(survey: Survey) -> dict[str, object]:
    return {
        "ok": survey.ok,
        "problems": [problem_json(problem) for problem in survey.problems],
        "reaction_s": survey.reaction_s,
        "length_unit": "px" if survey.railway.tsim_map else "mm",
        "sections": [_section(section) for section in survey.sections],
        "spare_tracks": [_section(section) for section in survey.spare_tracks],
        "stations": [{"name": station.name, "cells": station.pieces} for station in survey.stations],
        "trains": [
            {
                "id": it.spec.id,
                "name": it.spec.name,
                "cell": it.cell,
                "ceiling": it.spec.ceiling,
                "calls": it.calls,
            }
            for it in survey.trains
        ],
        "sensors": [
            {"cell": it.cell, "section": it.section, "purposes": it.purposes} for it in survey.sensors
        ],
        "approaches": [_approach(approach) for approach in survey.approaches],
        "neighbours": neighbours(survey.railway.graph),
        "to_measure": [measurements._asdict() for measurements in to_measure(survey.railway)],
    }


def _section(section: SectionAccount) -> dict[str, object]:
    return {"name": section.name, "number": section.number, "cells": section.pieces, "why": section.why}


def _approach(approach: Approach) -> dict[str, object]:
    return {
        "section": approach.section,
        "cell": approach.cell,
        "before": approach.before,
        "station": approach.station,
        "trains": approach.trains,
        "limits": [
            {"speed": it.speed, "sensor": it.sensor, "active": it.active, "room_px": it.room}
            for it in approach.limits
        ],
    }
