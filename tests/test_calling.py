"""The two call forms, the registry, and programs that call SciPy's optimizers."""

import inspect
from functools import partial

import lmfit
import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, OptimizeWarning, minimize, rosen, rosen_der
from support import BOX, Recorder, assert_same_run, bowl

import scipy_deextras as de
from scipy_deextras.strategies import Method, Plan, option

SEEDED = {"rng": 1}


def test_the_main_job():
    assert_allclose(minimize(rosen, np.zeros(3), method=de.gms).x, 1, atol=1e-4)


def test_the_forms_agree():
    direct = de.gms(bowl, BOX, x0=[2, 3], rng=1, maxiter=9)
    options = {"rng": 1, "maxiter": 9}
    for call, method in [
        (minimize, de.gms),
        (de.minimize, "GMS"),
        (de.minimize, de.gms),
    ]:
        assert_same_run(
            direct, call(bowl, [2, 3], (), method, bounds=BOX, options=options)
        )
    assert_same_run(direct, de.gms(func=bowl, bounds=BOX, x0=[2, 3], **options))


def test_minimize_has_scipys_signature_and_defaults_to_auto():
    assert list(inspect.signature(de.minimize).parameters) == list(
        inspect.signature(minimize).parameters
    )
    options = {"rng": 1, "maxfev": 300}
    assert_same_run(
        de.minimize(bowl, [0, 0], options=options),
        de.auto(bowl, None, x0=[0, 0], **options),
    )


def test_scalar_bounds_broadcast():
    result = minimize(
        bowl, [0.1] * 3, method=de.ms, bounds=Bounds(0, 0.5), options=SEEDED
    )
    assert_allclose(result.x, [0.5] * 3)


def test_x0_outside_the_bounds_is_clipped():
    func = Recorder()
    with pytest.warns(OptimizeWarning, match="not within the specified bounds"):
        minimize(func, [9, 0], method=de.ms, bounds=BOX, options={"maxfev": 9})
    assert_array_equal(func.points[0], [5, 0])


@pytest.mark.parametrize("together", [False, True])
def test_jac_goes_to_the_polish(together):
    func = Recorder(lambda x: rosen(x))
    if together:
        fun, jac = (lambda x: (func(x), rosen_der(x))), True
    else:
        fun, jac = func, rosen_der
    options = {"rng": 1, "maxiter": 1}
    result = minimize(fun, np.zeros(5), method=de.ms, jac=jac, options=options)
    # With jac=True, SciPy's wrapper answers a repeated point from its cache.
    assert 0 <= result.nfev - len(func.points) <= together * 2
    assert (
        result.nfev
        < minimize(rosen, np.zeros(5), method=de.ms, options=options).nfev / 2
    )
    assert_array_equal(result.jac, rosen_der(result.x))


def test_hessians_are_not_used():
    with pytest.warns(RuntimeWarning, match="Hessian"):
        minimize(bowl, [0.0], method=de.ms, hess=lambda x: 2, options={"maxfev": 9})


def test_dict_constraints_and_tol():
    constraints = [
        {"type": "ineq", "fun": lambda x, most: most - x[0], "args": (0.25,)},
        {"type": "eq", "fun": lambda x: x[1] - 2 * x[0]},
    ]
    result = minimize(
        bowl, [0, 0], method=de.ms, constraints=constraints, tol=1e-3, options=SEEDED
    )
    assert_allclose(result.x, [0.25, 0.5], atol=1e-6)


def test_callback_forms():
    seen = []
    options = {"maxiter": 1, "rng": 1}

    def flexible(x, convergence=None):
        seen.append((x.shape, convergence is not None))

    minimize(bowl, [0, 0], method=de.ms, callback=flexible, options=options)
    de.ms(bowl, BOX, callback=flexible, **options)
    de.ms(bowl, BOX, callback=lambda x: seen.append(x.shape), **options)
    de.ms(bowl, BOX, callback=lambda *, intermediate_result: seen.append(1), **options)
    assert seen == [((2,), False), ((2,), True), (2,), 1]
    assert de.ms(bowl, BOX, callback=lambda x, convergence: True).nit == 1


def test_convergence_passes_one_when_scipys_rule_is_met():
    seen = []
    de.differential_evolution(
        lambda x: bowl(x) + 1, BOX, rng=1, callback=lambda x, value: seen.append(value)
    )
    assert max(seen[:-1]) < 1 <= seen[-1]


def test_disp(capsys):
    result = de.differential_evolution(
        bowl, BOX, maxiter=2, disp=True, rng=1, history=True
    )
    assert capsys.readouterr().out.splitlines() == [
        *(
            f"differential_evolution step {k + 1}: f(x)= {result.history['best'][k]}"
            for k in (0, 1)
        ),
        "Polishing solution with 'L-BFGS-B'",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": map}, "'workers' keyword has overridden updating"),
        ({"vectorized": True}, "'vectorized' keyword has overridden updating"),
        (
            {"vectorized": True, "workers": map, "updating": "deferred"},
            "'workers' keyword overrides the 'vectorized'",
        ),
    ],
)
def test_overrides_warn(options, message):
    with pytest.warns(UserWarning, match=f"differential_evolution: the {message}"):
        de.differential_evolution(bowl, BOX, maxiter=1, **options)


