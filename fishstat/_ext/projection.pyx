"""Stocks at age carried forward: one year of a forecast, or the long run under a fixed rule.

Each row is one stock. The rule is ICES's: F is cut in proportion as SSB falls below a trigger.
"""

import numpy as np

from libc.math cimport NAN

from fishstat._ext.at_age cimport (
    Fishery, Taken, balance, fish, fishery_of, recruits_from, spawners,
)
from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, refine_root

cdef double TOLERANCE = 1e-12
cdef double ROUGH = 1e-3  # for an F that then gets its assessment error

ctypedef struct Year:
    Fishery* fishery
    const double* numbers
    double* left
    double target


cdef double catch_excess(double F, void* data) noexcept nogil:
    cdef Year* year = <Year*>data
    return fish(year.fishery, year.numbers, F, year.left).catch - year.target


cdef double rule_excess(double F, void* data) noexcept nogil:
    cdef Year* year = <Year*>data
    return F - year.target * spawners(year.fishery, year.numbers, F)


cdef inline double by_rule(
    Fishery* f, const double* numbers, double F, double trigger, double tolerance
) noexcept nogil:
    """Where fishing comes before spawning, F and the SSB that sets it are found together."""
    cdef double ssb = spawners(f, numbers, F) if trigger > 0 else 0
    if not ssb < trigger:
        return F
    cdef Year year = Year(f, numbers, NULL, F / trigger)
    cdef double low = year.target * ssb, excess = rule_excess(low, &year)
    if excess >= 0:
        return low
    return refine_root(rule_excess, &year, low, excess, F, F - low, tolerance, 100).x


def one_year(
    const double[:, ::1] schedule, bint plus_group, const double[:, ::1] selection,
    const double[:, ::1] numbers, const double[::1] target, bint is_catch, double trigger,
    double highest,
):
    """Fish at the F in `target`, or take that catch at an F up to `highest`.

    Returns F, SSB, catch and landings, each by stock; and next year's numbers, without recruits.
    """
    cdef Fishery f = fishery_of(schedule, plus_group, selection)
    if np.shape(numbers) != np.shape(selection) or target.shape[0] != numbers.shape[0]:
        raise ValueError("The arrays must have the same stocks and ages.")
    cdef double[:, ::1] out = np.empty((4, target.shape[0])), left = np.zeros(np.shape(numbers))
    cdef Py_ssize_t i
    cdef Year year
    cdef Taken taken
    cdef Root root
    cdef double F, spare
    with nogil:
        for i in range(target.shape[0]):
            f.selection = &selection[i, 0]
            if is_catch:
                year = Year(&f, &numbers[i, 0], &left[i, 0], target[i])
                F, spare = highest, catch_excess(highest, &year)
                if not spare < 0:
                    root = refine_root(catch_excess, &year, 0, -target[i], F, spare, TOLERANCE, 200)
                    F = root.x if root.status == ROOT_FOUND else NAN
            else:
                F = by_rule(&f, &numbers[i, 0], target[i], trigger, TOLERANCE)
            taken = fish(&f, &numbers[i, 0], F, &left[i, 0])
            out[0, i], out[1, i] = F, spawners(&f, &numbers[i, 0], F)
            out[2, i], out[3, i] = taken.catch, taken.landings
    return np.asarray(out), np.asarray(left)


def long_run(
    const double[:, ::1] schedule, bint plus_group, const double[:, ::1] selection,
    const double[:, ::1] curves, Py_ssize_t lag, double first_recruits,
    const double[:, ::1] deviations, const double[:, ::1] errors, double target, double trigger,
):
    """SSB and landings by stock and year, from a balance with `first_recruits` at the target F.

    Recruits are the curve's at the SSB of `lag` years before, times their `deviations`. The F that
    the rule intends is multiplied by its `errors`.
    """
    cdef Fishery f = fishery_of(schedule, plus_group, selection)
    cdef Py_ssize_t i, y, stocks = selection.shape[0], years = errors.shape[1]
    if not np.shape(deviations) == np.shape(errors) == (stocks, years):
        raise ValueError("deviations and errors need a row for each stock, and the same years.")
    if np.shape(curves) != (stocks, 3) or lag < 0:
        raise ValueError("curves needs three values for each stock, and lag cannot be negative.")
    cdef double[:, :, ::1] out = np.empty((2, stocks, years))
    cdef double[::1] space = np.empty(f.ages)
    cdef double* numbers = &space[0]
    cdef double F
    with nogil:
        for i in range(stocks):
            f.selection = &selection[i, 0]
            balance(&f, first_recruits, target, numbers)
            for y in range(years):
                if 0 < lag <= y:
                    numbers[0] = recruits_from(&curves[i, 0], out[0, i, y - lag]) * deviations[i, y]
                F = by_rule(&f, numbers, target, trigger, ROUGH) * errors[i, y]
                out[0, i, y] = spawners(&f, numbers, F)
                if lag == 0:  # any fish mature at age 0 were counted as last year's
                    numbers[0] = recruits_from(&curves[i, 0], out[0, i, y]) * deviations[i, y]
                out[1, i, y] = fish(&f, numbers, F, numbers).landings
    return np.asarray(out)
