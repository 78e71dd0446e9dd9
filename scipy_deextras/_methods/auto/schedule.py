"""Which kind of restart comes next, and how much it may spend."""

from math import inf, isfinite, sqrt

from ..._engine.checkpoint.packing import State
from ...strategies import Search
from .evolution import restricted
from .restart import Restart
from .tactic import ample

# These kinds take turns, so that their evaluations keep these proportions.
SHARES = {
    "sweep": 0.2,
    "descent": 0.5,
    "hop": 0.2,
    "covariance": 1.0,
    "fresh sweep": 0.05,
}
# The factor on the share of the kind that found the best minimum, until another
# search finds it too.
REWARD = 3
# Evolution gains from one long run, so it gets this part of a round in one piece;
# with integers, half as much again.
EVOLUTION_SHARE = 0.5
# A descent among kinks gives way after this part of a round.
DESCENT_SHARE = 0.1

# Evaluations for each variable.
FIRST_ROUND = 1_500
FIRST_BUDGETED_ROUND = 10_000
SHORTEST_EVOLUTION = 1_000
HEAD_START = 100
SHORTEST_DESCENT = 150
SHORTEST_SWEEP = 200
LEAST_COST = 50  # what an unfinished search is expected to cost

# Among kinks, evolution is worth a run of this many evaluations, or 100 D if more.
SHORTEST_AMONG_KINKS = 15_000


def remaining(search: Search) -> float:
    """Return the evaluations that are left; under ``maxtime``, an estimate."""
    progress = search.progress
    return search.spent * (1 / progress - 1) if progress else inf


