"""Yield and spawning biomass of a stock at age in balance, and the F of its reference points.

Each row of `selection` is one stock. Yield is the landings. Roots are sought in log F up to
`highest`: a point beyond that is infinite, and one that even no fishing cannot reach is 0.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, log

from fishstat._ext.at_age cimport (
    BEVERTON_HOLT, CONSTANT, RICKER, Fishery, balance, fish, fishery_of, spawners,
)
from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, root_between

cdef double TOLERANCE = 1e-9
cdef double NUDGE = 1e-5  # in log F, for slopes
cdef double STRIDE = 0.3  # in log F, while looking for a maximum
cdef int STRIDES = 32
cdef double[3] ONE_RECRUIT = [CONSTANT, 1, 0]

ctypedef struct Stock:
    Fishery fishery
    const double* curve
    double* numbers
    double target

ctypedef double (*Search)(Stock* s, double top) noexcept nogil

ctypedef struct Balance:
    double recruits, ssb, catch, landings


cdef Balance balanced(Stock* s, double F) noexcept nogil:
    balance(&s.fishery, 1, F, s.numbers)
    cdef double ssb = spawners(&s.fishery, s.numbers, F), a = s.curve[1], b = s.curve[2], recruits
    taken = fish(&s.fishery, s.numbers, F, s.numbers)
    if s.curve[0] == CONSTANT:
        recruits = a
    elif a * ssb <= 1:
        recruits = 0
    elif s.curve[0] == BEVERTON_HOLT:
        recruits = (a * ssb - 1) / (b * ssb)
    else:
        recruits = log(a * ssb) / (b * ssb) if s.curve[0] == RICKER else a * b
    return Balance(recruits, recruits * ssb, recruits * taken.catch, recruits * taken.landings)


cdef double slope_excess(double log_F, void* data) noexcept nogil:
    """The slope of yield in F, less the target. It falls sheer where the stock collapses."""
    cdef Stock* s = <Stock*>data
    cdef double high = exp(log_F + NUDGE), low = exp(log_F - NUDGE)
    cdef double above = balanced(s, high).landings
    if not above > 0:
        return -INFINITY
    return (above - balanced(s, low).landings) / (high - low) - s.target


cdef double spawning_excess(double log_F, void* data) noexcept nogil:
    return log(balanced(<Stock*>data, exp(log_F)).ssb / (<Stock*>data).target)


cdef inline double found(Root root) noexcept nogil:
    return exp(root.x) if root.status == ROOT_FOUND else NAN


cdef double tenth_of_slope(Stock* s, double top) noexcept nogil:
    """The first F at which it is, as the slope under a dome can rise again."""
    cdef double least = exp(top - 20), at
    cdef int step
    s.target = 0.1 * balanced(s, least).landings / least
    for step in range(STRIDES // 3, -1, -1):
        at = top - 3 * step * STRIDE
        if slope_excess(at, s) < 0:
            return found(root_between(slope_excess, s, at - 3 * STRIDE, at, TOLERANCE, 200))
    return INFINITY


cdef double highest_yield(Stock* s, double top) noexcept nogil:
    """By a scan, because yield can have two maxima."""
    cdef double most = 0, tried, best = NAN
    cdef int step
    s.target = 0
    for step in range(STRIDES):
        tried = balanced(s, exp(top - step * STRIDE)).landings
        if tried > most:
            most, best = tried, top - step * STRIDE
    if not most > 0:
        return 0
    if slope_excess(best, s) < 0:
        best -= STRIDE
    elif best == top:
        return INFINITY
    return found(root_between(slope_excess, s, best, best + STRIDE, TOLERANCE, 200))


cdef double depleting(Stock* s, double top) noexcept nogil:
    if spawning_excess(top - 20, s) <= 0:
        return 0
    if spawning_excess(top, s) > 0:
        return INFINITY
    return found(root_between(spawning_excess, s, top - 20, top, TOLERANCE, 200))


cdef class Equilibrium:
    """Stocks that share a schedule. Without `curves`, values are per recruit."""

    cdef Stock stock
    cdef const double[:, ::1] schedule, selection, curves
    cdef double[::1] numbers
    cdef double top
    cdef bint per_recruit

    def __init__(
        self, const double[:, ::1] schedule, bint plus_group, const double[:, ::1] selection,
        double highest, const double[:, ::1] curves=None,
    ):
        self.stock.fishery = fishery_of(schedule, plus_group, selection)
        self.per_recruit = curves is None
        if not self.per_recruit and np.shape(curves) != (selection.shape[0], 3):
            raise ValueError("curves needs three values for each stock.")
        self.schedule, self.selection, self.curves = schedule, selection, curves
        self.numbers, self.top = np.empty(schedule.shape[1]), log(highest)
        self.stock.numbers = &self.numbers[0]

    cdef Stock* row(self, Py_ssize_t i) noexcept nogil:
        self.stock.fishery.selection = &self.selection[i, 0]
        self.stock.curve = ONE_RECRUIT
        if not self.per_recruit:
            self.stock.curve = &self.curves[i, 0]
        return &self.stock

    cdef Py_ssize_t one_each(self, const double[::1] values) except -1:
        if values.shape[0] != self.selection.shape[0]:
            raise ValueError("There must be one value for each stock.")
        return values.shape[0]

    def at(self, const double[::1] F):
        """Recruits, SSB, catch and landings, each by stock."""
        cdef Py_ssize_t i
        cdef double[:, ::1] out = np.empty((4, self.one_each(F)))
        cdef Balance b
        with nogil:
            for i in range(F.shape[0]):
                b = balanced(self.row(i), F[i])
                out[0, i], out[1, i], out[2, i], out[3, i] = b.recruits, b.ssb, b.catch, b.landings
        return np.asarray(out)

    cdef solved(self, Search search):
        cdef Py_ssize_t i
        cdef double[::1] out = np.empty(self.selection.shape[0])
        with nogil:
            for i in range(out.shape[0]):
                out[i] = search(self.row(i), self.top)
        return np.asarray(out)

    def f_01(self):
        """The F at which the slope of yield is a tenth of that at 0."""
        return self.solved(tenth_of_slope)

    def f_max(self):
        """The F of the highest yield; with curves, that is F_MSY."""
        return self.solved(highest_yield)

    def depleting(self, const double[::1] ssb):
        """The F at which spawning biomass falls to `ssb`."""
        cdef Py_ssize_t i
        cdef double[::1] out = np.empty(self.one_each(ssb))
        with nogil:
            for i in range(out.shape[0]):
                self.stock.target = ssb[i]
                out[i] = depleting(self.row(i), self.top)
        return np.asarray(out)
