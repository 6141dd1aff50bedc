# One year of dB/dt = r B (1 - (B / K)^p) / p - F B, in the transform H of Cadima and Pinho (2.1).
# A depletion is B / K, and a catch here is in units of K.
from libc.math cimport NAN, exp, expm1, fabs, fmax, fmin, isfinite, log, log1p

cdef enum:  # what a derivative is taken by
    BY_START = 0
    BY_R = 1
    BY_P = 2
    BY_F = 3

cdef enum:
    HIGHEST_F = 10  # leaves 0.005% of a stock that does not grow

ctypedef struct Law:
    double r
    double p
    bint exact  # the mean is the time average, not (6.0)
    bint by_p  # derivatives by p are wanted

ctypedef struct Year:
    double F
    double end  # H at the end of the year
    double mean  # of the depletion
    double end_by[4]
    double mean_by[4]  # of its logarithm


cdef inline double transform(double p, double log_depletion) noexcept nogil:
    """(2.1)."""
    return -log_depletion if fabs(p) < 1e-100 else expm1(-p * log_depletion) / p


cdef inline double untransform(double p, double H) noexcept nogil:
    """The logarithm of (2.3)."""
    return -H if fabs(p) < 1e-100 else -log1p(p * H) / p


cdef inline double untransform_by_p(double p, double H, double log_depletion) noexcept nogil:
    cdef double w = p * H
    if fabs(w) < 1e-3:
        return H * H * (0.5 - w * (2.0 / 3 - w * (0.75 - w * 0.8)))
    return -(log_depletion + H / (1 + w)) / p


cdef inline double decay(double z, double* mean, double* slope) noexcept nogil:
    """exp(-z); with (1 - exp(-z)) / z and its derivative, which are smooth through z = 0."""
    cdef double left
    if fabs(z) < 0.02:
        mean[0] = 1 - z * (1.0 / 2 - z * (1.0 / 6 - z * (1.0 / 24 - z * (
            1.0 / 120 - z * (1.0 / 720 - z * (1.0 / 5040))))))
        slope[0] = -0.5 + z * (1.0 / 3 - z * (1.0 / 8 - z * (1.0 / 30 - z * (
            1.0 / 144 - z * (1.0 / 840)))))
        return 1 - z * mean[0]
    left = exp(-z)
    z = 1 / z
    mean[0] = (1 - left) * z
    slope[0] = (left - mean[0]) * z
    return left


cdef inline double advance(const Law* law, double H, double F, double t, double* by) noexcept nogil:
    """H after a time t, by (5.3)."""
    cdef double mean, slope
    by[BY_START] = decay((law.r - law.p * F) * t, &mean, &slope)
    by[BY_R] = t * (F * t * slope - H * by[BY_START])
    by[BY_P] = -F * by[BY_R]
    by[BY_F] = t * mean - law.p * by[BY_R]
    return H * by[BY_START] + F * t * mean


cdef inline double to_log_depletion(const Law* law, double H, double* by) noexcept nogil:
    """`untransform`, turning the derivatives of H in `by` into those of the result."""
    cdef double value = untransform(law.p, H), by_H = -1 / (1 + law.p * H)
    cdef int k
    for k in range(4):
        by[k] *= by_H
    if law.by_p:
        by[BY_P] += untransform_by_p(law.p, H, value)
    return value


cdef inline void schaefer_mean(const Law* law, double H, Year* year) noexcept nogil:
    """The time average for p = 1: log(1 + r B (exp(r - F) - 1) / (r - F)) / r."""
    cdef double mean, slope, start = 1 / (1 + H)
    decay(year.F - law.r, &mean, &slope)
    cdef double w = law.r * start * mean
    cdef double total = log(1 + w) if w > 0.01 else log1p(w)
    cdef double share = w / ((1 + w) * total)
    year.mean = total / law.r
    year.mean_by[BY_START] = -share * start
    year.mean_by[BY_F] = share * slope / mean
    year.mean_by[BY_R] = (share - 1) / law.r - year.mean_by[BY_F]
    year.mean_by[BY_P] = 0


cdef inline void quadrature_mean(const Law* law, double H, Year* year) noexcept nogil:
    """The time average by six-point Gauss-Legendre, on more panels the faster the stock changes."""
    cdef double[3] nodes = [0.11930959304159845, 0.33060469323313224, 0.46623475710157603]
    cdef double[3] weights = [0.23395696728634552, 0.18038078652406930, 0.08566224618958517]
    cdef double by[4]
    cdef double rate = law.r - law.p * year.F, total = 0, t, part
    cdef double speed = fabs(rate) + (1 + fabs(law.p)) * fabs(year.F - rate * H) / (1 + law.p * H)
    cdef int panels = 1 + <int>fmax(fmin(speed / 2, 31), 0), panel, node, k
    for k in range(4):
        year.mean_by[k] = 0
    for panel in range(panels):
        for node in range(6):
            t = (panel + 0.5 + (nodes[node] if node < 3 else -nodes[node - 3])) / panels
            part = weights[node % 3] * exp(to_log_depletion(law, advance(law, H, year.F, t, by), by))
            total += part
            for k in range(4):
                year.mean_by[k] += part * by[k]
    year.mean = total / panels
    for k in range(4):
        year.mean_by[k] /= total


