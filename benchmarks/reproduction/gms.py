"""Piotrowski and Napiórkowski (2010): Tables 1 to 4, and the tests in section 5."""

from functools import partial
from itertools import pairwise, product

import numpy as np
from scipy import stats

from scipy_deextras import problems

from .table import Table, beside, mean_and_error, percent_and_interval

RUNS = {10: 100, 30: 10, 50: 3, 100: 3}
# At 50-D, more runs go to the functions that part GMS from MS.
RUNS_AT_50 = {
    "rastrigin": 15,
    "rosenbrock": 10,
    "whitley": 10,
    "rana": 15,
    "eggholder": 15,
}
READING_RUNS, SIZE_RUNS, SMALL_RUNS = 30, 5, 30

# The paper's DE is MS with only the first of its strategies.
ALGORITHMS = {
    "GMS": ("gms", {}),
    "MS": ("ms", {}),
    "DE": ("ms", {"strategy_weights": (1, 0, 0)}),
}
WIDE = dict.fromkeys(["griewank", "rastrigin", "rosenbrock"], (-1000, 1000))

# The paper does not say what counts as finding the minimum. This lies between its
# stopping tolerance, 1e-4, and the nearest false minimum, Griewank's 0.007.
FOUND = 1e-3

# Printed figures, for GMS, MS and DE. Table 4, 10-D, in thousands:
EVALUATIONS = {
    "griewank": (62, 73, 82),
    "ackley": (31, 31, 29),
    "rastrigin": (56, 60, 85),
    "rosenbrock": (135, 136, 1317),
    "levy_montalvo_1": (13, 13, 13),
    "levy_montalvo_2": (13, 13, 13),
    "neumaier_3": (102, 100, 152),
    "salomon": (100, 100, 103),
    "whitley": (105, 180, 585),
    "rana": (587, 374, 214),
    "eggholder": (626, 619, 669),
    "dixon_price": (85, 98, 100),
    "schwefel_normalized": (103, 100, 100),
}
# Table 4, 100-D:
EVALUATIONS_AT_100 = {
    "griewank": (1284, 1228, 7500),
    "ackley": (1686, 1838, 9000),
    "rastrigin": (6371, 6168, 6840),
    "rosenbrock": (16007, 15025, 113715),
    "levy_montalvo_1": (644, 633, 6390),
    "levy_montalvo_2": (893, 910, 4997),
    "neumaier_3": (65216, 18045, 2915),
    "salomon": (4644, 3855, 12175),
    "whitley": (4677, 16147, 19885),
    "rana": (20896, 12575, 1540),
    "eggholder": (31960, 18480, 1555),
    "dixon_price": (2454, 2000, 11250),
    "schwefel_normalized": (4000, 4000, 3025),
}
# Tables 1 to 3: mean values, where the minimum was never found...
MEANS = {
    ("salomon", 10): (0.1, 0.1, 0.1),
    ("rana", 10): (-479.8, -465.7, -401.7),
    ("salomon", 30): (0.13, 0.1, 0.2),
    ("rana", 30): (-442.3, -432, -228.9),
    ("eggholder", 30): (-25736, -24275, -10691),
    ("dixon_price", 30): (0.67, 0.67, 0.67),
    ("salomon", 50): (0.2, 0.22, 0.31),
    ("rana", 50): (-426.8, -409.5, -176.1),
    ("eggholder", 50): (-42241, -38494, -13497),
    ("dixon_price", 50): (0.67, 0.67, 0.67),
    ("salomon", 100): (0.3, 0.34, 0.81),
    ("rana", 100): (-409.7, -384.9, -125.4),
    ("eggholder", 100): (-78038, -71214, -18896),
    ("dixon_price", 100): (0.67, 0.67, 0.67),
}
# ...and otherwise failures in 100 runs; none for a function that is not listed.
FAILURES = {
    ("rosenbrock", 10): (0, 0, 50),
    ("whitley", 10): (3, 12, 100),
    ("eggholder", 10): (33, 45, 76),
    ("dixon_price", 10): (72, 97, 100),
    ("rastrigin", 30): (0, 0, 100),
    ("rosenbrock", 30): (1, 3, 0),
    ("neumaier_3", 30): (0, 0, 100),
    ("whitley", 30): (6, 56, 100),
    ("griewank", 50): (0, 1, 0),
    ("rastrigin", 50): (0, 0, 100),
    ("rosenbrock", 50): (1, 32, 3),
    ("neumaier_3", 50): (0, 0, 100),
    ("whitley", 50): (1, 45, 100),
    ("griewank", 100): (0, 3, 0),
    ("rastrigin", 100): (0, 0, 100),
    ("rosenbrock", 100): (3, 31, 100),
    ("levy_montalvo_1", 100): (0, 0, 7),
    ("levy_montalvo_2", 100): (1, 4, 84),
    ("neumaier_3", 100): (0, 0, 100),
    ("whitley", 100): (0, 54, 100),
    ("schwefel_normalized", 100): (0, 0, 100),
}
# Tables 1 and 4 for larger populations K: the quality, then the evaluations. The
# 505 for MS on Rana is so printed, and has probably lost a digit.
BY_SIZE = {
    ("rosenbrock", 300): ((0, 0, 0), (365, 396, 1772)),
    ("rosenbrock", 500): ((0, 0, 0), (618, 665, 2466)),
    ("rosenbrock", 1000): ((0, 0, 0), (1232, 1309, 4881)),
    ("salomon", 300): ((0.1, 0.1, 0.1), (300, 300, 300)),
    ("salomon", 500): ((0.1, 0.1, 0.1), (500, 500, 500)),
    ("salomon", 1000): ((0.1, 0.1, 0.1), (1000, 1000, 1000)),
    ("whitley", 300): ((1, 1, 100), (465, 485, 1977)),
    ("whitley", 500): ((0, 0, 100), (618, 797, 3232)),
    ("whitley", 1000): ((0, 0, 100), (1560, 1587, 6430)),
    ("rana", 300): ((-484.1, -470.7, -409.2), (1810, 1090, 634)),
    ("rana", 500): ((-494, -471.8, -411.8), (2948, 1772, 1025)),
    ("rana", 1000): ((-488.2, -476.1, -419.4), (6443, 505, 2060)),
    ("eggholder", 300): ((7, 42, 85), (2176, 1914, 1855)),
    ("eggholder", 500): ((7, 33, 93), (3732, 3510, 2892)),
    ("eggholder", 1000): ((10, 39, 96), (7570, 6810, 5185)),
    ("dixon_price", 300): ((88, 95, 100), (283, 293, 300)),
    ("dixon_price", 500): ((86, 89, 100), (491, 930, 500)),
    ("dixon_price", 1000): ((78, 82, 100), (453, 927, 1045)),
}
# Section 5: the most variables in which any of 100 runs found the minimum.
LARGEST_SOLVED = {"salomon": (5, 4, 3), "rana": (6, 4, 5)}


