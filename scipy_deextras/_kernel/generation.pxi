# One generation of differential evolution, carried out from a plan.

cdef enum:
    RAND1, RAND2, BEST1, BEST2, RAND_TO_BEST1, CURRENT_TO_BEST1, CURRENT1, EITHER_OR

cdef enum:
    BINOMIAL, EXPONENTIAL, UNIFORM, CROSSOVERS

cdef enum:
    MOST_DONORS = 5

cdef int[8] DONORS_OF = [3, 5, 2, 4, 3, 2, 2, 3]

# A strategy's code is CROSSOVERS * mutation + crossover.
STRATEGIES = {
    mutation + crossover: CROSSOVERS * m + c
    for m, mutation in enumerate(
        ("rand1", "rand2", "best1", "best2", "randtobest1", "currenttobest1", "current1")
    )
    for c, crossover in enumerate(("bin", "exp", "uni"))
}
cdef enum:
    EITHER_OR_VECTOR = CROSSOVERS * EITHER_OR
    EITHER_OR_CURRENT
    EITHER_OR_COORDINATE
STRATEGIES["eitheror"] = EITHER_OR_VECTOR
STRATEGIES["eitherorcurrent"] = EITHER_OR_CURRENT
STRATEGIES["eitherorcoordinate"] = EITHER_OR_COORDINATE


def strategy_code(name):
    """Return the code of the strategy called `name`."""
    if not isinstance(name, str) or name not in STRATEGIES:
        raise ValueError(f"strategy must be one of {list(STRATEGIES)}, got {name!r}")
    return STRATEGIES[name]


