"""A grade as one HTML page, with no script and nothing to fetch."""

import html
import shlex
from collections.abc import Iterable, Sequence

from sim.grader.output.phrases import COLUMNS, all_notes, heading, legible, row, search_verdict, verdict
from sim.grader.results import Finding, Grade, Run
from track.grid import CELL_PX, Cell, Side, TrackMap

_STYLE = """
:root { color-scheme: light dark; --bad: #d33; --good: #2a8a4a; --doubt: #b70; --faint: #8884 }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse } th, td { padding: .2rem .8rem; border-bottom: 1px solid var(--faint) }
th, td { text-align: right } :is(th, td):is(:nth-child(-n+2), :last-child) { text-align: left }
h1.passed, .passed td:nth-child(2) { color: var(--good) }
h1.failed, .failed td:nth-child(2) { color: var(--bad) }
h1.starved, :is(.starved, .advisory) td:nth-child(2) { color: var(--doubt) }
code { overflow-wrap: anywhere } pre { background: #8882; padding: .6rem; overflow-x: auto; font-size: 13px }
.wide { overflow-x: auto } .scene { display: flex; flex-wrap: wrap; gap: 1rem; align-items: start }
svg { width: 30rem; max-width: 100% } path { fill: none; stroke: #888; stroke-width: 2 }
.sensor { fill: var(--doubt) } .car { fill: #26c } .spot { fill: none; stroke: var(--bad); stroke-width: 2 }
text { fill: #fff; font-size: 11px; text-anchor: middle; dominant-baseline: central }
"""


def html_page(grade: Grade, track: TrackMap) -> str:
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Grade: {_text(grade.map)}</title><style>{_STYLE}</style></head><body>",
        f'<h1 class="{grade.outcome}">{_text(verdict(grade))}</h1>',
        f"<p><code>{_text(shlex.join(grade.command))}</code> on <code>{_text(grade.map)}</code></p>",
        _table(grade.runs),
    ]
    for run in grade.runs:
        parts += [_finding(finding, track) for finding in run.findings]
        if run.output:
            parts.append(
                f"<details><summary>The controller's output</summary><pre>{_text(run.output)}</pre></details>"
            )
    if grade.search:
        parts += [f"<h2>{search_verdict(grade.search)}</h2>", _table(grade.search.runs)]
    parts += [
        _list("Notes", all_notes(grade)),
        _list("Rules that cannot be seen from outside", grade.unseen_rules),
    ]
    return "\n".join([*parts, "</body></html>\n"])


def _text(text: str) -> str:
    return html.escape(legible(text))


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)


def _list(title: str, items: Sequence[str]) -> str:
    return f"<h2>{title}</h2><ul>{_each('li', items)}</ul>" if items else ""


def _table(runs: Sequence[Run]) -> str:
    rows = "\n".join(f'<tr class="{run.outcome}">{_each("td", row(run))}</tr>' for run in runs)
    return f'<div class="wide"><table><tr>{_each("th", COLUMNS)}</tr>\n{rows}</table></div>'


def _finding(finding: Finding, track: TrackMap) -> str:
    parts = [f"<h2>{_text(heading(finding))}</h2><p>{_text(finding.explanation)}</p>"]
    if finding.cars or finding.cell:
        log = _each("pre", ["\n".join(finding.log)] if finding.log else [])
        parts.append(f'<div class="scene">{_picture(finding, track)}{log}</div>')
    if finding.recording:
        parts.append(f"<p><code>trainspotting replay {_text(shlex.quote(finding.recording))}</code></p>")
    return "\n".join(parts)


def _picture(finding: Finding, track: TrackMap) -> str:
    strokes = []
    for cell, tile in track.tiles.items():
        centre = f"{cell[0] * CELL_PX} {cell[1] * CELL_PX}"
        strokes += [f"M{_edge(cell, min(rail))}Q{centre} {_edge(cell, max(rail))}" for rail in tile.rails]
        if tile.buffer is not None:
            bar = "m0 -6v12" if tile.buffer in (Side.LEFT, Side.RIGHT) else "m-6 0h12"
            strokes.append(f"M{_edge(cell, tile.buffer.opposite)}L{centre}{bar}")
    shapes = [f'<path d="{"".join(strokes)}"/>']
    shapes += [_circle("sensor", x * CELL_PX, y * CELL_PX, 3) for x, y in sorted(track.sensors)]
    for train, cars in finding.cars.items():
        shapes += [_circle("car", x, y, 8) for x, y in cars]
        shapes.append(f'<text x="{cars[0][0]}" y="{cars[0][1]}">{train}</text>')
    if finding.cell:
        shapes.append(_circle("spot", finding.cell[0] * CELL_PX, finding.cell[1] * CELL_PX, 22))
    box = f"{-CELL_PX} {-CELL_PX} {(track.width + 1) * CELL_PX} {(track.height + 1) * CELL_PX}"
    label = f"The track at tick {finding.tick}"
    return f'<svg viewBox="{box}" role="img" aria-label="{label}">{"".join(shapes)}</svg>'


def _edge(cell: Cell, side: Side) -> str:
    x, y = side.of(cell)
    return f"{(cell[0] + x) * CELL_PX // 2} {(cell[1] + y) * CELL_PX // 2}"


def _circle(style: str, x: int, y: int, radius: int) -> str:
    return f'<circle class="{style}" cx="{x}" cy="{y}" r="{radius}"/>'
