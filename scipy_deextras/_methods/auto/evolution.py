"""Differential evolution, on a part of the budget."""

from dataclasses import replace

import numpy as np

from ..._engine.checkpoint.packing import State
from ..._kernel.core import Generation
from ...strategies import Plan, Population, Search
from ..lsrtde import LSRTDE
from ..shade import JSO, Shrinking
from .covariance import LARGEST_MATRIX
from .lattice import round_along
from .tactic import Tactic, block, region, spacing

# jSO and L-SRTDE are level on the CEC 2017 functions at 10 variables, and at 30 L-SRTDE
# is well ahead. But it converges late, and unlike jSO it can lose its best member.
LSRTDE_DIMENSION = 20
LSRTDE_ALLOWANCE = 3_000  # for each variable


def restricted(search: Search) -> bool:
    """Return whether the problem has constraints or integers."""
    return search.constrained or not search.continuous.all()


class Allotted(State, Shrinking):
    """A method whose schedule runs until it has `used` its `allowance`."""

    def __init__(self, search: Search, allowance: float) -> None:
        super().__init__()
        self.used, self.allowance = 0, allowance
        self.start(search)
        # The last digits are a descent's work, and tiny generations are slow.
        self.final_size = max(4, min(self.initial_size, 8), self.initial_size // 12)

    def progress(self, search: Search) -> float:
        return min(self.used / self.allowance, 1.0)


class AllottedJSO(Allotted, JSO):
    pass


class LatticeJSO(AllottedJSO):
    """For integers: every other generation has no crossover, and uses `round_along`."""

    def start(self, search: Search) -> None:
        super().start(search)
        self.rounding = True

    def plan(self, search: Search) -> Plan:
        plan = super().plan(search)
        self.rounding = not self.rounding
        if self.rounding:
            members, archive = (
                search.encode(search.decode(points))
                for points in (search.population.x, self.archive.points)
            )
            whole = replace(plan, recombination=1, archive=archive)
            builder = Generation(whole, Population(members), search.box, search.rng)
            plan.points = round_along(search, builder.build_all().x, members)
        return plan


class AllottedLSRTDE(Allotted, LSRTDE):
    pass


class Evolution(Tactic):
    """Evolve the population `start`, for at most `allowance` evaluations.

    It needs neither slopes nor a single funnel, and so it is the tactic that copes
    with constraints, integers and rugged landscapes.
    """

    def __init__(self, search: Search, start: Population, allowance: float) -> None:
        super().__init__(search, start)
        search.population = self.members = start
        n = search.dimension
        large = n >= LSRTDE_DIMENSION and allowance >= LSRTDE_ALLOWANCE * n
        kind = AllottedLSRTDE if large and not restricted(search) else AllottedJSO
        if 1 < n <= min(LARGEST_MATRIX, len(start)) and not search.continuous.all():
            kind = LatticeJSO
        self.method = kind(search, allowance)
        #: Within these distances, members have settled the integers.
        self.settled = None
        if not search.continuous.all():
            near = 0.01 * np.ptp(region(search), axis=0)
            self.settled = np.where(search.continuous, near, 0.9 * spacing(search))

    @staticmethod
    def size_for(search: Search, allowance: float) -> int:
        """Return a first size with which the population converges in `allowance`.

        Integers need few generations to converge, and many members not to stick.
        """
        size = (0.27 if search.continuous.all() else 0.8) * allowance**0.6
        return max(8, int(min(size, allowance / 30, 8 * block(search))))

    def step(self, search: Search) -> None:
        search.population, before = self.members, search.charged
        self.method.step(search)
        self.members = members = search.population
        # Known points are free, but must not hold up the schedule for ever.
        self.method.used += max(search.charged - before, len(members))
        self.keep_best(members)
        finite, lowest, highest, _, _ = members.statistics()
        # Members of similar energy can lie far apart, so ask for more than is usual.
        alike = highest - lowest <= 0.1 * self.negligible(search)
        self.done = finite == len(members) and alike
        if self.settled is not None and members.within(self.settled, 1):
            self.method.initial_size = self.method.final_size  # Few can do the rest.
        self.done |= self.method.progress(search) >= 1
