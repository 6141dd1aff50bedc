"""Cohort analysis: each cohort's numbers, worked back from its last catch."""

import numpy as np

from libc.math cimport NAN, exp, expm1, log1p

from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, root_between

ctypedef struct Year:
    double natural, catch_per_survivor, most_fishing


cdef inline double caught_share(double fishing, double natural) noexcept nogil:
    """Baranov's catch equation, for one fish alive at the start of the year."""
    cdef double total = fishing + natural
    return -expm1(-total) * fishing / total if total != 0 else 0


cdef double excess_catch(double part, void* data) noexcept nogil:
    cdef Year* year = <Year*>data
    cdef double fishing = part * year.most_fishing
    return (
        caught_share(fishing, year.natural) * exp(fishing + year.natural) / year.catch_per_survivor
        - 1
    )


cdef double fishing_rate(double catch_per_survivor, double natural, bint pope) noexcept nogil:
    if pope or catch_per_survivor == 0:
        return log1p(catch_per_survivor * exp(-natural / 2))
    # F is largest when M is 0. Solving for a part of that keeps a tiny F's relative precision.
    cdef Year year = Year(natural, catch_per_survivor, log1p(catch_per_survivor))
    cdef Root root = root_between(excess_catch, &year, 0, 1.001, 1e-14, 300)
    return root.x * year.most_fishing if root.status == ROOT_FOUND else NAN


def work_back(
    const double[:, ::1] catch not None, const double[:, ::1] natural not None,
    const double[:, ::1] terminal not None, Py_ssize_t true_ages, bint pope,
):
    """Return numbers, F, and where a cohort was started anew for want of survivors.

    Tables are year by age. `terminal` is read in the last year, from column true_ages - 1 on, and
    where a catch has no survivors. What cannot be solved is NaN.
    """
    cdef Py_ssize_t years = catch.shape[0], ages = catch.shape[1], y, a
    if not (
        years == natural.shape[0] == terminal.shape[0]
        and ages == natural.shape[1] == terminal.shape[1] and 0 <= true_ages <= ages
    ):
        raise ValueError("cohort_analysis: the tables do not match")
    result = np.empty((years, ages)), np.empty((years, ages)), np.zeros((years, ages), np.uint8)
    cdef double[:, ::1] numbers = result[0], fishing = result[1]
    cdef unsigned char[:, ::1] restarted = result[2]
    cdef bint inner
    with nogil:
        for y in range(years - 1, -1, -1):
            for a in range(ages):
                inner = y < years - 1 and a < true_ages - 1
                if inner and numbers[y + 1, a + 1] != 0:
                    fishing[y, a] = fishing_rate(
                        catch[y, a] / numbers[y + 1, a + 1], natural[y, a], pope
                    )
                    numbers[y, a] = numbers[y + 1, a + 1] * exp(fishing[y, a] + natural[y, a])
                else:
                    fishing[y, a] = terminal[y, a]
                    numbers[y, a] = catch[y, a] / caught_share(terminal[y, a], natural[y, a])
                    restarted[y, a] = inner and catch[y, a] > 0
    return result
