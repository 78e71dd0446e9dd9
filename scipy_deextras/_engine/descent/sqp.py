"""The descent under constraints: sequential quadratic programming, kept feasible."""

from math import inf, isfinite

import numpy as np

from ..._kernel.core import Population
from ..._types import Floats
from .curvature import Curvature
from .ground import Ground, quietly
from .spacing import USUAL_SHARE
from .subproblem import Model, Solution
from .survey import Survey
from .tangents import CAUTION, Place, Tangents, visit
from .walk import Walk

MOST_TRIALS = 8  # lengths of a step
MOST_APPROACHES = 50  # iterations from an infeasible start
MOST_FRESH_STARTS = 2
WINDOW = 30  # of recent energies
PATIENCE = 30  # iterations without a new best point
# It bounces if so many iterations gain less than this share of their highest rise.
BOUNCES, POOR_GAIN = 10, 0.1


class FeasibleSQP(Walk):
    """SQP in which each trial is corrected until it is feasible.

    The objective itself then judges a step, with no penalty to tune, and the walk may
    be stopped at any time (compare Wright and Tenny 2004). From an infeasible start it
    first takes the shortest steps to the constraints' tangent planes. An equality is
    the pair of inequalities that its tolerance makes it.

    A step need only end below the highest recent energy (Grippo, Lampariello and
    Lucidi 1986). In a curved valley that allows long steps up the side, which the next
    one mends. Around a kink it only bounces, so the polish then turns back. If a step
    fails, the walk measures the noise and adapts its differences. If that is not the
    cause, it forgets its model and tries again.

    Attributes
    ----------
    place, home : Place or None
        Where the walk is, and its `best` point. A checkpoint returns plain tuples.
    recent : list of float
        The energies of the last places.
    astray : int
        The iterations since it left `home`.
    lesson : tuple or None
        What the next derivatives complete to an update of the `curvature`.
    """

    def __init__(
        self,
        ground: Ground,
        start: Population,
        units: Floats,
        first_step: float,
        trespass: bool,
    ) -> None:
        super().__init__(start, units, first_step)
        assert ground.constraints is not None
        self.curvature = Curvature(int(ground.continuous.sum()))
        self.survey = Survey(ground, units, len(ground.constraints.lower), trespass)
        self.place: Place | None = None
        self.home: Place | None = None
        self.recent: list[float] = []
        self.astray = 0
        self.lesson: tuple[Floats, Floats, Floats, Floats, bool] | None = None
        self.fresh_starts = 0
        self.done = not ground.continuous.any() or not (
            start.violation[0] or isfinite(start.energies[0])
        )

    def step(self, ground: Ground, negligible: float, thorough: bool) -> None:
        if self.place is None:
            self._move(visit(ground, self.best.x[0]))
        assert self.place is not None
        here = Place(*self.place)
        feasible = not here.missed.any()
        if not isfinite(here.energy if feasible else here.missed.sum()):
            self.done = True
            return
        self._take_slopes(ground, here)
        slopes, differences = self.survey.slopes, self.survey.differences
        gradient, rows = slopes[0, differences.columns], slopes[1:, differences.columns]
        tangents = Tangents(ground, here, rows, self.units, differences.noise[1:])
        if feasible:
            if not self.astray:
                self.gradient = slopes[0].copy()
            self._learn(gradient, rows)
            there = self._descend(tangents, gradient)
            self._note(abs(here.energy - there.energy), negligible)
        else:
            there = self._approach(tangents)
            self.iterations += 1
            self.done = self.iterations >= MOST_APPROACHES and there.energy == inf

        if there is not here:
            self._move(there)
            self._follow(here, there)
        if self.astray and (there is here or self.done or self._is_lost()):
            self._turn_back(negligible)
        elif there is here and not self.done:
            self.done = not self._recover(ground, here, thorough)

    def _move(self, there: Place) -> None:
        self.place, self.astray = there, self.astray + 1
        if there.energy < inf:
            self.recent = [*self.recent[1 - WINDOW :], there.energy]
        if (
            self.home is None
            or there.energy < (level := Place(*self.home).energy)
            or level == inf
        ):
            self.home, self.astray = there, 0
            self.best = Population([there.x], [there.energy], [there.missed])

    def _is_lost(self) -> bool:
        """Return whether the recent rises have led to little or nothing."""
        # Only the polish, which may trespass, has nobody to watch it for kinks. Turning
        # back early also costs some digits in very ill-conditioned valleys.
        return self.astray > PATIENCE or (self.survey.trespass and self._bounces())

    def _bounces(self) -> bool:
        if len(self.recent) < 2 * BOUNCES:
            return False
        earlier, later = self.recent[-2 * BOUNCES : -BOUNCES], self.recent[-BOUNCES:]
        lowest = min(earlier + later)
        return min(earlier) - lowest < POOR_GAIN * (max(later) - lowest)

    def _turn_back(self, negligible: float) -> None:
        """End an excursion that has not paid, and go on from the best point."""
        assert self.place is not None
        assert self.home is not None
        level = Place(*self.home).energy
        self.done &= Place(*self.place).energy - level <= negligible
        self.place, self.recent, self.astray = self.home, [level], 0
        self.lesson, self.gain = None, inf

    def _follow(self, here: Place, there: Place) -> None:
        """Keep the spacing below the steps into a corner, which soon get very short."""
        differences = self.survey.differences
        differences.share = USUAL_SHARE
        if self.lesson is not None and self.lesson[-1]:
            moved = np.abs(there.x - here.x) / differences.sizes.at(here.x)
            differences.share = min(max(1e-3 * moved.max(), 1e-12), USUAL_SHARE)

    def _take_slopes(self, ground: Ground, here: Place) -> None:
        survey, differences = self.survey, self.survey.differences
        survey.take(ground, here)
        if differences.heard_at == inf and survey.suspect():
            survey.listen(ground, here)
            if differences.drowned(survey.slopes, self.iterations > 1):
                differences.adapt(here.x)
                survey.take(ground, here)

    def _recover(self, ground: Ground, here: Place, thorough: bool) -> bool:
        """After a step that failed, return whether another may do better."""
        survey, differences = self.survey, self.survey.differences
        self.gain = inf
        # The noise can change on the way, but is not measured twice in one place.
        if survey.differenced.any() and (
            differences.heard_at == inf or differences.outdated(here.energy)
        ):
            survey.listen(ground, here)
            if thorough or differences.drowned(survey.slopes, self.iterations > 1):
                self.curvature.forget(differences.errors()[0, differences.columns])
                differences.adapt(here.x)
                return True
        if not (thorough and len(self.curvature.steps)):
            return False
        self.curvature = Curvature(len(differences.columns))
        self.fresh_starts += 1
        return self.fresh_starts <= MOST_FRESH_STARTS

    @quietly
    def _learn(self, gradient: Floats, rows: Floats) -> None:
        """Update the Lagrangian's curvature, damped as by Powell (1978)."""
        if self.lesson is None:
            return
        (step, pull, multipliers, before, cornered), self.lesson = self.lesson, None
        change = gradient - multipliers @ rows - before
        found, expected = step @ change, step @ pull
        if found < 0.2 * expected:
            if cornered:  # The model did not limit the step, and would only decay.
                return
            share = 0.8 * expected / (expected - found)
            change = share * change + (1 - share) * pull
        if 0 < step @ change < inf:
            self.curvature.learn(step, change)

    def _descend(self, tangents: Tangents, gradient: Floats) -> Place:
        """Return a feasible place that is low enough, or else the origin."""
        here = tangents.origin
        if (peak := float(np.abs(gradient).max())) < 1e-300:
            return here
        model = Model(tangents.rows.shape, self.first_step / peak, self.curvature)
        plan = tangents.plan(model, tangents.polytope(here), gradient)
        slope, length = _slope(gradient, plan), 1.0
        noise = self.survey.differences.least_gain(here.energy)
        for _ in range(MOST_TRIALS):
            if not noise < -slope * length < inf:
                break
            trial = tangents.attempt(model, gradient, plan, length)
            rise = trial.energy - here.energy
            # At the model's minimum the energy would have fallen by half the slope.
            if length == 1 and rise < 0.7 * slope and not plan.cornered:
                plan, trial = _extended(tangents, model, gradient, plan, trial)
            if trial.energy < max(self.recent):
                self._remember(tangents, gradient, plan, length, trial)
                return trial
            bend = rise - slope * length
            vertex = -slope * length * length / (2 * bend) if bend < inf else length / 3
            length = max(length / 10, min(length / 2, vertex))
        return here

    @quietly
    def _remember(
        self,
        tangents: Tangents,
        gradient: Floats,
        plan: Solution,
        length: float,
        end: Place,
    ) -> None:
        before = gradient - plan.multipliers @ tangents.rows
        step, pull = tangents.step_to(end), length * plan.pull
        self.lesson = step, pull, plan.multipliers, before, plan.cornered

    def _approach(self, tangents: Tangents) -> Place:
        """Return a place that is less infeasible, or else the origin."""
        here, model = tangents.origin, Model(tangents.rows.shape)
        caution = CAUTION / 10 * here.missed
        plan = tangents.plan(model, tangents.polytope(here), caution=caution)
        distance, length = tangents.distance(here), 1.0
        for _ in range(MOST_TRIALS if plan.step.any() else 0):
            trial = tangents.go(here, length * plan.step)
            if tangents.distance(trial) < (1 - 0.1 * length) * distance:
                return tangents.correct(model, trial)
            length /= 3
        return here


@quietly
def _slope(gradient: Floats, plan: Solution) -> float:
    return float(gradient @ plan.step)


def _extended(
    tangents: Tangents, model: Model, gradient: Floats, plan: Solution, trial: Place
) -> tuple[Solution, Place]:
    """Try the step of a model a quarter as curved; return the better plan and trial."""
    with np.errstate(over="ignore"):
        steeper = 4 * gradient
    far = tangents.plan(model, tangents.polytope(tangents.origin), steeper)
    if -inf < _slope(gradient, far) < 2 * _slope(gradient, plan):
        further = tangents.attempt(model, steeper, far, 1.0)
        if further.energy < trial.energy:
            return far._replace(multipliers=far.multipliers / 4), further
    return plan, trial
