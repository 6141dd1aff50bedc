"""Fishing reference points of any survival law, from quadrature nodes that do not depend on F.

A row of each array is one stock. Its yield per recruit is F sum(catch exp(-F exposure)), and its
spawning biomass per recruit is sum(spawning exp(-F exposure)). Roots are sought in log F, up to
the row's `highest` F; NaN is the status of one that does not exist.
"""

from libc.math cimport INFINITY, NAN, exp, fmin, isnan, log

from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, refine_root, root_between, root_near

cdef double TOLERANCE = 1e-11
cdef double NIL = 300  # the hazard that leaves nothing
cdef double STRIDE = 0.35  # in log F, while looking for a maximum

cdef enum:
    BATCH = 128

ctypedef struct Stock:
    const double* exposure
    const double* weights
    Py_ssize_t nodes
    double target
    double anchor  # the last F at which the nodes were summed
    double moments[7]  # the sums there, times powers of F exposure


cdef inline Stock stock(
    const double[:, ::1] exposure, const double[:, ::1] weights, Py_ssize_t row, double target
) noexcept nogil:
    cdef Stock s
    cdef int n
    s.exposure, s.weights, s.nodes = &exposure[row, 0], &weights[row, 0], exposure.shape[1]
    s.target, s.anchor = target, NAN
    for n in range(7):
        s.moments[n] = 0
    return s


cdef void anchor_at(Stock* s, double F) noexcept nogil:
    cdef double[7] moments = [0, 0, 0, 0, 0, 0, 0]
    cdef double[BATCH] terms
    cdef Py_ssize_t first = 0, i, size
    cdef int n
    cdef double term, hazard
    while first < s.nodes:
        size = min(BATCH, s.nodes - first)
        for i in range(size):  # apart from the sums, which the calls would push out of registers
            hazard = F * s.exposure[first + i]
            terms[i] = s.weights[first + i] * exp(-hazard) if hazard < NIL else 0
        for i in range(size):
            term, hazard = terms[i], min(F * s.exposure[first + i], NIL)
            for n in range(7):
                moments[n] += term
                term *= hazard
        first += size
    s.anchor = F
    for n in range(7):
        s.moments[n] = moments[n]


cdef void sums(Stock* s, double F, double* total, double* moment) noexcept nogil:
    """The sum of weights exp(-F exposure), and that of its terms times F exposure.

    The last steps of a search are short, and Taylor's series then gives both to 12 digits.
    """
    cdef double shift = 1 - F / s.anchor, square = shift * shift, plain, weighted
    cdef int n
    if not (square < 1e-3 and square * square * square * s.moments[6] < 1e-10 * s.moments[0]):
        anchor_at(s, F)
        shift = 0
    plain, weighted = s.moments[5], s.moments[6]
    for n in range(4, -1, -1):
        plain = s.moments[n] + plain * shift / (n + 1)
        weighted = s.moments[n + 1] + weighted * shift / (n + 1)
    total[0], moment[0] = plain, weighted * (1 - shift)


cdef double yield_slope(double log_F, void* data) noexcept nogil:
    """Has the sign of the slope of yield less the target, and is nearer to a straight line."""
    cdef double total, moment
    sums(<Stock*>data, exp(log_F), &total, &moment)
    return log(total / (moment + (<Stock*>data).target))


cdef double log_excess(double log_F, void* data) noexcept nogil:
    cdef double total, moment
    sums(<Stock*>data, exp(log_F), &total, &moment)
    return log(total / (<Stock*>data).target)


cdef double yield_at(Stock* s, double F) noexcept nogil:
    cdef double total, moment
    sums(s, F, &total, &moment)
    return F * total


cdef double typical_log_F(Stock* s, double* unfished) noexcept nogil:
    """-log of the mean exposure. Also gives the sum of the weights."""
    cdef Py_ssize_t i
    cdef double total = 0, weighted = 0
    for i in range(s.nodes):
        total += s.weights[i]
        weighted += s.weights[i] * s.exposure[i]
    unfished[0] = total
    return log(total / weighted)


cdef double best_maximum(Stock* s, double low, double top, bint several) noexcept nogil:
    """F_max, climbing from a log F at which yield rises. It must beat the yield at `top`."""
    cdef double f_low = yield_slope(low, s), high, f_high, height, best = NAN, most = 0
    cdef Root root
    cdef int step
    for step in range(400):
        if not low < top:
            break
        high = fmin(low + STRIDE * (1 if several else 1 + 0.25 * step), top)
        f_high = yield_slope(high, s)
        if f_high < 0 <= f_low:
            root = refine_root(yield_slope, s, low, f_low, high, f_high, TOLERANCE, 200)
            height = yield_at(s, exp(root.x)) if root.status == ROOT_FOUND else 0
            if height > most:
                best, most = exp(root.x), height
            if not several:
                break
        low, f_low = high, f_high
    return best if most > 0 and most >= yield_at(s, exp(top)) else NAN


