"""Where the simulator's trains really are, in the form that observers get."""

from bus.wire.reports import Motion, Stretch
from sim.physics import World
from sim.physics.graph_world import GraphWorld
from sim.physics.train import TOWARD
from track.grid import CELL_PX, cell_of


def motions_in(world: World | GraphWorld) -> tuple[Motion, ...]:
    if isinstance(world, World):
        return tuple(Motion(it.id, float(it.speed), tuple(it.points())) for it in world.trains.values())
    return tuple(_on_graph(world, train) for train in world.trains)


def _on_graph(world: GraphWorld, train: int) -> Motion:
    found, stretches = world.trains[train], world.stretches(train)
    if isinstance(stretches[0].step.piece, str):
        parts = tuple(Stretch(*it.step, round(it.start), round(it.end)) for it in stretches)
        return Motion(train, float(found.speed), (), parts)
    # On a map, each car is drawn at its share of the way through its cell.
    cars, count = [], round(found.body / CELL_PX)
    for place in (found.front - found.body * index / max(count, 1) for index in range(count + 1)):
        (piece, entry, leave), start, end = next((it for it in found.path if place <= it.end), found.path[-1])
        cell = cell_of(piece)
        past_middle = ((place - start) / (end - start) - 0.5) * CELL_PX
        dx, dy = TOWARD[leave if past_middle > 0 else entry]
        cars.append(
            (
                round(CELL_PX * cell[0] + dx * abs(past_middle)),
                round(CELL_PX * cell[1] + dy * abs(past_middle)),
            )
        )
    return Motion(train, float(found.speed), tuple(cars))
