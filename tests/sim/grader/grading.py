"""Grading without processes."""

from sim.grader.grading import grade_matrix
from sim.grader.output.failure_recordings import FailureRecordings
from sim.grader.running.pool import RunPool
from sim.grader.running.scheduling import Schedule
from sim.grader.speed_pairs import speed_matrix
from tests.sim.grader.controllers import TRACK, attempt
from track.loading import load_railway


class Unwatched:
    def planned(self, runs):
        pass

    def advanced(self, runs):
        pass

    def finished(self, run, *, in_doubt):
        pass


def schedule_for(style, **terms):
    return Schedule(lambda speeds, *_: attempt(style, speeds, **terms), RunPool(1), Unwatched())


def grade(schedule, folder, matrix=None, command=("controller",), spare=()):
    return grade_matrix(
        schedule,
        matrix or speed_matrix(TRACK, 15),
        FailureRecordings(folder),
        layout="shuttle.map",
        original=load_railway("lab"),
        command=command,
        spare=spare,
    )


def findings_of(result):
    return [finding for run in result.runs for finding in run.findings]