cdef int check(
    const double[:, ::1] exposure, const double[:, ::1] weights, Py_ssize_t a, Py_ssize_t b,
    Py_ssize_t c,
) except -1:
    if not exposure.shape[0] == weights.shape[0] == a == b == c:
        raise ValueError("The arrays must have one row for each stock.")
    if not exposure.shape[1] == weights.shape[1] > 0:
        raise ValueError("The arrays must have the same nodes, and at least one.")
    return 0


def yield_points(
    const double[:, ::1] exposure, const double[:, ::1] catch, const double[::1] highest,
    double[::1] f_01, double[::1] f_max, bint several=True,
):
    """F_0.1 and F_max. Unless yield can have `several` maxima, the search ends at the first."""
    cdef Py_ssize_t i
    cdef Stock s
    cdef Root root
    cdef double start, top, slope_at_0
    check(exposure, catch, highest.shape[0], f_01.shape[0], f_max.shape[0])
    with nogil:
        for i in range(exposure.shape[0]):
            s = stock(exposure, catch, i, 0)
            start, top = typical_log_F(&s, &slope_at_0), log(highest[i])
            s.target = 0.1 * slope_at_0
            f_01[i] = f_max[i] = NAN
            if isnan(start) or isnan(top):
                continue
            root = root_near(yield_slope, &s, start, 0.2, -700, top, TOLERANCE, 200)
            if root.status == ROOT_FOUND:
                f_01[i] = exp(root.x)
                s.target = 0
                f_max[i] = best_maximum(&s, root.x, top, several)


def depleting(
    const double[:, ::1] exposure, const double[:, ::1] spawning, const double[::1] highest,
    const double[::1] target, double[::1] out,
):
    """The F at which spawning biomass per recruit falls to `target`."""
    cdef Py_ssize_t i
    cdef Stock s
    cdef Root root
    cdef double start, unfished
    check(exposure, spawning, highest.shape[0], target.shape[0], out.shape[0])
    with nogil:
        for i in range(exposure.shape[0]):
            s = stock(exposure, spawning, i, target[i])
            start = typical_log_F(&s, &unfished)
            out[i] = NAN
            if 0 < s.target < unfished and highest[i] > 0:
                root = root_near(log_excess, &s, start, 0.5, -700, log(highest[i]), TOLERANCE, 200)
                if root.status == ROOT_FOUND:
                    out[i] = exp(root.x)


ctypedef struct Fishery:
    Stock catch, offspring
    bint ricker


cdef double sustained_yield(Fishery* f, double log_F) noexcept nogil:
    """Equilibrium yield, up to a constant factor; 0 once the stock cannot replace itself."""
    cdef double offspring, moment
    sums(&f.offspring, exp(log_F), &offspring, &moment)
    if not offspring > 1:
        return 0
    cdef double spawners = log(offspring) if f.ricker else offspring - 1
    return yield_at(&f.catch, exp(log_F)) * spawners / offspring


cdef double sustained_elasticity(double log_F, void* data) noexcept nogil:
    cdef Fishery* f = <Fishery*>data
    cdef double catch, catch_moment, offspring, moment
    sums(&f.catch, exp(log_F), &catch, &catch_moment)
    sums(&f.offspring, exp(log_F), &offspring, &moment)
    if not offspring > 1:
        return -INFINITY
    cdef double response = 1 / log(offspring) - 1 if f.ricker else 1 / (offspring - 1)
    return 1 - catch_moment / catch - response * moment / offspring


def f_msy(
    const double[:, ::1] exposure, const double[:, ::1] catch, const double[:, ::1] offspring,
    const double[::1] highest, bint ricker, double[::1] out,
):
    """F_MSY. `offspring` is `spawning` times the stock-recruit curve's slope at the origin."""
    cdef Py_ssize_t i
    cdef int step, best
    cdef Fishery f
    cdef Root root
    cdef double top, most, tried
    check(exposure, catch, highest.shape[0], out.shape[0], out.shape[0])
    check(exposure, offspring, highest.shape[0], out.shape[0], out.shape[0])
    f.ricker = ricker
    with nogil:
        for i in range(exposure.shape[0]):
            f.catch = stock(exposure, catch, i, 0)
            f.offspring = stock(exposure, offspring, i, 0)
            top, most, best, out[i] = log(highest[i]), 0, 0, NAN
            for step in range(60):  # a scan, because a Ricker stock can have two maxima
                tried = sustained_yield(&f, top - step * STRIDE)
                if tried > most:
                    most, best = tried, step
            if best > 0:
                top -= (best - 1) * STRIDE
                root = root_between(sustained_elasticity, &f, top - 2 * STRIDE, top, TOLERANCE, 200)
                if root.status == ROOT_FOUND:
                    out[i] = exp(root.x)
