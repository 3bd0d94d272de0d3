"""The guided check that each address in a railway file leads to the thing that the map shows."""

from collections.abc import Callable, Iterator, Sequence

from deploy.workshop.handset import Handset
from track.grid import Cell, Position, TrainStart, cell_of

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
        handset.changes.clear()
        if ask(f"Roll a car over the sensor at {sensor}, and off it again.", ("done", "skip")) == "skip":
            continue
        handset.wait(handset.railway.sensor_delay_s / 2)
        reacted = sorted({change.sensor for change in handset.changes})
        if not reacted:
            state = "reads active all the time" if sensor in idle_active else "did not react"
            yield f"The sensor at {sensor} {state}. Check its wires and its address."
        elif sensor not in reacted:
            address = handset.hardware.sensors[reacted[0]].address
            yield f"The sensor at {sensor} has address {address!r}, which the file gives to {reacted[0]}."
        elif sensor in handset.active:
            inverted = str(not handset.hardware.sensors[sensor].inverted).lower()
            yield f"The sensor at {sensor} reads active when it is clear. Give it inverted = {inverted}."
        elif others := [other for other in reacted if other != sensor]:
            yield f"The sensor at {others[0]} reacted together with {sensor}. Look for crossed wires."


def check_switches(handset: Handset, ask: Ask) -> Iterator[str]:
    if ask("Switches. Take every train off them, since each will move.", ("go", "skip")) == "skip":
        return
    for switch, wiring in handset.hardware.switches.items():
        seen, reported = [], []
        for position in _POSITIONS:
            reported.append(handset.throw(switch, position) == position)
            question = (
                f"Does the switch at {switch} now lead to {_exit_of(handset, cell_of(switch), position)}?"
            )
            seen.append(ask(question, ("yes", "no")) == "yes")
        if not any(seen):
            thrown = wiring.position_when(False)
            yield f'The switch at {switch} goes the wrong way. Give it thrown = "{thrown}".'
        elif not all(seen):
            yield f"The switch at {switch} does not move. Check its wires and its address."
        elif not all(reported):
            yield f"The switch at {switch} moves, but its feedback is missing, swapped or late."


def check_trains(handset: Handset, ask: Ask) -> Iterator[str]:
    for start in handset.railway.map.trains:
        if start.id in handset.hardware.locomotives:
            yield from _check_train(handset, ask, start)


def _check_train(handset: Handset, ask: Ask, start: TrainStart) -> Iterator[str]:
    locomotive, heading = handset.hardware.locomotives[start.id], start.heading.name.lower()
    question = (
        f"Put the front of train {start.id} at {start.cell}, heading {heading} on the map. "
        f"It will creep for {_NUDGE_S:g} s, in either direction."
    )
    if ask(question, ("go", "skip")) == "skip":
        return
    handset.drive(start.id, locomotive.speed_table[0][0] if locomotive.speed_table else _UNMEASURED_STEP)
    handset.wait(_NUDGE_S)
    handset.halt()
    answer = ask(f"Did train {start.id} go {heading}?", ("yes", "opposite", "still"))
    if answer == "opposite":
        inverted = str(not locomotive.inverted).lower()
        yield f"Train {start.id} runs the wrong way. Give it inverted = {inverted}."
    elif answer == "still":
        yield f"Train {start.id} did not move. Check its address, its wheels and its lowest step."


def _exit_of(handset: Handset, switch: Cell, position: Position) -> str:
    tile = handset.railway.map.tiles[switch]
    assert tile.toe is not None
    return f"the {position}, toward {tile.exits(tile.toe)[position == 'right'].of(switch)}"
