from collections.abc import Callable
from typing import Any, NoReturn, final

import numpy as np
from numpy.typing import ArrayLike

from scipy_deextras._types import Flags, Floats, Indices

BOUNDARIES: tuple[str, ...]
STEPS: dict[str, int]
STRATEGIES: dict[str, int]
WALL: float
UNTRIED_SCALE: float
LEDGER_COLUMNS: tuple[int, ...]
LEDGER_FLAGS: tuple[int, ...]
MANNERS: tuple[int, ...]

class Halt(BaseException): ...
class ReturnValueError(RuntimeError, TypeError, ValueError): ...

@final
class Population:
    def __init__(
        self,
        x: ArrayLike,
        energies: ArrayLike | None = None,
        violations: ArrayLike | None = None,
    ) -> None: ...
    @property
    def x(self) -> Floats: ...
    @property
    def energies(self) -> Floats: ...
    @property
    def violation(self) -> Floats: ...
    @property
    def violations(self) -> Floats: ...
    def __len__(self) -> int: ...
    def set_violations(self, start: int, violations: Floats) -> None: ...
    def best(self, start: int = 0, stop: int | None = None) -> int: ...
    def order(self) -> Indices: ...
    def beats(self, other: Population) -> Flags: ...
    def take(self, indices: ArrayLike) -> Population: ...
    def put(self, indices: ArrayLike, members: Population) -> None: ...
    def join(self, other: Population) -> Population: ...
    def within(self, lengths: Floats, share: float) -> bool: ...
    def statistics(self) -> tuple[int, float, float, float, float]: ...

@final
class Box:
    def __init__(self, lower: Floats, upper: Floats, boundary: str) -> None: ...
    def clip(self, points: Population) -> None: ...

@final
class Decoder:
    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        free: Indices,
        integral: Flags,
        logarithmic: Flags,
        anchor: Floats,
        encoded_anchor: Floats,
    ) -> None: ...
    def __call__(self, points: Floats) -> Floats: ...

@final
class CompiledFunction:
    owner: Any
    def __init__(self, low_level_callable: object) -> None: ...
    def __call__(self, x: ArrayLike) -> float: ...

@final
class Ledger:
    cache: bool
    indexing: bool
    def __init__(self, variables: int) -> None: ...
    @property
    def variables(self) -> int: ...
    @property
    def extras(self) -> dict[int, Floats]: ...
    @property
    def table(self) -> Floats: ...
    def widen(self, components: int) -> None: ...
    def extend(self, rows: Floats) -> Indices: ...
    def reindex(self) -> None: ...
    def points(self, rows: ArrayLike) -> Floats: ...
    def rows_of(self, x: Floats) -> list[int]: ...
    def forget(self, lowest: float = ...) -> None: ...

@final
class Judge:
    def __init__(self, matrix: Any, owner: Any) -> None: ...
    def lay_out(
        self, least: Floats, most: Floats, sizes: list[int], places: Indices | None
    ) -> None: ...

@final
class Equalities:
    def __init__(
        self,
        matrix: Floats,
        levels: Floats,
        tolerance: float,
        scale: Floats,
        decoder: Decoder,
        box: Box,
    ) -> None: ...

@final
class Caller:
    nfev: int
    npoints: int
    answered: int
    nfail: int
    timed: bool
    due: float
    on_due: Callable[[], object]
    def __init__(
        self,
        job: Any,
        ledger: Ledger,
        judge: Judge | None,
        on_error: Callable[[Exception], int],
    ) -> None: ...
    @property
    def ledger(self) -> Ledger: ...
    def enter(
        self,
        row: int,
        kind: int,
        answer: Any,
        seconds: float,
        outcome: int = 0,
        own_call: bool = True,
    ) -> None: ...
    def enter_values(self, rows: Indices, values: Floats, seconds: float) -> None: ...

