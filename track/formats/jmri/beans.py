"""JMRI's tables of turnouts, sensors and blocks. A panel may call an entry by either of its two names."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from track.formats.ownerplan.drawn import DrawnPlan, Motor, Zone
from track.formats.ownerplan.xmlfile import LONGEST_NAME, flag, number, word
from track.model.hardware import SensorWiring

_INACTIVE = 4


class Bean(NamedTuple):
    """An entry of a table. Its system name is its address."""

    name: str
    system_name: str


def bean_of(element: Element) -> Bean:
    system_name = word(element, "systemName")
    return Bean(word(element, "userName", system_name), system_name)


def table(root: Element, path: str) -> dict[str, Bean]:
    beans = [bean for bean in map(bean_of, root.iterfind(path)) if bean.name]
    return {it.system_name: it for it in beans if it.system_name} | {it.name: it for it in beans}


class Beans:
    def __init__(self, root: Element, plan: DrawnPlan) -> None:
        self._plan = plan
        self.turnouts = table(root, "turnouts/turnout")
        self.sensors = table(root, "sensors/sensor")
        self.blocks = table(root, "blocks/block")
        self._detectors: dict[str, str] = {}
        self._followers: dict[str, tuple[str, bool]] = {}
        # Most files have each block twice, first bare and then in full.
        for block in root.iterfind("blocks/block"):
            self._add_block(block)
        for block in root.iterfind("layoutblocks/layoutblock"):
            inverted = number(block, "occupiedsense") == _INACTIVE
            self._add_detector(bean_of(block).name, word(block, "occupancysensor"), inverted=inverted)
        for turnout in root.iterfind("LayoutEditor/layoutturnout"):
            first, second = (self._address(word(turnout, it)) for it in ("turnoutname", "secondturnoutname"))
            if first and second and first != second and first not in self._followers:
                self._followers[second] = first, flag(turnout, "secondturnoutinverted")
                plan.left_out.add(
                    "Second motors, which JMRI moves with the first", self.turnouts[second].name
                )

    def block(self, name: str) -> str:
        return self.blocks[name].name if name in self.blocks else name

    def zone(self, name: str) -> Zone:
        block = self.block(name)
        return Zone(block, self._detectors.get(block, ""))

    def motor(self, name: str) -> Motor:
        """JMRI itself allows for a turnout that its table calls inverted."""
        address = self._address(name)
        if not address:
            return Motor(name or object())
        address, inverted = self._followers.get(address, (address, False))
        return Motor(address, address, inverted, doubtful=len(address) == LONGEST_NAME)

    def _address(self, turnout: str) -> str:
        return self.turnouts[turnout].system_name if turnout in self.turnouts else ""

    def _add_block(self, block: Element) -> None:
        name = self.block(bean_of(block).system_name or bean_of(block).name)
        if (length := number(block, "length")) > 0:
            self._plan.block_lengths_mm[name] = length
        old = block.find("sensor")
        self._add_detector(name, word(block, "occupancysensor") if old is None else word(old, "systemName"))
        self._plan.routes.update((name, self.block(word(path, "block"))) for path in block.findall("path"))

    def _add_detector(self, block: str, sensor: str, *, inverted: bool = False) -> None:
        if block and sensor:
            bean = self.sensors.get(sensor, Bean(sensor, ""))
            self._detectors[block] = bean.name
            if bean.system_name:
                self._plan.sensors[bean.name] = SensorWiring(bean.system_name, inverted)
