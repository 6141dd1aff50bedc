"""The rows of the state-space production model.

A year's state is log(mean biomass / B_MSY). Its F is catch over mean biomass, and its path follows
from Cadima and Pinho (5.3). The constants are the logs of F_MSY, of MSY, of 1 + p if that is free,
of each index's q B_MSY, and of F / F_MSY in each year without a known catch.

Those reference points are the stochastic ones. On the long-run mean of the stock, noise of sd s acts
as a mortality of (1 + p) s^2 / 4: exactly for Schaefer and Fox, and else to first order. The years
are run with that mortality included, which leaves the noise a log mean of (p - 1) s^2 / 4.

The rows are, in order: the noise between years, the steps of log F, the index values, each year's
starting biomass, the quantities less their `centres`, and one that pulls a quantity to a target.
"""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, isnan, log

from fishstat._ext.marginal cimport Marginal
from fishstat._ext.production_year cimport (
    BY_F, BY_P, BY_R, BY_START, Law, Year, advance, find_mean, start_of, to_log_depletion,
    untransform, untransform_by_p,
)

cdef enum:  # what a point's slopes are by: logs, each with the others held
    STATE, FISHING, FMSY, SHAPE

cdef enum:
    QUANTITIES = 14  # as in production/_state_space/_problem.py

cdef double NUDGE = 1e-6

ctypedef struct Point:  # log(B / B_MSY) at one time
    double value
    double by[4]
    double bend[4]  # the slopes' slopes by the state, at the same catch

ctypedef struct Path:  # a year, and the same year with its state nudged
    double H[2]
    Year year[2]


