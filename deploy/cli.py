"""The `trainspotting` command."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from deploy import commands
from track.errors import InputError


class _Command(TyperCommand):
    """Names the remedy when the options of another program have been taken for ours."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:  # noqa: ANN401
        lacks_dashes = "--" not in args and any("-- " in piece for piece in self.collect_usage_pieces(ctx))
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            # Typer exports neither the class of this error nor that of `ctx`.
            if lacks_dashes and (option := getattr(error, "option_name", None)):
                print(
                    f"If {option} is meant for your own program, put -- before its command.", file=sys.stderr
                )
            raise


def build_app(first_argument: str | None = None) -> typer.Typer:
    """Every module in `deploy.commands` gives one command: its function of the same name.

    A name that is a Python keyword ends in an underscore, which the command does not have.
    Given the first argument, it leaves out what that cannot need, and so starts sooner.
    """
    app = typer.Typer(
        help="Run any number of trains on a track layout, with no collision and no deadlock.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    modules = {
        it.name.replace("_", "-").rstrip("-"): it.name for it in pkgutil.iter_modules(commands.__path__)
    }
    for name in [first_argument] if first_argument in modules else modules:
        command = getattr(importlib.import_module(f"{commands.__name__}.{modules[name]}"), modules[name])
        # The list of commands shows none of their options.
        function = (lambda: None) if first_argument == "--help" else command
        app.command(name, cls=_Command, help=command.__doc__)(function)
    app.callback()(_options)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"trainspotting {version('trainspotting')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name with an accent must not end a run on a terminal that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app(*sys.argv[1:2])(prog_name="trainspotting")
    except InputError as error:
        from deploy.console.refusal import print_refusal

        print_refusal(error, as_json="--json" in _own_arguments())
        sys.exit(2)


def _own_arguments() -> list[str]:
    """What follows `--` belongs to another program."""
    arguments = sys.argv[1:]
    return arguments[: arguments.index("--")] if "--" in arguments else arguments
