# Bracketed regula falsi, inlined into each kernel that cimports it.
from libc.math cimport NAN, fabs, fmax, fmin, isfinite, isnan

ctypedef double (*Equation)(double x, void* data) noexcept nogil

cdef enum:
    ROOT_FOUND = 0
    ROOT_NOT_BRACKETED = 1
    ROOT_ITERATION_LIMIT = 2
    ROOT_NOT_A_NUMBER = 3

ctypedef struct Root:
    double x
    int iterations
    int status


cdef inline Root refine_root(
    Equation f, void* data, double a, double fa, double b, double fb, double tol, int max_iter
) noexcept nogil:
    """Anderson-Bjorck steps between a and b, until they are within tol * (1 + |x|)."""
    cdef double x, fx, shrink, gap, earlier_width = fabs(b - a)
    cdef int step, slow_steps = 0
    if isnan(fa) or isnan(fb):
        return Root(NAN, 0, ROOT_NOT_A_NUMBER)
    if fa == 0 or fb == 0:
        return Root(a if fa == 0 else b, 0, ROOT_FOUND)
    if (fa > 0) == (fb > 0):
        return Root(NAN, 0, ROOT_NOT_BRACKETED)
    for step in range(1, max_iter + 1):
        x = b - (b - a) * (fb / (fb - fa))
        if fabs(b - a) <= 0.51 * earlier_width:
            earlier_width, slow_steps = fabs(b - a), 0
        slow_steps += 1
        if slow_steps > 3:
            x = NAN  # bisect, so that the bracket halves at least every fourth step
        if not (isfinite(fa) and isfinite(fb) and fmin(a, b) <= x <= fmax(a, b)):
            x = 0.5 * a + 0.5 * b
        # A step shorter than the tolerance would leave the far end where it is.
        gap = fmin(0.5 * tol * (1 + fabs(x)), 0.5 * fabs(b - a))
        x = fmin(fmax(x, fmin(a, b) + gap), fmax(a, b) - gap)
        fx = f(x, data)
        if isnan(fx):
            return Root(NAN, step, ROOT_NOT_A_NUMBER)
        if fx == 0:
            return Root(x, step, ROOT_FOUND)
        if (fx > 0) == (fb > 0):
            shrink = 1 - fx / fb
            fa *= shrink if shrink > 0 else 0.5
        else:
            a, fa = b, fb
        b, fb = x, fx
        if fabs(b - a) <= fmax(tol, 4e-16) * (1 + fabs(b)):
            return Root(a if fabs(fa) < fabs(fb) else b, step, ROOT_FOUND)
    return Root(b, max_iter, ROOT_ITERATION_LIMIT)


cdef inline Root root_between(
    Equation f, void* data, double a, double b, double tol, int max_iter
) noexcept nogil:
    """The root of f in a known bracket."""
    return refine_root(f, data, a, f(a, data), b, f(b, data), tol, max_iter)


cdef inline Root root_near(
    Equation f, void* data, double start, double step, double lowest, double highest,
    double tol, int max_iter
) noexcept nogil:
    """Widen a bracket from start, doubling step and staying within the limits; then refine it."""
    cdef double low = fmin(fmax(start, lowest), highest), high = low
    cdef double f_low = f(low, data), f_high = f_low, x, fx
    cdef Root root
    cdef int tries
    if isnan(f_low):
        return Root(NAN, 0, ROOT_NOT_A_NUMBER)
    if f_low == 0:
        return Root(low, 0, ROOT_FOUND)
    for tries in range(1, max_iter + 1):
        if low <= lowest and high >= highest:
            return Root(NAN, tries - 1, ROOT_NOT_BRACKETED)
        # Go towards the end that is nearer to zero while there is room.
        if high < highest and (low <= lowest or fabs(f_high) <= fabs(f_low)):
            x = fmin(high + step, highest)
            fx = f(x, data)
            if isnan(fx):
                highest = high
                continue
            root = refine_root(f, data, high, f_high, x, fx, tol, max_iter)
            high, f_high = x, fx
        else:
            x = fmax(low - step, lowest)
            fx = f(x, data)
            if isnan(fx):
                lowest = low
                continue
            root = refine_root(f, data, low, f_low, x, fx, tol, max_iter)
            low, f_low = x, fx
        if root.status != ROOT_NOT_BRACKETED:
            root.iterations += tries
            return root
        step *= 2
    return Root(NAN, max_iter, ROOT_NOT_BRACKETED)
