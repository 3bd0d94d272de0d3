"""How a command ends when the railway refuses its request."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from deploy.console.refusal import printable
from deploy.remote.client import Client, RequestError


@contextmanager
def client_or_exit(address: str | None, key: Path | None, advice: str = "") -> Iterator[Client]:
    """A RequestError is printed, with `advice` after it, and gives exit status 1."""
    with Client(address, key) as client:
        try:
            yield client
        except RequestError as error:
            print(printable(f"error: {error} {advice}".rstrip()), file=sys.stderr)
            raise typer.Exit(1) from None
