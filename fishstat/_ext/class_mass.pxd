# The log mass of an age class and its first two derivatives.
#
# Ages enter as x = log(age / pivot), and the parameters as level = log(Z alpha pivot^alpha) and
# alpha. Then H(x) = exp(level) (exp(alpha x) - 1) / alpha is the cumulative hazard since the pivot.
# With the pivot amid the fish the two are nearly uncorrelated, and stay finite as alpha goes to 0.
from libc.math cimport INFINITY, NAN, exp, expm1, fabs, fmax, fmin, log, sqrt

# A value with its derivatives by level (l) and alpha (a).
ctypedef struct Taylor:
    double f, l, a, ll, la, aa

ctypedef struct Law:
    double level, scale, alpha, log_pivot  # scale is exp(level)
    bint deaths

ctypedef struct Rule:
    int size
    double node[10]  # Gauss-Legendre on [0, 1]
    double weight[10]


cdef inline Taylor hazard_since_pivot(const Law* law, double x) noexcept nogil:
    cdef double inverse = 1 / law.alpha, power, h, h_a, h_aa
    if x == -INFINITY:
        h = -law.scale * inverse
        return Taylor(h, h, -h * inverse, h, -h * inverse, 2 * h * inverse * inverse)
    power = expm1(law.alpha * x) if law.alpha < 0.1 else exp(law.alpha * x) - 1
    h = law.scale * power * inverse
    power = law.scale * (power + 1)
    h_a = (x * power - h) * inverse
    h_aa = (x * x * power - 2 * h_a) * inverse
    return Taylor(h, h, h_a, h, h_a, h_aa)


cdef inline Taylor log_survival(const Law* law, double x) noexcept nogil:
    cdef Taylor h = hazard_since_pivot(law, x)
    return Taylor(-h.f, -h.l, -h.a, -h.ll, -h.la, -h.aa)


cdef inline void add_weighted(Taylor* sums, double weight, const Taylor* term) noexcept nogil:
    """Add weight times the derivatives of a mass, given those of its log, to sums."""
    sums.f += weight
    sums.l += weight * term.l
    sums.a += weight * term.a
    sums.ll += weight * (term.ll + term.l * term.l)
    sums.la += weight * (term.la + term.l * term.a)
    sums.aa += weight * (term.aa + term.a * term.a)


cdef inline Taylor log_of(const Taylor* sums, double shift) noexcept nogil:
    cdef double inverse = 1 / sums.f, l = sums.l * inverse, a = sums.a * inverse
    return Taylor(
        log(sums.f) + shift, l, a,
        sums.ll * inverse - l * l, sums.la * inverse - l * a, sums.aa * inverse - a * a,
    )


cdef inline Taylor log_deaths_between(const Law* law, double lower, double upper) noexcept nogil:
    cdef Taylor out = log_survival(law, lower), end
    if upper == INFINITY:
        return out
    end = hazard_since_pivot(law, upper)
    cdef double gap = end.f + out.f, gap_a = end.a + out.a, gap_aa = end.aa + out.aa
    if gap > 700:
        return out
    cdef double odds = 1 / expm1(gap), bend = odds * (1 + odds)
    out.f += log(-expm1(-gap))
    out.l += odds * gap
    out.a += odds * gap_a
    out.ll += odds * gap - bend * gap * gap
    out.la += odds * gap_a - bend * gap * gap_a
    out.aa += odds * gap_aa - bend * gap_a * gap_a
    return out


cdef inline bint integrate_outward(
    const Law* law, const Rule* rules, double start, double end, double peak, Taylor* sums
) noexcept nogil:
    """Add the integral of exp(x - H - peak) from start to end, in panels that follow its scale."""
    cdef double direction = 1 if end > start else -1, x = start, at = start, rate, pace, width
    cdef const Rule* rule
    cdef Taylor term = Taylor(0, 0, 0, 0, 0, 0)
    cdef int panel, i
    for panel in range(1000):
        if x == end:
            return True
        rate = law.scale * exp(law.alpha * x)
        pace = fmax(fabs(1 - rate) / 4, sqrt(law.alpha * rate) / 2)
        if rate > 1e-16 or direction > 0:
            pace = fmax(pace, law.alpha)
        width = fmin(1 / pace, fabs(end - x))
        rule = &rules[0] if width * pace < 0.15 else &rules[1]
        for i in range(rule.size):
            at = x + direction * width * rule.node[i]
            term = log_survival(law, at)
            add_weighted(sums, width * rule.weight[i] * exp(at + term.f - peak), &term)
        if not at + term.f > peak - 42:
            return True
        x = end if width == fabs(end - x) else x + direction * width
    return False


cdef inline Taylor log_abundance_between(
    const Law* law, const Rule* rules, double lower, double upper
) noexcept nogil:
    # The integrand is log-concave in x, so it only falls on either side of its mode.
    cdef double mode = fmin(fmax(-law.level / law.alpha, lower), upper)
    cdef Taylor at_mode = log_survival(law, mode), sums = Taylor(0, 0, 0, 0, 0, 0)
    cdef double peak = mode + at_mode.f
    if at_mode.f < -1e10:
        return at_mode  # too steep to resolve, and H is all of the log mass to nine digits
    if not (
        integrate_outward(law, rules, mode, lower, peak, &sums)
        and integrate_outward(law, rules, mode, upper, peak, &sums)
    ):
        sums.f = NAN
    return log_of(&sums, peak + law.log_pivot)


cdef inline Taylor log_mass(
    const Law* law, const Rule* rules, double lower, double upper
) noexcept nogil:
    """log of g at a point, or of its integral over a class, relative to survival at the pivot."""
    cdef Taylor out
    if lower < upper:
        if law.deaths:
            return log_deaths_between(law, lower, upper)
        return log_abundance_between(law, rules, lower, upper)
    out = log_survival(law, lower)
    if law.deaths:
        out.f += law.level + (law.alpha - 1) * lower - law.log_pivot
        out.l += 1
        out.a += lower
    return out
