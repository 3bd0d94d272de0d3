"""What an import has read, guessed and left out, each thing under the owner's name for it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from track.formats.ownerplan.drawn import DrawnPlan, Remarks
from track.formats.ownerplan.tables import Stand
from track.formats.railwayfile.schema import GraphFile


class Summary(NamedTuple):
    program: str
    read: dict[str, int]
    guessed: Remarks
    left_out: Remarks

    def lines(self, most_names: int | None = None) -> Iterator[str]:
        yield f"Read: {', '.join(f'{what} {count}' for what, count in self.read.items() if count)}."
        for title, remarks in (("Guessed:", self.guessed), ("Left out:", self.left_out)):
            if remarks:
                yield title
            for phrase, listed in remarks.items():
                names = list(dict.fromkeys(listed))
                shown = names[:most_names]
                more = f" and {len(names) - len(shown)} more" * (len(names) > len(shown))
                yield f"  {phrase}: {', '.join(shown)}{more}."


def summary_of(plan: DrawnPlan, tables: GraphFile, stands: Mapping[str, Stand | None]) -> Summary:
    """`stands` has the place that the plan gives each of its engines."""
    pieces = (*tables.track, *tables.switch, *tables.crossing)
    wiring = tables.hardware.switches if tables.hardware else ()
    sensors = [
        *(it.name for it in tables.sensor),
        *dict.fromkeys(it.detector for it in pieces if it.detector),
    ]
    blocks = {it.block for it in pieces if it.block}
    read = {
        "levels": len({it.level for it in tables.track}),
        "tracks": len(tables.track),
        "switches": len(tables.switch),
        "crossings": len(tables.crossing),
        "blocks": len(blocks),
        "block lengths": len(blocks & plan.block_lengths_mm.keys()),
        "spot sensors": len(tables.sensor),
        "detectors": len(sensors) - len(tables.sensor),
        "addresses": len(wiring) + len(plan.sensors.keys() & sensors),
        "engines": len(plan.engines),
    }
    guessed, left_out, wired = Remarks(plan.guessed), Remarks(plan.left_out), {it.at for it in wiring}
    guessed.add("Lengths", *(it.name for it in pieces if "length_mm" in it.guessed))
    guessed.add("Sensors taken for spot sensors, and their places", *(it.name for it in tables.sensor))
    guessed.add("Sensors taken for detectors that cover their block", *sorted(plan.doubtful_detectors))
    guessed.add("Addresses of switches", *(str(it.at) for it in wiring if it.guessed))
    unwired = [it.name for it in tables.switch if it.name not in wired and not it.moves_with]
    left_out.add("Addresses that the plan lacks", *unwired, *(it for it in sensors if it not in plan.sensors))
    for train in tables.train:
        name, stand = train.name or f"train {train.id}", stands.get(train.name or "")
        if train.name is None:
            guessed.add("Trains that are made up", name)
        elif stand and stand.track == train.track:
            guessed.add("Lengths of trains, and where in their blocks they stand", name)
        else:
            guessed.add("Lengths of trains, and the blocks that they stand in", name)
        if not train.speed_table:
            guessed.add("Speeds", name)
        if not train.stations:
            left_out.add("Journeys, as none was found for these trains, which stay where they are", name)
    placed = {train.name for train in tables.train}
    spare = (it for it in plan.engines if it.name not in placed)
    left_out.add(
        "Engines that were not put on the track", *(f"{it.name} (address {it.address})" for it in spare)
    )
    return Summary(plan.program, read, guessed, left_out)
