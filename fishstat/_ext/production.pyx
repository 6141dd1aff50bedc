"""Fit and bootstrap a production model; production_series.pxd names the coordinates."""

import numpy as np

from libc.math cimport INFINITY, M_PI, NAN, cos, isfinite, isnan, log, sqrt
from libc.stdint cimport uint64_t

from fishstat._ext.production_search cimport IMPOSSIBLE, descend, evaluate, scan_msy
from fishstat._ext.production_series cimport (
    BMSY, DEPLETION, FMSY, K, P, QUANTITIES, R, WIDTH, Dual, Point, Series, Track, by_level,
    constant, log_depletion, plus, run_years,
)
from fishstat._ext.production_year cimport untransform
from fishstat._ext.random cimport next_index, next_uniform


cdef inline double next_normal(uint64_t* stream) noexcept nogil:
    cdef double radius = sqrt(-2 * log(1 - next_uniform(stream)))
    return radius * cos(2 * M_PI * next_uniform(stream))


cdef inline Point point_at(const double* z) noexcept nogil:
    cdef Point point
    cdef int k
    for k in range(WIDTH):
        point.z[k] = z[k]
    point.value, point.level = INFINITY, constant(NAN)
    return point


cdef class Stock:
    """The data and settings of one fit. Its methods may run in several threads at once.

    `effort` is empty when catch drives the model, and `state` under observation error. `limits`
    holds the coordinates' lower and upper limits, and `priors` the quantities' centres and weights.
    """

    cdef Series series
    cdef object arrays

    def __cinit__(
        self,
        const double[::1] catch not None,
        const double[::1] effort not None,
        const double[::1] state not None,
        const double[:, ::1] log_index not None,
        const double[::1] least_sigma not None,
        bint exact,
        const double[:, ::1] limits not None,
        const double[:, ::1] priors not None,
    ):
        cdef Py_ssize_t years = catch.shape[0], indices = log_index.shape[0], k
        if (
            years == 0 or indices == 0 or log_index.shape[1] != years
            or effort.shape[0] not in (0, years) or state.shape[0] not in (0, years)
            or least_sigma.shape[0] != indices
            or limits.shape[0] != 2 or limits.shape[1] != WIDTH
            or priors.shape[0] != 2 or priors.shape[1] != QUANTITIES
        ):
            raise ValueError("The arrays do not match.")
        self.arrays = (catch, effort, state, log_index, least_sigma)
        cdef Series* s = &self.series
        s.years, s.indices, s.exact = years, indices, exact
        s.catch, s.log_index, s.least_sigma = &catch[0], &log_index[0, 0], &least_sigma[0]
        s.effort = &effort[0] if effort.shape[0] else NULL
        s.state = &state[0] if state.shape[0] else NULL
        for k in range(WIDTH):
            s.lower[k], s.upper[k] = limits[0, k], limits[1, k]
        for k in range(QUANTITIES):
            s.centre[k], s.weight[k] = priors[0, k], priors[1, k]

    cdef object workspace(self, Series* s):
        """Copy the series into s with room of its own, which lasts as long as the result."""
        s[0] = self.series
        cdef Py_ssize_t track = (s.years + 1) * (sizeof(Track) // sizeof(Dual))
        room = np.zeros((track + QUANTITIES + 2 * s.indices, 1 + WIDTH))
        cdef double[:, ::1] view = room
        s.track, s.quantity = <Track*>&view[0, 0], <Dual*>&view[track, 0]
        return room

    def fit(
        self, const double[:, ::1] starts not None, Py_ssize_t scanned, double tolerance, int most,
        int anchor=0, double centre=0, double weight=0,
    ):
        """A row a start: the coordinates, objective, status, steps, level and quantities.

        The first `scanned` starts choose their own MSY. The quantity `anchor` is pulled towards
        `centre` with `weight`; that pull is not counted in the objective returned.
        """
        if starts.shape[1] != WIDTH or not 0 <= anchor < QUANTITIES:
            raise ValueError("The starts or the anchor are out of range.")
        cdef Series s
        room = self.workspace(&s)
        s.anchor, s.anchor_centre, s.anchor_weight = anchor, centre, weight
        result = np.full((starts.shape[0], WIDTH + 4 + QUANTITIES), NAN)
        cdef double[:, ::1] out = result
        cdef Point point
        cdef Py_ssize_t i, k
        cdef int steps, status
        with nogil:
            for i in range(starts.shape[0]):
                point, steps, status = point_at(&starts[i, 0]), 0, IMPOSSIBLE
                if i < scanned or not evaluate(&s, &point):
                    scan_msy(&s, &point)
                if isfinite(point.value):
                    status = descend(&s, &point, tolerance, min(most, 100000), &steps)
                    evaluate(&s, &point)
                    for k in range(QUANTITIES):
                        out[i, WIDTH + 4 + k] = s.quantity[k].value
                    if weight > 0:
                        point.value -= 0.5 * weight * (s.quantity[anchor].value - centre) ** 2
                for k in range(WIDTH):
                    out[i, k] = point.z[k]
                out[i, WIDTH], out[i, WIDTH + 1] = point.value, status
                out[i, WIDTH + 2], out[i, WIDTH + 3] = steps, point.level.value
        return result

    def describe(self, const double[::1] z not None):
        """The quantities, the years and the information at z, or None if z is impossible.

        The years hold log biomass at the start (one more year than the rest), F, and log mean
        biomass predicted and fitted. Each value is followed by its derivatives, taken like the
        information with the level as the second coordinate.
        """
        if z.shape[0] != WIDTH:
            raise ValueError("z has the wrong length.")
        cdef Series s
        room = self.workspace(&s)
        cdef Point point = point_at(&z[0])
        cdef Py_ssize_t t, k, size = QUANTITIES + 2 * s.indices
        cdef Track* year
        information = np.empty((WIDTH, WIDTH))
        cdef double[:, ::1] matrix = information
        if not evaluate(&s, &point):
            return None
        for t in range(s.years + 1):
            year = &s.track[t]
            year.start = plus(log_depletion(s.quantity[P], year.start), 1, s.quantity[K])
            year.start, year.F = by_level(&s, year.start), by_level(&s, year.F)
            year.predicted, year.mean = by_level(&s, year.predicted), by_level(&s, year.mean)
        for k in range(size):
            s.quantity[k] = by_level(&s, s.quantity[k])
        for t in range(WIDTH):
            for k in range(WIDTH):
                matrix[t, k] = point.information[t][k]
        split = len(room) - size
        return room[split:], room[:split].reshape(s.years + 1, 4, 1 + WIDTH), information

    def predict(self, double log_r, double log_K, double p, double log_first, double log_q):
        """Each year's log mean biomass with its derivatives by the arguments, and the first year
        that the stock cannot follow, or -1.
        """
        cdef Series s
        room = self.workspace(&s)
        cdef Py_ssize_t k
        for k, (which, value) in enumerate(
            [(R, log_r), (K, log_K), (P, p), (DEPLETION, log_first), (QUANTITIES, log_q)]
        ):
            s.quantity[<int>which] = constant(value)
            s.quantity[<int>which].by[k] = 1
        with nogil:
            run_years(&s, True)
        return room[2:4 * s.years:4], s.failed_year

    def resample(
        self, const uint64_t[::1] seeds not None, const double[::1] z not None,
        const double[:, ::1] residuals not None,
    ):
        """Refit to the fit at z plus each index's `residuals` drawn again, and priors drawn again.

        A row a seed: the status, the level, the quantities, then log B / B_MSY and log F / F_MSY
        by year.
        """
        cdef Series s
        room = self.workspace(&s)
        if z.shape[0] != WIDTH or residuals.shape[0] != s.indices or residuals.shape[1] != s.years:
            raise ValueError("The arrays do not match.")
        cdef Py_ssize_t size = QUANTITIES + 2 * s.indices, i, j, t, k
        result = np.full((seeds.shape[0], 2 + size + 2 * s.years + 1), NAN)
        cdef double[:, ::1] out = result
        cdef double[:, ::1] fitted = np.full((s.indices, s.years), NAN)
        cdef double[:, ::1] drawn = np.full((s.indices, s.years), NAN)
        cdef double[:, ::1] pool = np.zeros((s.indices, s.years))
        cdef Py_ssize_t[::1] counts = np.zeros(s.indices, np.intp)
        cdef double estimate[10]
        cdef Point point = point_at(&z[0])
        cdef uint64_t stream
        cdef int steps
        if not evaluate(&s, &point):
            return result
        with nogil:
            for k in range(QUANTITIES):
                estimate[k] = s.quantity[k].value
            for j in range(s.indices):
                for t in range(s.years):
                    if not isnan(residuals[j, t]):
                        fitted[j, t] = s.quantity[QUANTITIES + j].value + s.track[t].predicted.value
                        pool[j, counts[j]] = residuals[j, t]
                        counts[j] += 1
            s.log_index = &drawn[0, 0]
            for i in range(seeds.shape[0]):
                stream = seeds[i]
                for j in range(s.indices):
                    for t in range(s.years):
                        if not isnan(fitted[j, t]):
                            drawn[j, t] = fitted[j, t] + pool[j, next_index(&stream, counts[j])]
                for k in range(QUANTITIES):
                    if s.weight[k] > 0:
                        s.centre[k] = estimate[k] + next_normal(&stream) / sqrt(s.weight[k])
                point = point_at(&z[0])
                if evaluate(&s, &point):
                    out[i, 0] = descend(&s, &point, 1e-7, 300, &steps)
                    evaluate(&s, &point)
                    store_replicate(&s, &out[i, 1])
        return result


cdef void store_replicate(const Series* s, double* out) noexcept nogil:
    cdef Py_ssize_t size = QUANTITIES + 2 * s.indices, k
    cdef double offset = s.quantity[K].value - s.quantity[BMSY].value
    out[0] = s.level.value
    for k in range(size):
        out[1 + k] = s.quantity[k].value
    out += 1 + size
    for k in range(s.years + 1):
        out[k] = untransform(s.quantity[P].value, s.track[k].start.value) + offset
    for k in range(s.years):
        out[s.years + 1 + k] = log(s.track[k].F.value) - s.quantity[FMSY].value
