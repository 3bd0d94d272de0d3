import pytest

from tests.end_to_end.processes import Shell


@pytest.fixture
def shell():
    with Shell() as shell:
        yield shell
