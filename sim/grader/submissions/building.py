"""Builds the copy of a submission, and says how to start it."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sim.grader.running.process_tree import ProcessTree
from sim.grader.running.setup_problems import quote_output
from sim.grader.submissions.java_program import CLASSES, JavaProgram, find_java_program
from sim.grader.submissions.map_choice import choose_map
from sim.grader.submissions.source_fixes import fix_sources
from sim.grader.submissions.unpacking import SetupError
from track.errors import InputError, Problem
from track.grid import TrackMap

_BUILD_LIMIT_S = 180
_BUILD_FILES = ("Makefile", "makefile", "pom.xml", "build.gradle", "build.gradle.kts", "build.xml")


@dataclass(frozen=True)
class Recipe:
    """How to build and start each submission. What is left empty is worked out for a Java program."""

    map_name: str = "Lab1.map"
    build: tuple[str, ...] = ()
    command: tuple[str, ...] = ()
    stdio: bool = False

    def check_programs(self) -> None:
        """A program that the teacher's machine lacks is not the fault of any submission."""
        for program in (
            *(self.build[:1] or (() if self.command else ("javac",))),
            *(self.command[:1] or ("java",)),
        ):
            if Path(program).name == program and not shutil.which(program):
                remedy = "Install it, or name another with --build or after `--`. A JDK has javac and java."
                raise InputError(Problem("This program is not on the PATH.", remedy, program))


@dataclass(frozen=True)
class BuiltSubmission:
    folder: Path
    command: tuple[str, ...]
    stdio: bool
    map_name: str
    track: TrackMap
    notes: tuple[str, ...]


def build_submission(root: Path, recipe: Recipe, original: TrackMap) -> BuiltSubmission:
    map_file, track, notes = choose_map(root, recipe.map_name, original)
    map_name = map_file.relative_to(root).as_posix()
    if not track.trains:
        raise SetupError(
            f"No train stands on the track of {map_name}. Start again from the map as handed out."
        )
    notes += fix_sources(root)
    program = find_java_program(root, map_file)
    folder = _project_folder(root, map_file, program, recipe)
    if recipe.build:
        _run_build([recipe.build], folder)
    elif program:
        (folder / CLASSES).mkdir(exist_ok=True)
        _run_build(program.compile_commands(folder), folder)
    if recipe.command:
        return BuiltSubmission(folder, recipe.command, recipe.stdio, map_name, track, tuple(notes))
    if program is None:
        raise SetupError("The submission has no Java source with a main method. Hand in the whole program.")
    stdio = recipe.stdio or program.stdio
    return BuiltSubmission(
        folder, program.run_command(folder), stdio, map_name, track, (*notes, *program.notes)
    )


def _project_folder(root: Path, map_file: Path, program: JavaProgram | None, recipe: Recipe) -> Path:
    """Where the authors would stand to build it: by the file that the recipe needs, or by map and sources."""
    inner = Path(os.path.commonpath([map_file.parent, *(program.source_roots[:1] if program else ())]))
    named = [word for word in (*recipe.build, *recipe.command) if not os.path.isabs(word)]  # noqa: PTH117
    needed = [*named, *(_BUILD_FILES if recipe.build else ())]
    around = [folder for folder in (inner, *inner.parents) if folder.is_relative_to(root)]
    # Unlike that of Path, this test does not raise on a word that is too long to be a file's name.
    holding = (folder for folder in around if any(os.path.isfile(folder / name) for name in needed))  # noqa: PTH113
    return next(holding, inner)


def _run_build(alternatives: Sequence[Sequence[str]], folder: Path) -> None:
    """The first command that succeeds is enough. If none does, the first one's complaint counts."""
    failures = []
    for command in alternatives:
        try:
            return _run(command, folder)
        except SetupError as error:
            failures.append(error)
    raise failures[0]


def _run(command: Sequence[str], folder: Path) -> None:
    processes = ProcessTree(os.environ, folder)
    try:
        build = processes.start(command, stdin=subprocess.DEVNULL, stdout=processes.output_fd)
        status = build.wait(_BUILD_LIMIT_S)
    except OSError as error:
        raise SetupError(f"The build cannot start {command[0]}: {error.strerror}.") from None
    except subprocess.TimeoutExpired:
        raise SetupError(f"The build had not ended after {_BUILD_LIMIT_S} s.", processes.output) from None
    finally:
        processes.end()
    if status:
        said = quote_output(f"{processes.first_output}\n{processes.output}")
        raise SetupError(f"The build failed.{said}", processes.first_output)
