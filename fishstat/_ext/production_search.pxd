# Levenberg-Marquardt within limits, for the objective of production_series.
from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, sqrt

from fishstat._ext.production_series cimport AT_MSY, WIDTH, Point, Series, assess, trace

cdef enum:
    CONVERGED = 0
    STALLED = 1  # no step helps, though the gradient is not 0: at the edge of the possible
    STEP_LIMIT = 2
    IMPOSSIBLE = 3


cdef inline bint evaluate(Series* s, Point* point) noexcept nogil:
    point.value = INFINITY
    if trace(s, point.z):
        assess(s, point)
    return isfinite(point.value)


cdef inline double position(const Point* point, int k) noexcept nogil:
    return point.level.value if k == AT_MSY else point.z[k]


cdef inline double damped_step(
    const Series* s, const Point* point, double damping, double* step
) noexcept nogil:
    """Solve for the step in the coordinates that may move; return its length."""
    cdef double rows[5][5]
    cdef int moving[5]
    cdef double solved[5]
    cdef double factor, length = 0, slope
    cdef int i, j, k, size = 0
    for k in range(WIDTH):
        step[k], slope = 0, point.gradient[k]
        if s.lower[k] < s.upper[k] and not (
            (slope > 0 and position(point, k) <= s.lower[k] + 1e-6)
            or (slope < 0 and position(point, k) >= s.upper[k] - 1e-6)
        ):
            moving[size] = k
            size += 1
    for i in range(size):
        solved[i] = -point.gradient[moving[i]]
        for j in range(size):
            rows[i][j] = point.information[moving[i]][moving[j]]
        rows[i][i] += damping * point.scale
    for k in range(size):  # positive definite, so no pivoting
        for i in range(k + 1, size):
            factor = rows[i][k] / rows[k][k]
            solved[i] -= factor * solved[k]
            for j in range(k, size):
                rows[i][j] -= factor * rows[k][j]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            solved[i] -= rows[i][j] * solved[j]
        solved[i] /= rows[i][i]
        step[moving[i]] = solved[i]
        length += solved[i] * solved[i]
    return sqrt(length)


cdef inline double promised(const Point* point, const double* step) noexcept nogil:
    """The fall in the objective that the quadratic model expects of a step."""
    cdef double fall = 0
    cdef int i, j
    for i in range(WIDTH):
        fall -= point.gradient[i] * step[i]
        for j in range(WIDTH):
            fall -= 0.5 * step[i] * point.information[i][j] * step[j]
    return fall


cdef inline bint reach_level(
    Series* s, double* z, double level, double slack, double jump
) noexcept nogil:
    """Move log MSY until the level, which rises with it, is within `slack` of `level`."""
    cdef double low = -INFINITY, high = INFINITY, miss
    cdef int tries
    for tries in range(25):
        if trace(s, z):
            miss = s.level.value - level
            if fabs(miss) <= slack:
                return True
            if miss > 0:
                high = z[AT_MSY]
            else:
                low = z[AT_MSY]
            z[AT_MSY] -= miss / s.level.by[AT_MSY]
        else:
            low = z[AT_MSY]
            z[AT_MSY] += jump
            jump *= 4
        if not low < z[AT_MSY] < high:
            z[AT_MSY] = 0.5 * (low + high)
        if not low < z[AT_MSY] < high:
            break
    return False


cdef inline void take_step(
    Series* s, const Point* point, double* step, double length, Point* trial
) noexcept nogil:
    """Assess the point that `step`, cut at the limits, leads to."""
    cdef double shift = 0
    cdef int k
    for k in range(WIDTH):
        if step[k] != 0:
            step[k] = fmin(
                fmax(step[k], s.lower[k] - position(point, k)), s.upper[k] - position(point, k)
            )
        trial.z[k] = point.z[k] + step[k]
        shift += step[k] if k == AT_MSY else -point.level.by[k] * step[k]
    trial.z[AT_MSY] = point.z[AT_MSY] + shift / point.level.by[AT_MSY]
    trial.value = INFINITY
    if reach_level(
        s, trial.z, point.level.value + step[AT_MSY], 0.02 * length + 1e-7,
        0.02 * length * length + 1e-14,
    ):
        assess(s, trial)


cdef inline int descend(
    Series* s, Point* point, double tolerance, int most, int* steps
) noexcept nogil:
    """Improve an assessed point until a full step promises less than `tolerance`."""
    cdef Point trial
    cdef double step[5]
    cdef double damping = 1e-5, growth = 3, left, length, gain
    cdef int tries, count
    for count in range(most):
        steps[0] = count
        damped_step(s, point, 1e-13, step)
        left = promised(point, step)
        if left < tolerance:
            return CONVERGED
        for tries in range(40):
            length = damped_step(s, point, damping, step)
            if length <= 1.5:
                break
            damping *= 3
        if not (length > 1e-10 and damping < 1e12):
            return CONVERGED if left < 1e-3 else STALLED
        take_step(s, point, step, length, &trial)
        if trial.value < point.value:
            gain = 2 * (point.value - trial.value) / fmax(promised(point, step), 1e-300) - 1
            damping = fmax(damping * fmin(fmax(1 - gain * gain * gain, 0.2), 2), 1e-13)
            growth = 3
            point[0] = trial
        else:
            damping *= growth
            growth *= 2
    return STEP_LIMIT


cdef inline void scan_msy(Series* s, Point* best) noexcept nogil:
    """Lower MSY from a safe value to the least that the stock survives; keep the best point."""
    cdef Point trial = best[0]
    cdef double stride = 0.6
    cdef int tries, halvings = 0
    for tries in range(12):
        if evaluate(s, &trial):
            break
        trial.z[AT_MSY] += 1
    best[0] = trial
    for tries in range(12):
        trial.z[AT_MSY] -= stride
        if not evaluate(s, &trial):
            trial.z[AT_MSY] += stride
        elif trial.value < best.value:
            best[0] = trial
        if halvings or not isfinite(trial.value):
            halvings += 1
            stride *= 0.5
            if halvings > 4:
                break
