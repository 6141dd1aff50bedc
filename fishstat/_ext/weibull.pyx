"""Section 13 of Ferrandis (2007): incomplete gamma integrals and the critical age."""

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, fmax, isnan, log, log1p, pow
from scipy.special.cython_special cimport gammaincc, gammaln

from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, root_between, root_near

cdef enum:
    MOST_TERMS = 5000

ctypedef struct Cohort:
    double coefficient, alpha, k, t0, b


cdef double continued_fraction(double a, double x) noexcept nogil:
    """exp(x) x^-a Gamma(a, x) by Lentz's method, for x >= max(1, a + 1)."""
    cdef double b = x + 1 - a, c = 1e300, d = 1 / b, value = d, numerator
    cdef int n
    for n in range(1, MOST_TERMS):
        numerator = -n * (n - a)
        b += 2
        d = 1 / (numerator * d + b)
        c = b + numerator / c
        value *= c * d
        if not fabs(c * d - 1) > 4e-16:
            return value
    return NAN


cdef double log_upper(double a, double x) noexcept nogil:
    """log(exp(x) Gamma(a, x)) for any real a."""
    cdef double log_x = log(x), total, order, factor = 1, term
    cdef int n
    if x >= 1 and x >= a + 1:
        return a * log_x + log(continued_fraction(a, x))
    if a > 0:
        return x + gammaln(a) + log(gammaincc(a, x))
    if x == 0:
        return INFINITY
    # x^-a (Gamma(a, 1) + the integral from x to 1, term by term): smooth through whole a.
    total = exp(-1 - a * log_x) * continued_fraction(a, 1)
    for n in range(25):
        order = a + n
        if order > 0:
            term = -exp(-a * log_x) * expm1(order * log_x) / order
        else:
            term = exp(n * log_x) * (expm1(-order * log_x) / order if order < 0 else -log_x)
        total += factor * term
        factor /= -(n + 1)
    return x + a * log_x + log(total)


cdef double log_lower(double a, double x) noexcept nogil:
    """log gamma(a, x) for x <= a, where the regularised function can underflow."""
    cdef double term = 1 / a, total = term
    cdef int n
    for n in range(1, MOST_TERMS):
        term *= x / (a + n)
        total += term
        if not term > 1e-17 * total:
            return a * log(x) - x + log(total)
    return NAN


cdef double log_difference(double larger, double smaller) noexcept nogil:
    return -INFINITY if smaller >= larger else larger + log1p(-exp(smaller - larger))


cdef double log_between(double a, double low, double high) noexcept nogil:
    if isnan(a) or not 0 <= low <= high or fabs(a) > 1e5:
        return NAN
    if low == high:
        return -INFINITY
    if high == INFINITY:
        return log_upper(a, low)
    if high <= a:
        return low + log_difference(log_lower(a, high), log_lower(a, low))
    return log_difference(log_upper(a, low), log_upper(a, high) + low - high)


def log_gamma_integral(
    const double[::1] order, const double[::1] low, const double[::1] high, double[::1] out
):
    """log of the integral of u^(order - 1) exp(low - u) from low to high; NaN where undefined."""
    cdef Py_ssize_t i, n = out.shape[0]
    if not order.shape[0] == low.shape[0] == high.shape[0] == n:
        raise ValueError("The arrays must have the same length.")
    with nogil:
        for i in range(n):
            out[i] = log_between(order[i], low[i], high[i])


cdef double growth_over_mortality(double log_age, void* data) noexcept nogil:
    """The log of the ratio of the two terms of (13.1.2): positive while biomass rises."""
    cdef Cohort* c = <Cohort*>data
    cdef double grown = c.k * fmax(exp(log_age) - c.t0, 0)
    cdef double log_growth = log(c.b * c.k) - grown - log(-expm1(-grown))
    return log_growth - log(c.coefficient * c.alpha) - (c.alpha - 1) * log_age


cdef double ratio_falls(double age, void* data) noexcept nogil:
    cdef Cohort* c = <Cohort*>data
    return c.k * age + (1 - c.alpha) * expm1(-c.k * (age - c.t0))


cdef double local_peak(Cohort* c) noexcept nogil:
    """The age at which biomass stops rising under one coefficient; 0 if it never rises."""
    cdef double first = fmax(c.t0, 1e-300)
    cdef Root root
    if c.alpha < 1 and c.t0 < 0:
        # The ratio then has one maximum, and otherwise only falls.
        root = root_between(ratio_falls, c, 0, 2 * (1 - c.alpha) / c.k, 1e-13, 300)
        first = fmax(root.x, first)
    if c.t0 <= 0 and growth_over_mortality(log(first), c) <= 0:
        return 0
    root = root_near(
        growth_over_mortality, c, log(first + 1 / c.k), 0.5, log(first) - 1e-15, 700, 1e-14, 300
    )
    return exp(root.x) if root.status == ROOT_FOUND else NAN


cdef double highest_peak(double M, double Z, double tc, Cohort* c) noexcept nogil:
    cdef double[4] ages
    cdef double best = NAN, highest = -INFINITY, height, fished
    cdef int i
    ages[0], ages[1] = 0, tc
    c.coefficient = M
    ages[2] = local_peak(c)
    c.coefficient = Z
    ages[3] = local_peak(c)
    for i in range(4):
        if isnan(ages[i]):
            return NAN
        fished = fmax(pow(ages[i], c.alpha) - pow(tc, c.alpha), 0)
        height = c.b * log(-expm1(-c.k * fmax(ages[i] - c.t0, 0)))
        height -= M * pow(ages[i], c.alpha) + (Z - M) * fished
        if height > highest:
            best, highest = ages[i], height
    return best


def critical_age(
    const double[::1] M, const double[::1] Z, const double[::1] alpha, const double[::1] tc,
    double k, double t0, double b, double[::1] out,
):
    """The age of the highest biomass (13.1.3 and Appendix 1); NaN where the search fails."""
    cdef Py_ssize_t i, n = out.shape[0]
    cdef Cohort cohort = Cohort(0, 0, k, t0, b)
    if not M.shape[0] == Z.shape[0] == alpha.shape[0] == tc.shape[0] == n:
        raise ValueError("The arrays must have the same length.")
    with nogil:
        for i in range(n):
            cohort.alpha = alpha[i]
            out[i] = highest_peak(M[i], Z[i], tc[i], &cohort)
