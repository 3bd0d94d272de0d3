"""The guided check that each address in a railway file leads to the thing that the file says."""

from collections.abc import Callable, Iterator, Sequence

from deploy.workshop.handset import Handset
from track.model.graph import Position, Step
from track.model.names import Name, capitalised, shown, the
from track.model.railway import Railway

Ask = Callable[[str, Sequence[str]], str]
"""Puts a question, and gives one of the choices. The first is the default."""

_NUDGE_S = 2.0
_UNMEASURED_STEP = 15
_POSITIONS: tuple[Position, ...] = ("right", "left")


def check_sensors(handset: Handset, ask: Ask) -> Iterator[str]:
    """Each of these checks yields what it finds wrong, with the remedy."""
    if ask("Sensors. Take every train off them.", ("go", "skip")) == "skip":
        return
    handset.wait(handset.hardware.release_s)
    idle_active = set(handset.active)
    for sensor in handset.hardware.sensors:
        for where, task in _ways_to_fire(handset.railway, sensor):
            handset.changes.clear()
            if ask(task, ("done", "skip")) == "skip":
                continue
            handset.wait(handset.railway.sensor_delay_s / 2)
            if finding := _judge_reaction(handset, sensor, where, was_active=sensor in idle_active):
                yield capitalised(finding)
                break


def _ways_to_fire(railway: Railway, sensor: Name) -> Iterator[tuple[str, str]]:
    """A detector is tried on each of its pieces, since each has a feed of its own."""
    graph, name = railway.graph, railway.sensor_name(sensor)
    vehicle = "an engine" if any(train.sensed_engine for train in railway.trains) else "a car"
    if sensor in graph.spots:
        yield "", f"Roll {vehicle} over {name}, and off it again."
    for piece in graph.detectors.get(sensor, ()):
        if graph.pieces[piece].length:
            place = the(graph.pieces[piece].kind, piece)
            yield f" on {place}", f"For {name}, put {vehicle} on {place} alone, and lift it off again."


def _judge_reaction(handset: Handset, sensor: Name, where: str, *, was_active: bool) -> str | None:
    name_of, wirings = handset.railway.sensor_name, handset.hardware.sensors
    name, reacted = name_of(sensor), sorted({change.sensor for change in handset.changes})
    if not reacted:
        state = "reads active all the time" if was_active else f"did not react{where}"
        return f"{name} {state}. Check its wires and its address."
    if sensor not in reacted:
        address = wirings[reacted[0]].address
        return f"{name} has address {address!r}{where}, which the file gives to {name_of(reacted[0])}."
    if sensor in handset.active:
        inverted = str(not wirings[sensor].inverted).lower()
        return f"{name} reads active when it is clear. Give it inverted = {inverted}."
    if others := [other for other in reacted if other != sensor]:
        return f"{name_of(others[0])} reacted together with {name}{where}. Look for crossed wires."
    return None


def check_switches(handset: Handset, ask: Ask) -> Iterator[str]:
    if ask("Switches. Take every train off them, since each will move.", ("go", "skip")) == "skip":
        return
    for motor in handset.hardware.switches:
        yield from map(capitalised, _check_motor(handset, ask, motor))


def _check_motor(handset: Handset, ask: Ask, motor: Name) -> Iterator[str]:
    """A switch that is commanded, and all that move with it."""
    railway, reported = handset.railway, []
    seen: dict[Name, list[bool]] = {switch: [] for switch in (motor, *railway.graph.motors[motor])}
    for position in _POSITIONS:
        reported.append(handset.throw(motor, position) == position)
        for switch, answers in seen.items():
            piece = railway.graph.pieces[switch]
            is_right = (position == "right") != piece.opposite
            toward = _beyond(railway, Step(switch, piece.ends[0], piece.ends[1 + is_right]))
            leg = "right" if is_right else "left"
            question = f"Does {the('switch', switch)} now lead to the {leg}, toward {toward}?"
            answers.append(ask(question, ("yes", "no")) == "yes")
    own = seen[motor]
    for switch, answers in seen.items():
        name = the("switch", switch)
        if answers[0] != answers[1]:
            yield f"{name} does not move. Check its wires and its address."
        elif switch == motor and not any(own):
            thrown = handset.hardware.switches[motor].position_when(False)
            yield f'{name} goes the wrong way. Give it thrown = "{thrown}".'
        elif own[0] == own[1] != answers[0]:
            opposite = str(not railway.graph.pieces[switch].opposite).lower()
            yield f"{name} goes the wrong way for {shown(motor)}. Give it opposite = {opposite}."
    if all(own) and not all(reported):
        yield f"{the('switch', motor)} moves, but its feedback is missing, swapped or late."


def check_trains(handset: Handset, ask: Ask) -> Iterator[str]:
    for train in handset.railway.trains:
        yield from _check_train(handset, ask, train.id)


def _check_train(handset: Handset, ask: Ask, train: int) -> Iterator[str]:
    locomotive, step = handset.hardware.locomotives[train], handset.railway.starts[train].steps[-1]
    toward = _beyond(handset.railway, step)
    question = (
        f"Put the front of train {train} on {the('track', step.piece)}, heading toward {toward}. "
        f"It will creep for {_NUDGE_S:g} s, in either direction."
    )
    if ask(question, ("go", "skip")) == "skip":
        return
    handset.drive(train, locomotive.speed_table[0][0] if locomotive.speed_table else _UNMEASURED_STEP)
    handset.wait(_NUDGE_S)
    handset.halt()
    answer = ask(f"Did train {train} go toward {toward}?", ("yes", "opposite", "still"))
    if answer == "opposite":
        inverted = str(not locomotive.inverted).lower()
        yield f"Train {train} runs the wrong way. Give it inverted = {inverted}."
    elif answer == "still":
        yield f"Train {train} did not move. Check its address, its wheels and its lowest step."


def _beyond(railway: Railway, step: Step) -> str:
    """The next thing that a person can see after a step. A track without length is no such thing."""
    graph, first = railway.graph, step.piece
    while onward := graph.onward(step):
        step = onward[0]
        piece = graph.pieces[step.piece]
        if piece.length or piece.kind != "track" or piece.name == first:
            return shown(piece.name)
    return "the end of the track"
