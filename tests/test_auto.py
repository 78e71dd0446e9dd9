"""`auto`: its schedule, its stop, its result, and awkward problems."""

import time
import tracemalloc

import numpy as np
import pytest
from landscapes import rastrigin, rotated
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, NonlinearConstraint, rosen
from support import BOX, Recorder, assert_same_run, bowl, internals, rugged

import scipy_deextras as de
from scipy_deextras import problems
from scipy_deextras._methods.auto import evolution
from scipy_deextras._methods.auto.agreement import Agreement
from scipy_deextras._methods.auto.restart import Restart


def kinked(x):
    return rugged(x) + 30 * abs(x[0] + x[1] + x[2] - 1)


seeds = pytest.mark.parametrize("seed", range(2))


def test_only_independent_searches_agree_and_a_better_minimum_resets_the_count():
    _, _, search = internals("auto", lambda x: (x[0] ** 2 - 1) ** 2 - 500 * (x[0] == 4))
    tally = Agreement(search)

    def enter(x, independent=True):
        return tally.enter(search, search.evaluate([[x, 0]]), independent), tally.count

    assert enter(1) == (True, 1)
    assert enter(1, independent=False) == (False, 1)
    assert enter(-1) == (False, 2)  # Another place, but as low.
    assert enter(0) == (False, 2)
    assert enter(4) == (True, 1)


def test_stops_by_itself_when_restarts_agree():
    results = [de.auto(rastrigin, [(-5, 5)] * 3, rng=seed) for seed in range(5)]
    for result in results:
        assert result.success
        assert result.fun < 1e-10
        assert 3 <= result.agreeing_restarts <= result.restarts
    assert np.median([result.nfev for result in results]) < 5000 * 3


@seeds
def test_an_easy_problem_is_cheap(seed):
    func = rotated(lambda x: np.arange(1, 7) @ x**2, 6)
    result = de.auto(func, [(-5, 5)] * 6, maxiter=35, rng=seed)
    assert result.success
    assert result.nfev <= 400 * 6
    assert_allclose(result.xl, np.ones((1, 6)), atol=1e-6)


@seeds
def test_descents_that_see_no_slope_do_not_make_a_problem_easy(seed):
    def func(x):
        return min(0, bowl(x + 2) - 9) + 20 * min(0, bowl(x - 2) - 1)

    assert de.auto(func, [(-5, 5)] * 2, rng=seed).fun == pytest.approx(-20)


@seeds
def test_equal_minima_are_all_listed_and_do_not_prolong_the_run(seed):
    def himmelblau(x):
        return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2

    result = de.auto(himmelblau, [(-5, 5)] * 2, agreement=25, rng=seed)
    expected = [[-3.7793, -3.2832], [-2.8051, 3.1313], [3, 2], [3.5844, -1.8481]]
    assert_allclose(sorted(result.xl.tolist()), expected, atol=1e-4)
    assert de.auto(himmelblau, [(-5, 5)] * 2, rng=seed).nfev < 500 * 2


def test_minima_are_distinct_sorted_and_in_the_users_variables():
    def func(x):
        return rastrigin(np.array([np.log(x[0]), x[2]])) + x[1]

    bounds = [(0.1, 100), (7, 7), (-2, 3)]
    result = de.auto(func, bounds, log_scale=[True, False, False], rng=0)
    assert_array_equal(result.xl[0], result.x)
    assert (np.diff(result.funl) >= 0).all()
    assert_allclose([func(x) for x in result.xl], result.funl)
    offsets = np.column_stack([np.log(result.xl[:, 0]), result.xl[:, 2]]) - 1.3
    assert len(np.unique(offsets.round(), axis=0)) == len(offsets) > 3
    # The box cuts the outermost basins, whose minima are then on its faces.
    faces = np.array([[np.log(0.1), -2], [np.log(100), 3]]) - 1.3
    assert_allclose(offsets, offsets.round().clip(*faces), atol=0.1)


def test_no_finite_value_is_no_minimum():
    result = de.auto(lambda x: np.nan, BOX, maxfev=200, rng=0)
    assert (result.xl.shape, result.funl.shape) == ((0, len(BOX)), (0,))
    assert result.agreeing_restarts == 0


def test_with_a_gradient_hops_get_a_larger_share():
    def gradient(x):
        return 2 * (x - 1.3) + 20 * np.pi * np.sin(2 * np.pi * (x - 1.3))

    costs = []
    for jac in (None, gradient):
        options = {"jac": jac, "maxfev": 1500}
        solver, auto, _ = internals("auto", rastrigin, [(-5, 5)] * 8, **options)
        while not solver.done:
            solver.step()
        costs.append(auto.schedule.costs["hop"])
    assert costs[1] > 2 * costs[0]


