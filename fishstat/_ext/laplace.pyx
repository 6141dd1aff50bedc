"""The Laplace approximation for any model whose log density is a sum of squared residuals.

A model subclasses `Laplace` and writes `write_rows`: each residual, with its derivatives. A row may
touch two neighbouring time steps and the constants. Gauss-Newton steps find the mode of the
unknowns, which have flat priors except as the rows say.

Rows come in groups, each with one standard deviation. A row that `follows` the one before it is
correlated with it, as in an autoregression. Standard deviations are updated by Fellner and Schall's
rule (Wood and Fasiolo 2017, eq. 3), and correlations from expected moments.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, isfinite, log, log1p, sqrt
from scipy.linalg.cython_lapack cimport dposv

from fishstat._ext.block_tridiagonal cimport BlockTridiagonal

cdef enum:  # the columns of `noise`, as the fields of base._laplace.Noise
    PRIOR_SD, PRIOR_WEIGHT, STUDENT_DF, HIGHEST_CORRELATION, STATIONARY

cdef enum:  # the columns of `moments`; the last four are over rows that follow another
    ROWS, SQUARES, LEVERAGE, PAIRS, OWN, CROSS, EARLIER

cdef enum:
    MEMORY = 5  # earlier rounds that the acceleration uses
    MOST_STEPS = 100

cdef double RIDGE = 1e-8  # keeps an unknown that no row touches where it is
cdef double LONGEST_STEP = 2.5
# After a step this short the variances are updated: in accelerated rounds, and in plain ones.
cdef double NEAR_MODE = 1, AT_MODE = 0.02
cdef double STRETCH = 0.7
cdef double LONGEST_LEAP = 0.7


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b or a != a else b


cdef class Laplace:
    """`state` is the unknowns, then each group's log standard deviation, then its correlation."""

    def __init__(
        self, int steps, int block, int border, Py_ssize_t entries, const int[::1] group,
        const double[::1] weight, const unsigned char[::1] follows, const double[:, ::1] noise,
    ):
        cdef int i
        self.rows, self.groups = group.shape[0], noise.shape[0]
        if not 0 < self.rows == weight.shape[0] == follows.shape[0] or noise.shape[1] != 5:
            raise ValueError("Each row needs a group, a weight and a mark.")
        for i in range(self.rows):
            if not 0 <= group[i] < self.groups or (follows[i] and not i):
                raise ValueError("A row has no group, or follows none.")
            self.robust |= isfinite(noise[group[i], STUDENT_DF])
        self.group, self.weight, self.follows, self.noise = group, weight, follows, noise
        self.normal, self.most_steps = BlockTridiagonal(steps, block, border), MOST_STEPS
        self.residual, self.variance, self.covariance = np.zeros((3, self.rows))
        self.precision, self.carry = np.zeros((2, self.rows))
        self.first, self.column = np.zeros(self.rows + 1, np.intc), np.zeros(entries, np.intc)
        self.slope, self.moments = np.zeros(entries), np.zeros((self.groups, 7))
        size = self.normal.size + 2 * self.groups
        self.state, self.before, self.step = np.zeros((3, size))
        self.outcomes, self.changes = np.zeros((2, MEMORY + 1, size))

    cdef void write_rows(self, const double* x) noexcept nogil:
        pass

    cdef void set_noise(self) noexcept nogil:
        cdef int i, g, last = -1
        cdef double* log_sd = &self.state[self.normal.size]
        cdef double precision = 0, correlation = 0
        for i in range(self.rows):
            g = self.group[i]
            if g != last:
                precision, correlation, last = exp(-2 * log_sd[g]), log_sd[self.groups + g], g
            self.carry[i] = correlation if self.follows[i] else 0
            self.precision[i] = self.weight[i] * precision
            if self.follows[i] and self.noise[g, STATIONARY]:
                self.precision[i] /= 1 - correlation * correlation

    cdef inline double innovation(self, int i) noexcept nogil:
        if self.follows[i]:
            return self.residual[i] - self.carry[i] * self.residual[i - 1]
        return self.residual[i]

    cdef inline double kept(self, int i, bint expected) noexcept nogil:
        """A row's precision, less what Student's t takes for its residual, or on average."""
        cdef double df, error
        if not self.robust or not isfinite(self.noise[self.group[i], STUDENT_DF]):
            return self.precision[i]
        df, error = self.noise[self.group[i], STUDENT_DF], self.innovation(i)
        error = 3 if expected else self.precision[i] * error * error
        return self.precision[i] * (df + 1) / (df + error)

    cdef double evaluate(self) noexcept nogil:
        """Write the rows; return minus twice the log density, without its constants."""
        cdef int i
        cdef double square, df, total = 0
        self.row = self.entry = 0
        self.write_rows(&self.state[0])
        for i in range(self.rows):
            square = self.innovation(i)
            square *= square * self.precision[i]
            df = self.noise[self.group[i], STUDENT_DF] if self.robust else INFINITY
            total += (df + 1) * log1p(square / df) if isfinite(df) else square
        self.misfit = total
        return total

    cdef inline void add_product(self, int i, int j, double weight) noexcept nogil:
        """Add the product of two rows' derivatives to the normal matrix, symmetrically."""
        cdef int p, q, column, end = self.first[j + 1]
        cdef double factor, term
        for p in range(self.first[i], self.first[i + 1]):
            column, factor = self.column[p], weight * self.slope[p]
            if i == j:
                self.normal.cells[self.normal.slot(column, column)] += factor * self.slope[p]
            for q in range(p + 1 if i == j else self.first[j], end):
                term = factor * self.slope[q]
                if self.column[q] == column:
                    term *= 2
                self.normal.cells[self.normal.slot(column, self.column[q])] += term

    cdef inline double covariance_of(self, int i, int j) noexcept nogil:
        cdef int p, q, column, end = self.first[j + 1]
        cdef double inner, total = 0
        for p in range(self.first[i], self.first[i + 1]):
            column, inner = self.column[p], 0
            for q in range(p + 1 if i == j else self.first[j], end):
                inner += self.slope[q] * self.normal.cells[self.normal.slot(column, self.column[q])]
            if i == j:
                inner += inner + self.slope[p] * self.normal.cells[self.normal.slot(column, column)]
            total += self.slope[p] * inner
        return total

    cdef void assemble(self, bint expected) noexcept nogil:
        """Fill the normal matrix, and leave the gradient in `step`."""
        cdef int i, p
        cdef double own, pull, passed_weight = 0, passed_pull = 0
        self.normal.reset(RIDGE)
        for p in range(self.normal.size):
            self.step[p] = 0
        for i in range(self.rows - 1, -1, -1):
            own = self.kept(i, expected)
            pull = own * self.innovation(i)
            if own + passed_weight:
                self.add_product(i, i, own + passed_weight)
                for p in range(self.first[i], self.first[i + 1]):
                    self.step[self.column[p]] += (pull + passed_pull) * self.slope[p]
            if self.follows[i]:
                self.add_product(i, i - 1, -self.carry[i] * own)
            passed_weight = self.carry[i] * self.carry[i] * own
            passed_pull = -self.carry[i] * pull

    cdef bint spread(self) noexcept nogil:
        """Find each row's variance, and its covariance with the row that it follows."""
        cdef int i
        if self.robust:
            self.assemble(True)
            if not self.normal.decompose():
                return False
        self.normal.invert()
        for i in range(self.rows):
            self.variance[i] = self.covariance_of(i, i)
            self.covariance[i] = self.covariance_of(i, i - 1) if self.follows[i] else 0
        return True

    cdef int find_mode(self, double tolerance) noexcept nogil:
        """Step until a step is below `tolerance`. The variances are from before that last step."""
        cdef int i, steps, size = self.normal.size
        cdef double longest, share, moved, now
        cdef double* step = &self.changes[MEMORY, 0]
        self.set_noise()
        if not isfinite(self.evaluate()):
            return NO_MODE
        for steps in range(self.most_steps * (5 if self.robust else 1)):
            self.assemble(False)
            if not self.normal.decompose():
                return SINGULAR
            self.normal.forward(&self.step[0])
            self.normal.backward(&self.step[0])
            longest = 0
            for i in range(size):
                step[i] = self.step[i]
                longest = larger(longest, fabs(step[i]))
            if not isfinite(longest):
                return SINGULAR
            if longest < tolerance and not self.spread():
                return SINGULAR
            share, moved, now = LONGEST_STEP / larger(longest, LONGEST_STEP), 0, self.misfit
            while True:
                for i in range(size):
                    self.state[i] -= (share - moved) * step[i]
                if self.evaluate() <= now * (1 + 1e-13) or share * longest < 1e-10:
                    break
                moved, share = share, share / 2
            if longest < tolerance:
                self.sum_moments()
                return CONVERGED
        return NO_MODE

    cdef void sum_moments(self) noexcept nogil:
        cdef int i, g
        cdef double error, c, w
        for g in range(self.groups):
            for i in range(7):
                self.moments[g, i] = 0
        for i in range(self.rows):
            g, w, c, error = self.group[i], self.weight[i], self.carry[i], self.innovation(i)
            if not w:
                continue
            self.moments[g, ROWS] += 1
            self.moments[g, SQUARES] += self.kept(i, False) * error * error
            error = self.variance[i]
            if self.follows[i]:
                error += c * (c * self.variance[i - 1] - 2 * self.covariance[i])
                self.moments[g, PAIRS] += 1
                self.moments[g, OWN] += w * (self.residual[i] ** 2 + self.variance[i])
                self.moments[g, EARLIER] += w * (self.residual[i - 1] ** 2 + self.variance[i - 1])
                self.moments[g, CROSS] += w * (
                    self.residual[i] * self.residual[i - 1] + self.covariance[i]
                )
            self.moments[g, LEVERAGE] += self.kept(i, True) * error

    cdef inline double bounded(self, int g, double correlation) noexcept nogil:
        return min(larger(correlation, 0), self.noise[g, HIGHEST_CORRELATION])

    cdef void update_noise(self, double stretch) noexcept nogil:
        """The rule falls short where the states absorb the rows, and `stretch` makes up for it."""
        cdef int g
        cdef double* log_sd = &self.state[self.normal.size]
        cdef double prior, squares, left, base, move
        for g in range(self.groups):
            prior = self.noise[g, PRIOR_WEIGHT]
            squares = self.moments[g, SQUARES] * exp(2 * log_sd[g])
            squares += prior * self.noise[g, PRIOR_SD] ** 2
            left = larger(self.moments[g, ROWS] - self.moments[g, LEVERAGE], 0)
            move = 0.5 * log(squares / (left + prior)) - log_sd[g]
            log_sd[g] += move * (1 + stretch * (1 - left / larger(self.moments[g, ROWS], 1)))
            if self.moments[g, PAIRS]:
                base = self.moments[g, EARLIER]
                if self.noise[g, STATIONARY]:
                    base = (base + self.moments[g, OWN]) / 2
                # The moments move little where the rows say little, so the move is scaled up as
                # Fellner and Schall's is. Where it ends is the same.
                move = self.moments[g, CROSS] / base - log_sd[self.groups + g]
                move *= (self.moments[g, ROWS] + prior) / (left + prior)
                log_sd[self.groups + g] = self.bounded(g, log_sd[self.groups + g] + move)

    cdef void accelerate(self) noexcept nogil:
        """Leap to where the last rounds are heading (Anderson 1965; Walker and Ni 2011)."""
        cdef int i, j, p, size = self.state.shape[0], unknowns = self.normal.size
        cdef int known = min(self.remembered, <int>MEMORY), one = 1, failed = 0
        cdef double gram[MEMORY * MEMORY]
        cdef double mix[MEMORY]
        cdef double total, share, longest = 0, scale = 3 / sqrt(unknowns)
        cdef double* change = &self.changes[MEMORY, 0]
        for p in range(size):
            change[p] = (self.state[p] - self.before[p]) * (scale if p < unknowns else 1)
            self.step[p] = 0
        for i in range(known):
            for j in range(i + 1):
                total = 0
                for p in range(size):
                    total += (change[p] - self.changes[i, p]) * (change[p] - self.changes[j, p])
                gram[j * known + i] = total * (1 + 1e-8 * (i == j))
            mix[i] = 0
            for p in range(size):
                mix[i] += (change[p] - self.changes[i, p]) * change[p]
        if known:
            dposv("L", &known, &one, gram, &known, mix, &known, &failed)
        for i in range(0 if failed else known):
            for p in range(size):
                self.step[p] -= mix[i] * (self.state[p] - self.outcomes[i, p])
        i = self.remembered % MEMORY
        self.remembered += 1
        total = 0
        for p in range(size):
            self.outcomes[i, p], self.changes[i, p] = self.state[p], change[p]
            longest = larger(longest, fabs(self.step[p]))
            if p >= unknowns:
                total += change[p] * (change[p] + self.step[p])
        if not isfinite(longest):
            self.remembered = 0
            return
        share = LONGEST_LEAP / larger(longest, LONGEST_LEAP)
        if total < 0:  # it aims at a saddle, which plain rounds leave slowly; so go the other way
            share, self.remembered = -share / 2, 0
        for p in range(size):
            self.state[p] += share * self.step[p]
        for i in range(self.groups):
            p = unknowns + self.groups + i
            self.state[p] = self.bounded(i, self.state[p])

    cdef int iterate(
        self, double tolerance, int most, int* rounds, bint accelerated
    ) noexcept nogil:
        cdef int p, status
        cdef double change
        self.remembered = 0
        while rounds[0] < most:
            rounds[0] += 1
            for p in range(self.state.shape[0]):
                self.before[p] = self.state[p]
            status = self.find_mode(NEAR_MODE if accelerated else AT_MODE)
            if status != CONVERGED:
                return status
            self.update_noise(STRETCH if accelerated else 0)
            change = 0
            for p in range(self.state.shape[0]):
                change = larger(change, fabs(self.state[p] - self.before[p]))
            if change < tolerance:
                return CONVERGED
            if accelerated and change < 1:
                self.accelerate()
            else:
                self.remembered = 0
        return NOT_SETTLED

    def _load(self, const double[::1] state):
        self.state[:] = state

    def rows_at(self, const double[::1] state):
        """Write the rows at `state`."""
        self._load(state)
        with nogil:
            self.set_noise()
            self.evaluate()

    def _check_clusters(self, const int[:, ::1] clusters):
        cdef int c
        for c in range(clusters.shape[0]):
            if clusters.shape[1] < 2 or not 0 <= clusters[c, 0] <= clusters[c, 1] <= self.rows:
                raise ValueError("A cluster is a run of rows.")

    def cluster_sums(self, const int[:, ::1] clusters):
        """After `mode`: each run's sum of standard residuals, and the fit's variance of it."""
        cdef int c, i, j
        cdef double own
        cdef double[:, ::1] out = np.zeros((2, clusters.shape[0]))
        self._check_clusters(clusters)
        with nogil:
            for c in range(clusters.shape[0]):
                for i in range(clusters[c, 0], clusters[c, 1]):
                    own = self.kept(i, True)
                    if own:
                        out[0, c] += self.kept(i, False) * self.residual[i] / sqrt(own)
                    out[1, c] += own * self.variance[i]
                    for j in range(clusters[c, 0], i):
                        out[1, c] += 2 * sqrt(own * self.kept(j, True)) * self.covariance_of(i, j)
        return np.asarray(out)

    def with_clusters(
        self, const double[::1] state, const int[:, ::1] clusters, const double[::1] share
    ):
        """Invert the normal matrix at `state`, plus `share` of the products of rows in one run."""
        cdef int c, i, j
        cdef double both
        self._check_clusters(clusters)
        if share.shape[0] != clusters.shape[0]:
            raise ValueError("Each cluster needs a share.")
        self.rows_at(state)
        with nogil:
            self.assemble(True)
            for c in range(clusters.shape[0]):
                for i in range(clusters[c, 0], clusters[c, 1]):
                    for j in range(clusters[c, 0], i):
                        both = sqrt(self.kept(i, True) * self.kept(j, True))
                        self.add_product(i, j, share[c] * both)
        if not self.normal.factor():
            self.normal.cells[:] = np.nan

    def mode(self, double[::1] state, double tolerance):
        """Move the unknowns in `state` to their mode, and return the status."""
        cdef int status
        self._load(state)
        with nogil:
            status = self.find_mode(tolerance)
        state[:] = self.state
        return status

    def fit(self, double[::1] state, double tolerance, int most_rounds, bint accelerated):
        """Estimate all of `state`, starting from it. Returns the status and the rounds taken."""
        cdef int status, rounds = 0
        self._load(state)
        with nogil:
            status = self.iterate(tolerance, most_rounds, &rounds, accelerated)
        state[:] = self.state
        return status, rounds
