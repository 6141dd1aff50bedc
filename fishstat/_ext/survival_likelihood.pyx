"""The survey likelihood of Direct Survival Analysis, in the coordinates of class_mass.pxd.

A cell is a count in one class and one group. The log-likelihood is the sum of count x log mass,
less each group's total count x the log of its summed effort x mass. Exact ages are point cells
with no effort, beside one empty cell that spans the interval. Cells share their classes, so each
mass is computed once.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, fabs, fmax, fmin, hypot, isfinite
from libc.stdint cimport uint64_t

from fishstat._ext.class_mass cimport Law, Rule, Taylor, add_weighted, log_mass, log_of
from fishstat._ext.random cimport next_index
from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, root_near

cdef enum:
    INTERIOR = 0
    NO_MORTALITY = 1
    ALPHA_AT_FLOOR = 2
    ALPHA_AT_CEILING = 3
    FLAT = 4
    NOT_CONVERGED = 5

cdef double LEVEL_MIN = -12, LEVEL_MAX = 8, ALPHA_MIN = 0.01, ALPHA_MAX = 20
cdef double LEAST_CURVATURE = 1e-10  # per fish; below it rounding decides the estimate
LEVEL_LIMITS = (LEVEL_MIN, LEVEL_MAX)
ALPHA_LIMITS = (ALPHA_MIN, ALPHA_MAX)

cdef Rule RULES[2]
for _which, _size in enumerate((5, 10)):
    RULES[_which].size = _size
    for _i, (_node, _weight) in enumerate(zip(*np.polynomial.legendre.leggauss(_size))):
        RULES[_which].node[_i] = (_node + 1) / 2
        RULES[_which].weight[_i] = _weight / 2

ctypedef struct Problem:
    Py_ssize_t classes, groups
    const double* lower
    const double* upper
    const Py_ssize_t* cell_class
    const Py_ssize_t* group_cells
    const Py_ssize_t* group_start
    const double* counts
    const double* effort
    Law law
    Taylor* terms  # scratch, one a class
    double* masses  # scratch, one a class, relative to exp(shift)
    double shift
    Py_ssize_t group  # the one being solved alone

ctypedef struct Fit:
    double level, alpha
    Taylor llf
    int iterations, status


cdef inline void set_law(Problem* p, double level, double alpha) noexcept nogil:
    p.law.level, p.law.scale, p.law.alpha = level, exp(level), alpha


cdef inline void add_scaled(Taylor* total, double factor, const Taylor* term) noexcept nogil:
    total.f += factor * term.f
    total.l += factor * term.l
    total.a += factor * term.a
    total.ll += factor * term.ll
    total.la += factor * term.la
    total.aa += factor * term.aa


cdef Taylor group_likelihood(Problem* p, Py_ssize_t group, bint own_shift) noexcept nogil:
    """One group's part, from the class terms in scratch."""
    cdef Taylor out = Taylor(0, 0, 0, 0, 0, 0), sums = out, normaliser
    cdef double fish = 0, mass, shift = -INFINITY if own_shift else p.shift
    cdef Py_ssize_t i, cell, j
    if own_shift:
        for i in range(p.group_start[group], p.group_start[group + 1]):
            if p.effort[p.group_cells[i]] > 0:
                shift = fmax(shift, p.terms[p.cell_class[p.group_cells[i]]].f)
    for i in range(p.group_start[group], p.group_start[group + 1]):
        cell = p.group_cells[i]
        j = p.cell_class[cell]
        if p.counts[cell] != 0:
            fish += p.counts[cell]
            add_scaled(&out, p.counts[cell], &p.terms[j])
        if p.effort[cell] > 0:
            mass = exp(p.terms[j].f - shift) if own_shift else p.masses[j]
            if mass != 0:
                add_weighted(&sums, p.effort[cell] * mass, &p.terms[j])
    if fish == 0:
        return out
    if sums.f < 1e-250 and not own_shift:
        return group_likelihood(p, group, True)
    normaliser = log_of(&sums, shift)
    add_scaled(&out, -fish, &normaliser)
    return out


cdef Taylor likelihood(Problem* p, double level, double alpha) noexcept nogil:
    cdef Taylor total = Taylor(0, 0, 0, 0, 0, 0), part
    cdef Py_ssize_t j
    set_law(p, level, alpha)
    p.shift = -INFINITY
    for j in range(p.classes):
        p.terms[j] = log_mass(&p.law, RULES, p.lower[j], p.upper[j])
        if p.terms[j].f > p.shift:
            p.shift = p.terms[j].f
    for j in range(p.classes):
        p.masses[j] = exp(p.terms[j].f - p.shift)
    for j in range(p.groups):
        part = group_likelihood(p, j, False)
        add_scaled(&total, 1, &part)
    return total


cdef double count_fish(Problem* p, Py_ssize_t first_group, Py_ssize_t end_group) noexcept nogil:
    cdef double fish = 0
    cdef Py_ssize_t i
    for i in range(p.group_start[first_group], p.group_start[end_group]):
        fish += p.counts[p.group_cells[i]]
    return fish


cdef inline double least_curvature(const Taylor* t) noexcept nogil:
    """The smaller eigenvalue of minus the Hessian."""
    return -(t.ll + t.aa) / 2 - hypot((t.ll - t.aa) / 2, t.la)