def test_asking_for_more_agreement_costs_more():
    usual = de.auto(rastrigin, BOX, rng=0)
    wanted = 2 * usual.agreeing_restarts
    careful = de.auto(rastrigin, BOX, rng=0, agreement=wanted)
    assert careful.agreeing_restarts >= wanted
    assert careful.nfev > usual.nfev
    with pytest.raises(ValueError, match="agreement must be an integer of at least 1"):
        de.auto(bowl, BOX, agreement=0)


def test_no_agreement_is_no_success():
    def scramble(x):
        return np.sin(1e9 * x[0] * x[1]) + np.sin(1e9 * x[0]) + np.sin(1e9 * x[1])

    result = de.auto(scramble, BOX, maxfev=3000, rng=0)
    assert (result.success, result.status) == (False, de.Status.MAXFEV)
    assert result.agreeing_restarts == 1
    assert "used up. The best minimum was found only once" in result.message


def test_uses_a_whole_budget_with_every_tactic():
    result = de.auto(rastrigin, BOX, maxfev=10_000, polish=False, history=True, rng=0)
    assert (result.nfev, result.success) == (10_000, True)
    assert result.message.endswith(f"found {result.agreeing_restarts} times.")
    history = result.history
    assert set(history["tactic"]) == {0, 1, 2, 3}
    assert set(np.diff(history["restart"])) == {0, 1}
    assert (history["restart_best"] >= history["best"]).all()
    assert history["restart_best"].min() == pytest.approx(result.fun, abs=1e-9)


def test_uses_all_of_maxtime():
    start = time.perf_counter()
    result = de.auto(bowl, BOX, maxtime=0.3, polish=False, rng=0)
    assert time.perf_counter() - start >= 0.3
    assert result.fun < 1e-10


def test_a_vast_budget_does_not_delay_the_target():
    func = rotated(problems.rastrigin, 3)
    result = de.auto(func, [(-5, 5)] * 3, maxfev=10**12, target=1e-8, rng=0)
    assert result.nfev < 100_000


def test_resumes_exactly_from_within_every_tactic(tmp_path):
    options = {"bounds": [(-5, 5)] * 2, "maxfev": 8000, "history": True, "rng": 0}
    whole = de.auto(rugged, **options)
    for tactic in range(4):
        generations = 1 + np.flatnonzero(whole.history["tactic"] == tactic)
        saving = {"checkpoint": tmp_path / f"{tactic}.npz", "resume": True}
        with de.Solver("auto", rugged, **options, **saving) as solver:
            for _ in range(generations[0]):
                solver.step()
        assert_same_run(whole, de.auto(rugged, **options, **saving))


@pytest.mark.parametrize("kind", ["lsrtde", "hop"])
def test_resumes_exactly_from_within_later_searches(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(evolution, "LSRTDE_DIMENSION", 3)
    monkeypatch.setattr(evolution, "LSRTDE_ALLOWANCE", 1000)
    options = {"bounds": [(-5, 5)] * 3, "maxfev": 8000, "history": True, "rng": 0}
    whole = de.auto(kinked, **options)
    options |= {"checkpoint": tmp_path / "run.npz", "resume": True}
    solver, auto, _ = internals("auto", kinked, polish=True, **options)
    wanted = "evolution" if kind == "lsrtde" else kind
    with solver:
        while not any(restart.kind == wanted for restart in auto.running):
            assert not solver.done
            solver.step()
    assert_same_run(whole, de.auto(kinked, **options))


@pytest.mark.parametrize(
    ("factor", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e6), (1e-200, 0), (1e200, 0)]
)
def test_units_of_the_objective(factor, offset):
    def func(x):
        return factor * rosen(x) + offset

    result = de.auto(func, [(-5, 5)] * 4, polish=False, rng=0)
    assert result.success
    assert_allclose(result.x, 1, atol=1e-3)


@pytest.mark.parametrize(
    ("unit", "origin"), [(1e-12, 0), (1e12, 0), (1, 1e8), ([1e-9, 1, 1e9], 0)]
)
def test_units_of_the_variables(unit, origin):
    unit = np.ones(3) * unit
    bounds = origin + np.outer(unit, [-5, 5])
    for function, best in [(rosen, 1), (rastrigin, 1.3)]:
        result = de.auto(
            lambda x, f=function: f((x - origin) / unit),
            bounds,
            maxfev=3000,
            polish=False,
            rng=0,
        )
        assert_allclose((result.x - origin) / unit, best, atol=1e-4)


@pytest.mark.parametrize("func", [rosen, lambda x: np.abs(x - 1).sum()])
@seeds
def test_vast_box(func, seed):
    result = de.auto(func, [(-1e20, 1e20)] * 2, maxfev=10_000, polish=False, rng=seed)
    assert_allclose(result.x, 1, atol=1e-4)


