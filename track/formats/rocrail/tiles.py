"""The shapes of Rocrail's tiles. Each is described as it lies with `ori="west"`, and then turned."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from track.formats.ownerplan.drawn import Point, Port
from track.formats.ownerplan.xmlfile import number, word

CELL = 32
"""The side of a cell in the drawing."""
WEST, EAST, NORTH, SOUTH = -1 + 0j, 1 + 0j, -1j, 1j
_TURNS = {"west": 1 + 0j, "north": -1j, "east": -1 + 0j, "south": 1j}


@dataclass(frozen=True)
class Tile:
    element: Element
    cell: Point
    """Its top left cell, however it is turned."""
    page: int
    level: str
    turn: complex

    @classmethod
    def of(cls, element: Element, titles: dict[int, str]) -> "Tile":
        x, y, page = (int(number(element, key)) for key in "xyz")
        turn = _TURNS.get(word(element, "ori"), 1)
        return cls(element, complex(x, y), page, titles.get(page, f"Level {page}"), turn)

    @property
    def name(self) -> str:
        return word(self.element, "id", f"{self.element.tag} at {self.cell.real:.0f},{self.cell.imag:.0f}")

    @property
    def kind(self) -> str:
        return word(self.element, "type", "right" if self.element.tag == "sw" else "straight")

    @property
    def along(self) -> complex:
        """From one cell of a longer tile to the next."""
        return EAST if self.turn.real else SOUTH

    @property
    def across(self) -> complex:
        return SOUTH if self.turn.real else EAST

    @property
    def centre(self) -> Point:
        return self.edge(0).point

    def edge(self, side: complex, shift: complex = 0) -> Port:
        """The middle of a side, or a corner, of its first cell or of the cell that is `shift` from it."""
        point = (self.cell + shift + (1 + 1j + side) / 2) * CELL
        return Port((self.page, point), point)

    def port(self, side: complex) -> Port:
        """For a tile of one cell, the side that is `side` when the tile lies west."""
        return self.edge(side * self.turn)

    def line(self, cells: int, shift: complex = 0) -> tuple[Port, Port]:
        """The two ends of a straight tile. The first is the one that Rocrail marks with a plus."""
        ends = self.edge(-self.along, shift), self.edge(self.along, shift + self.along * (cells - 1))
        return ends if self.turn == self.along else (ends[1], ends[0])
