"""What a railway is made of, why, and what it lacks: the answers that `trainspotting check` gives."""

from dataclasses import dataclass

from track.advice.measurements import guesses_that_forbid_running
from track.advice.survey.approaches import Approach, approaches_of
from track.advice.survey.gaps import loose_ends, missing_sensors
from track.advice.survey.section_accounts import SectionAccount, section_accounts
from track.advice.survey.sensor_accounts import SensorAccount, sensor_accounts
from track.advice.survey.train_accounts import TrainAccount, train_accounts
from track.errors import InputError, Problem
from track.model.graph import Station
from track.model.railway import Railway
from track.planning.plan import Plan, plan_railway
from track.planning.refusals import for_size
from track.planning.sections import SectionGraph

__all__ = ["Survey", "survey"]


@dataclass(frozen=True)
class Survey:
    railway: Railway
    reaction_s: float
    problems: tuple[Problem, ...]
    """The fatal ones first."""
    sections: tuple[SectionAccount, ...]
    spare_tracks: tuple[SectionAccount, ...]
    """Those that the railway file leaves without a lock."""
    stations: tuple[Station, ...]
    trains: tuple[TrainAccount, ...]
    sensors: tuple[SensorAccount, ...]
    approaches: tuple[Approach, ...]
    lacks_sensors: bool = False
    """It has no plan, and would have one with more sensors."""

    @property
    def ok(self) -> bool:
        """The railway can be run."""
        return not any(problem.fatal for problem in self.problems)


def survey(railway: Railway, reaction_s: float) -> Survey:
    """A railway that cannot be run is described as far as it can be, and its problems say why."""
    if too_big := for_size(railway):
        return Survey(railway, reaction_s, tuple(too_big), (), (), (), (), (), ())
    plan, problems = _plan(railway, reaction_s, ideal=False)
    ideal, _ = _plan(railway, reaction_s, ideal=True)
    problems += (*railway.notes, *loose_ends(railway), *guesses_that_forbid_running(railway))
    if plan:
        problems += tuple(missing_sensors(plan, ideal))
    # Where only sensors are lacking, the routes are those that the trains would have with them.
    routes = plan or ideal
    graph = routes.graph if routes else SectionGraph(railway)
    stations = railway.graph.stations
    sections = section_accounts(graph, routes)
    return Survey(
        railway,
        reaction_s,
        tuple(sorted(problems, key=lambda problem: not problem.fatal)),
        tuple(section for section in sections if section.locked),
        tuple(section for section in sections if not section.locked),
        stations,
        tuple(train_accounts(railway, routes)),
        tuple(sensor_accounts(graph, routes)),
        tuple(approaches_of(routes)) if routes else (),
        lacks_sensors=plan is None and ideal is not None,
    )


def _plan(railway: Railway, reaction_s: float, *, ideal: bool) -> tuple[Plan | None, tuple[Problem, ...]]:
    try:
        plan = plan_railway(railway, reaction_s, ideal=ideal)
    except InputError as error:
        return None, error.problems
    return plan, plan.notes
