"""The engines of the roster that lies beside a panel file, and the blocks in which JMRI last saw them."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from track.errors import InputError
from track.formats.jmri.beans import Beans, bean_of
from track.formats.ownerplan.drawn import DrawnPlan, Engine
from track.formats.ownerplan.xmlfile import number, read_xml, word
from track.formats.railwayfile.schema import MAX_SPEED_MM_S

_HIGHEST_ADDRESS = 10239
_TOP_STEP, _PROFILE_TOP_STEP = 126, 1000


def read_engines(root: Element, folder: Path, beans: Beans, plan: DrawnPlan) -> Iterator[Engine]:
    def beside(*paths: Path) -> Iterator[Element]:
        for path in (path for path in paths if path.is_file()):
            try:
                yield read_xml(path)
            except InputError:
                plan.left_out.add("Files beside the plan that cannot be read", path.name)

    stands = {word(it, "value"): beans.block(bean_of(it).system_name) for it in root.iterfind("blocks/block")}
    for values in beside(folder / "blockvalues.xml"):
        stands |= {word(it, "value"): beans.block(word(it, "systemname")) for it in values.iter("block")}
    stands.pop("", None)
    files = (
        [folder / "roster.xml"] if (folder / "roster.xml").is_file() else sorted(folder.glob("roster/*.xml"))
    )
    for entry in (entry for roster in beside(*files) for entry in roster.iter("locomotive")):
        name = word(entry, "id")
        address = int(number(entry, "dccAddress") or number(entry, "locoaddress/number"))
        words = (name, str(address), word(entry, "roadNumber"))
        block = next((stands.pop(it) for it in words if it in stands), "")
        known = address if 0 < address <= _HIGHEST_ADDRESS else None
        yield Engine(name, known, speed_table=_speed_table(entry), block=block)
    plan.left_out.add("Names shown in blocks that are no engine of the roster", *stands)


def _speed_table(entry: Element) -> tuple[tuple[int, float], ...]:
    """The faster of its two directions at each step, and only steps that are faster than those before."""
    table: dict[int, float] = {}
    for speed in sorted(entry.iterfind("speedprofile/speeds/speed"), key=lambda it: number(it, "step")):
        step = round(number(speed, "step") * _TOP_STEP / _PROFILE_TOP_STEP)
        mm_s = round(max(number(speed, "forward"), number(speed, "reverse")), 1)
        if 1 <= step <= _TOP_STEP and max(table.values(), default=0) < mm_s <= MAX_SPEED_MM_S:
            table[step] = mm_s
    return tuple(table.items())
