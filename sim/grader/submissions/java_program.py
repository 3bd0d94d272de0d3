"""Finds the Java program in a submission, and the commands that compile and start it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from sim.grader.submissions.unpacking import SetupError

CLASSES = "graded-classes"

# These halve the processor time and the memory of a short-lived or sleepy Java machine.
_LIGHT_MACHINE = ("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")
_USUAL_MAIN_CLASSES = ("Main", "Lab1")
_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_MAIN_METHOD = re.compile(r"\bvoid\s+main\s*\(")
_PACKAGE = re.compile(r"^\s*package\s+([\w.]+)\s*;", re.MULTILINE)
_STARTS_A_PROCESS = re.compile(r"\.exec\s*\(|\bProcessBuilder\b")


@dataclass(frozen=True)
class JavaProgram:
    main_file: Path
    main_class: str
    source_roots: tuple[Path, ...]
    """The folder of the main class's top package, and that of the lab's client if it is elsewhere."""
    compiled_client: tuple[Path, ...]
    """The folder of the lab's client, if it came without its sources."""
    jars: tuple[Path, ...]
    stdio: bool
    """The lab's older skeleton talks on its own standard input and output, and takes no map."""
    notes: tuple[str, ...]

    def compile_commands(self, folder: Path) -> list[list[str]]:
        """The lab's own way, and then ways that also find libraries, and classes in files of other names."""
        siblings = sorted(self.main_file.parent.glob("*.java"))
        ways: list[tuple[list[Path], tuple[Path, ...]]] = [([self.main_file], ()), (siblings, ())]
        if self.jars:
            ways.append(([self.main_file], self.jars))
        return [self._javac(folder, files, jars) for files, jars in ways]

    def _javac(self, folder: Path, files: list[Path], jars: tuple[Path, ...]) -> list[str]:
        return [
            *("javac", *(f"-J{option}" for option in _LIGHT_MACHINE), "-encoding", "UTF-8", "-proc:none"),
            *("-nowarn", "-sourcepath", _search_path(folder, *self.source_roots), "-d", CLASSES),
            *("-cp", _search_path(folder, folder / CLASSES, *self.compiled_client, *jars)),
            *(_relative(file, folder) for file in files),
        ]

    def run_command(self, folder: Path) -> tuple[str, ...]:
        """Call this once the program is built, since a build may put its classes anywhere."""
        name = Path(*self.main_class.split(".")).with_suffix(".class")
        built = min(folder.rglob(name.as_posix()), key=lambda path: len(path.parts), default=None)
        if built is None:
            raise SetupError(
                f"The build made no {name.as_posix()}. Name the command that starts it, after `--`."
            )
        class_path = _search_path(
            folder, built.parents[len(name.parts) - 1], *self.compiled_client, *self.jars
        )
        arguments = ("{speed1}", "{speed2}", "{tick}")
        return (
            "java",
            *_LIGHT_MACHINE,
            "-cp",
            class_path,
            self.main_class,
            *(() if self.stdio else ("{map}",)),
            *arguments,
        )


def find_java_program(root: Path, map_file: Path) -> JavaProgram | None:
    """A repository may hold other labs and old copies, so this takes the likeliest program near the map."""
    code = {path: _code_in(path) for path in sorted(root.rglob("*.java")) if path.is_file()}
    mains = [path for path in code if _MAIN_METHOD.search(code[path])]
    if not mains:
        return None
    roots = {path: _source_root(path, code[path], root) for path in code}
    clients = [roots[path] for path in code if path.name == "TSimInterface.java"]

    def merit(path: Path) -> tuple[int, ...]:
        knows_tsim = "tsim" in code[path].lower() or roots[path] in clients
        usual = [path.stem == name for name in _USUAL_MAIN_CLASSES]
        return knows_tsim, _shared_depth(path, map_file), *usual, roots[path] in clients, -len(path.parts)

    main = max(mains, key=merit)
    client = max(
        clients, key=lambda path: (path == roots[main], _shared_depth(path, main)), default=roots[main]
    )
    source_roots = tuple(dict.fromkeys([roots[main], client]))
    own = "\n".join(text for path, text in code.items() if roots[path] in source_roots)
    compiled = (
        []
        if clients
        else sorted(root.rglob("TSim/TSimInterface.class"), key=lambda path: len(path.parts))[:1]
    )
    uses_own_streams = "System.in" in own or bool(compiled)
    package = _PACKAGE.search(code[main])
    others = ", ".join(path.relative_to(root).as_posix() for path in mains if path != main)
    return JavaProgram(
        main,
        f"{package[1]}.{main.stem}" if package else main.stem,
        source_roots,
        tuple(path.parents[1] for path in compiled),
        tuple(sorted(root.rglob("*.jar"))),
        uses_own_streams and not _STARTS_A_PROCESS.search(own),
        (f"The program {main.relative_to(root).as_posix()} was graded, and not {others}.",) if others else (),
    )


def _code_in(path: Path) -> str:
    return _COMMENT.sub(lambda found: found[1] or " ", path.read_text(encoding="utf-8", errors="replace"))


def _source_root(path: Path, code: str, root: Path) -> Path:
    package = _PACKAGE.search(code)
    names = tuple(package[1].split(".")) if package else ()
    in_its_folder = names and path.parent.relative_to(root).parts[-len(names) :] == names
    return path.parents[len(names) if in_its_folder else 0]


def _shared_depth(one: Path, other: Path) -> int:
    return len(Path(os.path.commonpath([one, other])).parts)


def _search_path(folder: Path, *places: Path) -> str:
    return os.pathsep.join(_relative(place, folder) for place in places)


def _relative(path: Path, folder: Path) -> str:
    """Reports show these paths. A name that begins with `-` or `@` must not pass for an option."""
    name = os.path.relpath(path, folder)
    return f".{os.sep}{name}" if name.startswith(("-", "@")) else name
