"""Maximum marginal likelihood, for a Laplace model with one state a time step.

`Laplace.fit` finds the constants at the states' mode, which is biased where they set how fast the
states forget their past. Here the states are integrated out first. The objective is

    misfit / 2 + sum of log sd + log det H / 2 - log Jacobian + the prior on the log sds,

with H the Gauss-Newton matrix of the states. It is minimised over states, constants and log sds
together by L-BFGS (Nocedal 1980), preconditioned with the normal matrix and, for the sds, the
average information (Gilmour et al. 1995).

A row's variance is `given` plus `scaled` times its group's. Rows that are not `integrated`, such
as priors on constants, add only their misfit. `write_rows` also sets `log_jacobian` with its slopes,
and each row's `drift`, which is its slope by the first log sd.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, fmax, fmin, isfinite, log
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dpotrf, dpotrs

from fishstat._ext.block_tridiagonal cimport add, dot
from fishstat._ext.laplace cimport CONVERGED, NO_MODE, NOT_SETTLED, SINGULAR, Laplace

cdef enum:
    PAIRS = 4  # earlier steps that L-BFGS remembers

cdef double LONGEST_STEP = 1.5
cdef double NEAR_PEAK = 0.1  # after a step that gains less, the information has hardly changed
cdef double IMMOVABLE = 1e30


cdef class Marginal(Laplace):
    """A row of `prior` weighs the log sds, and its last entry is what their sum should be."""

    def __init__(
        self, tuple layout, const double[::1] given, const double[::1] scaled,
        const unsigned char[::1] integrated, const double[:, ::1] prior,
    ):
        Laplace.__init__(self, *layout)
        if not given.shape[0] == scaled.shape[0] == integrated.shape[0] == self.rows:
            raise ValueError("Each row needs two variances and a mark.")
        if self.normal.block != 1 or self.robust or prior.shape[1] != self.groups + 1:
            raise ValueError("This takes one state a step, normal errors and a prior on each sd.")
        cdef int size = self.normal.size + self.groups
        self.given, self.scaled, self.integrated, self.prior = given, scaled, integrated, prior
        self.bend = np.zeros(self.slope.shape[0])
        self.drift, self.share = np.zeros(self.rows), np.zeros(self.rows)
        self.gradient, self.jacobian_by, self.origin, self.earlier, self.direction = np.zeros((5, size))
        self.own, self.beside = np.zeros((2, self.normal.steps))
        self.lever = np.zeros((self.groups + 1, self.normal.size))
        self.information = np.zeros((self.groups, self.groups))
        self.moves, self.turns = np.zeros((2, PAIRS, size))
        self.held = np.zeros(size, np.uint8)

    cdef void set_noise(self) noexcept nogil:
        cdef int i, last = -1
        cdef double variance = 0
        for i in range(self.rows):
            if self.group[i] != last:
                last = self.group[i]
                variance = exp(2 * self.state[self.normal.size + last])
            self.precision[i] = 1 / (self.given[i] + self.scaled[i] * variance)
            self.share[i] = self.scaled[i] * variance * self.precision[i]

    cdef double integrate(self) noexcept nogil:
        """Return log det H plus the rows' log variances; leave H's inverse in `own` and `beside`."""
        cdef int i, p, t, last, steps = self.normal.steps
        cdef double before = 0, product = 1, total = 0, gain
        for t in range(steps):
            self.own[t] = self.beside[t] = 0
        for i in range(self.rows):
            if not self.integrated[i]:
                continue
            last, product = -1, product / self.precision[i]
            if not 1e-100 < product < 1e100:
                total, product = total + log(product), 1
            for p in range(self.first[i], self.first[i + 1]):
                t = self.column[p]
                if t < steps:
                    self.own[t] += self.precision[i] * self.slope[p] * self.slope[p]
                    if last >= 0:
                        self.beside[min(t, last)] += self.precision[i] * self.slope[p] * before
                    last, before = t, self.slope[p]
        for t in range(steps):
            if not self.own[t] > 0:
                return INFINITY
            product *= self.own[t]
            if not 1e-100 < product < 1e100:
                total, product = total + log(product), 1
            self.own[t] = 1 / self.own[t]
            if t + 1 < steps:
                self.own[t + 1] -= self.beside[t] * self.beside[t] * self.own[t]
        for t in range(steps - 2, -1, -1):
            gain = self.beside[t] * self.own[t]
            self.beside[t] = -gain * self.own[t + 1]
            self.own[t] -= gain * self.beside[t]
        return total + log(product)

    cdef double measure(self) noexcept nogil:
        """Write the rows and return the objective, which is infinite where they have no value."""
        cdef int i
        cdef double total, miss
        self.set_noise()
        total = self.evaluate()
        total += self.integrate() - 2 * self.log_jacobian
        for i in range(self.prior.shape[0]):
            miss = dot(&self.prior[i, 0], &self.state[self.normal.size], self.groups)
            total += (miss - self.prior[i, self.groups]) ** 2
        self.objective = total / 2 if isfinite(total) else INFINITY
        return self.objective

    cdef void differentiate(self) noexcept nogil:
        """After `measure`: fill `gradient`."""
        cdef int i, p, q, t, g, size = self.normal.size, steps = self.normal.steps
        cdef double pull, tilt, leverage, square, miss
        cdef double* gradient = &self.gradient[0]
        for p in range(size + self.groups):
            gradient[p] = -self.jacobian_by[p]
        for i in range(self.rows):
            if not self.precision[i]:
                continue
            g, pull, tilt, leverage = self.group[i], self.precision[i] * self.residual[i], 0, 0
            for p in range(self.first[i], self.first[i + 1]):
                t = self.column[p]
                if t < steps and self.integrated[i]:  # the slope of log det H / 2 by this entry
                    tilt = self.slope[p] * self.own[t]
                    for q in range(self.first[i], self.first[i + 1]):
                        if self.column[q] < steps and q != p:
                            tilt += self.slope[q] * self.beside[min(t, self.column[q])]
                    tilt *= self.precision[i]
                    leverage += tilt * self.slope[p]
                gradient[t] += pull * self.slope[p] + tilt * self.bend[p]
            square = pull * self.residual[i]
            gradient[size] += pull * self.drift[i]
            gradient[size + g] += self.share[i] * (self.integrated[i] - leverage - square)
        for i in range(self.prior.shape[0]):
            miss = dot(&self.prior[i, 0], &self.state[size], self.groups) - self.prior[i, self.groups]
            add(gradient + size, miss, &self.prior[i, 0], self.groups)
        for p in range(size + self.groups):
            if self.held[p]:
                gradient[p] = 0

    cdef bint prepare(self, double damping) noexcept nogil:
        """Factor the normal matrix, and the information on the log sds that is left beside it.

        A row of `lever` couples a log sd with the unknowns. The last holds the drift's part.
        `damping` is added for each constant, to keep steps short along a flat ridge.
        """
        cdef int i, g, h, p, failed = 0, size = self.normal.size, groups = self.groups
        cdef double pull
        cdef double* by_drift = &self.lever[groups, 0]
        self.assemble(False)
        for p in range(size):
            self.normal.cells[self.normal.slot(p, p)] += (
                IMMOVABLE if self.held[p] else damping * (p >= self.normal.steps)
            )
        if not self.normal.decompose():
            return False
        memset(&self.lever[0, 0], 0, (groups + 1) * size * sizeof(double))
        memset(&self.information[0, 0], 0, groups * groups * sizeof(double))
        for i in range(self.rows):
            g, pull = self.group[i], self.share[i] * self.precision[i] * self.residual[i]
            self.information[g, g] += 2 * self.share[i] * pull * self.residual[i]
            for p in range(self.first[i], self.first[i + 1] if pull else 0):
                self.lever[g, self.column[p]] += pull * self.slope[p]
            pull = self.precision[i] * self.drift[i]
            self.information[0, 0] += pull * self.drift[i]
            for p in range(self.first[i], self.first[i + 1] if pull else 0):
                by_drift[self.column[p]] += pull * self.slope[p]
        memcpy(&self.direction[0], &self.gradient[0], size * sizeof(double))
        self.normal.forward(&self.direction[0])
        for g in range(groups):
            self.normal.forward(&self.lever[g, 0])
            # The average can be near 0 far from the peak. This keeps an sd's step under a half.
            pull = self.gradient[size + g] + 2 * dot(&self.lever[g, 0], &self.direction[0], size)
            self.information[g, g] += 2 * fabs(pull) + IMMOVABLE * self.held[size + g]
            for h in range(g + 1):
                self.information[h, g] -= 2 * dot(&self.lever[g, 0], &self.lever[h, 0], size)
                for p in range(self.prior.shape[0]):
                    self.information[h, g] += self.prior[p, g] * self.prior[p, h]
        self.normal.forward(by_drift)
        self.information[0, 0] -= dot(by_drift, by_drift, size)
        add(&self.lever[0, 0], -0.5, by_drift, size)
        dpotrf("L", &self.groups, &self.information[0, 0], &self.groups, &failed)
        return not failed

    cdef void precondition(self, double* vector) noexcept nogil:
        """Multiply by the inverse of the information, in place."""
        cdef int g, one = 1, failed = 0, size = self.normal.size
        self.normal.forward(vector)
        for g in range(self.groups):
            vector[size + g] += 2 * dot(&self.lever[g, 0], vector, size)
        dpotrs(
            "L", &self.groups, &one, &self.information[0, 0], &self.groups, vector + size,
            &self.groups, &failed,
        )
        for g in range(self.groups):
            add(vector, 2 * vector[size + g], &self.lever[g, 0], size)
        self.normal.backward(vector)

    cdef double choose_direction(self) noexcept nogil:
        """Fill `direction`, which leads uphill, and return its product with the gradient."""
        cdef int k, at, size = self.gradient.shape[0], known = min(self.remembered, <int>PAIRS)
        cdef double along[PAIRS]
        cdef double curvature[PAIRS]
        cdef double* direction = &self.direction[0]
        for k in range(size):
            direction[k] = self.gradient[k]
        for k in range(known):
            at = (self.remembered - 1 - k) % PAIRS
            curvature[k] = dot(&self.moves[at, 0], &self.turns[at, 0], size)
            along[k] = dot(&self.moves[at, 0], direction, size) / curvature[k]
            add(direction, -along[k], &self.turns[at, 0], size)
        self.precondition(direction)
        for k in range(known - 1, -1, -1):
            at = (self.remembered - 1 - k) % PAIRS
            along[k] -= dot(&self.turns[at, 0], direction, size) / curvature[k]
            add(direction, along[k], &self.moves[at, 0], size)
        return dot(direction, &self.gradient[0], size)

    cdef double stepped(self, double share) noexcept nogil:
        cdef int p
        for p in range(self.gradient.shape[0]):
            self.state[p] = self.origin[p] - share * self.direction[p]
        return self.measure()

    cdef bint advance(self, double gain) noexcept nogil:
        """Step downhill and remember the step; False, with nothing moved, if no step is lower."""
        cdef int p, tries, size = self.gradient.shape[0], at = self.remembered % PAIRS
        cdef double share, excess, lowest, reach = 0, before = self.objective
        for p in range(size):
            self.origin[p], self.earlier[p] = self.state[p], self.gradient[p]
            reach = fmax(reach, fabs(self.direction[p]))
        share = LONGEST_STEP / fmax(reach, LONGEST_STEP)
        for tries in range(12):
            excess = self.stepped(share) - before + share * gain
            if excess < 0.99 * share * gain:
                break
            share *= fmin(fmax(share * gain / (2 * excess), 0.2), 0.6)
        else:
            self.stepped(0)
            return False
        # Where the information overstates the curvature, the fall is still nearly straight.
        while not tries and excess < 0.15 * share * gain and 2.5 * share * reach < LONGEST_STEP:
            lowest = self.objective
            if not self.stepped(2.5 * share) < lowest:
                self.stepped(share)
                break
            share *= 2.5
            excess = self.objective - before + share * gain
        self.differentiate()
        for p in range(size):
            self.moves[at, p] = self.state[p] - self.origin[p]
            self.turns[at, p] = self.gradient[p] - self.earlier[p]
        # A step that was cut, or that met no curvature, says little of the curvature here.
        if dot(&self.moves[at, 0], &self.turns[at, 0], size) > 0.01 * share * gain and tries < 2:
            self.remembered += 1
        else:
            self.remembered = 0
        return True

    cdef int descend(self, double tolerance, int most, int* steps) noexcept nogil:
        cdef double gain = INFINITY
        self.remembered = 0
        if not isfinite(self.measure()):
            return NO_MODE
        self.differentiate()
        while True:
            if (gain > NEAR_PEAK or not self.remembered) and not self.prepare(fmin(gain, 1) if most else 0):
                return SINGULAR
            gain = self.choose_direction()
            if not gain >= 0:
                return SINGULAR
            if gain < tolerance:
                return CONVERGED
            if steps[0] >= most:
                return NOT_SETTLED
            steps[0] += 1
            if gain > 4:  # too far from the peak for earlier steps to describe this place
                self.remembered = 0
            if not self.advance(gain):
                if not self.remembered:
                    return CONVERGED if gain < 1e-3 else NO_MODE  # rounding hides so small a gain
                self.remembered = 0

    def hold(self, const unsigned char[::1] held):
        """Mark the unknowns and log sds that `minimise` may not move."""
        if held.shape[0] != self.gradient.shape[0]:
            raise ValueError("Each unknown and each sd needs a mark.")
        self.held = held

    def minimise(self, double[::1] state, double tolerance, int most):
        """Move `state` until a step would gain under half `tolerance`. Returns status and steps."""
        cdef int status, steps = 0
        self._load(state)
        with nogil:
            status = self.descend(tolerance, most, &steps)
        state[:] = self.state
        return status, steps

    def slopes(self):
        """Every row's slopes by the unknowns and the log sds, where the rows were last written."""
        cdef double[:, ::1] out = np.zeros((self.rows, self.gradient.shape[0]))
        cdef int i, p
        for i in range(self.rows):
            out[i, self.normal.size] = self.drift[i]
            for p in range(self.first[i], self.first[i + 1]):
                out[i, self.column[p]] += self.slope[p]
        return np.asarray(out)

    def inverse_information(self):
        """The covariance of the unknowns and the log sds, after a `minimise` that converged."""
        cdef double[:, ::1] out = np.eye(self.gradient.shape[0])
        cdef int i
        with nogil:
            for i in range(out.shape[0]):
                self.precondition(&out[i, 0])
        return np.asarray(out)