class Schedule(State):
    """The accounts of the kinds of restart, over rounds that double in length.

    Attributes
    ----------
    rounds : int
        The number of rounds begun.
    length : float
        The evaluations in this round.
    leader : str
        The kind of restart that found the best minimum.
    found_at, finds : int
        The evaluations spent until then, and how often it has been found.
    swept : bool
        Whether a sweep through the best minimum has begun.
    kinked : bool
        Whether any search has led the run to a kink.
    """

    def __init__(self, search: Search) -> None:
        self.costs = dict.fromkeys([*SHARES, "evolution"], 0)
        self.leader = ""
        self.swept = self.kinked = False
        self.rounds = self.found_at = self.finds = 0
        self._begin_round(search)

    def _begin_round(self, search: Search) -> None:
        first = FIRST_BUDGETED_ROUND if search.budgeted else FIRST_ROUND
        self.length: float = first * search.dimension * 2**self.rounds
        # A short last round would be of little use, so this one takes it in.
        if (left := search.budget - search.spent) < 2 * self.length:
            self.length = left
        self.began = search.spent
        self.rounds += 1
        self.evolved = False

    def charge(
        self, search: Search, restart: Restart, found_best: bool, finds: int
    ) -> None:
        """Book a finished restart.

        `found_best` says that it found a new best minimum, and `finds` how often the
        best minimum, new or not, has been found.
        """
        kind = restart.kind
        # A search whose points were all known still uses up its turn.
        self.costs[kind] += max(restart.cost, 10)
        self.finds = finds
        self.kinked |= restart.kinked
        if found_best:
            self.found_at = search.spent
            self.leader, self.swept = kind, False
        elif finds > 1:
            self.leader = ""
        over = search.spent >= self.began + self.length
        if over and not self._evolution_is_due(search):
            self._begin_round(search)

    def has_waited(self, search: Search, narrowly: bool) -> bool:
        """Return whether the best minimum has stood for long enough to be trusted.

        Quick descents soon agree on a wide basin, so every tactic must have had its
        turn. If the searches agree only `narrowly`, the wait is longer.
        """
        wait = max(FIRST_ROUND * search.dimension, 3 * self.found_at)
        return self.rounds > 1 and search.spent >= (4 if narrowly else 1) * wait

    def allowance(self, search: Search, kind: str) -> float:
        """Return the evaluations that one restart of a `kind` should plan for."""
        if kind == "evolution":
            share = EVOLUTION_SHARE * (1 if search.continuous.all() else 1.5)
            return min(share * self.length, 0.75 * remaining(search))
        if kind == "covariance":
            return min(0.5 * self.length, remaining(search))
        if self.length < 2 * SHORTEST_AMONG_KINKS:
            return inf  # Evolution, to which it would give way, has no room.
        return max(DESCENT_SHARE * self.length, SHORTEST_DESCENT * search.dimension)

    def _evolution_is_due(self, search: Search) -> bool:
        if self.evolved or (allowance := self.allowance(search, "evolution")) < 1:
            return False
        if restricted(search):
            return True  # The other tactics are at their weakest here.
        shortest = SHORTEST_EVOLUTION * search.dimension
        if not search.budgeted:
            shortest = 0  # No verdict without its opinion.
        elif self.kinked:
            shortest = min(shortest, max(SHORTEST_AMONG_KINKS, shortest // 10))
        if search.crew:  # Its many generations each wait for their slowest call.
            shortest *= 4
        # Let the cheaper tactics go first: they may reach a target, or be all that
        # an interrupted run gets.
        span = min(self.length, search.spent - self.began + remaining(search))
        return search.spent >= self.began + 0.1 * span and allowance >= shortest

    def _evolves_again(self, search: Search, running: list[Restart]) -> bool:
        """Return whether it leads under constraints, where the others seldom catch up.

        It then runs again, as long as they keep a part of the evaluations.
        """
        return (
            search.constrained
            and self.leader == "evolution"
            and self.costs["evolution"] <= REWARD / (REWARD + 1) * search.spent
            and all(restart.kind != "evolution" for restart in running)
            and self.allowance(search, "evolution")
            >= SHORTEST_EVOLUTION * search.dimension
        )

    def _shares(self, search: Search) -> dict[str, float]:
        """Return the shares, less those of the kinds that are of no use now."""
        shares, n, costs = dict(SHARES), search.dimension, self.costs
        finite = isfinite(search.best_value)
        shares["sweep"] *= (
            finite and not self.swept and remaining(search) > SHORTEST_SWEEP * n
        )
        shares["fresh sweep"] *= finite and costs["covariance"] > 0
        shares["descent"] *= (finite or search.constrained) and bool(
            search.continuous.any()
        )
        shares["hop"] *= finite * (1 if search.continuous.all() else 4)
        # Descents that keep ending in the best minimum tell nothing new.
        for kind in ("descent", "hop", "fresh sweep"):
            shares[kind] /= max(1, self.finds / 3)
        if search.has_gradient:  # A descent then does the work of D times its cost.
            shares["hop"] *= n
            shares["descent"] *= 0.15 * sqrt(n)
        # A lead means little before the strongest rivals have had a turn.
        if self.leader in shares and costs["covariance"] + costs["evolution"]:
            shares[self.leader] *= REWARD
        return shares

    def choose(self, search: Search, running: list[Restart]) -> str:
        """Return the kind of restart that is furthest behind its share."""
        if self._evolution_is_due(search) or self._evolves_again(search, running):
            self.evolved = True
            return "evolution"
        shares, costs, n = self._shares(search), dict(self.costs), search.dimension
        for restart in running:
            costs[restart.kind] += max(restart.cost, LEAST_COST * n)
            # A second population would only take workers from the first.
            if (
                restart.kind == "covariance"
                and search.crew
                and not search.crew.has_room
            ):
                shares["covariance"] = 0
        # Sweeps and turns of CMA-ES are long, so descents get a head start.
        costs["sweep"] += 50 * n
        head_start = HEAD_START * n
        roomy = self.length >= 2 * SHORTEST_AMONG_KINKS
        if self.kinked and roomy and not ample(search):
            head_start = max(head_start, SHORTEST_AMONG_KINKS)
        costs["covariance"] += int(min(head_start, 0.3 * self.length))
        return min(shares, key=lambda k: costs[k] / shares[k] if shares[k] else inf)
