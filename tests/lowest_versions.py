"""A smoke test on the lowest version of each dependency that pyproject.toml allows. `make lowest` runs it.

What those dependencies need in turn comes in its newest version, as it would for a user.
"""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]

# Commands import what they need only when they run, so a name that an old version lacks could stay hidden.
IMPORTS_AND_HELP = """
import importlib, pkgutil
from typer.testing import CliRunner
from deploy import cli, commands

for folder in ("track", "bus", "actors", "sim", "deploy"):
    for module in pkgutil.walk_packages(importlib.import_module(folder).__path__, folder + "."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
for command in pkgutil.iter_modules(commands.__path__):
    name = command.name.rstrip("_").replace("_", "-")
    result = CliRunner().invoke(cli.build_app(), [name, "--help"], catch_exceptions=False)
    assert result.exit_code == 0 and "Usage" in result.output, (command.name, result.output)
"""

COMMANDS = [
    "trainspotting --help",
    "tsim --help",
    "trainspotting check lab",
    "trainspotting check examples/lab-mqtt.toml --json",
    "trainspotting run lab --duration 10 --panel-port 0",
]


def lowest_pins():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    if unbounded := [dependency for dependency in dependencies if ">=" not in dependency]:
        sys.exit(f"Give these a lower bound in pyproject.toml: {', '.join(unbounded)}")
    return [dependency.replace(">=", "==") for dependency in dependencies]


def run(name, command, folder):
    print(f"On the lowest versions: {name}", flush=True)
    settings = {"TRAINSPOTTING_STATE": str(folder / "state")}
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | settings, capture_output=True, text=True, timeout=600
    )
    # A thread or a child process can crash without changing the exit status.
    if done.returncode or "Traceback" in done.stdout + done.stderr:
        sys.exit(f"{done.stdout}{done.stderr}\nThat failed. If a version is too old, raise its bound.")


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder, with_pip=True)
        programs = folder / ("Scripts" if os.name == "nt" else "bin")
        python = programs / "python"
        run("installing", [python, "-m", "pip", "install", "--no-compile", ".", *lowest_pins()], folder)
        run("every import and --help", [python, "-I", "-c", IMPORTS_AND_HELP], folder)
        for command in COMMANDS:
            program, *arguments = command.split()
            run(command, [programs / program, *arguments], folder)


if __name__ == "__main__":
    main()
