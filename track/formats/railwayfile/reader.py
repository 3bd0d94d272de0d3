"""From the text of a railway file to a railway."""

from dataclasses import replace

from track.formats.railwayfile.document import Document
from track.formats.railwayfile.graph_file import railway_on_graph
from track.formats.railwayfile.map_file import MapFinder, railway_on_map
from track.formats.railwayfile.schema import GraphFile
from track.model.railway import Railway


def parse_railway(text: str, source: str, find_map: MapFinder) -> Railway:
    document = Document(text, source)
    tables = document.tables()
    if isinstance(tables, GraphFile):
        railway = railway_on_graph(tables, source, document)
    else:
        railway = railway_on_map(tables, source, find_map, document)
    return replace(
        railway,
        dwell_s=railway.dwell_s if tables.dwell_s is None else tables.dwell_s,
        follow=tables.follow,
        release_by_reckoning=tables.release == "reckoning",
        notes=(*railway.notes, *document.notes),
    )