cdef class ProductionStates(Marginal):
    """`walk` lists the years whose F follows from the year before. An index value has a row of
    `seen` with its year and index, and one of `values` with its log and its time; NaN is the mean.
    `log_catch` is NaN where it is unknown, and `p` where it is free.
    """

    cdef const double[::1] log_catch, centres
    cdef const int[::1] walk
    cdef const int[:, ::1] seen
    cdef const double[:, ::1] values
    cdef int[::1] rate_at
    cdef unsigned char[::1] store
    cdef Path* paths
    cdef Point* starts
    cdef Law law
    cdef int years, last, first_q, pulled
    cdef double target, stiffness, variance, peak, peak_by, loss, loss_by, loss_by_p

    def __init__(
        self, tuple noise, const double[::1] log_catch, int last, double p, const int[::1] walk,
        const int[:, ::1] seen, const double[:, ::1] values, const double[::1] centres,
    ):
        Marginal.__init__(self, *noise)
        cdef int t, i, indices = self.groups - 2, n = log_catch.shape[0]
        self.log_catch, self.walk, self.seen, self.values = log_catch, walk, seen, values
        self.years, self.last, self.centres = n, last, centres
        self.law = Law(0, p, True, isnan(p))
        self.first_q = n + 2 + self.law.by_p
        self.rate_at, i = np.zeros(n, np.intc), self.first_q + indices
        for t in range(n):
            if isnan(log_catch[t]):
                self.rate_at[t], i = i, i + 1
        sound = (
            i == self.normal.size and n == self.normal.steps and 0 <= last < n - 1
            and centres.shape[0] == QUANTITIES and values.shape[0] == seen.shape[0]
            and values.shape[1] == seen.shape[1] == 2 and self.slope.shape[0] >= 8 * self.rows
            and self.rows == 2 * n + walk.shape[0] + seen.shape[0] + QUANTITIES
        )
        for i in range(walk.shape[0]):
            sound = sound and 0 < walk[i] < n
        for i in range(seen.shape[0] if sound else 0):
            sound = sound and 0 <= seen[i, 0] < n and 0 <= seen[i, 1] < indices
        if not sound:
            raise ValueError("The arrays do not match.")
        self.store = np.zeros(n * (sizeof(Path) + sizeof(Point)), np.uint8)
        self.paths = <Path*>&self.store[0]
        self.starts = <Point*>(self.paths + n)

    def pull(self, int quantity, double target, double stiffness):
        """Add stiffness / 2 times the squared distance of a quantity from `target`."""
        if not 0 <= quantity < QUANTITIES:
            raise ValueError("There is no such quantity.")
        self.pulled, self.target, self.stiffness = quantity, target, stiffness

    cdef inline double rate(self, const double* x, int t) noexcept nogil:
        """log(F / F_MSY)."""
        return x[self.rate_at[t]] if self.rate_at[t] else self.log_catch[t] - x[self.years + 1] - x[t]

    cdef inline double locate(self, double H, const Year* year, double time, double* out) noexcept nogil:
        """The value of a point, with its slopes in `out`: those of (5.3) at a fixed mean."""
        cdef double by[4]
        cdef double value
        by[BY_START], by[BY_R], by[BY_P], by[BY_F] = 1, 0, 0, 0
        value = to_log_depletion(&self.law, advance(&self.law, H, year.F, time, by) if time else H, by)
        out[STATE] = by[BY_START] / year.mean_by[BY_START]
        out[FISHING] = year.F * (by[BY_F] - out[STATE] * year.mean_by[BY_F])
        out[FMSY] = self.law.r * (by[BY_R] - out[STATE] * year.mean_by[BY_R])
        out[SHAPE] = out[FMSY] + self.peak_by * (1 - out[STATE])
        out[SHAPE] += (1 + self.law.p) * (by[BY_P] - out[STATE] * year.mean_by[BY_P])
        return value + self.peak

    cdef inline Point point(self, int t, double time) noexcept nogil:
        cdef Point point
        cdef Path* path = self.paths + t
        cdef int k
        point.value = self.locate(path.H[0], &path.year[0], time, point.by)
        self.locate(path.H[1], &path.year[1], time, point.bend)
        for k in range(4):
            point.bend[k] = (point.bend[k] - point.by[k]) * (1 / NUDGE)
        return point

    cdef inline void run_year(self, const double* x, int t) noexcept nogil:
        """Find the year's path, and the Jacobian from its start to its mean."""
        cdef Path* path = self.paths + t
        cdef Year* year = &path.year[0]
        cdef Year alone
        cdef double by[4]
        cdef double F = exp(self.rate(x, t) + x[self.years])
        cdef double H = start_of(&self.law, x[t] - self.peak, F, year)
        cdef double fall = 0 if self.rate_at[t] else NUDGE * F, step = NUDGE / year.mean_by[BY_START]
        cdef int k
        path.H[0], path.H[1] = H, H + step * (1 + fall / NUDGE * year.mean_by[BY_F])
        find_mean(&self.law, path.H[1], F - fall, &path.year[1])
        self.starts[t] = self.point(t, 0)
        find_mean(&self.law, H + step, F, &alone)
        self.locate(H + step, &alone, 0, by)
        step = 1 / (NUDGE * self.starts[t].by[STATE])
        for k in range(4):
            by[k] = (by[k] - self.starts[t].by[k]) * step
        self.log_jacobian += log(self.starts[t].by[STATE])
        self.jacobian_by[t] = by[STATE] - (0 if self.rate_at[t] else by[FISHING])
        self.jacobian_by[self.years] += by[FMSY] + by[FISHING]
        if self.rate_at[t]:
            self.jacobian_by[self.rate_at[t]] = by[FISHING]
        else:
            self.jacobian_by[self.years + 1] -= by[FISHING]
        if self.law.by_p:
            self.jacobian_by[self.years + 2] += by[SHAPE]

    cdef inline double add_point(self, int t, const Point* at, double sign) noexcept nogil:
        cdef double by = sign * at.by[FISHING], bend = sign * at.bend[FISHING]
        if self.rate_at[t]:
            self.bends(t, sign * at.by[STATE], sign * at.bend[STATE])
            self.bends(self.rate_at[t], by, bend)
        else:
            self.bends(t, sign * at.by[STATE] - by, sign * at.bend[STATE] - bend)
            self.bends(self.years + 1, -by, -bend)
        self.bends(self.years, sign * at.by[FMSY] + by, sign * at.bend[FMSY] + bend)
        if self.law.by_p:
            self.bends(self.years + 2, sign * at.by[SHAPE], sign * at.bend[SHAPE])
        return sign * at.value

    cdef inline double add_rate(self, const double* x, int t, double sign) noexcept nogil:
        if self.rate_at[t]:
            self.bends(self.rate_at[t], sign, 0)
        else:
            self.bends(t, -sign, 0)
            self.bends(self.years + 1, -sign, 0)
        return sign * self.rate(x, t)

    cdef inline void quantity(
        self, const double* x, double value, double fmsy, double msy, double shape, double peak,
        double size, double speed,
    ) noexcept nogil:
        """End a row with `value` plus these multiples of the logs of F_MSY, MSY, 1 + p, K / B_MSY,
        and the factors by which B_MSY (size) and F_MSY (speed) are larger without noise.
        """
        cdef double p = self.law.p, loss = size + speed * p
        cdef int number = self.row - (self.rows - 1 - QUANTITIES)
        self.bends(self.years, fmsy - loss * self.loss_by, 0)
        self.bends(self.years + 1, msy, 0)
        if self.law.by_p:
            self.bends(
                self.years + 2,
                shape + peak * self.peak_by + (1 + p) * (loss * self.loss_by_p + speed * self.loss), 0,
            )
        self.drift[self.row] = 2 * loss * self.loss_by
        value += fmsy * x[self.years] + msy * x[self.years + 1] + shape * log(1 + p)
        self.close(value + peak * self.peak + loss * self.loss - self.centres[number])

    cdef void write_quantities(self, const double* x) noexcept nogil:
        cdef int now = self.last + 1, p, first = self.row
        cdef bint fished = self.log_catch[self.last] != -INFINITY
        self.quantity(x, 0, 1, 0, 1, 0, 0, 1)  # r
        self.quantity(x, 0, -1, 1, 0, 1, 1, 0)  # K
        if self.law.by_p:
            self.bends(self.years + 2, 1 + self.law.p, 0)
        self.close(self.law.p - self.centres[2])
        self.quantity(x, self.add_point(0, self.starts, 1), 0, 0, 0, -1, -1, 0)  # depletion
        self.quantity(x, 0, 0, 1, 0, 0, 0, 0)  # msy
        self.quantity(x, 0, -1, 1, 0, 0, 0, 0)  # bmsy
        self.quantity(x, 0, 1, 0, 0, 0, 0, 0)  # fmsy
        self.quantity(x, self.add_point(now, self.starts + now, 1), 0, 0, 0, 0, 0, 0)  # b_bmsy
        self.quantity(x, self.add_rate(x, self.last, 1) if fished else 0, 0, 0, 0, 0, 0, 0)  # f_fmsy
        self.quantity(x, self.add_point(now, self.starts + now, 1), 0, 0, 0, -1, -1, 0)  # B / K now
        self.quantity(x, 0, 0, 1, 0, 0, 1, 1)  # the deterministic msy, bmsy and fmsy
        self.quantity(x, 0, -1, 1, 0, 0, 1, 0)
        self.quantity(x, 0, 1, 0, 0, 0, 0, 1)
        self.quantity(x, 0, 0, 0, 1, 0, 0, 0)  # 1 + p
        first += self.pulled
        for p in range(self.first[first], self.first[first + 1]):
            self.bends(self.column[p], self.slope[p], 0)
        self.drift[self.row], self.precision[self.row] = self.drift[first], self.stiffness
        self.close(self.residual[first] + self.centres[self.pulled] - self.target)

    cdef void set_law(self, const double* x) noexcept nogil:
        cdef double fmsy = exp(x[self.years]), p, w
        if self.law.by_p:
            self.law.p = expm1(x[self.years + 2])
        p = self.law.p
        self.law.r, self.variance = fmsy * (1 + p), exp(2 * x[self.normal.size])
        self.peak = -untransform(p, 1)
        self.peak_by = -(1 + p) * untransform_by_p(p, 1, -self.peak)
        w = self.variance / (4 * fmsy)
        self.loss, self.loss_by = -untransform(p, w), w / (1 + p * w)
        self.loss_by_p = -untransform_by_p(p, w, -self.loss)

    cdef void write_rows(self, const double* x) noexcept nogil:
        cdef int t, i
        cdef double value, noise_mean
        cdef Point at
        self.set_law(x)
        noise_mean = (self.law.p - 1) * self.variance / 4
        self.log_jacobian = 0
        for i in range(self.years, self.first_q):
            self.jacobian_by[i] = 0
        for t in range(self.years):
            self.run_year(x, t)
        for t in range(1, self.years):
            at = self.point(t - 1, 1)
            value = self.add_point(t - 1, &at, -1)
            value += self.add_point(t, self.starts + t, 1)
            if self.law.by_p:
                self.slope[self.entry - 1] -= (1 + self.law.p) * self.variance / 4
            self.drift[self.row] = -2 * noise_mean
            self.close(value - noise_mean)
        for i in range(self.walk.shape[0]):
            t = self.walk[i]
            if self.rate_at[t - 1] or self.rate_at[t]:
                value = self.add_rate(x, t - 1, -1)
                self.close(value + self.add_rate(x, t, 1))
            else:  # MSY cancels
                self.bends(t - 1, 1, 0)
                self.bends(t, -1, 0)
                self.close(self.rate(x, t) - self.rate(x, t - 1))
        for i in range(self.seen.shape[0]):
            t = self.seen[i, 0]
            if isnan(self.values[i, 1]):
                self.bends(t, 1, 0)
                value = x[t]
            else:
                at = self.point(t, self.values[i, 1]) if self.values[i, 1] else self.starts[t]
                value = self.add_point(t, &at, 1)
            self.bends(self.first_q + self.seen[i, 1], 1, 0)
            self.close(value + x[self.first_q + self.seen[i, 1]] - self.values[i, 0])
        for t in range(self.years):
            self.close(self.add_point(t, self.starts + t, 1))
        self.write_quantities(x)
