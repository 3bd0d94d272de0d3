"""The `tsim` command, which stands in for the lab's simulator.

Its command line belongs to the student's program, so our own settings come from the environment.
"""

import argparse
import contextlib
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from bus.observer.recording import Recorder
from bus.wire.reports import AnyReport
from deploy.console.refusal import print_refusal, printable
from deploy.console.stdio import take_streams
from deploy.panel import DEFAULT_PORT
from sim.grader.running.run_log import RUN_LOG_VARIABLE, RunLogWriter, log_refusal
from sim.physics import World
from sim.tsim.narrator import Narrator
from sim.tsim.standin import StandIn, Watcher
from sim.tsim.traces import parse_script, play_script
from track.errors import InputError, Problem
from track.formats.textfile import plain_lines, read_text
from track.grid import TrackMap
from track.loading import load_railway

_ENVIRONMENT = f"""environment:
  TRAINSPOTTING_PANEL       open (the default): serve the panel, and open it where there is
                            a desktop; serve: only serve it; off: no panel
  TRAINSPOTTING_PANEL_PORT  the panel's port (default {DEFAULT_PORT})
  TRAINSPOTTING_RECORD      a file to record the run in, for `trainspotting replay`"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(Problem(f"{message}.", "See `tsim --help`.", "tsim"))


def main() -> None:
    try:
        options = _parser().parse_args()
        if options.script is None:
            _stand_in(options.map, options.speed)
        else:
            _play(options.map, options.script)
    except InputError as error:
        _refuse(error)
        sys.exit(2)


def _parser() -> _Parser:
    parser = _Parser(
        prog="tsim",
        description="Simulate trains. Commands go to standard input; replies and events come out.",
        epilog=_ENVIRONMENT,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
    )
    add = parser.add_argument
    add("map", metavar="MAP", help="a tsim map, or the name of a built-in layout")
    add("-s", "--speed", metavar="MS", type=_tick_ms, default=100, help="ms between ticks (default 100)")
    add(
        "--script", metavar="TRACE", type=Path, help="apply a trace's commands at full speed; print the trace"
    )
    add("-q", "--quiet", "-v", "--verbose", action="store_true", help="accepted, and without effect")
    add("-p", "--priority", "-w", "--width", "-h", "--height", metavar="N", help="likewise")
    add("--help", action="help", help="show this message")
    return parser


def _tick_ms(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) <= 100):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 100")
    return int(text)


def _refuse(error: InputError) -> None:
    print_refusal(error, as_json=False)
    if run_log := os.environ.get(RUN_LOG_VARIABLE):
        log_refusal(Path(run_log), str(error))


def _play(layout: str, trace: Path) -> None:
    track = load_railway(layout).map
    script = parse_script(plain_lines(read_text(trace)[0]), str(trace))
    # Not through sys.stdout, whose flush at exit complains if a reader such as `head` has left early.
    with contextlib.suppress(BrokenPipeError), open(sys.stdout.fileno(), "wb", closefd=False) as output:
        output.writelines(f"{line}\n".encode() for line in play_script(track, script))


def _stand_in(layout: str, tick_ms: int) -> NoReturn:
    commands_fd, output_fd, errors = take_streams()
    status = 1
    try:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # The panel's thread must not hold back a tick or a reply for Python's usual 5 ms.
        sys.setswitchinterval(0.001)
        railway = load_railway(layout)
        for note in railway.notes:
            _say(str(note))
        world = World(railway.map)
        watchers = [*_narrators(world, Path(layout).name, tick_ms), *_run_logs(railway.map, tick_ms)]
        StandIn(world, tick_ms, watchers, _say).serve(commands_fd, output_fd)
        status = 0
    except KeyboardInterrupt:
        status = 0
    except InputError as error:
        _refuse(error)
        status = 2
    except Exception:  # noqa: BLE001 (shown here, since the exit below would hide it)
        sys.excepthook(*sys.exc_info())
    errors.finish()
    # Every file is unbuffered, and an orderly exit could wait on the panel's threads or a blocked pipe.
    os._exit(status)


def _say(text: str) -> None:
    sys.stderr.write(f"tsim: {printable(text)}\n")


def _narrators(world: World, name: str, tick_ms: int) -> list[Watcher]:
    audience = _panels()
    if path := os.environ.get("TRAINSPOTTING_RECORD"):
        audience.append(Recorder(path).write)
    return [Narrator(world, name, tick_ms, publish) for publish in audience]


def _panels() -> list[Callable[[AnyReport], None]]:
    mode = os.environ.get("TRAINSPOTTING_PANEL", "").lower() or "open"
    if mode in ("off", "0", "no", "false"):
        return []
    if mode not in ("open", "serve"):
        raise InputError(Problem(f"{mode!r} is not known.", "Use open, serve or off.", "TRAINSPOTTING_PANEL"))
    port = os.environ.get("TRAINSPOTTING_PANEL_PORT") or str(DEFAULT_PORT)
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        remedy = "Give a number from 0 to 65535."
        raise InputError(Problem(f"{port!r} is not a port.", remedy, "TRAINSPOTTING_PANEL_PORT"))
    from deploy.panel.embedded import EmbeddedPanel

    try:
        panel = EmbeddedPanel(port=int(port), open_browser=mode == "open")
    except InputError as error:
        _say(f"Running without the panel. {error}")
        return []
    _say(f"The panel is at {panel.url}")
    return [panel.publish]


def _run_logs(track: TrackMap, tick_ms: int) -> list[Watcher]:
    path = os.environ.get(RUN_LOG_VARIABLE)
    try:
        return [RunLogWriter(Path(path), track, tick_ms)] if path else []
    except FileExistsError:
        return []
