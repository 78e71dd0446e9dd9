"""The run loop."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._types import Floats
from .descent.resolution import look_rounded
from .evaluation import interior
from .evaluation.known import enter_known
from .evaluation.road import Road
from .first_population import draw_first, evaluate_first
from .method import Method
from .noise.stage import Averaging
from .pipeline import Pipeline
from .polish.stage import Polish
from .reserve import Reserve
from .result import build_result
from .search import Search
from .settings import Problem, Settings
from .status import Status
from .stopping import Stopping
from .watching.history import History
from .watching.progress import ProgressBar

#: With asynchronous updating the polish would leave most workers idle. So it starts
#: when this share of a budget is used, and the search goes on beside it.
EARLY_POLISH = 0.7


class Run:
    """One minimisation: `step` makes a generation, and `solve` all the rest.

    Attributes
    ----------
    started : bool
        Whether the first population is evaluated and the method set up.
    status : Status
        RUNNING until the search stops.
    finished : bool
        Whether the polish is over too.
    """

    def __init__(self, problem: Problem, settings: Settings, method: Method) -> None:
        self.problem, self.settings, self.method = problem, settings, method
        self.road = road = Road(problem, settings)
        self.pipeline = Pipeline(road) if settings.asynchronous else None
        self.search = search = Search(road, settings, self.pipeline)
        self.polish = Polish(problem, settings, road, search)
        self.reserve = Reserve(road, method, self.polish)
        seeks_noise = method._traits.seeks_noise
        self.averaging = Averaging(road, search, seeks_noise, self.reserve)
        self.history = History() if settings.history else None
        self.bar = None
        if settings.progress:
            self.bar = ProgressBar(settings.name, settings.limits)

        self._say = print if self.bar is None else self.bar.write

        self.status = Status.RUNNING
        self.opened = self.started = self.finished = self.busy = False
        self.jac: Floats | None = None
        self._polishing = self._helped = False
        search.population = draw_first(road, search)
        self.stopping = Stopping(road, search, method)
        # The options belong to the identity, unless the method changes them.
        self._options = dict(vars(method))

        self.checkpoint = None
        if settings.checkpoint is not None:
            # Most runs need not wait for this import.
            from .checkpoint.resumption import Resumption

            self.checkpoint = Resumption(self, road, search, method)

    def state(self) -> dict[str, Any]:
        return {
            "started": self.started,
            "status": int(self.status),
            "jac": self.jac,
            "helped": self._helped,
            **self.stopping.state(),
            **self.search.state(),
            "method": {
                name: value
                for name, value in vars(self.method).items()
                if name not in self._options or value is not self._options[name]
            },
            **self.road.state(),
        }

    def restore(self, state: dict[str, Any], finished: bool) -> None:
        self.started, self.finished = state["started"], finished
        self._helped = state.get("helped", False)
        for part in (self.stopping, self.search, self.road):
            part.restore(state)
        if self.started:
            self.method._restore(self.search, state["method"])
        elif finished:  # There is nothing to migrate, but `_finish` may have run.
            vars(self.method).update(state["method"])
        if finished:
            self.status, self.jac = Status(state["status"]), state["jac"]

    def step(self) -> bool:
        """Make one generation; return False if the search ended without one."""
        nit = self.search.nit
        self._guarded(self._advance)
        return self.search.nit > nit

    def solve(self) -> OptimizeResult:
        """Run to the end, polish, and return the result."""
        self._guarded(self._complete)
        return self.result()

    def result(self, status: Status | None = None) -> OptimizeResult:
        """Return the result as it stands."""
        result = self.progress_report(
            self.status if status is None else status, whole=True
        )
        if self.jac is not None:
            result["jac"] = np.copy(self.jac)
        if self.history is not None:
            result["history"] = self.history.arrays(until=self.search.nit)
        if self.road.recording:
            result["evaluations"] = self.road.books.record(
                bool(self.road.job.functions)
            )
        return result

    def progress_report(
        self, status: Status = Status.RUNNING, whole: bool = False
    ) -> OptimizeResult:
        """Return the result without the parts whose cost grows with the run."""
        result = build_result(self.search, self.road, status, whole)
        self.averaging.amend(result, self.finished)
        if self.started:
            result.update(self.method.report())
            self.method._amend(self.search, result)
        return result

    def begin(self) -> None:
        """Evaluate the first population, unless that has been done."""
        self._guarded(self._open)

    def close(self) -> None:
        """Save the run, and release the workers."""
        unsaved, self.finished = not self.finished, True
        try:
            if self.checkpoint is not None:
                self.checkpoint.end(save=unsaved)
        finally:
            self.road.close()
            if self.bar is not None:
                self.bar.close(self.progress_report(self.status, True).status)

    def _guarded(self, action: Callable[[], None]) -> None:
        """Whatever goes wrong in `action`, the work so far is not lost."""
        if self.finished:
            return
        self.busy = True
        try:
            action()
        except BaseException as error:
            if not self.finished:
                self.status = Status.INTERRUPTED
                try:
                    if self.road.crew is not None:
                        self.road.crew.salvage()
                    self._attach_result(error)
                finally:
                    self.close()
            raise
        finally:
            self.busy = False

    def _attach_result(self, error: Any) -> None:
        # A frozen exception takes no attributes, and must propagate all the same.
        with suppress(AttributeError):
            error.partial_result = result = self.result()
            if count := self.road.tally()[0]:
                error.add_note(
                    f"{self.settings.name} had reached fun={result.fun} at "
                    f"x={result.x} after {count} evaluations; the exception's "
                    "partial_result holds this result."
                )

    def _limit_search(self) -> None:
        self.reserve.limit_search()
        self.averaging.open()

    def _open(self) -> None:
        if self.opened:
            return
        self.opened = True
        road, search = self.road, self.search
        road.open()
        self._limit_search()
        if self.bar is not None:
            self.bar.open(search)
        if self.started and self.settings.known is not None:
            enter_known(road, self.settings.known, 1)
        if self.pipeline is not None:
            self.road.within_limits(self.pipeline.take_over)
        if not self.started:
            self._between_generations()
        if self.problem.space.is_point:
            self.road.within_limits(self._evaluate_only_point)
        elif self.road.within_limits(self._start):
            self._between_generations()
            self.status = self.stopping.verdict()
        else:
            self.status = self.stopping.at_limit(self.started)

    def _evaluate_only_point(self) -> None:
        search = self.search
        if not self.started and self.settings.known is not None:
            enter_known(self.road, self.settings.known, 1)
        if not search.spent:
            search.evaluate(search.population.x[:1])
        search.population = search.best.take([0] * self.settings.size)
        self.status = Status.CONVERGED

    def _start(self) -> None:
        search = self.search
        if self.started:
            return
        evaluate_first(self.road, search, self.pipeline)
        self.road.check_failures(whole_sample=not self.road.crew)
        search.convergence.observe(search.population, 0)
        # A method that spends its whole budget makes its own descents.
        if not self.method._traits.spends_budget and look_rounded(
            search.population.energies
        ):
            search.convergence.rounded = True
            self._limit_search()
        if self.checkpoint is not None:
            self.checkpoint.choose_witness()
        if self.road.crew is None:
            self.averaging.begin()
        else:  # The other workers need not wait for its one call.
            self.road.crew.launch(self.averaging.begin)
        self.method.start(search)
        self.started = True

    def _advance(self) -> None:
        self._open()
        if self.status is Status.RUNNING:
            self._generation()

    def _generation(self) -> None:
        search, evaluator = self.search, self.road.evaluator
        before = evaluator.visits
        if self.reserve.paced and not search.noise.present:
            self.reserve.follow_pace()
        if not self.road.within_limits(self._evolve):
            self.road.within_limits(self.averaging.doubt_target)
            self.status = self.stopping.at_limit(started=True)
            return
        if self.road.caller.nfail:
            self.road.check_failures()
        search.nit += 1
        # A generation of many trials for each member counts as many.
        sweeps = (evaluator.visits - before) / len(search.population)
        search.convergence.observe(search.population, max(sweeps, 1.0))
        if self.history is not None:
            self.history.record(search, self.method)
        self._between_generations()
        if self.settings.disp:
            best = search.best.energies[0]
            self._say(f"{self.settings.name} step {search.nit}: f(x)= {best}")
        if self.settings.callback and self.settings.callback(self._callback_report()):
            self.status = Status.CALLBACK
        else:
            self.status = self.stopping.verdict()

    def _evolve(self) -> None:
        search, road = self.search, self.road
        members = search.population
        if road.crew and self._polish_is_due():
            self._polishing = True
            road.crew.launch(self._polish)
        if search.constrained and not self._helped and search.best.violation[0]:
            self._help_inside()
        if self.stopping.unseen is not None:
            road.queries.look_at(self.stopping.take_unseen())
        elif (
            road.evaluator.varied
            or search.convergence.idle < 100
            or members.violation.any()
        ):
            self.method.step(search)
        else:
            # On a plateau selection has nothing to go by, and some methods keep
            # making the same trials. New points are the best bet.
            fresh = search.evaluate(search.sample(len(members)))
            members.put(range(len(members)), fresh)
        self.averaging.review()

    def _help_inside(self) -> None:
        """Selection alone can take very long to meet many linear constraints."""
        search, members = self.search, self.search.population
        if search.nit < interior.GENERATIONS and search.progress < interior.SHARE:
            return
        self._helped = True
        if (points := interior.draw_inside(self.road, members.x)) is not None:
            inside = search.evaluate(points)
            (better,) = inside.beats(members).nonzero()
            members.put(better, inside.take(better))

    def _between_generations(self) -> None:
        if self.checkpoint is not None:
            with self.checkpoint.turning():
                self.road.turn_page(self.search.noise)
        elif self.road.ledger.indexing:
            self.road.turn_page(self.search.noise)

    def _callback_report(self) -> OptimizeResult:
        tol, _ = self.settings.limits.tolerances or (0.01, 0.0)
        result = self.progress_report()
        result["convergence"] = self.search.convergence.convergence(tol)
        return result

    def _polish_is_due(self) -> bool:
        return (
            self.polish.applies
            and not (self._polishing or self.search.noise.present)
            and self.search.progress >= EARLY_POLISH
            and np.isfinite(self.search.best_value)
        )

    def _polish(self) -> None:
        before = self.search.best.take([0])
        self.road.within_limits(lambda: self.polish.run(self._say))
        if self.search.best.beats(before)[0] and not self._polishing:
            self.jac = self.polish.jac

    def _complete(self) -> None:
        self._open()
        while self.status is Status.RUNNING:
            self._generation()
        road, search, evaluator = self.road, self.search, self.road.evaluator
        if self.pipeline is not None:
            self.pipeline.finish(search.population)
        road.check_failures(whole_sample=True)
        self._polishing = False
        if search.noise.present:
            if self.averaging.finish(self._polish if self.polish.applies else None):
                self.status = Status.TARGET
        elif self.polish.applies and not evaluator.on_target():
            self.reserve.limit_polish()
            self._polish()
        if evaluator.on_target():
            self.status = Status.TARGET
        road.set_limits()
        evaluator.target = -np.inf
        self.road.within_limits(lambda: self.method._finish(search))
        road.books.settle()
        self.averaging.adopt()
        if self.checkpoint is not None:
            self.checkpoint.save_end()
        self.finished = True
        self.close()
