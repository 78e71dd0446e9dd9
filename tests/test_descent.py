"""The descent that the polish and the methods share, and its compiled loops."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import (
    LinearConstraint,
    NonlinearConstraint,
    lsq_linear,
    minimize,
    rosen,
    rosen_der,
)
from support import Recorder, bowl, internals

import scipy_deextras as de
from scipy_deextras._engine.checkpoint.packing import Packer, Unpacker
from scipy_deextras._engine.descent.begin import begin_walk, finish_walk
from scipy_deextras._kernel import slopes
from scipy_deextras._kernel.polytope import nearest_point

seeds = pytest.mark.parametrize("seed", range(3))


def begin(func, bounds, x0, **options):
    _, _, search = internals("jso", func, bounds, population_size=6, **options)
    start = search.evaluate([x0])
    return search, begin_walk(search, start, search.upper - search.lower, 0.1)


def descend(func, bounds, x0, most=np.inf, **options):
    """Return the end of one descent, its energy, and the points that it took."""
    search, walk = begin(func, bounds, x0, **options)
    before = search.spent
    finish_walk(search, walk, most, thorough=True)
    return walk.best.x[0], walk.best.energies[0], search.spent - before


def test_differences_stay_in_the_box_and_are_exact_for_parabolas():
    x, columns = np.array([0.0, 0.5, 0.5, 1.0]), np.array([0, 1, 3], dtype=np.intp)
    lower, upper, weights = np.zeros(4), np.ones(4), np.array([1.0, 2, 3, 4])
    found, bends = np.zeros((2, 1, 4))

    def gradient(central, undefined=()):
        probes = slopes.axis_probes(x, columns, np.full(4, 0.1), lower, upper, central)
        assert ((lower <= probes) & (probes <= upper)).all()
        values = (probes**2 @ weights)[:, np.newaxis]
        values[list(undefined)] = np.inf
        level, units = np.array([x**2 @ weights]), np.full(4, 10.0)
        slopes.differences(x, level, columns, probes, values, units, found, bends)
        return found[0]

    assert_allclose(gradient(False), [1, 22, 0, 76])
    assert_allclose(gradient(True), [0, 20, 0, 80], atol=1e-9)
    assert_allclose(bends[0], [200, 400, 0, 800])
    # From now on the second derivatives correct a single probe.
    assert_allclose(gradient(True, [1]), [0, 20, 0, 80], atol=1e-9)
    assert_allclose(gradient(False, [1]), [0, np.nan, 0, 80], atol=1e-9)


@pytest.mark.parametrize("flattest", [False, True])
def test_two_loop_recursion_is_the_bfgs_update(flattest):
    rng = np.random.default_rng(0)
    steps, vector = rng.standard_normal((4, 6)), rng.standard_normal(6)
    changes, ones = steps * np.arange(1, 7), np.ones(6)
    rises = (steps * changes).sum(axis=1)
    scale = rises[-1] / (changes[-1] @ changes[-1])
    inverse = np.eye(6) * (max((steps**2).sum(axis=1) / rises) if flattest else scale)
    for s, y in zip(steps, changes, strict=True):
        projection = np.eye(6) - np.outer(s, y) / (s @ y)
        inverse = projection @ inverse @ projection.T + np.outer(s, s) / (s @ y)
    move, slope, _ = slopes.newton_move(
        steps, changes, flattest, vector, 9 * ones, -99 * ones, 99 * ones, ones, 0.1
    )
    assert_allclose(move, -inverse @ vector)
    assert slope == pytest.approx(vector @ move)
    if not flattest:
        matrix = slopes.inverse_hessian_times(steps, changes, np.eye(6), ones)
        assert_allclose(matrix, inverse)


def test_the_compiled_loops_check_their_shapes():
    x, columns, rows = np.zeros(2), np.array([2], dtype=np.intp), np.zeros((1, 2))
    with pytest.raises(ValueError, match="columns must lie"):
        slopes.axis_probes(x, columns, x, x, x, False)
    with pytest.raises(ValueError, match="values for each probe"):
        slopes.differences(x, x, columns, rows, rows, x, rows, rows)
    with pytest.raises(ValueError, match="must both have shape"):
        slopes.inverse_hessian_times(rows, np.zeros((1, 3)), rows, x)
    with pytest.raises(ValueError, match="M bounds of each kind"):
        nearest_point(x, rows, x, x)


@pytest.mark.parametrize("seed", range(20))
def test_the_nearest_point_meets_the_conditions_of_optimality(seed):
    rng = np.random.default_rng(seed)
    rows = rng.standard_normal((25, 6)) * rng.lognormal(0, 3, (25, 1))
    rows[1], rows[2], rows[3] = rows[0], rows[0] - 3 * rows[4], 0
    values, norms = rows @ rng.standard_normal(6), np.abs(rows).sum(axis=1)
    slack = rng.choice([0.1, 1, np.inf], (2, 25)) * (norms + 1e-9)
    slack[:, :5] = 0
    low, high, target = values - slack[0], values + slack[1], 9 * rng.normal(size=6)
    z, multipliers, met = nearest_point(target, rows, low, high)
    assert met
    assert_allclose(z - target, multipliers @ rows, atol=1e-9)
    bound = np.where(multipliers > 0, low, high)
    aims = np.where(multipliers == 0, np.clip(rows @ z, low, high), bound)
    assert (np.abs(rows @ z - aims) <= 1e-12 * norms).all()


def test_contradictory_rows_are_reported():
    low, high = np.array([2.0, -np.inf]), np.array([np.inf, 1.0])
    assert not nearest_point(np.zeros(2), np.ones((2, 2)), low, high)[2]


@seeds
@pytest.mark.parametrize("gradient", [False, True])
def test_ill_conditioned_quadratic_with_many_active_bounds(seed, gradient):
    rng = np.random.default_rng(seed)
    matrix = np.logspace(0, 2.5, 12)[:, np.newaxis] * rng.standard_normal((12, 12))
    right = matrix @ rng.uniform(-2, 2, 12)
    x, _, _ = descend(
        lambda x: np.sum((matrix @ x - right) ** 2),
        [(-1, 1)] * 12,
        np.zeros(12),
        jac=(lambda x: 2 * (matrix @ x - right) @ matrix) if gradient else None,
    )
    assert_allclose(x, lsq_linear(matrix, right, (-1, 1), "bvls").x, atol=1e-4)


@pytest.mark.parametrize("together", [False, True])
def test_with_a_gradient_it_is_about_as_frugal_as_lbfgsb(together):
    ours = theirs = 0
    for x0 in np.random.default_rng(0).uniform(0, 2, (5, 10)):
        func = (lambda x: (rosen(x), rosen_der(x))) if together else rosen
        _, energy, cost = descend(func, [(-2, 2)] * 10, x0, jac=together or rosen_der)
        assert energy < 1e-16
        ours += cost
        theirs += minimize(rosen, x0, jac=rosen_der, method="L-BFGS-B", tol=1e-16).nfev
    assert ours < 1.2 * theirs


def test_five_gains_in_a_row_within_the_noise_end_a_walk(monkeypatch):
    search, walk = begin(rosen, [(-5, 5)] * 4, [-1.2, 1, -1.2, 1])
    # The measured noise is always half of the last gain, so that steps still succeed.
    review = walk._review
    monkeypatch.setattr(walk, "_review", lambda *a: review(*a[:3], walk.gain / 2, True))
    finish_walk(search, walk, np.inf, thorough=True)
    assert (walk.iterations, walk.done) == (5, True)
    assert walk.gain > 1e-3


def test_variables_without_effect_cost_little():
    def func(x):
        return rosen(x[:2])

    _, energy, cost = descend(func, [(-2, 2)] * 8, np.zeros(8))
    assert energy < 1e-16
    assert cost < 50 * 8


@pytest.mark.parametrize("digits", [6, 17])
@pytest.mark.parametrize(
    "constraints", [(), NonlinearConstraint(lambda x: x @ x, -np.inf, 2)]
)
def test_a_walk_can_be_saved_after_any_iteration(constraints, digits):
    def func(x):
        return float(f"{rosen(x) + 1:.{digits}g}")

    problem = func, [(-2, 2)] * 3, [1.9, 0, 1.5]
    x, _, cost = descend(*problem, constraints=constraints)
    search, walk = begin(*problem, constraints=constraints)
    before = search.spent
    while not walk.done:
        packer = Packer()
        tree = packer.pack(walk)
        walk = Unpacker(packer.arrays).unpack(tree)
        finish_walk(search, walk, 1, thorough=True)
    assert_array_equal(walk.best.x[0], x)
    assert search.spent - before == cost


@pytest.mark.parametrize("constrained", [False, True])
def test_memory_is_in_proportion_to_the_variables(constrained):
    n = 3000
    a = np.linspace(-1, 1, n)
    limit = LinearConstraint(np.ones(n), ub=-0.1 * n) if constrained else ()
    search, walk = begin(
        lambda x: (x - a) @ (x - a), [(-2, 2)] * n, -np.ones(n), constraints=limit
    )
    tracemalloc.start()
    try:
        finish_walk(search, walk, 2.5 * n, thorough=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_allclose(walk.best.x[0], a - 0.1 * constrained, atol=1e-4)
    assert peak < 8 * n * n


@seeds
@pytest.mark.parametrize("lower", [-np.inf, 1])
def test_from_an_infeasible_start_the_objective_sees_only_feasible_points(seed, lower):
    func = Recorder(np.sum)
    constraints = [
        NonlinearConstraint(lambda x: x @ x, lower, 1),
        LinearConstraint(np.eye(4)[:2], -0.1),
    ]
    x0 = np.random.default_rng(seed).uniform(-5, -1, 4)
    x, _, _ = descend(func, [(-5, 5)] * 4, x0, constraints=constraints)
    assert_allclose(x, [-0.1, -0.1, -0.7, -0.7], atol=1e-4)
    assert x.sum() == pytest.approx(-1.6, abs=2e-8)
    points = np.array(func.points)
    squares = (points**2).sum(axis=1)
    assert (points[:, :2] >= -0.1).all()
    assert ((lower - 1e-8 <= squares) & (squares <= 1 + 1e-8)).all()


def test_the_polish_does_not_bounce_around_a_kink_for_long():
    def kinked(x):
        return np.abs(np.cumsum(x - 1)).sum()

    options = {"constraints": NonlinearConstraint(np.sum, -9, 1), "maxiter": 3}
    runs = [de.jso(kinked, [(-5, 5)] * 5, rng=seed, **options) for seed in range(4)]
    assert_allclose([run.fun for run in runs], 4, atol=1e-6)
    assert np.mean([run.ncev for run in runs]) < 2300


def test_a_narrow_gap_between_two_inequalities():
    shell = NonlinearConstraint(lambda x: [x @ x - 3, 3 - x @ x], -np.inf, 1e-6)
    x, _, _ = descend(np.sum, [(-5, 5)] * 3, [3, -1, 0], constraints=shell)
    assert_allclose(x, -1, atol=1e-5)


def test_contradictory_constraints_end_the_walk_soon():
    apart = NonlinearConstraint(lambda x: [bowl(x), bowl(x - 3)], -np.inf, 1)
    _, energy, cost = descend(bowl, [(-5, 5)] * 2, [-4, 2], constraints=apart)
    assert energy == np.inf
    assert cost < 1000


def test_many_variables_on_a_simplex():
    n = 700
    a, weights = np.linspace(-1, 1, n), np.linspace(1, 9, n)
    expected = np.maximum(a - 2 / weights, 0)
    x, _, _ = descend(
        lambda x: weights @ (x - a) ** 2,
        [(0, 1)] * n,
        np.full(n, 0.5),
        most=60,
        jac=lambda x: 2 * weights * (x - a),
        constraints=LinearConstraint(np.ones(n), expected.sum(), expected.sum()),
    )
    assert_allclose(x, expected, atol=1e-6)
