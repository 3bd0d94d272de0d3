"""What some tests need from outside the repository."""

import os
from pathlib import Path

import pytest

REFERENCE = Path(__file__).resolve().parents[2] / "shared"


def need(present, what):
    """Skip the test where `what` is absent. CI sets TRAINSPOTTING_NO_SKIPS, and then it fails."""
    if present:
        return
    if os.environ.get("TRAINSPOTTING_NO_SKIPS"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"needs {what}")


def reference(name):
    """The path of other people's maps or recordings, which are kept beside the repository."""
    path = REFERENCE / name
    need(path.exists(), f"the reference data {name}, which is not distributed with the project")
    return path
