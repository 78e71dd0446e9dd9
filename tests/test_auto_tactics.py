"""`auto`'s tactics one by one, their compiled loops, and its tests of the landscape."""

import numpy as np
import pytest
from landscapes import ellipsoid, rastrigin, rotated
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen
from support import bowl, internals

from scipy_deextras import problems
from scipy_deextras._kernel import gaussian, lines
from scipy_deextras._methods.auto.covariance import CovarianceSampler
from scipy_deextras._methods.auto.descent import Descent
from scipy_deextras._methods.auto.evolution import Evolution
from scipy_deextras._methods.auto.hops import Hops
from scipy_deextras._methods.auto.landscape import seems_additive, seems_kinked
from scipy_deextras._methods.auto.lattice import round_along
from scipy_deextras._methods.auto.sweep import Sweep
from scipy_deextras._methods.auto.tactic import sample

seeds = pytest.mark.parametrize("seed", range(2))
BOX = [(-5, 5)] * 4


def finish(kind, func, bounds, seed, size, *settings):
    """Run one tactic to its end; return its best energy and point, and its cost."""
    _, _, search = internals("auto", func, bounds, rng=seed)
    before = search.spent
    tactic = kind(search, sample(search, size), *settings)
    while not tactic.done:
        tactic.step(search)
    return tactic.best.energies[0], tactic.best.x[0], search.spent - before


@seeds
@pytest.mark.parametrize(
    ("kind", "most"), [(Descent, 2000), (CovarianceSampler, 15000)]
)
def test_ill_conditioned_valley(kind, most, seed):
    energy, _, cost = finish(kind, rotated(ellipsoid, 8), [(-5, 5)] * 8, seed, 20)
    assert energy < 1e-10
    assert cost < most


@seeds
@pytest.mark.parametrize("kind", [Descent, CovarianceSampler])
def test_minimum_on_some_bounds(kind, seed):
    _, x, _ = finish(kind, bowl, [(2, 5), (-5, 0), (-5, 5)] * 2, seed, 20)
    assert_allclose(x, [2, 0, 1] * 2, atol=1e-5)


@seeds
def test_sweep_finds_the_best_basin_of_a_separable_function(seed):
    _, x, cost = finish(Sweep, rastrigin, [(-5, 5)] * 10, seed, 1)
    assert_allclose(x, 1.3, atol=0.1)
    assert cost < 1300


@seeds
@pytest.mark.parametrize(("n", "allowance"), [(5, 3000), (20, 20_000), (20, 60_000)])
def test_evolution_converges_within_its_allowance(n, allowance, seed):
    func, bounds = problems.sphere.compiled, [(-6, 4)] * n
    size = Evolution.size_for(internals("auto", func, bounds)[2], allowance)
    energy, _, cost = finish(Evolution, func, bounds, seed, size, allowance)
    assert energy < 1e-4
    assert cost < allowance + 2 * size


@pytest.mark.parametrize("kind", [Descent, CovarianceSampler])
def test_a_search_that_trails_ends_early(kind):
    def with_hole(x):
        return bowl(x) if x.any() else -1

    costs = []
    for func in (bowl, with_hole):
        _, _, search = internals("auto", lambda x, f=func: f(x) ** 3, x0=[0, 0])
        tactic = kind(search, sample(search, 10))
        while not tactic.done:
            tactic.step(search)
        costs.append(search.spent)
    assert costs[1] < costs[0]


def test_widths_alone_learn_the_scales_of_many_variables():
    weights = np.logspace(0, 4, 120)
    options = {"vectorized": True}
    _, _, search = internals(
        "auto", lambda x: weights @ (x - 1) ** 2, [(-5, 5)] * 120, **options
    )
    tactic = CovarianceSampler(search, sample(search, 30))
    while search.best_value > 1e-10:
        tactic.step(search)
        assert search.spent < 1000 * 120
    assert 30 < tactic.width[0] / tactic.width[-1] < 300


@pytest.mark.parametrize(("maxfev", "hasty"), [(4000, True), (40_000, False)])
def test_an_ample_budget_leaves_the_scales_to_the_matrix(maxfev, hasty):
    _, _, search = internals("auto", ellipsoid, BOX, maxfev=maxfev)
    tactic = CovarianceSampler(search, sample(search, 10))
    for _ in range(20):
        tactic.step(search)
    assert (np.ptp(tactic.width) > 0) == hasty


def test_an_integer_keeps_its_spread():
    _, _, search = internals("auto", bowl, BOX, integrality=[True, False] * 2)
    tactic = CovarianceSampler(search, sample(search, 12))
    while not tactic.done:
        tactic.step(search)
    assert (tactic.deviations[::2] >= 0.2).all()
    assert (tactic.deviations[1::2] < 1e-2).all()


def test_a_continuous_coordinate_makes_up_for_the_rounding():
    _, _, search = internals("auto", bowl, [(-9, 9)] * 2, integrality=[False, True])
    members = np.outer(np.arange(-4, 5), [2.0, 1.0])  # The valley is x = 2 y.
    points = np.array([[2.6, 1.3], [-3.6, -1.8]])
    assert_allclose(round_along(search, points, members), [[2, 1], [-4, -2]], atol=1e-3)


