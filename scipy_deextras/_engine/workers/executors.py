"""Any `concurrent.futures.Executor` as workers."""

import itertools
import uuid
from concurrent.futures import Executor, Future
from functools import partial
from time import perf_counter
from typing import Any

from .calls import Order, Result
from .dispatch import Chunk, Dispatcher, Line
from .job import Job

# In a worker process: jobs by token. Nothing can tell the worker to drop one, so the
# oldest make way for new ones.
_received: dict[str, Job] = {}
_RECEIVED_KEPT = 4


class _Task:
    """Carries out an order. In another process it has the job only if `laden`.

    In this process it answers its `chunk` call by call, so that an interrupt finds
    every finished one there.
    """

    def __init__(
        self,
        token: str,
        job: Job | None,
        timeout: float | None,
        laden: bool,
        chunk: Chunk | None = None,
    ) -> None:
        self.token, self.job, self.timeout, self.laden = token, job, timeout, laden
        self.chunk = chunk

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (self.token, self.job if self.laden else None, self.timeout)

    def __call__(self, order: Order, serial: int) -> list[Result]:
        """Return the results that have yet to reach the chunk; none without the job.

        The `serial` number keeps an executor such as Dask's from merging equal tasks.
        """
        if self.job is None:
            return []
        results = (result for result, _ in order.carry_out(self.job, self.timeout))
        if self.chunk is None:
            return list(results)
        for result in results:
            self.chunk.answer(result)
            if perf_counter() >= self.chunk.line.deadline:
                break
        return []


def _arrive(token: str, job: Job | None, timeout: float | None) -> _Task:
    if job is not None:
        job = _received.setdefault(token, job)
        for old in list(_received)[:-_RECEIVED_KEPT]:
            _received.pop(old, None)
    return _Task(token, _received.get(token, job), timeout, job is not None)


class FutureWorkers(Dispatcher):
    """Each chunk is a future, whose result is the list of its calls' results."""

    def __init__(self, count: int, prompt: bool) -> None:
        super().__init__(count, prompt)
        self.futures: dict[Chunk, Future[list[Result]]] = {}

    def follow(self, chunk: Chunk, future: Future[list[Result]]) -> None:
        self.futures[chunk] = future
        future.add_done_callback(partial(self._finish, chunk))

    def _finish(self, chunk: Chunk, future: Future[list[Result]]) -> None:
        try:
            # Only a late chunk is ours to cancel; it comes back unanswered.
            if not (future.cancelled() and chunk.is_late()):
                for result in future.result():
                    chunk.answer(result)
        except BaseException as error:
            self.fail(chunk, error)
        self.news.put(chunk)

    def fail(self, chunk: Chunk, error: BaseException) -> None:
        """Deal with a future that has no result. This runs in any thread."""
        self.news.put(error)

    def land(self, chunk: Chunk) -> None:
        del self.futures[chunk]
        super().land(chunk)


class ExecutorWorkers(FutureWorkers):
    """Someone else's pool, whose workers cannot be addressed one by one.

    The first chunk for each worker carries the job. A worker that missed it answers
    nothing, and the next chunk carries it again.
    """

    def __init__(
        self, job: Job, executor: Executor, timeout: float | None, prompt: bool
    ) -> None:
        # Executors have no public size. Of an unknown one, assume a large cluster.
        count = getattr(executor, "_max_workers", None)
        super().__init__(count or 256, prompt)
        self.counted = bool(count)
        self.job, self.executor, self.timeout = job, executor, timeout
        self.token = uuid.uuid4().hex
        self.copies_due = self.count
        self.serials = itertools.count()

    def launch(self, chunk: Chunk) -> None:
        task = _Task(self.token, self.job, self.timeout, self.copies_due > 0, chunk)
        self.copies_due -= task.laden
        self.follow(
            chunk, self.executor.submit(task, chunk.order(), next(self.serials))
        )

    def land(self, chunk: Chunk) -> None:
        self.copies_due += not chunk.answered
        super().land(chunk)

    def recall(self, line: Line) -> None:
        for chunk, future in self.futures.items():
            if chunk.line is line and chunk.is_late():
                future.cancel()

    def close(self) -> None:
        while self.futures:
            self.futures.popitem()[1].cancel()