@final
class Evaluator:
    spent: int
    paid: int
    visits: int
    repeats: int
    unclaimed: int
    pinned: int
    limit: float
    deadline: float
    target: float
    most_rows: float
    best_value: float
    first_value: float
    varied: bool
    barred: bool
    keeps_extras: bool
    def __init__(
        self, caller: Caller, decoder: Decoder, equalities: Equalities | None = None
    ) -> None: ...
    @property
    def caller(self) -> Caller: ...
    @property
    def best(self) -> Population: ...
    def connect(
        self,
        supplier: Callable[[int, Indices], None] | None,
        detour: Callable[[Population, int, int, int], bool] | None,
        vectorized: bool = False,
    ) -> None: ...
    def on_target(self) -> bool: ...
    def exhausted(self) -> bool: ...
    def evaluate(self, points: Population, manner: int = 0) -> None: ...
    def travel(
        self, points: Population, manner: int, placed: Indices | None = None
    ) -> Indices: ...
    def stop(self) -> NoReturn: ...
    def tidy(self) -> None: ...
    def review(
        self, points: Population, rows: Indices, take_in: bool = False
    ) -> None: ...
    def components(self, rows: Indices) -> Floats: ...

@final
class Generation:
    accepted: Flags
    improved: Flags
    gain: Floats
    crossed: Floats
    donors: Indices
    losers: Population
    plan: Any
    cursor: int
    def __init__(
        self, plan: Any, parents: Population, box: Box, rng: np.random.Generator
    ) -> None: ...
    def run_immediate(self, evaluator: Evaluator) -> None: ...
    def build(self, k: int) -> tuple[Population, int, float, float, float]: ...
    def build_all(self) -> Population: ...
    def receive(self, k: int, trial: Population, target: int, share: float) -> None: ...
    def run_deferred(self, evaluator: Evaluator) -> None: ...

@final
class Contraction:
    accepted: Flags
    merit: Floats
    done: int
    record: bool
    def __init__(
        self,
        members: Population,
        box: Box,
        rng: np.random.Generator,
        size: int,
        step: ArrayLike = ...,
        scale: ArrayLike = 1.0,
        rate: ArrayLike = 1.0,
        retries: int = 0,
    ) -> None: ...
    def run_immediate(
        self, evaluator: Evaluator, until_record: bool = False
    ) -> None: ...
    def run_deferred(self, evaluator: Evaluator) -> None: ...
    def offer(self, trials: Population) -> None: ...

@final
class Simplex:
    def __init__(
        self, vertices: Population, box: Box, evaluator: Evaluator
    ) -> None: ...
    def run(self, tolerance: float, max_points: int) -> None: ...

def restore_population(
    x: Floats, energies: Floats, violation: Floats, violations: Floats
) -> Population: ...
def real_values(returned: object, what: str) -> Floats: ...
def as_scalar(value: object) -> float: ...
def strategy_code(name: str) -> int: ...
def donor_count(name: str) -> int: ...
def draw_weighted(rng: np.random.Generator, weights: Floats, size: int) -> Indices: ...
def draw_among(
    rng: np.random.Generator, candidates: ArrayLike, size: int, avoid_own: bool = False
) -> Indices: ...
def draw_parameters(
    rng: np.random.Generator, memory: Floats, width: float, size: int
) -> tuple[Floats, Floats]: ...
def lehmer_mean(values: ArrayLike, gains: ArrayLike) -> float: ...
def store_beaten(
    rng: np.random.Generator, archive: Floats, count: int, outcome: Generation
) -> int: ...
def breed_by_tournament(
    members: Population, box: Box, rng: np.random.Generator, pairs: int, players: int
) -> Floats: ...
def breed_by_simplex(
    members: Population, box: Box, rng: np.random.Generator, pairs: int
) -> Floats: ...
def shortest_step(
    point: Floats, jacobian: Floats, change: Floats, scale: Floats, box: Box
) -> Floats: ...
def reward(
    weights: Floats, successes: Indices, chosen: Indices, succeeded: ArrayLike
) -> float: ...