@seeds
def test_many_minima_far_from_an_unbounded_start(seed):
    result = de.auto(lambda x: rastrigin(x - 1000), None, x0=[0, 0, 0], rng=seed)
    assert result.success
    assert_allclose(result.x, 1001.3, atol=1e-4)


def test_unbounded_below():
    result = de.auto(np.sum, None, x0=[0, 0], rng=0)
    assert result.status is de.Status.UNBOUNDED


@seeds
def test_terraces(seed):
    func = rotated(lambda x: np.floor(np.abs(3 * x)).sum(), 6)
    result = de.auto(func, [(-50, 50)] * 6, rng=seed)
    assert (result.fun, result.success) == (0, True)


@seeds
def test_minimum_at_the_edge_of_an_undefined_region(seed):
    result = de.auto(
        lambda x: bowl(x) if x.sum() < 0 else np.nan, [(-5, 5)] * 4, rng=seed
    )
    assert result.success
    assert_allclose(result.x, 0, atol=1e-3)


@seeds
def test_noise(seed):
    noise = np.random.default_rng(seed)
    result = de.auto(
        lambda x: bowl(x) + 0.01 * noise.standard_normal(), [(-5, 5)] * 5, rng=seed
    )
    assert result.success
    assert bowl(result.x) < 0.02


@seeds
@pytest.mark.parametrize("integrality", [[True] * 6, [True, False] * 3])
def test_integers(integrality, seed):
    func = rotated(lambda x: np.arange(1, 7) ** 2 @ x**2, 6)
    result = de.auto(func, [(-20, 20)] * 6, integrality=integrality, rng=seed)
    assert result.success
    assert_allclose(result.x, 1, atol=1e-5)


@seeds
def test_small_feasible_region(seed):
    ball = NonlinearConstraint(lambda x: bowl(x - 2), -np.inf, 0.01)
    func = Recorder()
    result = de.auto(func, [(-5, 5)] * 4, constraints=ball, polish=False, rng=seed)
    assert result.success
    assert_allclose(result.x, 2.95, atol=1e-4)
    assert (bowl(np.transpose(func.points) - 2) <= 0.01).all()


@pytest.mark.parametrize("constrained", [False, True])
def test_under_constraints_evolution_that_leads_runs_again(constrained):
    ball = NonlinearConstraint(bowl, -np.inf, 100) if constrained else ()
    _, auto, search = internals("auto", bowl, constraints=ball, maxfev=20_000)
    schedule, first = auto.schedule, search.spent
    schedule.evolved, schedule.leader = True, "evolution"
    schedule.costs["evolution"] = 0.8 * first
    assert schedule.choose(search, []) != "evolution"  # The others' turn.
    search.evaluate(search.sample(first))
    assert (schedule.choose(search, []) == "evolution") == constrained
    assert schedule.choose(search, [Restart("evolution", 1)]) != "evolution"
    search.evaluate(search.sample(18_000))
    assert schedule.choose(search, []) != "evolution"  # Too little is left.


@seeds
def test_one_variable(seed):
    assert de.auto(rastrigin, [(-50, 50)], maxfev=300, rng=seed).fun < 1e-8


def test_a_thousand_variables():
    def func(x):
        sizes.append(x.shape[1])
        return np.linspace(1, 10, 1000) @ (x - 1) ** 2

    sizes = []
    result = de.auto(
        func, [(-5, 5)] * 1000, vectorized=True, maxfev=60_000, target=1e-6, rng=0
    )
    assert result.success
    assert max(sizes) < 1000


def test_ten_thousand_variables_gain_from_a_small_budget():
    bounds = Bounds(np.full(10_000, -5.0), 5)
    tracemalloc.start()
    result = de.auto(lambda x: (x - 1) @ (x - 1), bounds, maxfev=400, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.fun < 50_000  # A random point has about 93,000.
    assert peak < 100e6


def test_the_users_floating_point_settings_hold_in_the_objective():
    def func(x):
        seen.add(np.geterr()["over"])
        return rugged(x)

    seen = set()
    with np.errstate(over="raise"):
        de.auto(func, BOX, maxfev=5000, rng=0)
    assert_array_equal(list(seen), ["raise"])


@pytest.mark.slow
def test_rarely_fails_on_the_papers_functions():
    missed = []
    for problem in problems.catalog.values():
        n = problem.dimension or 3
        if (
            n <= 5
            and problem is not problems.noisy_quartic
            and problem.minimum(n) is not None
        ):
            close = problem.minimum(n) + 1e-4 * max(1, abs(problem.minimum(n)))
            for seed in range(10):
                result = de.auto(problem.compiled, problem.bounds(n), rng=seed)
                missed.append(result.fun > close)
    assert np.mean(missed) < 0.05
