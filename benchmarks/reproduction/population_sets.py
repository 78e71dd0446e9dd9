"""Ali and Törn (2004): Tables 2 to 9, and the figures in section 4.1."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

from scipy_deextras import problems

from .table import Table, beside

RUNS = 100
# Tables 4 and 7 have only costs, which scatter less than successes.
COST_RUNS = 20
# On set B, many runs of CRS never converge and use the whole budget.
CRS_RUNS_ON_B = 20
# The paper has no limit. This is twice its longest mean, GA2's on ER10.
BUDGET = 1_000_000

SET_A = {
    "GP": (problems.goldstein_price, 2),
    "S5": (problems.shekel_5, 4),
    "S7": (problems.shekel_7, 4),
    "S10": (problems.shekel_10, 4),
    "H3": (problems.hartmann_3, 3),
    "H6": (problems.hartmann_6, 6),
    "P8": (problems.levy_montalvo_1, 3),
    "P16": (problems.levy_montalvo_2, 5),
    "L10": (problems.levy, 10),
}
SET_B = {
    "ER10": (problems.rosenbrock, 10),
    "RG5": (problems.rastrigin, 5),
    "FX5": (problems.foxholes, 5),
    "GR10": (problems.griewank, 10),
    "SF10": (problems.schwefel, 10),
    "ML5": (problems.langerman, 5),
}
SETS = {"A": list(SET_A), "B": list(SET_B), "B'": list(SET_B)[1:]}
WIDE = {"ER10": (-500, 500), "GR10": (-500, 500)}

LITERAL = {"simplex_tol": 1e-4, "minimum_tol": 0.005}
PLAIN = {"refresh_interval": 0}  # DEPD without stored differentials is plain DE.
ALGORITHMS = {
    **{name: (name.lower(), {}) for name in ("GA1", "GA2", "DE1")},
    **{name: (name.lower(), {}) for name in ("CRS2", "CRS4", "CRS6", "CRSI")},
    "GA1, 2 players": ("ga1", {"players": 2}),
    "DE1, m_2 = 2(n + 1)": ("de1", {}),
    "DE2": ("de2", LITERAL),
    "DE2, t = 3": ("de2", {**LITERAL, "confirmations": 3}),
    "DE3": ("de3", LITERAL),
    "DE, F = 1": ("depd", {**PLAIN, "mutation": 1}),
    "DE, eq. 12": ("depd", PLAIN),
}

# Table 2: successes of GA1 and then GA2, each at N = 7 n and 12 n.
TABLE_2 = {
    "GP": (4, 25, 44, 77),
    "S5": (4, 14, 58, 69),
    "S7": (2, 22, 65, 82),
    "S10": (2, 26, 67, 83),
    "H3": (73, 94, 100, 100),
    "H6": (58, 100, 93, 95),
    "P8": (22, 66, 97, 100),
    "P16": (23, 79, 96, 100),
    "L10": (64, 96, 100, 100),
    "ER10": (0, 0, 93, 100),
    "RG5": (0, 4, 3, 3),
    "FX5": (0, 2, 1, 2),
    "GR10": (0, 22, 13, 27),
    "SF10": (0, 4, 0, 0),
    "ML5": (6, 14, 36, 52),
}
# Its total on set A for GA2 at N = 7 n is 721, though the entries add up to 720.
TABLE_2_TOTALS = {"A": (252, 522, 721, 806), "B": (6, 46, 146, 184)}
# Section 4.1: (FE, TS), by algorithm, N / n and problems.
GENETIC_COSTS = {
    ("GA1", 12, "A"): (13776, 522),
    ("GA1, 2 players", 12, "A"): (13776, 522),
    ("GA1", 24, "A"): (23972, 701),
    ("GA2", 8, "A"): (13885, 754),
    ("GA2", 12, "A"): (24108, 806),
    ("GA2", 12, "ER10"): (494470, 100),
}
# Table 3: successes on set A, for each F and each of these crossover rates.
RATES = 0.25, 0.5, 0.75, 1
TABLE_3 = {
    0.45: (865, 866, 861, 774),
    0.65: (897, 894, 887, 866),
    0.85: (899, 898, 886, 870),
    1: (896, 899, 895, 658),
}
# Table 4: FE on set A without L10, in the same layout, and for the F of eq. 12.
TABLE_4 = {
    0.45: (68941, 25490, 19439, 20245),
    0.65: (76589, 29525, 25664, 25471),
    0.85: (91144, 38751, 36783, 39440),
    1: (102788, 46306, 48150, 46663),
    "adaptive": (None, 29596, None, None),
}
# Table 5: the percentage of FE on set A that DEPD saves, for each R.
TABLE_5 = {1: 0.12, 2: -0.22, 3: -1.33, 4: -1.40, 5: -6.64}
# Table 6: (FE, TS) on each of SETS, by algorithm and N / n.
TABLE_6 = {
    ("DE1", 7): ((53242, 886), (113410, 397), (113410, 397)),
    ("DE1", 12): ((97832, 893), (224303, 408), (224303, 408)),
    ("DE1, m_2 = 2(n + 1)", 7): ((51394, 887), (105643, 397), (105643, 397)),
    ("DE1, m_2 = 2(n + 1)", 12): ((94701, 889), (196101, 407), (196101, 407)),
    ("DE2, t = 3", 7): ((38265, 882), (219808, 407), (131725, 385)),
    ("DE2, t = 3", 12): ((62138, 879), (421298, 422), (260027, 394)),
    ("DE2", 7): ((42194, 893), (233654, 411), (144672, 389)),
    ("DE2", 12): ((71980, 898), (421228, 421), (256906, 401)),
    ("DE3", 7): ((38989, 897), (292252, 421), (172714, 388)),
    ("DE3", 12): ((62266, 900), (499114, 435), (280502, 403)),
}
# Table 7: the percentage of FE saved, against each baseline and on each set.
BASELINES = [(name, s) for name in ("DE, F = 1", "DE, eq. 12") for s in ("A", "B'")]
TABLE_7 = {
    ("DE1", 7): (30, 47, 13, 37),
    ("DE1", 12): (23, 42, 10, 30),
    ("DE1, m_2 = 2(n + 1)", 7): (42, 50, 17, 41),
    ("DE1, m_2 = 2(n + 1)", 12): (26, 50, 13, 39),
    ("DE2", 7): (52, 32, 32, 20),
    ("DE2", 12): (44, 33, 34, 20),
    ("DE3", 7): (56, 19, 37, 4),
    ("DE3", 12): (51, 27, 43, 12),
}
# Tables 8 and 9: the ranks by FE and by TS on set A, and then on set B.
RANKS = {
    "CRS2": ((5, 8), (10, 7)),
    "CRS4": ((4, 6), (9, 8)),
    "CRS6": ((1, 9), (5, 9)),
    "CRSI": ((2, 10), (4, 10)),
    "GA2": ((3, 7), (8, 6)),
    "DE, F = 1": ((10, 3), (3, 5)),
    "DE, eq. 12": ((9, 4), (2, 4)),
    "DE1": ((8, 5), (1, 3)),
    "DE2": ((7, 2), (6, 2)),
    "DE3": ((6, 1), (7, 1)),
}


class Score(NamedTuple):
    """The paper's two measures, summed over problems."""

    evaluations: float  # FE: the mean of the successful runs
    successes: float  # TS: a percentage
    error: float  # the standard error of TS

    @property
    def ts(self):
        return f"{self.successes:.0f} ± {self.error:.0f}"


