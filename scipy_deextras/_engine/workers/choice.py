"""From the `workers` argument to what evaluates the job.

Each kind of workers is imported only when it is chosen, since most runs need none.
"""

import sys
from concurrent.futures import Executor
from typing import Any

from ..._checks import brief
from ..._kernel.core import CompiledFunction
from .base import Workers
from .job import Job


def is_dask_client(workers: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(workers, distributed.Client)


def _is_daemon() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.current_process().daemon


def check_workers(workers: Any, timeout: float | None, func: Any) -> None:
    """Refuse what cannot work together. `func` is the objective as the job has it."""
    compiled = isinstance(func, CompiledFunction)
    if compiled and timeout is not None:
        raise ValueError(
            f"timeout={timeout:g} cannot be used with a LowLevelCallable, which can "
            "neither be interrupted nor sent to another process"
        )
    if is_dask_client(workers) and (workers.asynchronous or workers.status == "closed"):
        raise ValueError(
            "A Dask Client in workers must be open, and not have asynchronous=True; "
            f"got {brief(workers)}"
        )
    own = isinstance(workers, int) and (workers != 1 or timeout is not None)
    if own and not compiled and _is_daemon():
        given = f"timeout={timeout:g}" if workers == 1 else f"workers={workers}"
        raise ValueError(
            f"{given} needs new processes, which a daemonic process such as a worker "
            "of multiprocessing.Pool cannot start; pass a ThreadPoolExecutor as workers"
        )


def open_workers(
    job: Job, workers: Any, timeout: float | None, *, prompt: bool
) -> Workers:
    """Return what evaluates `job`, for checked values of `workers` and `timeout`.

    With `prompt`, each call is delivered before its worker starts another.
    """
    if isinstance(workers, int):
        import loky

        count = loky.cpu_count() if workers == -1 else workers
        if isinstance(job.func, CompiledFunction):
            from .threads import Threads

            return Threads(job, count, prompt, spin=count <= loky.cpu_count())
        from .pool import Pool

        return Pool(job, _pickled(job, workers, timeout), count, timeout, prompt)
    if is_dask_client(workers):
        from .cluster import Cluster

        return Cluster(job, _pickled(job, workers, timeout), workers, timeout, prompt)
    if isinstance(workers, Executor):
        from .executors import ExecutorWorkers

        return ExecutorWorkers(job, workers, timeout, prompt)
    from .maps import MapLike

    return MapLike(job, workers, timeout, prompt)


def _pickled(job: Job, workers: Any, timeout: float | None) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        given = f"timeout={timeout:g}" if workers == 1 else f"workers={brief(workers)}"
        raise TypeError(
            f"{given} cannot send func, args and constraints to other processes: "
            f"{error}. A ThreadPoolExecutor as workers would need no pickling"
        ) from error