def run_count(name, n):
    return RUNS_AT_50.get(name, RUNS[n]) if n == 50 else RUNS[n]


def run(study, algorithm, name, n, runs=None, **reading):
    method, options = ALGORITHMS[algorithm]
    problem = problems.catalog[name]
    if problem.minimum(n) == 0:
        # Inequality 2 cannot stop a run before 1000 generations, yet Table 4 has
        # shorter ones, on just the functions whose minimum is 0.
        options = {**options, "target": 1e-6}
    return study.run(
        method,
        problem,
        n,
        runs or run_count(name, n),
        WIDE.get(name),
        improvement_tol=1e-4,
        **options,
        **reading,
    )


def failed(runs, name, n):
    return runs.fun > problems.catalog[name].minimum(n) + FOUND


def printed_quality(name, n):
    return MEANS.get((name, n)) or FAILURES.get((name, n), (0, 0, 0))


def quality(runs, name, n, printed):
    """Our figure and the printed one: a mean value or a failure rate, as printed."""
    if (name, n) in MEANS:
        ours = mean_and_error(runs.fun, ".2f" if abs(printed) < 1 else ".0f")
        return beside(ours, printed)
    return beside(percent_and_interval(failed(runs, name, n)), f"{printed}%")


def cost(runs, printed):
    return beside(mean_and_error(runs.npoints / 1000), printed)


def cases(study, dimensions):
    return [(name, n) for n in study.affordable(dimensions, 10) for name in EVALUATIONS]


def quality_table(study, number, n):
    table = Table(
        f"GMS, Table {number} at {n}-D: failures, or the mean value reached",
        ["Function", "Runs", *ALGORITHMS],
    )
    for name, _ in cases(study, [n]):
        figures = zip(ALGORITHMS, printed_quality(name, n), strict=True)
        cells = [quality(run(study, alg, name, n), name, n, p) for alg, p in figures]
        table.rows.append([name, study.count(run_count(name, n)), *cells])
    return table


def evaluations_table(study, n, printed):
    table = Table(
        f"GMS, Table 4 at {n}-D: 1000s of evaluations ({study.count(RUNS[n])} runs)",
        ["Function", *ALGORITHMS],
    )
    for name, _ in cases(study, [n]):
        ours = (run(study, alg, name, n) for alg in ALGORITHMS)
        table.rows.append([name, *map(cost, ours, printed[name])])
    return table


def sizes(study):
    """Yield each row of the study of K: its labels, our runs, and both printed sets."""
    for name in dict.fromkeys(name for name, _ in BY_SIZE):
        for size in [100] if study.quick else [100, 300, 500, 1000]:
            usual = printed_quality(name, 10), EVALUATIONS[name]
            ours = [
                run(study, alg, name, 10, SIZE_RUNS, population_size=size)
                for alg in ALGORITHMS
            ]
            yield name, size, ours, *BY_SIZE.get((name, size), usual)


def size_quality_table(study):
    table = Table(
        "GMS, Table 1 for each population K: failures, or the mean value reached "
        f"({study.count(SIZE_RUNS)} runs)",
        ["Function", "K", *ALGORITHMS],
    )
    for name, size, ours, printed, _ in sizes(study):
        pairs = zip(ours, printed, strict=True)
        table.rows.append([name, size, *(quality(r, name, 10, p) for r, p in pairs)])
    return table


