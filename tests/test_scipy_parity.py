"""differential_evolution beside SciPy's."""

import inspect

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.stats import fisher_exact, mannwhitneyu
from support import BOX, bowl

import scipy_deextras as de

TWELVE = [
    mutation + crossover
    for mutation in [
        "best1",
        "best2",
        "rand1",
        "rand2",
        "randtobest1",
        "currenttobest1",
    ]
    for crossover in ("bin", "exp")
]


def test_defaults_are_scipys():
    ours = inspect.signature(de.differential_evolution).parameters
    theirs = inspect.signature(scipy.optimize.differential_evolution).parameters
    for name, parameter in theirs.items():
        assert ours[name].default == parameter.default


def test_fields_and_their_types_are_scipys():
    options = {
        "constraints": scipy.optimize.LinearConstraint([1, 1], ub=1),
        "maxiter": 3,
    }
    ours = de.differential_evolution(bowl, BOX, polish=False, seed=0, **options)
    theirs = scipy.optimize.differential_evolution(
        bowl, BOX, polish=False, seed=0, **options
    )
    for name, value in theirs.items():
        assert (type(ours[name]), np.shape(ours[name])) == (
            type(value),
            np.shape(value),
        )
    assert ours.message == theirs.message


def compare(problem, dimension, runs, **options):
    """The success rates and the counts must pass for samples of one distribution."""

    def sample(optimizer):
        # The offset lets the relative tolerance end a run.
        results = [
            optimizer(
                lambda x: problem(x) + 1,
                problem.bounds(dimension),
                seed=seed,
                **options,
            )
            for seed in range(runs)
        ]
        solved = sum(r.fun - 1 < problem.minimum(dimension) + 0.1 for r in results)
        return [solved, runs - solved], [r.nfev for r in results]

    our_tally, our_counts = sample(de.differential_evolution)
    their_tally, their_counts = sample(scipy.optimize.differential_evolution)
    assert fisher_exact([our_tally, their_tally]).pvalue > 1e-3
    assert mannwhitneyu(our_counts, their_counts).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("strategy", TWELVE)
def test_strategies_converge_as_scipys_do(strategy):
    compare(de.problems.sphere, 3, 25, strategy=strategy, popsize=6, polish=False)


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_success_rate_is_scipys(updating):
    compare(de.problems.rastrigin, 2, 100, popsize=8, updating=updating)


@pytest.mark.slow
@pytest.mark.parametrize("updating", ["immediate", "deferred"])
@pytest.mark.parametrize("strategy", TWELVE)
def test_many_runs(strategy, updating):
    options = {"strategy": strategy, "updating": updating, "polish": False}
    compare(de.problems.rastrigin, 2, 500, popsize=8, **options)


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_callable_strategy(updating):
    candidates = []

    def strategy(candidate, population, rng=None):
        candidates.append(candidate)
        assert bowl(population[0]) == bowl(population.T).min()
        assert (population[:, 1] == 3).all()
        first, second = population[rng.choice(len(population), 2, replace=False)]
        trial = population[0] + 0.8 * (first - second)
        population[:] = np.nan
        return trial

    result = de.differential_evolution(
        bowl, [(-5, 5), (3, 3), (-5, 5)], strategy=strategy, updating=updating, rng=0
    )
    assert_allclose(result.x, [1, 3, 1], atol=1e-5)
    assert candidates == list(range(30)) * result.nit


def test_callable_strategy_of_the_wrong_shape():
    with pytest.raises(RuntimeError, match="strategy must have signature"):
        de.differential_evolution(bowl, BOX, strategy=lambda *_, rng: np.zeros(3))
