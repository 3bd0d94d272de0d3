from pathlib import Path
from typing import Annotated

import typer

from deploy.console import options
from deploy.console.panel_options import Host, OpenBrowser, Port
from deploy.panel import DEFAULT_HOST, DEFAULT_PORT


def run(
    layout: options.Layout = "lab",
    speed: options.Speed = None,
    duration: options.Duration = None,
    rate: options.Rate = None,
    dwell: options.Dwell = None,
    reaction: options.Reaction = options.DEFAULT_REACTION_S,
    tsim: options.Tsim = None,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Record the run, for `replay`.")] = None,
    no_panel: Annotated[bool, typer.Option("--no-panel", help="Do not start the web panel.")] = False,
    panel_host: Host = DEFAULT_HOST,
    panel_port: Port = DEFAULT_PORT,
    open_browser: OpenBrowser = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")] = False,
    afresh: options.Afresh = False,
    bus: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where the controller listens. Default: a private address."),
    ] = None,
    key: options.Key = None,
    faults: options.Faults = None,
    seed: options.Seed = 0,
) -> None:
    """Run a railway: the controller, the plant and the panel, each in its own process."""
    import json
    import logging
    import sys

    from deploy.console.progress import progress
    from deploy.console.refusal import printable
    from deploy.launcher.launch_plan import LaunchPlan
    from deploy.launcher.status import Status, print_summary, summary_json
    from deploy.launcher.supervisor import Launcher
    from deploy.processes.service import is_real_track, start_log
    from track.advice.measurements import require_measured
    from track.loading import load_railway, with_options

    start_log(logging.WARNING)
    with progress("Reading the layout"):
        railway = with_options(load_railway(layout), speed=speed, dwell_s=dwell)
    require_measured(railway)
    options.check_seconds(duration, "--duration")
    options.check_seconds(reaction, "--reaction")
    options.check_faults(railway, faults, simulated=not is_real_track(railway))
    plan = LaunchPlan(
        railway,
        rate=options.rate_for(railway, rate),
        reaction_s=reaction,
        speed=speed,
        dwell_s=dwell,
        duration_s=duration,
        tsim=tsim,
        record=record,
        panel=not no_panel,
        panel_host=panel_host,
        panel_port=panel_port,
        open_browser=open_browser,
        afresh=afresh,
        bus=bus,
        key=key,
        faults=tuple(faults or ()),
        seed=seed,
    )
    status = Status(duration, to_stderr=as_json)
    for note in railway.notes:
        status.say(f"note: {note}")
    launcher = Launcher(plan, status)
    launcher.run()
    if as_json:
        print(json.dumps(summary_json(launcher.tally, launcher.restarts, launcher.failure)))
    else:
        print_summary(launcher.tally, launcher.restarts)
    if launcher.failure:
        print(f"error: {printable(launcher.failure)}", file=sys.stderr)
    if launcher.failure or not launcher.tally.clean:
        raise typer.Exit(1)