def size_cost_table(study):
    return Table(
        "GMS, Table 4 for each population K: 1000s of evaluations "
        f"({study.count(SIZE_RUNS)} runs)",
        ["Function", "K", *ALGORITHMS],
        [
            [name, size, *map(cost, ours, printed)]
            for name, size, ours, _, printed in sizes(study)
        ],
    )


def small_table(study):
    dimensions = range(3, 8)
    table = Table(
        f"GMS, section 5: successes in {study.count(SMALL_RUNS)} runs, and the largest "
        "M with any",
        ["Function", "Algorithm", *(f"M = {n}" for n in dimensions), "Largest"],
    )
    for (name, printed), (k, alg) in product(
        LARGEST_SOLVED.items(), enumerate(ALGORITHMS)
    ):
        found = {
            n: np.sum(~failed(run(study, alg, name, n, SMALL_RUNS), name, n))
            for n in dimensions
        }
        largest = max((n for n in found if found[n]), default="none")
        table.rows.append([name, alg, *found.values(), beside(largest, printed[k])])
    return table


def ranking_table(study):
    table = Table(
        "GMS: who wins, wherever the paper's figures differ by 5 failures or 2% of "
        "the mean. p is the one-sided p-value of the paper's claim (Fisher's test for "
        "failures, Welch's for means).",
        ["Function", "M", "The paper's claim", "Here", "p"],
    )
    for name, n in cases(study, RUNS):
        by_mean = (name, n) in MEANS
        printed = printed_quality(name, n)
        for (first, a), (second, b) in pairwise(zip(ALGORITHMS, printed, strict=True)):
            if b - a < (0.02 * abs(b) if by_mean else 5):
                continue
            runs = [run(study, alg, name, n) for alg in (first, second)]
            if by_mean:
                scores = [each.fun for each in runs]
                summaries = [(s.mean(), s.std(ddof=1), len(s)) for s in scores]
                test = stats.ttest_ind_from_stats(
                    *summaries[0], *summaries[1], equal_var=False, alternative="less"
                )
            else:
                scores = [failed(each, name, n) for each in runs]
                counts = [[s.sum(), (~s).sum()] for s in scores]
                test = stats.fisher_exact(counts, alternative="less")
            verdict = "yes" if scores[0].mean() < scores[1].mean() else "**no**"
            p = "< 0.001" if test.pvalue < 0.001 else f"{test.pvalue:.3f}"
            table.rows.append([name, n, f"{first} beats {second}", verdict, p])
    return table


def readings_table(study):
    def pair(name, figure, **reading):
        runs = (
            run(study, alg, name, 10, READING_RUNS, **reading) for alg in ("GMS", "MS")
        )
        return " / ".join(f"{np.mean(figure(each)):.0f}" for each in runs)

    def row(label, **reading):
        plain = run(study, "DE", "rana", 10, READING_RUNS, **reading)
        return [
            label,
            pair("rosenbrock", lambda runs: runs.npoints / 1000, **reading),
            pair("whitley", lambda runs: 100 * failed(runs, "whitley", 10), **reading),
            pair(
                "eggholder", lambda runs: 100 * failed(runs, "eggholder", 10), **reading
            ),
            pair("rana", lambda runs: runs.fun, **reading),
            f"{plain.fun.mean():.0f}",
        ]

    printed = [
        EVALUATIONS["rosenbrock"],
        FAILURES["whitley", 10],
        FAILURES["eggholder", 10],
        MEANS["rana", 10],
    ]
    paper = [f"{gms:.0f} / {ms:.0f}" for gms, ms, _ in printed]
    rows = [["The paper", *paper, f"{printed[-1][-1]:.0f}"], row("The defaults")]
    for option, values in [
        ("either_or", ["vector", "coordinate"]),
        ("boundary", ["resample", "midpoint", "clip"]),
    ]:
        rows += [row(f'``{option}="{value}"``', **{option: value}) for value in values]
    return Table(
        f"GMS / MS at 10-D under each reading ({study.count(READING_RUNS)} runs)",
        [
            "Reading",
            "Rosenbrock, 1000 evaluations",
            "Whitley, % failed",
            "Eggholder, % failed",
            "Rana, mean",
            "Rana, mean of DE",
        ],
        rows,
    )


TABLES = {
    "gms-table-1": partial(quality_table, number=1, n=10),
    "gms-table-2": partial(quality_table, number=2, n=30),
    "gms-table-3-50": partial(quality_table, number=3, n=50),
    "gms-table-3-100": partial(quality_table, number=3, n=100),
    "gms-ranking": ranking_table,
    "gms-table-4-10": partial(evaluations_table, n=10, printed=EVALUATIONS),
    "gms-table-4-100": partial(evaluations_table, n=100, printed=EVALUATIONS_AT_100),
    "gms-size-quality": size_quality_table,
    "gms-size-cost": size_cost_table,
    "gms-small": small_table,
    "gms-readings": readings_table,
}
