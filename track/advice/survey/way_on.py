"""The shortest way from a graph that lacks sensors to one that runs."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from track.advice.measurements import has_guessed_distances
from track.advice.survey import Survey
from track.errors import InputError
from track.planning.plan import plan_railway


def trial_of(source: str) -> str:
    """The name for a copy with sensors that are placed by guessed lengths, and so are not to be kept."""
    path = PurePath(source)
    return str(path.with_name(f"{path.stem}-trial.toml"))


def way_on(survey: Survey) -> Iterator[str]:
    """It plans once more, so it is no part of the survey, which the editor makes after each change."""
    railway = survey.railway
    if not survey.lacks_sensors or railway.tsim_map or not railway.source:
        return
    output = trial_of(railway.source) if has_guessed_distances(railway) else railway.source
    command = shlex.join(("trainspotting", "place", railway.source, "-o", output))
    yield f"To add the sensors that it lacks: {command}"
    if any(it.sensed_engine for it in railway.trains):
        trains = tuple(replace(it, sensed_engine=None) for it in railway.trains)
        try:
            plan_railway(replace(railway, trains=trains), survey.reaction_s)
        except InputError:
            return
        yield 'Or, if your sensors see every car, it runs once each [[train]] says sensed = "whole".'
