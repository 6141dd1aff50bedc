"""Exact ages: condensing a large sample, and the paper's equation for alpha."""

import numpy as np

from libc.math cimport NAN, exp, expm1, fabs, isfinite, log
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, root_near

cdef enum:
    NODES = 8
    BIN_BITS = 48  # the low bits of a double, which leaves 16 bins to each doubling of age

_CHEBYSHEV = np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
_MOMENTS_TO_WEIGHTS = np.linalg.inv(np.vander(_CHEBYSHEV, increasing=True))


cdef inline int64_t bits_of(double value) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &value, 8)
    return bits


def condense(const double[::1] ages not None, const double[::1] weights, double low, double high):
    """Return a few (ages, weights) with the sample's sums of log t and t^alpha, or None.

    One pass gathers eight moments in narrow bins read off the bits of each age. They fix the
    weights, some negative, of a polynomial interpolation rule that is good to 1e-13 for alpha
    below 8. Ages outside [low, high] are skipped. None means that it would be no shorter.
    """
    if weights is not None and weights.shape[0] != ages.shape[0]:
        raise ValueError("exact_ages: ages and weights do not match")
    if not (1e-300 < low <= high < 1e300):
        return None
    cdef int64_t first = bits_of(low) >> BIN_BITS, bits, half = (<int64_t>1) << (BIN_BITS - 1)
    cdef Py_ssize_t bins = (bits_of(high) >> BIN_BITS) - first + 1, i
    if bins * NODES >= ages.shape[0]:
        return None
    moments = np.zeros((bins, NODES))
    cdef double[:, ::1] view = moments
    cdef double* sums
    cdef double u, square, even, odd, unit = 1.0 / half
    cdef bint weighted = weights is not None
    cdef int k
    with nogil:
        for i in range(ages.shape[0]):
            if low <= ages[i] <= high:
                bits = bits_of(ages[i])
                sums = &view[(bits >> BIN_BITS) - first, 0]
                u = ((bits & (2 * half - 1)) - half) * unit
                square = u * u
                even = weights[i] if weighted else 1
                odd = even * u
                for k in range(0, NODES, 2):
                    sums[k] += even
                    sums[k + 1] += odd
                    even *= square
                    odd *= square
    edges = ((first + np.arange(bins + 1, dtype=np.int64)) << BIN_BITS).view(np.float64)
    nodes = edges[:bins, None] + (edges[1:] - edges[:bins])[:, None] * (_CHEBYSHEV + 1) / 2
    used = moments[:, 0] > 0
    return nodes[used].ravel(), (moments[used] @ _MOMENTS_TO_WEIGHTS).ravel()


ctypedef struct Sample:
    Py_ssize_t size
    const double* x
    const double* weights
    double lower, upper, fish, mean_x
    double coefficient  # Z at the alpha last tried


cdef double shape_equation(double alpha, void* data) noexcept nogil:
    """Ferrandis and Hernandez (2007), eq. A.11, written as A.4 so that it has no pole at Z = 0."""
    cdef Sample* s = <Sample*>data
    cdef double power, sum_power = 0, sum_x_power = 0
    cdef Py_ssize_t i
    for i in range(s.size):
        power = s.weights[i] * exp(alpha * s.x[i])
        sum_power += power
        sum_x_power += power * s.x[i]
    cdef double first = exp(alpha * s.lower), last = exp(alpha * s.upper), span = last - first
    cdef double first_x = first * s.lower if first > 0 else 0
    cdef double c = (last * s.upper - first_x) / span  # C, D and E of eq. A.10
    cdef double d = sum_x_power / s.fish - first_x, e = sum_power / s.fish - first
    s.coefficient = (s.mean_x + 1 / alpha - c) / (d - e * c)  # eq. A.9
    cdef double hazard = s.coefficient * span
    if fabs(hazard) < 1e-4:
        return 0.5 - hazard / 12 - e / span
    return 1 / hazard - 1 / expm1(hazard) - e / span


def solve_shape(
    const double[::1] x not None, const double[::1] weights not None, double lower, double upper,
    double least_alpha, double most_alpha,
):
    """Return (level, alpha) at the root of A.11, or NaNs; ages as in class_mass.pxd."""
    if x.shape[0] == 0 or x.shape[0] != weights.shape[0]:
        raise ValueError("exact_ages: ages and weights do not match")
    cdef Sample s = Sample(x.shape[0], &x[0], &weights[0], lower, upper, 0, 0, NAN)
    cdef Root root
    cdef Py_ssize_t i
    with nogil:
        for i in range(s.size):
            s.fish += weights[i]
            s.mean_x += weights[i] * x[i]
        s.mean_x /= s.fish
        root = root_near(shape_equation, &s, 1, 0.25, least_alpha, most_alpha, 1e-12, 300)
        shape_equation(root.x, &s)
    if root.status != ROOT_FOUND or not (s.coefficient > 0 and isfinite(s.coefficient)):
        return NAN, NAN
    return log(s.coefficient * root.x), root.x
