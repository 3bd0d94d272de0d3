"""A railway file that holds its own track, as a graph with lengths in millimetres."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.graph_tables import Names, graph_of, names_of
from track.formats.railwayfile.hardware_table import hardware_of
from track.formats.railwayfile.schema import MAX_SPEED_MM_S, GraphFile, GraphTrainTable, HardwareTable
from track.formats.railwayfile.train_tables import check_calls, described
from track.model.dimensions import Dimensions, Firing, Units
from track.model.graph import Graph, Step
from track.model.names import Name
from track.model.railway import Guess, Railway, TrainSpec, TrainStart

MAX_TRAINS = 500
_ENGINE_MM = 200
_PLAUSIBLE = TrainSpec(
    0, 0, acceleration=80, braking=150, tolerance=0.15, lowest_speed=10, sensed_engine=_ENGINE_MM
)
"""How a train runs where the file gives no speeds."""
_PLAUSIBLE_CEILING_MM_S = 300


def railway_on_graph(tables: GraphFile, source: str, document: Document) -> Railway:
    graph = graph_of(tables, document)
    pieces = Names("track, switch or crossing", document, graph.pieces)
    trains, starts = _trains(tables, graph, document)
    named = ((pieces.find(piece, ("sections", name)), name) for name, piece in tables.sections.items())
    railway = Railway(
        source,
        graph,
        trains,
        starts,
        dimensions_mm(math.ceil(tables.sensor_error_mm)),
        Units(1, tables.scale),
        section_names={piece: name for piece, name in named if piece},
        default_tracks=_pieces("default_tracks", tables.default_tracks, pieces),
        unlocked=_pieces("unlocked", tables.unlocked, pieces),
        caution_speed=int(tables.caution_speed or 0) or None,
        crawl_speed=int(tables.crawl_speed or 0) or None,
        points={track.name: track.points for track in tables.track if track.points},
        levels={track.name: track.level for track in tables.track if track.level},
    )
    hardware = hardware_of(tables.hardware or HardwareTable(gateway="simulator"), tables, railway, document)
    document.refuse_if_faulty()
    return replace(railway, hardware=hardware, guesses=tuple(_guesses(tables, pieces)))


def _guesses(tables: GraphFile, pieces: Names) -> Iterator[Guess]:
    for piece in (*tables.track, *tables.switch, *tables.crossing):
        yield from (Guess("piece", piece.name, key) for key in piece.guessed)
    for wiring in tables.hardware.switches if tables.hardware else ():
        yield from (Guess("piece", pieces.get(str(wiring.at)) or wiring.at, key) for key in wiring.guessed)
    for sensor in tables.sensor:
        yield from (Guess("sensor", sensor.name, key) for key in sensor.guessed)
    for train in tables.train:
        yield from (Guess("train", train.id, key) for key in train.guessed)


def dimensions_mm(sensor_error_mm: int) -> Dimensions:
    """A train's lead is its very front, and it keeps a finger's width from whatever it must not reach."""
    firing = Firing(-sensor_error_mm, sensor_error_mm)
    return Dimensions(
        car=100,
        inset=0,
        clear=20,
        short_of_junction=20,
        short_of_buffer=20,
        headway=100,
        top_speed=MAX_SPEED_MM_S,
        highest_ceiling=MAX_SPEED_MM_S,
        forward=firing,
        backward=firing,
        spots_show_tail=True,
        creeps_after_turning=False,
    )


def _pieces(key: str, names: Sequence[str], pieces: Names) -> frozenset[Name]:
    return frozenset(found for index, name in enumerate(names) if (found := pieces.find(name, (key, index))))


def _trains(
    tables: GraphFile, graph: Graph, document: Document
) -> tuple[tuple[TrainSpec, ...], dict[int, TrainStart]]:
    if len(tables.train) > MAX_TRAINS:
        raise document.refusal(
            ("train", MAX_TRAINS), f"There are more than {MAX_TRAINS} trains.", "Remove some."
        )
    check_calls(tables, document)
    document.refuse_if_faulty()
    tracks = names_of("track", graph.pieces.values(), document)
    stations = Names("station", document, (station.name for station in graph.stations))
    specs: dict[int, TrainSpec] = {}
    starts: dict[int, TrainStart] = {}
    for index, table in enumerate(tables.train):
        key = ("train", index)
        if table.id in specs:
            document.complain((*key, "id"), f"Train {table.id} is described twice.", "Give each its own id.")
        spec = described(replace(_PLAUSIBLE, id=table.id), index, tables, document, _ENGINE_MM)
        calls = (stations.find(name, (*key, "stations")) or name for name in spec.stations)
        ceiling = _PLAUSIBLE_CEILING_MM_S if spec.ceiling is None else spec.ceiling
        specs[table.id] = replace(spec, stations=tuple(calls), ceiling=ceiling)
        track = tracks.find(table.track, (*key, "track"))
        if track and (start := _start(table, track, spec.length, graph, key, document)):
            starts[table.id] = start
    return tuple(specs.values()), starts


def _start(
    table: GraphTrainTable, track: str, length: int, graph: Graph, key: Key, document: Document
) -> TrainStart | None:
    room, at = graph.pieces[track].length, round(table.at_mm)
    if table.at_mm >= room + 1:
        cause = f"Train {table.id} is beyond the end of {track!r}, which is {room} mm long."
        document.complain((*key, "at_mm"), cause, "Measure from the track's `from` end to the engine's nose.")
        return None
    steps = [Step(track, 0, 1) if table.facing == "to" else Step(track, 1, 0)]
    lead = behind = min(at, room) if table.facing == "to" else max(room - at, 0)
    while behind < length:
        back = graph.onward(steps[0].reversed())
        piece = graph.pieces[back[0].piece] if back else None
        if piece is None or piece.kind == "switch" or back[0].reversed() in steps:
            obstacle = f"the {piece.kind} {piece.name!r}" if piece else "the buffer"
            cause = (
                f"Train {table.id} does not fit: it is {length} mm long, "
                f"and there are {behind} mm from its nose back to {obstacle}."
            )
            remedy = (
                "Stand it clear of switches: `at_mm` is where its nose is, and `facing` where that points."
            )
            document.complain((*key, "at_mm"), cause, remedy)
            return None
        steps.insert(0, back[0].reversed())
        behind += piece.length
    return TrainStart(tuple(steps), lead, behind - length)
