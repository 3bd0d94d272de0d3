"""The layouts in tests/layouts, and railways with their sensors placed."""

from functools import cache
from pathlib import Path

from tests.drawing import remade
from track.advice.placement import place_sensors
from track.loading import load_railway

LAYOUTS = Path(__file__).parents[1] / "layouts"
WORKABLE = sorted(path.stem for path in LAYOUTS.glob("*.map") if path.stem != "nowhere-to-pass")
REACTION_S = 0.5


def layout(name):
    return load_railway(str(LAYOUTS / f"{name}.map"))


def placed(railway, **options):
    return place_sensors(railway, REACTION_S, **options)


@cache
def placed_layout(name):
    return placed(layout(name))


def with_sensors(railway, sensors):
    return remade(railway, sensors=sensors)
