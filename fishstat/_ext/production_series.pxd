# A production model run through a series of years, and its likelihood, with first derivatives.
from libc.math cimport INFINITY, NAN, exp, expm1, fmax, isfinite, isnan, log, sqrt

from fishstat._ext.production_year cimport (
    BY_F, BY_P, BY_R, BY_START, HIGHEST_F, Law, Year, start_of, transform, untransform,
    untransform_by_p, year_at_catch, year_at_rate,
)

cdef enum:  # coordinates: logs of r, MSY, 1 + p, the first depletion, and q B_MSY
    AT_R = 0
    AT_MSY = 1
    AT_SHAPE = 2
    AT_DEPLETION = 3
    AT_RATE = 4
    WIDTH = 5

cdef enum:  # quantities, all but p as logarithms; each index's q and sigma follow
    R = 0
    K = 1
    P = 2
    DEPLETION = 3
    MSY = 4
    BMSY = 5
    FMSY = 6
    B_BMSY = 7
    F_FMSY = 8
    FINAL_DEPLETION = 9
    QUANTITIES = 10

ctypedef struct Dual:  # a value and its derivatives by the coordinates
    double value
    double by[5]

ctypedef struct Track:
    Dual start  # H
    Dual F
    Dual predicted  # log mean biomass, before the year's index is seen
    Dual mean  # the same after it; they differ under process error only

ctypedef struct Series:
    Py_ssize_t years
    Py_ssize_t indices
    const double* catch
    const double* effort  # NULL when catch drives the model
    const double* state  # the log index that resets the stock; NULL under observation error
    const double* log_index  # indices by years, NaN in gaps
    const double* least_sigma
    bint exact
    double lower[5]  # a coordinate is held where its limits are equal
    double upper[5]
    double centre[10]  # normal priors on the quantities, absent where the weight is 0
    double weight[10]
    int anchor  # one more such penalty, which a profile pulls along
    double anchor_centre
    double anchor_weight
    Track* track  # years + 1
    Dual* quantity
    Dual level
    Py_ssize_t failed_year

ctypedef struct Point:
    double z[5]
    Dual level
    double value  # minus the log-likelihood, less its constant, plus the penalties
    double scale  # the sum of 1 / sigma^2 over the observations
    double gradient[5]
    double information[5][5]


cdef inline Dual constant(double value) noexcept nogil:
    cdef Dual out
    cdef int k
    out.value = value
    for k in range(WIDTH):
        out.by[k] = 0
    return out


cdef inline Dual mix(double value, double a, Dual x, double b, Dual y) noexcept nogil:
    """A function of x and y with this value, and partial derivatives a and b."""
    cdef int k
    x.value = value
    for k in range(WIDTH):
        x.by[k] = a * x.by[k] + b * y.by[k]
    return x


cdef inline Dual plus(Dual x, double sign, Dual y) noexcept nogil:
    return mix(x.value + sign * y.value, 1, x, sign, y)


cdef inline Dual chain(double value, const double* by, Dual H, Dual r, Dual p, Dual F) noexcept nogil:
    return mix(value, 1, mix(0, by[BY_START], H, by[BY_R], r), 1, mix(0, by[BY_P], p, by[BY_F], F))


cdef inline Dual log_depletion(Dual p, Dual H) noexcept nogil:
    cdef double value = untransform(p.value, H.value)
    return mix(
        value, -1 / (1 + p.value * H.value), H, untransform_by_p(p.value, H.value, value), p
    )


cdef inline bint q_drives(const Series* s) noexcept nogil:
    """Whether the first index's q enters the dynamics, and so has no closed form."""
    return s.effort != NULL or s.state != NULL


cdef inline bint run_years(Series* s, bint by_p) noexcept nogil:
    """Fill the track from r, K, p, the depletion and q; false if the stock cannot follow."""
    cdef Dual log_K = s.quantity[K], p = s.quantity[P], log_q = s.quantity[QUANTITIES]
    cdef Law law = Law(exp(s.quantity[R].value), p.value, s.exact, by_p)
    cdef Dual none = constant(0), r = mix(law.r, law.r, s.quantity[R], 0, none)
    cdef Dual first = s.quantity[DEPLETION], F = none, mean = constant(NAN), gap
    cdef double start = transform(law.p, first.value), u = 1 + law.p * start
    cdef Dual H = mix(start, -u, first, u * untransform_by_p(law.p, start, first.value), p)
    cdef double per_K = exp(-log_K.value), q = exp(log_q.value), rate
    cdef Year year
    cdef Py_ssize_t t
    for t in range(s.years):
        s.failed_year = t
        if t > 0 or s.state == NULL or isnan(s.state[0]):
            if s.effort != NULL:
                rate = q * s.effort[t]
                if not (rate <= HIGHEST_F and year_at_rate(&law, H.value, rate, &year)):
                    return False
                F = mix(rate, rate, log_q, 0, none)
            else:
                if not year_at_catch(&law, H.value, s.catch[t] * per_K, &year):
                    return False
                rate = -year.F / (1 + year.F * year.mean_by[BY_F])  # from F mean K = catch
                F = mix(year.F, rate, log_K, rate, chain(0, year.mean_by, H, r, p, none))
            mean = plus(chain(log(year.mean), year.mean_by, H, r, p, F), 1, log_K)
        s.track[t].predicted = mean
        if s.state != NULL and not isnan(s.state[t]):
            mean = plus(constant(s.state[t]), -1, log_q)
            rate = s.catch[t] * exp(-mean.value)
            F = mix(rate, rate, log_q, 0, none)
            gap = plus(mean, -1, log_K)
            start = start_of(&law, gap.value, rate, &year) if rate <= HIGHEST_F else NAN
            if isnan(start):
                return False
            rate = 1 / year.mean_by[BY_START]
            H = mix(start, rate, gap, -rate, chain(0, year.mean_by, none, r, p, F))
        s.track[t].start, s.track[t].F, s.track[t].mean = H, F, mean
        H = chain(year.end, year.end_by, H, r, p, F)
    s.track[s.years].start = H
    s.failed_year = -1
    return True