cdef inline void find_mean(const Law* law, double H, double F, Year* year) noexcept nogil:
    cdef int k
    year.F = F
    if not law.exact:  # (6.0)
        H = 0.5 * (H + advance(law, H, F, 1, year.mean_by))
        year.mean_by[BY_START] += 1
        for k in range(4):
            year.mean_by[k] *= 0.5
        year.mean = exp(to_log_depletion(law, H, year.mean_by))
    elif law.p == 1 and not law.by_p:
        schaefer_mean(law, H, year)
    else:
        quadrature_mean(law, H, year)


cdef inline bint end_year(const Law* law, double H, double step, Year* year) noexcept nogil:
    """Find the year's end, then add a `step` to F that is too small to need more than a slope."""
    year.end = advance(law, H, year.F, 1, year.end_by)
    year.end += step * year.end_by[BY_F]
    year.mean *= 1 + step * year.mean_by[BY_F]
    year.F += step
    return year.mean > 0 and isfinite(year.mean + year.end)


cdef inline bint year_at_rate(const Law* law, double H, double F, Year* year) noexcept nogil:
    """The year that starts at H under F."""
    find_mean(law, H, F, year)
    return end_year(law, H, 0, year)


cdef inline double guess_rate(const Law* law, double H, double catch) noexcept nogil:
    """F from the mean to second order in time, which saves a Newton step; 0 if F is too high."""
    cdef double crowding = 1 / (1 + law.p * H)  # (B / K)^p
    cdef double share = catch * (1 + H if law.p == 1 else exp(-untransform(law.p, H)))
    cdef double growth = law.r * H * crowding, lag = 0.5 - law.r / 6 * crowding
    cdef double F = 1 - lag * growth + (growth - share) * (growth - share) * (1.0 / 12)
    F *= share / (1 - lag * share)
    return F if 0 < F < 1.2 else 0


cdef inline bint year_at_catch(const Law* law, double H, double catch, Year* year) noexcept nogil:
    """The year under the smallest F that takes `catch`; false if none does.

    F - catch / mean(F) is concave, so Newton's steps reach its first root from below, or pass its
    peak if it has none. Regula falsi would need a bracket, and the peak is not known.
    """
    cdef double F = guess_rate(law, H, catch), needed, slope, step
    cdef int tries
    for tries in range(60):
        find_mean(law, H, F, year)
        needed = catch / year.mean
        slope = 1 + needed * year.mean_by[BY_F]
        if tries == 0 and F > 0 and not slope > 0.2:
            F = 0
            continue
        step = (needed - F) / slope
        if not (slope > 0 and F + step <= HIGHEST_F):
            return False
        if fabs(step) <= 1e-7 * F:  # the error left is the square of this
            return end_year(law, H, step, year)
        F = max(F + step, 0.0)
    return False


cdef inline double start_of(const Law* law, double log_mean, double F, Year* year) noexcept nogil:
    """H at the start of the year that has this mean under F, or NaN; and that year."""
    cdef double H, gain, x = log_mean, step
    cdef int tries
    if not law.exact:  # (6.2)
        gain = advance(law, 0, F, 1, year.end_by)
        H = (2 * transform(law.p, log_mean) - gain) / (1 + year.end_by[BY_START])
        return H if 1 + law.p * H > 0 and year_at_rate(law, H, F, year) else NAN
    if law.p == 1:  # `schaefer_mean`, inverted
        decay(F - law.r, &gain, &step)
        H = law.r * gain / expm1(law.r * exp(log_mean)) - 1
        return H if H > -1 and year_at_rate(law, H, F, year) else NAN
    x -= fmax(fmin(law.r * transform(-law.p, x) - F, 2), -2) / 2  # half a year's growth
    for tries in range(60):
        H = transform(law.p, x)
        find_mean(law, H, F, year)
        step = (log(year.mean) - log_mean) / (year.mean_by[BY_START] * (1 + law.p * H))
        if fabs(step) < 1e-12:
            return H if end_year(law, H, 0, year) else NAN
        x += fmax(fmin(step, 2), -2)
        if not (isfinite(step) and fabs(x - log_mean) < HIGHEST_F):
            break
    return NAN
