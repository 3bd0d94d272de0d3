from pathlib import Path
from typing import Annotated

import typer

from track.errors import InputError, Problem

_PACKAGE = Path(__file__).parents[1]
_SOURCES = (_PACKAGE / "example_files", _PACKAGE.parent / "examples")
"""Where a wheel has the examples, and where a clone has them."""


def examples(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="It is made if it does not exist.")],
) -> None:
    """Write out the example railways, gateway and Java program. No file is overwritten."""
    from deploy.console.refusal import printable

    source = next(it for it in _SOURCES if it.is_dir())
    files = {
        folder / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.is_file() and path.suffix not in (".pyc", ".class")
    }
    try:
        new = {path: content for path, content in files.items() if not path.exists()}
        changed = [path for path in files if path not in new and path.read_bytes() != files[path]]
        if changed:
            cause, remedy = "This file differs from the example.", "Move it away, or name another folder."
            raise InputError(Problem(cause, remedy, str(path)) for path in changed)
        for path, content in new.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
            print(printable(f"Wrote {path}"))
    except OSError as error:
        cause, remedy = f"The examples cannot be written: {error.strerror}.", "Name another folder."
        raise InputError(Problem(cause, remedy, str(error.filename or folder))) from error
    if not new:
        print(printable(f"{folder} has all the examples already."))
