"""Which file of a submission is its map. Many also hold the map as handed out, backups and experiments."""

from pathlib import Path
from typing import NamedTuple

from sim.grader.judging.map_changes import resembles
from sim.grader.submissions.unpacking import SetupError
from track.errors import InputError
from track.formats.tsim.mapfile import read_map
from track.grid import TrackMap


class ChosenMap(NamedTuple):
    path: Path
    track: TrackMap
    notes: list[str]


def choose_map(root: Path, usual_name: str, original: TrackMap) -> ChosenMap:
    tracks: dict[Path, TrackMap] = {}
    for path in sorted(filter(_may_be_a_map, root.rglob("*")), key=lambda path: (len(path.parts), path)):
        try:
            tracks[path] = read_map(path)[0]
        except InputError as error:
            # Another map must not be graded in place of the one that was meant.
            if _is_named(path, usual_name) and not any(_is_named(other, usual_name) for other in tracks):
                raise SetupError(f"The map cannot be read. {error}".replace(f"{root}/", "")) from None
    if not tracks:
        raise SetupError(f"The submission has no map. Hand in {usual_name} with the sources.")

    def merit(path: Path) -> tuple[int, ...]:
        track = tracks[path]
        kept = (
            resembles(track, original),
            bool(track.sensors),
            _is_named(path, usual_name),
            path.suffix == ".map",
        )
        return *kept, -len(path.parts), len(track.sensors)

    best = max(tracks, key=merit)
    rivals = [path for path in tracks if merit(path)[:2] == (True, True) and tracks[path] != tracks[best]]
    names = ", ".join(path.relative_to(root).as_posix() for path in rivals[:5])
    notes = [f"The map {best.relative_to(root).as_posix()} was graded, and not {names}."] if rivals else []
    return ChosenMap(best, tracks[best], notes)


def _is_named(path: Path, name: str) -> bool:
    return path.name.casefold() == name.casefold()


def _may_be_a_map(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".map" or b"trainlinefile" in file.read(20).lower()