cdef void newton_step(
    const Fit* fit, double fish, bint hold_alpha, double* by_level, double* by_alpha
) noexcept nogil:
    """An uphill step of limited length that does not push against a bound."""
    cdef Taylor t = Taylor(0, 0, 0, 0, 0, 0)
    add_scaled(&t, 1 / fish, &fit.llf)
    cdef double least = least_curvature(&t), ridge = fmax(-2 * least, 0) + 1e-14
    cdef double ll = ridge - t.ll, aa = ridge - t.aa, determinant = ll * aa - t.la * t.la
    by_level[0] = (aa * t.l + t.la * t.a) / determinant
    by_alpha[0] = (ll * t.a + t.la * t.l) / determinant
    if (
        hold_alpha
        or (fit.alpha <= ALPHA_MIN and by_alpha[0] < 0)
        or (fit.alpha >= ALPHA_MAX and by_alpha[0] > 0)
    ):
        by_level[0], by_alpha[0] = t.l / (fabs(t.ll) + 1e-14), 0
    if (fit.level <= LEVEL_MIN and by_level[0] < 0) or (fit.level >= LEVEL_MAX and by_level[0] > 0):
        by_level[0], by_alpha[0] = 0, 0 if hold_alpha else t.a / (fabs(t.aa) + 1e-14)
    cdef double excess = fmax(1, fmax(fabs(by_level[0]), fabs(by_alpha[0]) / fmax(fit.alpha, 1)))
    by_level[0] /= excess
    by_alpha[0] /= excess


cdef int verdict(const Fit* fit, double fish, bint hold_alpha) noexcept nogil:
    if fit.level <= LEVEL_MIN + 1:
        return NO_MORTALITY
    if fit.level >= LEVEL_MAX or -fit.llf.ll < LEAST_CURVATURE * fish:
        return FLAT
    if hold_alpha:
        return INTERIOR
    if fit.alpha <= ALPHA_MIN or fit.alpha >= ALPHA_MAX:
        return ALPHA_AT_FLOOR if fit.alpha <= ALPHA_MIN else ALPHA_AT_CEILING
    return FLAT if least_curvature(&fit.llf) < LEAST_CURVATURE * fish else INTERIOR


cdef Fit maximise(
    Problem* p, double level, double alpha, bint hold_alpha, int max_iter
) noexcept nogil:
    cdef Fit fit = Fit(level, alpha, likelihood(p, level, alpha), 0, NOT_CONVERGED)
    cdef double fish = count_fish(p, 0, p.groups), by_level, by_alpha, moved
    cdef Taylor trial
    cdef int halving
    while fit.iterations < max_iter and isfinite(fit.llf.f) and fish > 0:
        fit.iterations += 1
        newton_step(&fit, fish, hold_alpha, &by_level, &by_alpha)
        if not isfinite(by_level + by_alpha):
            break
        if (fit.llf.l * by_level + fit.llf.a * by_alpha) / fish < 1e-22:
            fit.status = verdict(&fit, fish, hold_alpha)
            break
        for halving in range(60):
            level = fmin(fmax(fit.level + by_level, LEVEL_MIN), LEVEL_MAX)
            if not hold_alpha:
                alpha = fmin(fmax(fit.alpha + by_alpha, ALPHA_MIN), ALPHA_MAX)
            moved = fmax(fabs(level - fit.level), fabs(alpha - fit.alpha))
            if moved < 1e-10:
                fit.status = verdict(&fit, fish, hold_alpha)
                return fit
            trial = likelihood(p, level, alpha)
            # Near the top the gain is below the rounding of the sum.
            if trial.f > fit.llf.f - 1e-13 * (fish + fabs(fit.llf.f)) and isfinite(trial.f):
                fit.level, fit.alpha, fit.llf = level, alpha, trial
                break
            by_level, by_alpha = by_level / 2, by_alpha / 2
    if fit.status == NOT_CONVERGED and fit.iterations >= 50:
        fit.status = verdict(&fit, fish, hold_alpha) or NOT_CONVERGED
    return fit


cdef Taylor lone_group(Problem* p, double level) noexcept nogil:
    cdef Py_ssize_t i, j
    set_law(p, level, p.law.alpha)
    for i in range(p.group_start[p.group], p.group_start[p.group + 1]):
        j = p.cell_class[p.group_cells[i]]
        p.terms[j] = log_mass(&p.law, RULES, p.lower[j], p.upper[j])
    return group_likelihood(p, p.group, True)


cdef double cohort_equation(double level, void* problem) noexcept nogil:
    """Ferrandis and Hernandez (2007), eq. 1.5.8, for either law and for classes too."""
    return lone_group(<Problem*>problem, level).l


cdef Fit solve_group(Problem* p, double start) noexcept nogil:
    cdef double fish = count_fish(p, p.group, p.group + 1)
    cdef Fit fit = Fit(start, p.law.alpha, lone_group(p, start), 0, FLAT)
    if not fabs(fit.llf.l) + fabs(fit.llf.ll) > 1e-13 * fish:
        return fit
    cdef bint rising = fit.llf.l > 0
    cdef Root root = root_near(
        cohort_equation, p, start, 0.25,
        start if rising else LEVEL_MIN, LEVEL_MAX if rising else start, 1e-13, 300,
    )
    fit.level = root.x if root.status == ROOT_FOUND else (LEVEL_MAX if rising else LEVEL_MIN)
    fit.llf, fit.iterations = lone_group(p, fit.level), root.iterations
    fit.status = verdict(&fit, fish, True)
    return fit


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
            Law(0, 1, 1, log_pivot, deaths), <Taylor*>&scratch[0], &scratch[6 * classes], 0, 0,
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
