"""The contract that every kind of workers keeps with a run."""

import ctypes
import errno
import math
import pickle
import subprocess
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import LowLevelCallable

import scipy_deextras as de
from scipy_deextras._engine.workers.choice import open_workers
from scipy_deextras._engine.workers.failures import Failure
from scipy_deextras._kernel.team import Team

ROWS = np.arange(40.0)[:, None]


class Job:
    scalar, catch, func = True, (LookupError,), None

    def __init__(self, function):
        self.objective = lambda x: function(x[0])

    def catches(self, error):
        return isinstance(error, self.catch)


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


def opened(function, workers, prompt=False):
    return closing(open_workers(Job(function), workers, None, prompt=prompt))


def run(workers, x=ROWS, deadline=math.inf):
    replies = []
    workers.run("objective", x, deadline, replies.extend)
    return sorted(replies, key=lambda reply: reply.ticket)


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *args):
        self.tasks += 1
        return super().submit(*args)


@pytest.mark.parametrize("prompt", [False, True])
def test_quick_points_share_a_task_and_still_fail_alone(prompt):
    def function(k):
        return {}[k] if k % 7 == 3 else k

    with Counting(2) as pool, opened(function, pool, prompt) as workers:
        replies = run(workers)
    assert pool.tasks == 40 if prompt else pool.tasks < 30
    assert [reply.ticket for reply in replies] == list(range(40))
    for k, answer, seconds, outcome, error in replies:
        assert seconds >= 0
        if k % 7 == 3:
            assert (outcome, error.args) == ("error", (k,))
        else:
            assert (outcome, answer) == ("ok", k)


def test_points_that_turn_out_slow_are_shared_out_again(threads):
    together = threading.Barrier(2, timeout=10)

    def function(k):
        time.sleep(0.15 * (k == 100))
        if k in (101, 102):  # They began in one chunk.
            together.wait()

    with opened(function, threads) as workers:
        run(workers)
        replies = run(workers, ROWS + 100)
    assert [reply.outcome for reply in replies] == ["ok"] * 40


@pytest.mark.parametrize("kind", ["threads", "map"])
def test_past_the_deadline_only_the_first_row_starts(kind, threads):
    calls = []

    def function(k):
        calls.append(k)
        return k

    with opened(function, {"threads": threads, "map": map}[kind]) as workers:
        run(workers)  # So that there would be chunks.
        calls.clear()
        replies = run(workers, deadline=time.perf_counter())
    assert [reply.ticket for reply in replies] == calls == [0]


def test_a_queue_in_an_executor_of_unknown_size_is_cancelled_at_the_deadline():
    class Opaque(Executor):
        def submit(self, *args):
            return pool.submit(*args)

    with (
        ThreadPoolExecutor(1) as pool,
        opened(lambda k: time.sleep(0.1), Opaque()) as workers,
    ):
        replies = run(workers, deadline=time.perf_counter() + 0.05)
    assert 1 <= len(replies) < 20


def test_prompt_workers_wait_until_their_call_is_delivered(threads):
    started, delivered = [], []

    def deliver(replies):
        time.sleep(0.002)
        assert len(started) <= len(delivered) + 2
        delivered.extend(replies)

    with opened(started.append, threads, prompt=True) as workers:
        workers.run("objective", ROWS, math.inf, deliver)
    assert len(delivered) == 40


@pytest.mark.parametrize("fails", [False, True])
def test_an_interrupt_delivers_the_finished_values_but_blames_no_point(fails, threads):
    first_delivered, delivered = threading.Event(), []

    def function(k):
        if k:
            first_delivered.wait()
        return {}[k] if k and fails else k

    def deliver(replies):
        delivered.extend(reply.ticket for reply in replies)
        if not first_delivered.is_set():
            first_delivered.set()
            threads.shutdown()
            raise KeyboardInterrupt

    with opened(function, threads, True) as workers, pytest.raises(KeyboardInterrupt):
        workers.run("objective", ROWS, math.inf, deliver)
    assert delivered == ([0] if fails else [0, 1])