def test_a_budget_lifts_the_default_maxiter():
    options = {"tol": 0, "popsize": 3, "rng": 0, "polish": False}
    noise = np.random.default_rng(0)

    def run(**limits):
        return de.differential_evolution(
            lambda x: noise.random(), BOX, **options, **limits
        )

    assert run().nit == run(maxfev=12_006, maxiter=1000).nit == 1000
    assert run(maxfev=12_006).nit == 2000


def test_methods_is_read_only_and_ignores_case():
    assert de.methods["DeBr18"] is de.debr18
    assert len(de.methods) == 29
    with pytest.raises(TypeError):
        de.methods["mine"] = de.gms
    with pytest.raises(ValueError, match="Did you mean 'lshade'"):
        de.minimize(bowl, [0], method="L-SHADE")


class Steady(Method):
    """Plain DE with a wide step."""

    width: float = option(0.9, "The scale factor.")

    def plan(self, search):
        return Plan("rand1bin", self.width)


def test_register_a_class():
    function = de.register("Steady", Steady)
    assert de.methods["steady"] is function
    assert inspect.signature(function).parameters["width"].default == 0.9
    result = de.minimize(
        bowl, [0, 0], method="steady", options={"width": 0.6, "rng": 1}
    )
    assert_allclose(result.x, 1, atol=1e-6)
    assert "The scale factor." in de.show_options("steady", disp=False)


@pytest.mark.parametrize(
    "function",
    [
        partial(de.gms, groups=3),
        lambda f, bounds, **kw: de.gms(f, bounds, groups=3, **kw),
    ],
)
def test_register_a_function(function):
    de.register("three", function)
    options = {"rng": 1, "maxiter": 4}
    assert_same_run(
        de.minimize(bowl, [0, 0], method="three", bounds=BOX, options=options),
        de.gms(bowl, BOX, x0=[0, 0], groups=3, **options),
    )


def test_register_refuses():
    de.register("mine", Steady)
    de.register("mine", de.gms, overwrite=True)
    for name, method, message in [
        ("MINE", Steady, "overwrite=True"),
        ("gms", Steady, "built-in"),
        ("", Steady, "name must"),
        ("other", 3, "method must"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            de.register(name, method)


def test_show_options_lists_the_methods(capsys):
    de.show_options()
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == list(de.methods)


CLIENT_METHODS = pytest.mark.parametrize(
    "optimizer", [de.differential_evolution, de.gms, de.ms, de.auto]
)


@CLIENT_METHODS
def test_scipy_stats_fit(optimizer):
    data = scipy.stats.nbinom.rvs(
        5, 0.5, size=300, random_state=np.random.default_rng(1)
    )
    bounds = {"n": (1, 30), "p": (0, 1)}
    ours = scipy.stats.fit(
        scipy.stats.nbinom,
        data,
        bounds,
        optimizer=partial(optimizer, rng=1, maxfev=2000),
    )
    # For each whole n, the most likely p has a closed form.
    best = min(
        -scipy.stats.nbinom.logpmf(data, n, n / (n + data.mean())).sum()
        for n in range(1, 31)
    )
    assert ours.nllf() == pytest.approx(best, rel=1e-3)
    assert ours.params.n % 1 == 0


@CLIENT_METHODS
def test_basinhopping(optimizer):
    keywords = {"method": optimizer, "options": {"rng": 1, "maxfev": 500}}
    result = scipy.optimize.basinhopping(
        bowl, [4, 4], niter=2, minimizer_kwargs=keywords
    )
    assert_allclose(result.x, 1, atol=1e-5)


@CLIENT_METHODS
@pytest.mark.filterwarnings("ignore:.*has no use for")
def test_lmfit(optimizer, monkeypatch):
    monkeypatch.setattr(lmfit.minimizer, "differential_evolution", optimizer)
    times = np.linspace(0, 4, 20)
    parameters = lmfit.Parameters()
    parameters.add_many(("height", 1, True, 0, 9), ("rate", 1, True, 0, 9))

    def residual(p):
        return (
            p["height"] * np.exp(-p["rate"] * times)
            - 3 * np.exp(-2 * times)
            + 0.01 * np.cos(40 * times)
        )

    fit = lmfit.minimize(residual, parameters, method="differential_evolution", seed=1)
    assert_allclose(
        [fit.params["height"].value, fit.params["rate"].value], [3, 2], atol=0.05
    )


@pytest.mark.parametrize("workers", [1, map])
def test_jac_true_stays_within_the_budget(workers):
    func = Recorder(rosen)
    result = minimize(
        lambda x: (func(x), rosen_der(x)),
        np.zeros(3),
        jac=True,
        method=de.jso,
        constraints={"type": "ineq", "fun": lambda x: 2 - x @ x},
        options={"maxfev": 600, "rng": 1, "workers": workers},
    )
    assert len(func.points) <= result.nfev <= 600


def test_under_minimize_only_true_stops():
    options = {"maxiter": 3, "rng": 0}
    for answer, nit in [(17, 3), (True, 1)]:
        callback = partial(lambda answer, x: answer, answer)
        assert (
            minimize(bowl, [0], method=de.ms, callback=callback, options=options).nit
            == nit
        )
