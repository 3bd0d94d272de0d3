import math
import re
from typing import TYPE_CHECKING, Annotated

import typer

from track.errors import InputError, Problem
from track.model.names import Name, shown, typed_as

if TYPE_CHECKING:
    from track.model.railway import Railway


def measure(
    layout: Annotated[str, typer.Argument(help="A railway file that is wired for DCC-EX, MQTT or JMRI.")],
    train: Annotated[int, typer.Option(help="The train's number.")],
    first: Annotated[
        str,
        typer.Option(
            "--from", metavar="NAME", help="The sensor or detector that it reaches first. On a map, X,Y."
        ),
    ],
    second: Annotated[str, typer.Option("--to", metavar="NAME", help="The one that it reaches second.")],
    distance_mm: Annotated[
        float,
        typer.Option(min=1, help="Between them, along the track. A detector counts from where it begins."),
    ],
    steps: Annotated[str, typer.Option(help="The throttle steps to measure.")] = "10,15,20,30,40,50",
    run_up_mm: Annotated[
        float, typer.Option(min=0, help="How far before the first sensor a run begins.")
    ] = 300,
    timeout: Annotated[float, typer.Option(min=1, help="Seconds to wait for a sensor.")] = 90,
) -> None:
    """Measure a train's speed table and braking between two sensors or detectors."""
    from deploy.workshop.handset import handset_for
    from deploy.workshop.measuring import Course, Run, go_back, time_run
    from deploy.workshop.rehearsing import require_wired
    from track.loading import load_railway

    railway = load_railway(layout)
    require_wired(railway)
    sensors = _sensor(first, "--from", railway), _sensor(second, "--to", railway)
    if sensors[0] == sensors[1] or not math.isfinite(distance_mm + run_up_mm + timeout):
        raise InputError(Problem("That is no course.", "Give two different sensors, and finite numbers."))
    course = Course(train, *sensors, distance_mm, run_up_mm, timeout)
    chosen = _steps(steps, train, railway)
    start, finish = (_place_of(sensor, railway) for sensor in sensors)
    end, room = ("tail", "its own length and ") if course.shows_tail(railway) else ("front", "")
    if end == "front" and any(it.id == train and it.sensed_engine for it in railway.trains):
        room = "its engine's length and "
    print(
        f"Train {train} will run to and fro with nothing to protect it. Stay by it: Ctrl-C stops it.\n"
        f"Take the other trains out of its way.\n"
        f"Put its front {run_up_mm:g} mm before {start}, facing that way, and set its switches.\n"
        f"Beyond {finish} it needs clear track for {room}its braking distance."
    )
    typer.confirm("Start?", abort=True)
    runs: list[Run] = []
    try:
        with handset_for(railway) as handset:
            for step in chosen:
                if runs:
                    go_back(handset, course, runs[0])
                run = time_run(handset, course, step)
                if not run.is_steady:
                    print(f"Step {step}: the train was still gaining speed. It needs a longer run-up.")
                    raise typer.Exit(1)
                runs.append(run)
                print(f"Step {step}: {run.mm_s:.1f} mm/s")
            question = f"When it stands: how many mm is its {end} past {finish}? (0 to skip)"
            stop_mm = typer.prompt(question, type=float, default=0.0, show_default=False)
    finally:
        # What has been measured is kept, however the rest ends.
        if runs:
            pairs = ", ".join(f"[{run.step}, {math.ceil(run.mm_s * 10) / 10}]" for run in runs)
            print(f"\nFor the [[train]] table with id = {train}:\nspeed_table = [{pairs}]")
    if stop_mm > 0:
        print(f"braking_mm_s2 = {math.floor(runs[-1].mm_s ** 2 / (2 * stop_mm) * 10) / 10}")
    if any(it.name == train and it.key == "speed_table" for it in railway.guesses):
        print('# Take "speed_table" out of its `guessed`.')


def _sensor(text: str, option: str, railway: "Railway") -> Name:
    if (sensor := typed_as(text, railway.graph.sensors)) is not None:
        return sensor
    if railway.tsim_map:
        raise InputError(Problem(f"There is no sensor at {text!r}.", "Write its cell as X,Y.", option))
    names = ", ".join(sorted(map(shown, railway.graph.sensors)))
    raise InputError(Problem(f"There is no sensor or detector {text!r}.", f"Choose from: {names}.", option))


def _place_of(sensor: Name, railway: "Railway") -> str:
    return "the beginning of " * (sensor in railway.graph.detectors) + railway.sensor_name(sensor)


def _steps(text: str, train: int, railway: "Railway") -> list[int]:
    assert railway.hardware is not None
    if train not in (trains := [it.id for it in railway.trains]):
        numbers = ", ".join(map(str, trains))
        raise InputError(Problem(f"There is no train {train}.", f"Choose from: {numbers}.", "--train"))
    words, top = [word.strip() for word in text.split(",")], railway.hardware.top_step
    if not all(re.fullmatch(r"[0-9]{1,3}", word) and 1 <= int(word) <= top for word in words):
        raise InputError(
            Problem(f"{text!r} is not a list of steps.", f"Give numbers from 1 to {top}.", "--steps")
        )
    return sorted({int(word) for word in words})