def donor_count(name):
    """Return how many distinct members, besides the target, a strategy draws."""
    return DONORS_OF[<int>strategy_code(name) // CROSSOVERS]


cdef inline index_t mix(double *trial, const double *other, index_t n, double rate,
                        index_t forced, bitgen_t *bits) noexcept nogil:
    """Keep each coordinate of `trial` with probability `rate`, else take `other`'s.

    Coordinate `forced`, unless it is -1, is kept in any case. Returns how many were
    kept. One draw makes four decisions, and none of them branches.
    """
    if rate >= 1:
        return n
    cdef const double *sources[2]
    cdef uint64_t threshold = <int>(rate * 65536 + 0.5) if rate > 0 else 0
    cdef uint64_t draw
    cdef index_t j = 0, _, keep, kept = 0
    cdef double saved = trial[max(forced, 0)]
    sources[0], sources[1] = other, trial
    while j < n:
        draw = bits.next_uint64(bits.state)
        for _ in range(4):
            keep = (draw & 0xFFFF) < threshold
            trial[j] = sources[keep][j]
            kept += keep
            draw >>= 16
            j += 1
            if j == n:
                break
    if forced >= 0:
        kept += trial[forced] != saved
        trial[forced] = saved
    return kept


cdef inline index_t splice(double *trial, const double *parent, index_t n, double rate,
                           bitgen_t *bits) noexcept nogil:
    """Keep one cyclic run of `trial`, of geometric length. Returns that length."""
    cdef index_t start = below(bits, n), length = 1, end
    while length < n and uniform(bits) < rate:
        length += 1
    end = start + length
    if end < n:
        copy_row(trial + end, parent + end, n - end)
    end = max(end - n, 0)
    copy_row(trial + end, parent + end, start - end)
    return length


@cython.final
cdef class Generation:
    """The trials of a `strategies.Plan`, and what became of them.

    Attributes
    ----------
    accepted : ndarray of bool, shape (S,)
        Whether the trial entered the population.
    improved : ndarray of bool, shape (S,)
        Whether it also ranked strictly before its target.
    gain : ndarray, shape (S,)
        The fall in energy, or in violation if the target was infeasible. It is
        positive, and may be infinite, where `improved` is true; elsewhere 0.
    crossed : ndarray, shape (S,)
        The share of the trial's coordinates that came from the mutant.
    donors : ndarray of int, shape (S, 5)
        The donors, in the order of the strategy's formula; -1 where it has fewer.
    losers : Population
        For each trial the member that it displaced, or else the trial itself.
    """

    cdef readonly Population losers
    cdef readonly index_t cursor
    cdef readonly object plan
    # The outcome lies in one block, and becomes arrays only if a method asks. Five
    # arrays in each generation would cost a small population a tenth of its time.
    cdef cnp.ndarray block
    cdef uint8_t *was_accepted
    cdef uint8_t *was_improved
    cdef double *gains
    cdef double *shares
    cdef double *spare
    cdef index_t *drawn
    cdef Population parents
    cdef Box box
    cdef bitgen_t *bits
    cdef list owners
    cdef Column target, strategy, scale, rate, pull, guide, pool_start, pool_stop
    cdef const double[:, ::1] archive
    cdef index_t size, archived, best
    cdef bint strict, given, guided, pooled, aimed

    def __cinit__(self, plan, Population parents not None, Box box not None, rng):
        box.admit(parents, 1)
        self.parents, self.box, self.bits = parents, box, bits_of(rng)
        self.owners, self.plan = [rng], plan
        self.size = parents.size
        self.best = parents.best_between(0, parents.size)
        self.strict = plan.strict
        self.cursor = -1
        if plan.cursor is not None:
            self.cursor = checked_indices(plan.cursor, 0, parents.size, "cursor")
        self.aimed = plan.targets is not None
        if self.aimed:
            self.size = np.size(plan.targets)
            self.read_indices(&self.target, plan.targets, parents.size, "targets")
        self.losers = parents.blank(self.size)
        self.allocate()
        self.given = plan.points is not None
        if self.given:
            self.losers.x[:] = plan.points
        else:
            self.read_recipe(plan)
            self.read_donors(plan)

    cdef int allocate(self) except -1:
        cdef index_t size = self.size, n = self.box.dimension
        self.block = new_vector(n + size * (3 + MOST_DONORS))
        self.spare = <double *>data_of(self.block)
        self.gains = self.spare + n
        self.shares = self.gains + size
        self.was_accepted = <uint8_t *>(self.shares + size)
        self.was_improved = self.was_accepted + size
        self.drawn = <index_t *>(self.shares + 2 * size)
        memset(self.gains, 0, 3 * size * sizeof(double))
        memset(self.drawn, -1, size * MOST_DONORS * sizeof(index_t))
        return 0

    cdef cnp.ndarray view(self, void *data, int dtype, index_t columns=0):
        cdef index_t[2] shape = [self.size, columns]
        cdef cnp.ndarray view = cnp.PyArray_SimpleNewFromData(
            2 if columns else 1, shape, dtype, data
        )
        cnp.set_array_base(view, self.block)
        return view

    @property
    def accepted(self):
        return self.view(self.was_accepted, cnp.NPY_BOOL)

    @property
    def improved(self):
        return self.view(self.was_improved, cnp.NPY_BOOL)

    @property
    def gain(self):
        return self.view(self.gains, cnp.NPY_DOUBLE)

    @property
    def crossed(self):
        return self.view(self.shares, cnp.NPY_DOUBLE)

    @property
    def donors(self):
        # A copy, since the loops trust these indices.
        return self.view(self.drawn, cnp.NPY_INTP, MOST_DONORS).copy()

    cdef int read_reals(self, Column *column, value, str name) except -1:
        return read_reals(column, value, self.size, name, self.owners)

    cdef int read_indices(self, Column *column, value, index_t stop, str name) except -1:
        return read_indices(column, value, stop, self.size, name, self.owners)

    cdef int read_recipe(self, plan) except -1:
        strategy = plan.strategy
        if isinstance(strategy, str):
            strategy = strategy_code(strategy)
        self.read_indices(&self.strategy, strategy, EITHER_OR_COORDINATE + 1, "strategy")
        self.read_reals(&self.scale, plan.mutation, "mutation")
        self.read_reals(&self.rate, plan.recombination, "recombination")
        self.pull = self.scale
        if plan.pull is not None:
            self.read_reals(&self.pull, plan.pull, "pull")
        return 0

    cdef int read_donors(self, plan) except -1:
        cdef index_t k, start, stop, size = self.parents.size
        if plan.archive is not None:
            self.archive = as_array(plan.archive, cnp.NPY_DOUBLE)
            if self.archive.shape[1] != self.box.dimension:
                raise ValueError(
                    f"archive must have {self.box.dimension} columns, "
                    f"got {self.archive.shape[1]}"
                )
            self.archived = self.archive.shape[0]
        self.guided = plan.best is not None
        if self.guided:
            self.read_indices(&self.guide, plan.best, size + self.archived, "best")
        if plan.donors is not None:
            donors = checked_indices(plan.donors, -1, size + self.archived, "donors")
            if donors.ndim != 2 or donors.shape[0] != self.size:
                raise ValueError(f"donors must have {self.size} rows")
            self.view(self.drawn, cnp.NPY_INTP, MOST_DONORS)[:, :donors.shape[1]] = donors
        self.pooled = plan.pool is not None
        if self.pooled:
            starts, stops = plan.pool
            self.read_indices(&self.pool_start, starts, size, "pool")
            self.read_indices(&self.pool_stop, stops, size + 1, "pool")
        # Donors are drawn by rejection, which ends only if there are enough of them.
        if size > MOST_DONORS and not self.pooled:
            return 0
        start, stop = 0, size
        for k in range(self.size):
            if self.pooled:
                start, stop = index_at(self.pool_start, k), index_at(self.pool_stop, k)
            if (
                stop - start - (start <= self.target_of(k) < stop)
                < DONORS_OF[index_at(self.strategy, k) // CROSSOVERS]
            ):
                raise ValueError(
                    f"the pool {start}:{stop} has too few members for its strategy"
                )
        return 0

    cdef inline index_t target_of(self, index_t k) noexcept nogil:
        return index_at(self.target, k) if self.aimed else k

    cdef inline const double *row(self, index_t i) except NULL nogil:
        if i < self.parents.size:
            return &self.parents.xs[i, 0]
        return &self.archive[i - self.parents.size, 0]

    cdef inline int draw_donors(self, index_t k, int count,
                                const double **rows) except -1 nogil:
        cdef index_t *drawn = self.drawn + k * MOST_DONORS
        cdef index_t target = self.target_of(k), start = 0, span = self.parents.size
        cdef index_t pick
        cdef int d, earlier
        cdef bint taken
        if self.pooled:
            start = index_at(self.pool_start, k)
            span = index_at(self.pool_stop, k) - start
        for d in range(count):
            pick = drawn[d]
            taken = pick < 0
            while taken:
                pick = below(self.bits, span + (self.archived if d == count - 1 else 0))
                pick += start if pick < span else self.parents.size - span
                taken = pick == target
                for earlier in range(d):
                    taken |= pick == drawn[earlier]
            drawn[d] = pick
            rows[d] = self.row(pick)
        return 0

    cdef inline int mutate(self, index_t k, int code, const double *parent,
                           const double **donors, double *v) except -1 nogil:
        cdef index_t j, n = self.box.dimension
        cdef int mutation = code // CROSSOVERS
        cdef double F = real_at(self.scale, k), pull = real_at(self.pull, k)
        cdef const double *best = self.row(
            index_at(self.guide, k) if self.guided else self.best
        )
        cdef const double *base = parent
        if mutation == BEST1 or mutation == BEST2:
            base = best
        elif code == EITHER_OR_CURRENT:
            donors += 1
        elif mutation != CURRENT1 and mutation != CURRENT_TO_BEST1:
            base = donors[0]
            donors += 1
        cdef const double *a = donors[0]
        cdef const double *b = donors[1]
        cdef const double *c
        cdef const double *d
        if mutation == RAND2 or mutation == BEST2:
            c, d = donors[2], donors[3]
            for j in range(n):
                v[j] = base[j] + F * ((a[j] - c[j]) + (b[j] - d[j]))
        elif mutation == RAND_TO_BEST1 or mutation == CURRENT_TO_BEST1:
            for j in range(n):
                v[j] = base[j] + pull * (best[j] - base[j]) + F * (a[j] - b[j])
        else:
            for j in range(n):
                v[j] = base[j] + F * (a[j] - b[j])
        return 0

    cdef inline int recombine(self, const double *parent, const double **donors,
                              double *w) except -1 nogil:
        """The other half of either-or."""
        cdef const double *b = donors[1]
        cdef const double *c = donors[2]
        cdef double step = normal(self.bits)
        cdef index_t j
        for j in range(self.box.dimension):
            w[j] = parent[j] + step * ((b[j] - parent[j]) + (c[j] - parent[j]))
        return 0

    cdef int build_one(self, index_t k) except -1 nogil:
        cdef index_t n = self.box.dimension, kept = n
        cdef const double *parent = &self.parents.xs[self.target_of(k), 0]
        cdef double *trial = &self.losers.xs[k, 0]
        cdef const double *donors[MOST_DONORS]
        if self.given:
            self.shares[k] = 1
            return self.box.repair(trial, parent, self.bits)
        cdef int code = <int>index_at(self.strategy, k)
        cdef double rate = real_at(self.rate, k)
        self.draw_donors(k, DONORS_OF[code // CROSSOVERS], donors)
        cdef bint whole = code == EITHER_OR_VECTOR or code == EITHER_OR_CURRENT
        if whole and not uniform(self.bits) < rate:
            self.recombine(parent, donors, trial)
        else:
            self.mutate(k, code, parent, donors, trial)
        if code == EITHER_OR_COORDINATE:
            self.recombine(parent, donors, self.spare)
            mix(trial, self.spare, n, rate, -1, self.bits)
        elif whole:
            pass
        elif code % CROSSOVERS == BINOMIAL:
            kept = mix(trial, parent, n, rate, below(self.bits, n), self.bits)
        elif code % CROSSOVERS == UNIFORM:
            kept = mix(trial, parent, n, rate, -1, self.bits)
        else:
            kept = splice(trial, parent, n, rate, self.bits)
        self.shares[k] = <double>kept / n
        return self.box.repair(trial, parent, self.bits)

    cdef inline int select_one(self, index_t k) except -1 nogil:
        cdef index_t slot = self.target_of(k)
        if precedes(self.parents, slot, self.losers, k):
            return 0
        if precedes(self.losers, k, self.parents, slot):
            self.was_improved[k] = True
            if self.parents.totals[slot] > 0:
                self.gains[k] = self.parents.totals[slot] - self.losers.totals[k]
            else:
                self.gains[k] = self.parents.fs[slot] - self.losers.fs[k]
        elif self.strict:
            return 0
        self.was_accepted[k] = True
        if self.cursor >= 0:
            slot = self.cursor
            self.cursor = (slot + 1) % self.parents.size
        self.parents.swap_member(slot, self.losers, k)
        if precedes(self.parents, slot, self.parents, self.best):
            self.best = slot
        return 0

    cdef int interleave(self, Evaluator evaluator) except -1 nogil:
        cdef index_t k
        for k in range(self.size):
            self.build_one(k)
            evaluator.assess(self.losers, k, k + 1)
            self.select_one(k)
        return 0

    def run_immediate(self, Evaluator evaluator not None):
        """Build, evaluate and select each trial in turn."""
        evaluator.admit(self.parents)
        self.parents.match(self.losers)
        if evaluator.native:
            with nogil:
                self.interleave(evaluator)
        else:
            self.interleave(evaluator)

    def build(self, index_t k):
        """Build trial `k` from the members as they are now, and return it alone.

        With it come its target, its F and CR, and its share of the mutant.
        """
        checked_indices(k, 0, self.size, "k")
        self.best = self.parents.best_between(0, self.parents.size)
        self.build_one(k)
        F = NAN if self.given else real_at(self.scale, k)
        CR = NAN if self.given else real_at(self.rate, k)
        return self.losers.take([k]), self.target_of(k), F, CR, self.shares[k]

    def receive(self, index_t k, Population trial not None, target, double share):
        """Let an evaluated `trial` of any generation compete, as this one's `k`."""
        if not self.aimed or self.target.stride == 0:
            raise ValueError("the plan must have an array of targets")
        self.losers.put([k], trial)
        self.parents.match(self.losers)
        (<index_t *>self.target.data)[k] = checked_indices(
            target, 0, self.parents.size, "target"
        )
        self.shares[k] = share
        self.select_one(k)

    cpdef Population build_all(self):
        """Build all trials from the members as they are now, and return them."""
        cdef index_t k
        for k in range(self.size):
            self.build_one(k)
        return self.losers

    def run_deferred(self, Evaluator evaluator not None):
        """Build all trials, evaluate them as one batch, and then select."""
        cdef index_t k
        self.build_all()
        try:
            evaluator.evaluate(self.losers)
        finally:
            # Trials that a limit left unevaluated rank last, and lose.
            self.parents.match(self.losers)
            for k in range(self.size):
                self.select_one(k)
