from pathlib import Path
from typing import Annotated

import typer

from deploy.console import options


def check(
    layout: options.Layout = "lab",
    speed: options.Speed = None,
    rate: options.Rate = None,
    reaction: options.Reaction = options.DEFAULT_REACTION_S,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON object.")] = False,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a picture.")] = None,
    markdown: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a write-up.")] = None,
) -> None:
    """Show a layout's sections, sensors and speed limits, and what it lacks."""
    import json

    from deploy.console.progress import progress
    from deploy.reports.data import survey_json
    from deploy.reports.markdown import markdown_of
    from deploy.reports.svg import svg_of
    from deploy.reports.terminal import print_survey
    from track.advice.survey import survey
    from track.advice.survey.way_on import way_on
    from track.errors import InputError, Problem
    from track.formats.textfile import write_text
    from track.loading import load_railway, locate, with_options

    with progress("Checking the layout"):
        railway = with_options(load_railway(layout), speed=speed)
        options.check_seconds(reaction, "--reaction")
        files = [(path, render) for path, render in ((svg, svg_of), (markdown, markdown_of)) if path]
        for path, _ in files:
            # With the file name left out, the option would take the layout for its own.
            if path.suffix.lower() in (".map", ".toml") or path.resolve() == locate(layout).resolve():
                raise InputError(
                    Problem("This would overwrite a layout.", "Name a .svg or .md file.", str(path))
                )
        findings = survey(railway, reaction * (options.rate_for(railway, rate) or options.DEFAULT_RATE))
        for path, render in files:
            write_text(path, render(findings))
        advice = [] if as_json else list(way_on(findings))
    if as_json:
        print(json.dumps(survey_json(findings)))
    else:
        print_survey(findings, advice)
    raise typer.Exit(0 if findings.ok else 1)