def score(study, algorithm, popsize, labels, accuracy=1e-4, count=RUNS, **changes):
    evaluations = successes = variance = 0
    for label in labels:
        (problem, n), (method, options) = (SET_A | SET_B)[label], ALGORITHMS[algorithm]
        options = {"spread_tol": 1e-6, "maxfev": BUDGET, **options, **changes}
        if "m_2" in algorithm:
            options["replacements"] = 2 * (n + 1)
        if "CRS" in algorithm and label in SET_B:
            count = CRS_RUNS_ON_B
        runs = study.run(
            method, problem, n, count, WIDE.get(label), popsize=popsize, **options
        )
        found = runs.fun < problem.minimum(n) + accuracy
        evaluations += runs.npoints[found].mean() if found.any() else 0
        successes += 100 * found.mean()
        variance += stats.sem(100.0 * found) ** 2
    return Score(evaluations, successes, np.sqrt(variance))


def genetic_table(study):
    columns = [(name, popsize) for name in ("GA1", "GA2") for popsize in (7, 12)]
    rows = []
    for name in "AB":
        for label in SETS[name]:
            ours = (f"{score(study, *c, [label]).successes:.0f}" for c in columns)
            rows.append([label, *map(beside, ours, TABLE_2[label])])
        ours = (score(study, *column, SETS[name]).ts for column in columns)
        rows.append([f"**Set {name}**", *map(beside, ours, TABLE_2_TOTALS[name])])
    return Table(
        f"Ali & Törn, Table 2: TS of the genetic algorithms ({study.count(RUNS)} runs)",
        ["Problem", *(f"{name}, {popsize} n" for name, popsize in columns)],
        rows,
    )


def genetic_cost_table(study):
    table = Table(
        f"Ali & Törn, section 4.1: the cost of the GAs ({study.count(RUNS)} runs)",
        ["Algorithm", "N", "Problems", "FE", "TS"],
    )
    for (algorithm, popsize, name), (FE, TS) in GENETIC_COSTS.items():
        ours = score(study, algorithm, popsize, SETS.get(name, [name]))
        figures = beside(round(ours.evaluations), FE), beside(ours.ts, TS)
        table.rows.append([algorithm, f"{popsize} n", name, *figures])
    return table