cdef inline bint trace(Series* s, const double* z) noexcept nogil:
    """The quantities, the track and the level at the coordinates z.

    Under given catches a depleted stock is unstable: a tiny change in MSY sinks it or frees it,
    so the likelihood is a thin, curved ridge. The search therefore steps in the level, log MSY
    plus twice the mean log depletion, in which the ridge is wide.
    """
    cdef Dual at[5]
    cdef Dual* out = s.quantity
    cdef Dual F
    cdef Py_ssize_t k
    for k in range(WIDTH):
        at[k] = constant(z[k])
        at[k].by[k] = s.lower[k] < s.upper[k]
    out[R], out[MSY], out[DEPLETION] = at[AT_R], at[AT_MSY], at[AT_DEPLETION]
    out[FMSY] = plus(out[R], -1, at[AT_SHAPE])
    out[P] = mix(expm1(z[AT_SHAPE]), exp(z[AT_SHAPE]), at[AT_SHAPE], 0, at[AT_SHAPE])
    out[BMSY] = plus(out[MSY], -1, out[FMSY])
    cdef Dual peak = log_depletion(out[P], constant(1))  # H is 1 at B_MSY
    out[K] = plus(out[BMSY], -1, peak)
    out[QUANTITIES] = plus(at[AT_RATE], -1, out[BMSY])
    if not run_years(s, s.lower[AT_SHAPE] < s.upper[AT_SHAPE]):
        return False
    out[FINAL_DEPLETION] = log_depletion(out[P], s.track[s.years].start)
    out[B_BMSY] = plus(out[FINAL_DEPLETION], -1, peak)
    F = s.track[s.years - 1].F
    out[F_FMSY] = plus(mix(log(F.value), 1 / fmax(F.value, 1e-300), F, 0, F), -1, out[FMSY])
    s.level = out[MSY]
    if not q_drives(s):
        s.level = plus(s.level, -2, out[K])
        for k in range(s.years):
            s.level = plus(s.level, 2.0 / s.years, s.track[k].mean)
    return isfinite(s.level.value) and s.level.by[AT_MSY] > 0


cdef inline Dual by_level(const Series* s, Dual x) noexcept nogil:
    """x with the level, not log MSY, as its second coordinate."""
    cdef double share = x.by[AT_MSY] / s.level.by[AT_MSY]
    x = mix(x.value, 1, x, -share, s.level)
    x.by[AT_MSY] = share
    return x


cdef inline void add_square(Point* point, Dual error, double weight) noexcept nogil:
    cdef int i, j
    point.value += 0.5 * weight * error.value * error.value
    for i in range(WIDTH):
        if error.by[i] != 0:
            point.gradient[i] += weight * error.value * error.by[i]
            for j in range(WIDTH):
                point.information[i][j] += weight * error.by[i] * error.by[j]


cdef inline void add_index(Series* s, Py_ssize_t index, Point* point) noexcept nogil:
    """One index's part, with q and sigma at their best values."""
    cdef const double* seen = s.log_index + index * s.years
    cdef Dual log_q = constant(0), error
    cdef double count = 0, squares = 0, sigma, weight
    cdef Py_ssize_t t
    for t in range(s.years):
        if not isnan(seen[t]):
            count += 1
            log_q = plus(log_q, -1, s.track[t].predicted)
            log_q.value += seen[t]
    log_q = mix(log_q.value / count, 1 / count, log_q, 0, log_q)
    if index == 0 and q_drives(s):
        log_q = s.quantity[QUANTITIES]
    for t in range(s.years):
        if not isnan(seen[t]):
            squares += (log_q.value + s.track[t].predicted.value - seen[t]) ** 2
    sigma = fmax(sqrt(squares / count), s.least_sigma[index])
    weight = 1 / (sigma * sigma)
    for t in range(s.years):
        if not isnan(seen[t]):
            error = by_level(s, plus(log_q, 1, s.track[t].predicted))
            error.value -= seen[t]
            add_square(point, error, weight)
    s.quantity[QUANTITIES + index] = log_q
    s.quantity[QUANTITIES + s.indices + index] = constant(log(sigma))
    point.value += count * log(sigma)
    point.scale += count * weight


cdef inline void add_penalty(
    Series* s, int which, double centre, double weight, Point* point
) noexcept nogil:
    if weight > 0:
        add_square(point, plus(by_level(s, s.quantity[which]), -1, constant(centre)), weight)


cdef inline void assess(Series* s, Point* point) noexcept nogil:
    """The objective, its gradient and the expected information, after `trace` at point.z."""
    cdef Py_ssize_t i, j
    point.value = point.scale = 0
    point.level = s.level
    for i in range(WIDTH):
        point.gradient[i] = 0
        for j in range(WIDTH):
            point.information[i][j] = 0
    for i in range(s.indices):
        add_index(s, i, point)
    for i in range(QUANTITIES):
        add_penalty(s, i, s.centre[i], s.weight[i], point)
    add_penalty(s, s.anchor, s.anchor_centre, s.anchor_weight, point)
    if not isfinite(point.value):
        point.value = INFINITY
