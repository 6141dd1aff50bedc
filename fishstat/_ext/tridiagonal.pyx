"""The Gaussian likelihood of a cohort's counts, in linear time (Ferrandis 2007, section 9).

The inverse covariance (9.4) is tridiagonal, and equals L' D^-1 L: L has ones on its diagonal and
-carry below it, and D holds the conditional variances (9.6), whose product is the determinant
(9.3). Summing squares in that form avoids the cancellation between the diagonals.
"""

from libc.math cimport INFINITY, M_PI, NAN, isfinite, log


def log_density(
    const double[::1] observed, const double[::1] mean, const double[::1] carry,
    const double[::1] variance, double[::1] out,
):
    """Fill `out` with each count's log density given the one before.

    Returns how many terms are undefined: those are -inf for a variance of 0, and otherwise NaN.
    """
    cdef Py_ssize_t i, undefined = 0, n = out.shape[0]
    cdef double earlier = 0, residual, step
    if not observed.shape[0] == mean.shape[0] == carry.shape[0] == variance.shape[0] == n:
        raise ValueError("The arrays must have the same length.")
    with nogil:
        for i in range(n):
            residual = observed[i] - mean[i]
            step = residual - carry[i] * earlier
            out[i] = -0.5 * (log(2 * M_PI * variance[i]) + step * step / variance[i])
            if not isfinite(out[i]):
                out[i] = -INFINITY if variance[i] >= 0 and isfinite(step) else NAN
                undefined += 1
            earlier = residual
    return undefined