def parameter_table(study):
    table = Table(
        f"Ali & Törn, Table 3: TS of plain DE on set A ({study.count(RUNS)} runs)",
        ["F", *(f"CR = {rate}" for rate in RATES)],
    )
    for F, printed in TABLE_3.items():
        ours = (
            score(study, "DE, F = 1", 7, SETS["A"], mutation=F, recombination=rate).ts
            for rate in RATES
        )
        table.rows.append([F, *map(beside, ours, printed)])
    return table


def parameter_cost_table(study):
    def cell(F, rate, printed):
        if printed is None:
            return "not printed"
        options = {"count": COST_RUNS, "mutation": F, "recombination": rate}
        ours = score(study, "DE, F = 1", 7, SETS["A"][:-1], **options)
        return beside(round(ours.evaluations), printed)

    return Table(
        "Ali & Törn, Table 4: FE of plain DE on set A without L10 "
        f"({study.count(COST_RUNS)} runs)",
        ["F", *(f"CR = {rate}" for rate in RATES)],
        [[F, *map(partial(cell, F), RATES, row)] for F, row in TABLE_4.items()],
    )


def saving(ours, baseline):
    return 100 * (1 - ours.evaluations / baseline.evaluations)


def differentials_table(study):
    def with_period(period):
        return score(study, "DE, eq. 12", 7, SETS["A"], refresh_interval=period)

    table = Table(
        "Ali & Törn, Table 5: the percentage of FE on set A that DEPD saves, under "
        f"both readings of R ({study.count(RUNS)} runs)",
        ["R", "Period R", "TS", "Period R + 1", "TS"],
    )
    for R, printed in TABLE_5.items():
        table.rows.append([R])
        for ours in map(with_period, (R, R + 1)):
            saved = f"{saving(ours, with_period(1)):.1f}"
            table.rows[-1] += [beside(saved, printed), ours.ts]
    return table


def modified_table(study):
    table = Table(
        "Ali & Törn, Table 6: the modified DEs, with FE in thousands "
        f"({study.count(RUNS)} runs)",
        ["Algorithm", "N", *(f"{name}: {h}" for name in SETS for h in ("FE", "TS"))],
    )
    for (algorithm, popsize), printed in TABLE_6.items():
        table.rows.append([algorithm, f"{popsize} n"])
        for labels, (FE, TS) in zip(SETS.values(), printed, strict=True):
            ours = score(study, algorithm, popsize, labels)
            table.rows[-1] += [
                beside(round(ours.evaluations / 1000), round(FE / 1000)),
                beside(ours.ts, TS),
            ]
    return table


def savings_table(study):
    table = Table(
        "Ali & Törn, Table 7: the percentage of FE that the modified DEs save against "
        f"plain DE ({study.count(COST_RUNS)} runs)",
        ["Algorithm", "N", *(f"{name[4:]}: {s}" for name, s in BASELINES)],
    )
    for (algorithm, popsize), figures in TABLE_7.items():
        table.rows.append([algorithm, f"{popsize} n"])
        for (baseline, name), printed in zip(BASELINES, figures, strict=True):
            ours, plain = (
                score(study, each, popsize, SETS[name], count=COST_RUNS)
                for each in (algorithm, baseline)
            )
            table.rows[-1].append(beside(round(saving(ours, plain)), printed))
    return table


def rank_table(study, number, name):
    scores = [score(study, algorithm, 12, SETS[name]) for algorithm in RANKS]
    printed = np.array([ranks["AB".index(name)] for ranks in RANKS.values()])
    keys = np.array([(each.evaluations, -round(each.successes)) for each in scores])
    ranks = stats.rankdata(keys, method="min", axis=0).astype(int)
    by_fe, by_ts = (
        stats.spearmanr(keys[:, k], printed[:, k]).statistic for k in (0, 1)
    )
    counts = f"{study.count(RUNS)} runs"
    if name == "B":
        counts += f"; {study.count(CRS_RUNS_ON_B)} of CRS"
    return Table(
        f"Ali & Törn, Table {number}: ranks on set {name} ({counts}). Spearman's "
        f"correlation with the printed ranks is {by_fe:.2f} for FE and {by_ts:.2f} "
        "for TS.",
        ["Algorithm", "FE", "Rank", "TS", "Rank", "TS within 0.005"],
        [
            [
                algorithm,
                round(s.evaluations),
                beside(r[0], p[0]),
                s.ts,
                beside(r[1], p[1]),
                score(study, algorithm, 12, SETS[name], accuracy=0.005).ts,
            ]
            for algorithm, s, r, p in zip(RANKS, scores, ranks, printed, strict=True)
        ],
    )


TABLES = {
    "sets-table-2": genetic_table,
    "sets-genetic-cost": genetic_cost_table,
    "sets-table-3": parameter_table,
    "sets-table-4": parameter_cost_table,
    "sets-table-5": differentials_table,
    "sets-table-6": modified_table,
    "sets-table-7": savings_table,
    "sets-table-8": partial(rank_table, number=8, name="A"),
    "sets-table-9": partial(rank_table, number=9, name="B"),
}