def test_an_interrupt_keeps_what_a_thread_has_done_of_its_chunk_and_ends_it():
    interrupted, started, delivered = threading.Event(), [], []

    def function(k):
        started.append(k)
        if k == 103:
            interrupted.wait(10)

    def deliver(replies):
        delivered.extend(reply.ticket for reply in replies)
        if len(delivered) >= 3:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool, opened(function, pool) as workers:
        run(workers)  # So that there are chunks.
        with pytest.raises(KeyboardInterrupt):
            workers.run("objective", ROWS + 100, math.inf, deliver)
        interrupted.set()
    assert delivered == [0, 1, 2]
    assert max(started) <= 103


def test_submitted_calls_queue_in_order_and_stay_apart_from_a_batch(threads):
    release, started = threading.Event(), []

    def function(k):
        started.append(k)
        if k == 100:
            release.wait()
        return k

    with opened(function, threads) as workers:
        assert workers.collect(math.inf) == []
        for k in range(100, 105):
            workers.submit(-k, "objective", np.array([float(k)]))
        replies = []
        while len(replies) < 4:
            replies += workers.collect(math.inf)
        assert [reply.ticket for reply in replies] == [-101, -102, -103, -104]
        assert [reply.answer for reply in run(workers)] == list(range(40))
        assert workers.collect(0.01) == []
        release.set()
        assert [reply[:2] for reply in workers.collect(math.inf)] == [(-100, 100)]


class TwoArguments(Exception):
    def __init__(self, code, place):
        super().__init__(f"code {code} at {place}")
        self.code = code


class Prefixed(Exception):
    def __init__(self, text):
        super().__init__(f"solver: {text}")


class Locked(Exception):
    def __init__(self):
        super().__init__("held", threading.Lock())
        self.lock, self.code = threading.Lock(), 7


class Missing(FileNotFoundError):
    def __init__(self, *, name):
        super().__init__(errno.ENOENT, f"no {name}")


@pytest.mark.parametrize(
    "error",
    [
        TwoArguments(7, "the inlet"),
        Prefixed("diverged"),
        Locked(),
        Missing(name="mesh"),
        subprocess.CalledProcessError(returncode=3, cmd="solve"),
        FileNotFoundError(errno.ENOENT, "gone", "mesh.dat"),
        KeyError("k"),
        SystemExit(3),
    ],
    ids=lambda error: type(error).__name__,
)
def test_an_exception_travels_with_its_type_message_and_traceback(error):
    with pytest.raises(type(error)) as caught:
        raise error
    arrived = pickle.loads(pickle.dumps(Failure("error", caught.value))).error
    assert (type(arrived), str(arrived)) == (type(error), str(error))
    for name in ("code", "errno", "returncode"):
        assert getattr(arrived, name, None) == getattr(error, name, None)
    assert "raise error" in str(arrived.__cause__)


def test_an_exception_whose_class_is_unknown_here_arrives_as_its_base(monkeypatch):
    class Base(ValueError):
        pass

    Base.__qualname__ = "Remote"
    monkeypatch.setitem(globals(), "Remote", Base)
    pickled = pickle.dumps(Failure("error", Base("far away")))
    monkeypatch.delitem(globals(), "Remote")
    arrived = pickle.loads(pickled).error
    assert (type(arrived), str(arrived)) == (ValueError, "far away")


@pytest.mark.parametrize("spin", [False, True])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_team_fills_every_batch_as_numpy_would(count, spin):
    problem, rng = de.problems.rana, np.random.default_rng(0)
    team = Team(problem.compiled, count, spin)
    with ThreadPoolExecutor(count) as helpers:
        try:
            for k in range(count - 1):
                helpers.submit(team.serve, k)
            for size in rng.integers(1, 30, 100):
                x = rng.normal(size=(size, 200))
                values, limit = np.full(size, np.nan), rng.choice([0, 2e-5, math.inf])
                done, seconds = team.fill(x, values, limit)
                assert done == {0: 1, math.inf: size}.get(limit, max(done, 1))
                assert seconds >= 0
                assert np.isnan(values[done:]).all()
                assert_array_equal(values[:done], problem(x[:done].T))
        finally:
            team.dismiss()


def test_a_teams_threads_are_in_calls_together():
    together = threading.Barrier(3, timeout=10)

    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    def func(n, x):
        return together.wait()

    team, values = Team(LowLevelCallable(func), 3, False), np.empty(3)
    with ThreadPoolExecutor(2) as helpers:
        helpers.map(team.serve, range(2))
        team.fill(np.zeros((3, 1)), values, math.inf)
        team.dismiss()
    assert sorted(values) == [0, 1, 2]
