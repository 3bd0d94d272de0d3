from contextlib import ExitStack

import pytest

from actors.testing import Probe


@pytest.fixture(params=["rules", "pykka actor"])
def embody(request):
    """Each test that uses this runs twice: on the bare rules, and on the same rules as a running actor."""
    with ExitStack() as stack:
        yield lambda rules: rules if request.param == "rules" else stack.enter_context(Probe(rules))
