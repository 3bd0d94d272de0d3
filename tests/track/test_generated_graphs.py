"""Whatever graph `check` accepts runs with no incident and no alarm, and every train makes trips."""

import pytest

from tests.generated_graphs import KINDS, generate, refusal_or_run


def refusals_among(seeds):
    return [str(problems[0]) for seed in seeds if (problems := refusal_or_run(generate(seed)))]


def test_two_of_each_kind():
    seeds = range(2 * len(KINDS))
    assert len(refusals_among(seeds)) < len(seeds) / 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_many_of_a_kind(kind):
    seeds = range(list(KINDS).index(kind), 30 * len(KINDS), len(KINDS))
    # Random joints often leave a train no way to its stations.
    assert len(refusals_among(seeds)) < len(seeds) * (0.8 if kind == "tangle" else 0.4)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(41, id="a short timed order is replaced before it ends"),
        pytest.param(88, id="face to face on one track, and the leader turns"),
    ],
)
def test_cases_that_once_failed(seed):
    assert not refusal_or_run(generate(seed))
