"""Single years of a production model, for many stocks at once. Biomass is in units of K."""

import numpy as np

from libc.math cimport NAN, exp, isnan, log

from fishstat._ext.production_year cimport (
    HIGHEST_F, Law, Year, start_of, transform, untransform, year_at_catch, year_at_rate,
)


def years(
    const double[::1] r not None, const double[::1] p not None, const double[::1] biomass not None,
    const double[::1] fishing not None, bint exact, bint from_mean, bint by_catch,
):
    """Rows of start, mean and end biomass, and F; NaN where the year is impossible.

    `biomass` is that at the start, or the mean if `from_mean`. `fishing` is F, or the catch if
    `by_catch`.
    """
    cdef Py_ssize_t size = r.shape[0], i
    if p.shape[0] != size or biomass.shape[0] != size or fishing.shape[0] != size:
        raise ValueError("The arrays do not match.")
    result = np.full((4, size), NAN)
    cdef double[:, ::1] out = result
    cdef Law law
    cdef Year year
    cdef double H, F
    cdef bint possible
    with nogil:
        for i in range(size):
            law = Law(r[i], p[i], exact, False)
            H = transform(law.p, log(biomass[i]))
            if from_mean:
                F = fishing[i] / biomass[i] if by_catch else fishing[i]
                H = start_of(&law, log(biomass[i]), F, &year)
                possible = not isnan(H)
            elif by_catch:
                possible = year_at_catch(&law, H, fishing[i], &year)
            else:
                possible = year_at_rate(&law, H, fishing[i], &year)
            if possible:
                out[0, i], out[1, i] = exp(untransform(law.p, H)), year.mean
                out[2, i], out[3, i] = exp(untransform(law.p, year.end)), year.F
    return result


def highest_f():
    """The F beyond which a catch counts as one that the stock cannot supply."""
    return float(HIGHEST_F)
