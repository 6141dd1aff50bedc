# Maximise the likelihood of survival_cells.pxd, over all groups or for one alone.
from libc.math cimport fabs, fmax, fmin, hypot, isfinite

from fishstat._ext.class_mass cimport Taylor
from fishstat._ext.regula_falsi cimport ROOT_FOUND, Root, root_near
from fishstat._ext.survival_cells cimport Problem, add_scaled, count_fish, likelihood, lone_group

cdef enum:
    INTERIOR = 0
    NO_MORTALITY = 1
    ALPHA_AT_FLOOR = 2
    ALPHA_AT_CEILING = 3
    FLAT = 4
    NOT_CONVERGED = 5

cdef extern from *:  # a .pxd cannot give a double its value
    const double LEVEL_MIN "(-12.0)"
    const double LEVEL_MAX "8.0"
    const double ALPHA_MIN "0.01"
    const double ALPHA_MAX "20.0"
    const double LEAST_CURVATURE "1e-10"  # per fish; below it rounding decides the estimate

ctypedef struct Fit:
    double level, alpha
    Taylor llf
    int iterations, status


cdef inline double least_curvature(const Taylor* t) noexcept nogil:
    """The smaller eigenvalue of minus the Hessian."""
    return -(t.ll + t.aa) / 2 - hypot((t.ll - t.aa) / 2, t.la)


cdef inline void newton_step(
    const Fit* fit, double fish, bint hold_alpha, double* by_level, double* by_alpha
) noexcept nogil:
    """An uphill step of limited length that does not push against a bound."""
    cdef Taylor t = Taylor(0, 0, 0, 0, 0, 0)
    add_scaled(&t, 1 / fish, &fit.llf)
    cdef double least = least_curvature(&t), ridge = fmax(-2 * least, 0) + 1e-14
    cdef double ll = ridge - t.ll, aa = ridge - t.aa, determinant = ll * aa - t.la * t.la
    by_level[0] = (aa * t.l + t.la * t.a) / determinant
    by_alpha[0] = (ll * t.a + t.la * t.l) / determinant
    if (
        hold_alpha
        or (fit.alpha <= ALPHA_MIN and by_alpha[0] < 0)
        or (fit.alpha >= ALPHA_MAX and by_alpha[0] > 0)
    ):
        by_level[0], by_alpha[0] = t.l / (fabs(t.ll) + 1e-14), 0
    if (fit.level <= LEVEL_MIN and by_level[0] < 0) or (fit.level >= LEVEL_MAX and by_level[0] > 0):
        by_level[0], by_alpha[0] = 0, 0 if hold_alpha else t.a / (fabs(t.aa) + 1e-14)
    cdef double excess = fmax(1, fmax(fabs(by_level[0]), fabs(by_alpha[0]) / fmax(fit.alpha, 1)))
    by_level[0] /= excess
    by_alpha[0] /= excess


cdef inline int verdict(const Fit* fit, double fish, bint hold_alpha) noexcept nogil:
    if fit.level <= LEVEL_MIN + 1:
        return NO_MORTALITY
    if fit.level >= LEVEL_MAX or -fit.llf.ll < LEAST_CURVATURE * fish:
        return FLAT
    if hold_alpha:
        return INTERIOR
    if fit.alpha <= ALPHA_MIN or fit.alpha >= ALPHA_MAX:
        return ALPHA_AT_FLOOR if fit.alpha <= ALPHA_MIN else ALPHA_AT_CEILING
    return FLAT if least_curvature(&fit.llf) < LEAST_CURVATURE * fish else INTERIOR


cdef inline Fit maximise(
    Problem* p, double level, double alpha, bint hold_alpha, int max_iter
) noexcept nogil:
    cdef Fit fit = Fit(level, alpha, likelihood(p, level, alpha), 0, NOT_CONVERGED)
    cdef double fish = count_fish(p, 0, p.groups), by_level, by_alpha, moved
    cdef Taylor trial
    cdef int halving
    while fit.iterations < max_iter and isfinite(fit.llf.f) and fish > 0:
        fit.iterations += 1
        newton_step(&fit, fish, hold_alpha, &by_level, &by_alpha)
        if not isfinite(by_level + by_alpha):
            break
        if (fit.llf.l * by_level + fit.llf.a * by_alpha) / fish < 1e-22:
            fit.status = verdict(&fit, fish, hold_alpha)
            break
        for halving in range(60):
            level = fmin(fmax(fit.level + by_level, LEVEL_MIN), LEVEL_MAX)
            if not hold_alpha:
                alpha = fmin(fmax(fit.alpha + by_alpha, ALPHA_MIN), ALPHA_MAX)
            moved = fmax(fabs(level - fit.level), fabs(alpha - fit.alpha))
            if moved < 1e-10:
                fit.status = verdict(&fit, fish, hold_alpha)
                return fit
            trial = likelihood(p, level, alpha)
            # Near the top the gain is below the rounding of the sum.
            if trial.f > fit.llf.f - 1e-13 * (fish + fabs(fit.llf.f)) and isfinite(trial.f):
                fit.level, fit.alpha, fit.llf = level, alpha, trial
                break
            by_level, by_alpha = by_level / 2, by_alpha / 2
    if fit.status == NOT_CONVERGED and fit.iterations >= 50:
        fit.status = verdict(&fit, fish, hold_alpha) or NOT_CONVERGED
    return fit


cdef inline double cohort_equation(double level, void* problem) noexcept nogil:
    """Ferrandis and Hernandez (2007), eq. 1.5.8, for either law and for classes too."""
    return lone_group(<Problem*>problem, level).l


cdef inline Fit solve_group(Problem* p, double start) noexcept nogil:
    cdef double fish = count_fish(p, p.group, p.group + 1)
    cdef Fit fit = Fit(start, p.law.alpha, lone_group(p, start), 0, FLAT)
    if not fabs(fit.llf.l) + fabs(fit.llf.ll) > 1e-13 * fish:
        return fit
    cdef bint rising = fit.llf.l > 0
    cdef Root root = root_near(
        cohort_equation, p, start, 0.25,
        start if rising else LEVEL_MIN, LEVEL_MAX if rising else start, 1e-13, 300,
    )
    fit.level = root.x if root.status == ROOT_FOUND else (LEVEL_MAX if rising else LEVEL_MIN)
    fit.llf, fit.iterations = lone_group(p, fit.level), root.iterations
    fit.status = verdict(&fit, fish, True)
    return fit
