"""Evaluate, fit and bootstrap the survey likelihood that survival_cells.pxd describes."""

import numpy as np

from libc.math cimport NAN, fmax, fmin
from libc.stdint cimport uint64_t

from fishstat._ext.class_mass cimport Law, Rule, Taylor, log_mass
from fishstat._ext.random cimport next_index
from fishstat._ext.survival_cells cimport Problem, likelihood, set_law
from fishstat._ext.survival_search cimport (
    ALPHA_MAX, ALPHA_MIN, LEVEL_MAX, LEVEL_MIN, Fit, maximise, solve_group,
)

LEVEL_LIMITS = (LEVEL_MIN, LEVEL_MAX)
ALPHA_LIMITS = (ALPHA_MIN, ALPHA_MAX)

cdef Rule RULES[2]
for _which, _size in enumerate((5, 10)):
    RULES[_which].size = _size
    for _i, (_node, _weight) in enumerate(zip(*np.polynomial.legendre.leggauss(_size))):
        RULES[_which].node[_i] = (_node + 1) / 2
        RULES[_which].weight[_i] = _weight / 2


cdef inline void store_taylor(const Taylor* t, double* out) noexcept nogil:
    out[0], out[1], out[2], out[3], out[4], out[5] = t.f, t.l, t.a, t.ll, t.la, t.aa


cdef inline void store_fit(const Fit* fit, double* out) noexcept nogil:
    out[0], out[1], out[2], out[3] = fit.level, fit.alpha, fit.status, fit.iterations
    store_taylor(&fit.llf, out + 4)


cdef int require(bint condition, str what) except -1:
    if not condition:
        raise ValueError(f"survival_likelihood: {what} do not match")
    return 0


cdef bint within(const Py_ssize_t[::1] index, Py_ssize_t end) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(index.shape[0]):
        if not 0 <= index[i] < end:
            return False
    return True


