# The survey likelihood of Direct Survival Analysis, in the coordinates of class_mass.pxd.
#
# A cell is a count in one class and one group. The log-likelihood is the sum of count x log mass,
# less each group's total count x the log of its summed effort x mass. Exact ages are point cells
# with no effort, beside one empty cell that spans the interval. Cells share their classes, so each
# mass is computed once.
from libc.math cimport INFINITY, exp, fmax

from fishstat._ext.class_mass cimport Law, Rule, Taylor, add_weighted, log_mass, log_of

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
    const Rule* rules
    Taylor* terms  # scratch, one a class
    double* masses  # scratch, one a class, relative to exp(shift)
    double shift
    Py_ssize_t group  # the one being solved alone


cdef inline void set_law(Problem* p, double level, double alpha) noexcept nogil:
    p.law.level, p.law.scale, p.law.alpha = level, exp(level), alpha


cdef inline void add_scaled(Taylor* total, double factor, const Taylor* term) noexcept nogil:
    total.f += factor * term.f
    total.l += factor * term.l
    total.a += factor * term.a
    total.ll += factor * term.ll
    total.la += factor * term.la
    total.aa += factor * term.aa


cdef inline Taylor group_likelihood(Problem* p, Py_ssize_t group, bint own_shift) noexcept nogil:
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


cdef inline Taylor likelihood(Problem* p, double level, double alpha) noexcept nogil:
    cdef Taylor total = Taylor(0, 0, 0, 0, 0, 0), part
    cdef Py_ssize_t j
    set_law(p, level, alpha)
    p.shift = -INFINITY
    for j in range(p.classes):
        p.terms[j] = log_mass(&p.law, p.rules, p.lower[j], p.upper[j])
        if p.terms[j].f > p.shift:
            p.shift = p.terms[j].f
    for j in range(p.classes):
        p.masses[j] = exp(p.terms[j].f - p.shift)
    for j in range(p.groups):
        part = group_likelihood(p, j, False)
        add_scaled(&total, 1, &part)
    return total


cdef inline double count_fish(Problem* p, Py_ssize_t first_group, Py_ssize_t end_group) noexcept nogil:
    cdef double fish = 0
    cdef Py_ssize_t i
    for i in range(p.group_start[first_group], p.group_start[end_group]):
        fish += p.counts[p.group_cells[i]]
    return fish


cdef inline Taylor lone_group(Problem* p, double level) noexcept nogil:
    cdef Py_ssize_t i, j
    set_law(p, level, p.law.alpha)
    for i in range(p.group_start[p.group], p.group_start[p.group + 1]):
        j = p.cell_class[p.group_cells[i]]
        p.terms[j] = log_mass(&p.law, p.rules, p.lower[j], p.upper[j])
    return group_likelihood(p, p.group, True)