def test_every_other_generation_on_integers_is_rounded_and_in_the_box():
    _, _, search = internals("auto", bowl, BOX, integrality=[True, False] * 2)
    method = Evolution(search, sample(search, 30), 1000).method
    usual, rounded = method.plan(search), method.plan(search)
    assert usual.points is None
    assert not (rounded.points[:, ::2] % 1).any()
    assert (np.abs(rounded.points[:, ::2]) <= 5).all()
    assert (rounded.points[:, 1::2] != search.population.x[:, 1::2]).all()


@pytest.mark.parametrize("log_scale", [False, True])
def test_rounding_along_gives_integers_within_the_bounds(log_scale):
    options = {"integrality": True, "log_scale": log_scale}
    _, _, search = internals("auto", bowl, [(1, 6)] * 4, **options)
    rng = np.random.default_rng(0)
    points = rng.uniform(search.lower, search.upper, (200, 4))
    members = points[:20, :1] + 0.01 * points[:20]
    rounded = round_along(search, points, members)
    values = np.exp(rounded) if log_scale else rounded
    assert_allclose(values, values.round(), atol=1e-9)
    assert set(values.round().flat) == {1, 2, 3, 4, 5, 6}


def test_the_compiled_update_is_the_tutorials():
    _, _, search = internals("auto", bowl, BOX)
    tactic = CovarianceSampler(search, sample(search, 10))
    rates, mean, scale = tactic.rates, tactic.mean.copy(), tactic.deviations.copy()
    steps, order = search.rng.standard_normal((10, 4)), search.rng.permutation(10)
    assert_allclose(gaussian.place(tactic, steps), mean + scale * steps)
    tactic.generations = 1
    weighted = gaussian.follow(tactic, steps, steps, order)
    assert gaussian.reshape(tactic, weighted.T @ steps)

    ranked, weights = steps[order], rates.weights.copy()
    shift = weights[:5] @ ranked[:5]
    weights[5:] *= 4 / (ranked[5:] ** 2).sum(axis=1)
    path = np.sqrt(rates.path * (2 - rates.path) * rates.mass) * shift
    covariance = rates.decay * np.eye(4) + rates.rank_one * np.outer(path, path)
    covariance += rates.rank_mu * (ranked.T * weights) @ ranked
    assert_allclose(tactic.mean, mean + scale * shift)
    assert_allclose(tactic.factor, np.linalg.cholesky(covariance))


def test_the_compiled_loops_check_their_shapes():
    _, _, search = internals("auto", bowl, BOX)
    tactic, wrong = CovarianceSampler(search, sample(search, 10)), np.ones((10, 3))
    for call in [
        lambda: gaussian.place(tactic, wrong),
        lambda: gaussian.repairs(wrong, wrong, np.ones(4)),
        lambda: gaussian.follow(tactic, wrong, wrong, np.arange(10)),
        lambda: gaussian.follow(tactic, *np.ones((2, 10, 4)), np.arange(1, 11)),
        lambda: gaussian.reshape(tactic, wrong),
        lambda: gaussian.stretch(tactic, wrong, wrong, np.ones(3)),
        lambda: lines.propose(wrong, wrong, np.ones(3), 0, False),
        lambda: lines.insert(wrong, wrong, np.ones(10), np.ones(3)),
        lambda: lines.along_axes(np.ones(3), np.ones(3), 2, 4),
    ]:
        with pytest.raises(ValueError, match=r"must|expected|no lines"):
            call()


def test_a_line_refines_its_dip_or_splits_its_widest_low_interval():
    positions = np.array([[0.0, 1, 5]] * 3)
    energies = np.array([(positions[0] - 2) ** 2, [1, 1, 1], [np.inf, 1, 0]])
    new, _, refining = lines.propose(positions, energies, np.full(3, 0.5), 0, False)
    assert_allclose(new, [2, 3, 3])
    assert refining == 1
    positions, energies = lines.insert(positions, energies, new, np.zeros(3))
    assert_array_equal([positions[0], energies[0]], [[0, 1, 2, 5], [4, 1, 0, 9]])


@seeds
@pytest.mark.parametrize(
    ("func", "additive"),
    [(rastrigin, True), (ellipsoid, True), (rosen, False), (lambda x: 1.0, False)],
)
def test_sums_are_recognised(func, additive, seed):
    _, _, search = internals("auto", func, BOX, rng=seed)
    assert seems_additive(search, sample(search, 10)) == additive


@seeds
@pytest.mark.parametrize(
    ("func", "kinked"),
    [(rosen, False), (np.sum, False), (lambda x: bowl(x) + abs(x.sum() - 4), True)],
)
def test_kinks_are_recognised(func, kinked, seed):
    _, _, search = internals("auto", func, BOX, rng=seed)
    assert seems_kinked(search, search.evaluate(np.ones((1, 4)))) == kinked


@pytest.mark.parametrize("log_scale", [False, True])
def test_integers_step_to_their_neighbours_within_the_bounds(log_scale):
    options = {"integrality": True, "log_scale": log_scale}
    _, _, search = internals("auto", bowl, [(1, 900)] * 3, **options)
    hops = Hops(search)
    hops.base = search.evaluate(search.encode(np.array([[1.0, 500, 900]])))
    moves = [hops.propose(search, hops.base) for _ in range(30)]
    x = search.decode(np.vstack([points for move, points in moves if move == "step"]))
    assert [set(column) for column in x.T] == [{1, 2}, {499, 500, 501}, {899, 900}]