cdef bint partitions(const Py_ssize_t[::1] start, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(1, start.shape[0]):
        if start[i] < start[i - 1]:
            return False
    return start.shape[0] > 1 and start[0] == 0 and start[start.shape[0] - 1] == size


cdef class Likelihood:
    """Checked arrays and scratch space. Make one for each thread.

    A fit is a row: level, alpha, status, iterations, then the log-likelihood with its derivatives
    in the order of Taylor.
    """

    cdef Problem problem
    cdef Py_ssize_t cells
    cdef object keep_alive

    def __cinit__(
        self, const double[::1] lower not None, const double[::1] upper not None,
        const Py_ssize_t[::1] cell_class not None, const Py_ssize_t[::1] group_cells not None,
        const Py_ssize_t[::1] group_start not None, const double[::1] counts not None,
        const double[::1] effort not None, double log_pivot, bint deaths,
    ):
        cdef Py_ssize_t classes = lower.shape[0], cells = counts.shape[0]
        require(0 < classes == upper.shape[0] and within(cell_class, classes), "classes")
        require(0 < cells == cell_class.shape[0] == effort.shape[0], "cells")
        require(
            group_cells.shape[0] == cells and within(group_cells, cells)
            and partitions(group_start, cells),
            "groups",
        )
        cdef double[::1] scratch = np.empty(7 * classes)
        self.keep_alive = (lower, upper, cell_class, group_cells, group_start, counts, effort, scratch)
        self.cells = cells
        self.problem = Problem(
            classes, group_start.shape[0] - 1, &lower[0], &upper[0], &cell_class[0],
            &group_cells[0], &group_start[0], &counts[0], &effort[0],
            Law(0, 1, 1, log_pivot, deaths), &RULES[0],
            <Taylor*>&scratch[0], &scratch[6 * classes], 0, 0,
        )

    def evaluate(self, double level, double alpha):
        """The log-likelihood and its derivatives."""
        cdef Taylor t
        with nogil:
            t = likelihood(&self.problem, level, alpha)
        return t.f, t.l, t.a, t.ll, t.la, t.aa

    def cell_terms(self, const double[::1] levels not None, double alpha):
        """Each cell's log mass and derivatives, given a level for each group."""
        cdef Problem* p = &self.problem
        require(levels.shape[0] == p.groups, "levels and groups")
        result = np.empty((self.cells, 6))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t group, i, j
        with nogil:
            for j in range(p.classes):
                p.masses[j] = NAN  # here: the level at which the class's terms were computed
            for group in range(p.groups):
                set_law(p, levels[group], alpha)
                for i in range(p.group_start[group], p.group_start[group + 1]):
                    j = p.cell_class[p.group_cells[i]]
                    if p.masses[j] != levels[group]:
                        p.masses[j] = levels[group]
                        p.terms[j] = log_mass(&p.law, RULES, p.lower[j], p.upper[j])
                    store_taylor(&p.terms[j], &out[p.group_cells[i], 0])
        return result

    def fit(self, double level, double alpha, bint hold_alpha, int max_iter=200):
        """Maximise by Newton's method from a start."""
        result = np.empty(10)
        cdef double[::1] out = result
        cdef Fit fit
        with nogil:
            fit = maximise(&self.problem, level, alpha, hold_alpha, max_iter)
            store_fit(&fit, &out[0])
        return result

    def fit_groups(self, double level, double alpha):
        """A fit for each group alone, with alpha held."""
        cdef Problem* p = &self.problem
        result = np.empty((p.groups, 10))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t group
        cdef Fit fit
        with nogil:
            for group in range(p.groups):
                p.group, p.law.alpha = group, alpha
                fit = solve_group(p, fmin(fmax(level, LEVEL_MIN), LEVEL_MAX))
                store_fit(&fit, &out[group, 0])
        return result

    def fit_resampled(
        self, const uint64_t[::1] seeds not None, double level, double alpha, bint hold_alpha,
        const Py_ssize_t[::1] stratum_start not None, const double[::1] haul_effort not None,
        const Py_ssize_t[::1] haul_start not None, const Py_ssize_t[::1] entry_cell not None,
        const double[::1] entry_count not None, bint resample_effort,
    ):
        """A fit for each seed, to n - 1 of each stratum's n hauls drawn with replacement.

        Drawing one fewer makes the variance unbiased. A stratum's counts are raised to its
        original effort, as its density is a ratio of sums. With resample_effort the "hauls" are
        whole years, whose cells take their effort with them.
        """
        cdef Py_ssize_t hauls = haul_effort.shape[0], entries = entry_cell.shape[0]
        require(partitions(stratum_start, hauls) and hauls > 0, "strata")
        require(haul_start.shape[0] == hauls + 1 and partitions(haul_start, entries), "hauls")
        require(entry_count.shape[0] == entries and within(entry_cell, self.cells), "entries")
        result = np.empty((seeds.shape[0], 10))
        cdef double[:, ::1] out = result
        cdef double[::1] counts = np.empty(self.cells), effort = np.zeros(self.cells)
        cdef double[::1] times = np.empty(hauls)
        cdef Problem p = self.problem
        cdef Py_ssize_t replicate, i, haul
        cdef Fit fit
        p.counts = &counts[0]
        if resample_effort:
            p.effort = &effort[0]
        with nogil:
            for replicate in range(seeds.shape[0]):
                draw_hauls(seeds[replicate], stratum_start, haul_effort, &times[0])
                counts[:] = 0
                for haul in range(hauls):
                    if times[haul] > 0 or resample_effort:
                        for i in range(haul_start[haul], haul_start[haul + 1]):
                            counts[entry_cell[i]] += times[haul] * entry_count[i]
                            if resample_effort:
                                effort[entry_cell[i]] = (
                                    times[haul] * self.problem.effort[entry_cell[i]]
                                )
                fit = maximise(&p, level, alpha, hold_alpha, 200)
                store_fit(&fit, &out[replicate, 0])
        return result


cdef void draw_hauls(
    uint64_t state, const Py_ssize_t[::1] stratum_start, const double[::1] effort, double* times
) noexcept nogil:
    cdef Py_ssize_t stratum, first, size, i, haul
    cdef double whole, drawn
    for stratum in range(stratum_start.shape[0] - 1):
        first = stratum_start[stratum]
        size = stratum_start[stratum + 1] - first
        whole = drawn = 0
        for haul in range(first, first + size):
            times[haul] = 0
            whole += effort[haul]
        for i in range(size - (size > 1)):
            haul = first + next_index(&state, size)
            times[haul] += 1
            drawn += effort[haul]
        for haul in range(first, first + size):
            times[haul] *= whole / drawn
