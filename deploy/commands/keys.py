from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Role(StrEnum):
    PLANT = "plant"
    OPERATOR = "operator"
    OBSERVER = "observer"


def keys(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the controller's keys are kept.")],
    add: Annotated[
        str | None, typer.Option(metavar="NAME", help="Add one more key to an existing set.")
    ] = None,
    role: Annotated[Role, typer.Option(help="What the added key may do.")] = Role.OBSERVER,
) -> None:
    """Make the keys for a bus that reaches other machines: the controller's, and one for each role."""
    from bus.wire.key_files import ALLOW_LIST, make_client_key, make_controller_key
    from deploy.console.refusal import printable

    if add is None:
        made = [make_controller_key(folder), *(make_client_key(folder, it.value, it.value) for it in Role)]
    else:
        made = [make_client_key(folder, add, role.value)]
    for path in made:
        print(printable(f"Wrote {path}"))
    print(printable(f"Give each process its own with --key. {folder / ALLOW_LIST} lists who may connect."))
