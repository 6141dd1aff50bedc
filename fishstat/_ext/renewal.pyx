"""The renewal equation (13), with the early losses (23) and 14(c) of Gracia-Bondia and Varilly."""

from libc.math cimport NAN, exp, expm1, fmin, isfinite, sqrt

import numpy as np

from fishstat._ext.regula_falsi cimport root_between

cdef enum:
    EGGS = 0
    JUVENILES = 1

EGGS_EATEN = EGGS
JUVENILES_EATEN = JUVENILES
COLUMNS = ("number", "birth_rate", "predators", "recruits", "recruited", "died")

# The rates at the end of a step, but for the part that its own recruits add.
ctypedef struct Newborn:
    int kind
    double theta
    double births, births_per_recruit
    double predators, predators_per_recruit
    double most


cdef double crowding_balance(double share, void* data) noexcept nogil:
    cdef double crowding = (<double*>data)[0]
    cdef double loss = share * fmin(crowding, sqrt(crowding))
    return (loss / crowding) * (loss / -expm1(-loss)) - 1 if loss > 0 else -1


cdef double cannibals(double births, double theta) noexcept nogil:
    """The positive root of p^2 = b (1 - exp(-theta p)); theta p is below theta^2 b and its root."""
    cdef double crowding = theta * theta * births
    if crowding < 1e-16:
        return theta * births
    cdef double share = root_between(crowding_balance, &crowding, 0.5, 1.01, 1e-15, 100).x
    return share * fmin(crowding, sqrt(crowding)) / theta


cdef inline double predators_of(Newborn* at, double recruits) noexcept nogil:
    if at.kind == JUVENILES:
        return cannibals(at.births + at.births_per_recruit * recruits, at.theta)
    return at.predators + at.predators_per_recruit * recruits


cdef inline double survivors(Newborn* at, double recruits) noexcept nogil:
    cdef double births = at.births + at.births_per_recruit * recruits
    return births * exp(-at.theta * predators_of(at, recruits))


cdef double recruit_balance(double share, void* data) noexcept nogil:
    cdef Newborn* at = <Newborn*>data
    return survivors(at, share * at.most) / at.most - share


cdef double solve_recruits(Newborn* at) noexcept nogil:
    if at.births == 0 or (at.births_per_recruit == 0 and at.predators_per_recruit == 0):
        return survivors(at, 0)
    if not at.births_per_recruit < 1:
        return NAN
    at.most = 2 * at.births / (1 - at.births_per_recruit)
    return survivors(at, at.most * root_between(recruit_balance, at, 0, 1, 1e-15, 100).x)


def juvenile_predators(const double[::1] births not None, double theta):
    """The cannibals p of section 14(c) at each birth rate."""
    result = np.empty(births.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(births.shape[0]):
            out[i] = cannibals(births[i], theta)
    return result


def advance(
    double[::1] numbers not None,
    const double[::1] survival not None,
    const double[::1] maternity not None,
    const double[::1] propensity not None,
    double newborn_time,
    double step,
    Py_ssize_t steps,
    int kind,
    double theta,
):
    """Age `numbers` in place, in classes one step wide of which the last is a plus group.

    `survival` leads from each class to the next, `maternity` and `propensity` are class means, and
    `newborn_time` is the time that a recruit spends in the first class. Returns a row of
    COLUMNS for each time, and the count of rows filled before a value overflowed.
    """
    cdef Py_ssize_t size = numbers.shape[0], i, n, filled = 0
    if size < 2 or not size == survival.shape[0] == maternity.shape[0] == propensity.shape[0]:
        raise ValueError("The arrays need one length, of at least 2.")
    if not 0 <= steps <= 100_000_000:
        raise ValueError("steps is out of range.")
    result = np.full((steps + 1, len(COLUMNS)), np.nan)
    cdef double[:, ::1] out = result
    cdef Newborn at = Newborn(kind, theta, 0, 0, 0, 0, 0)
    cdef double total, oldest, births, predators, entered
    cdef double recruits = 0, earlier = 0, recruited = 0, died = 0, half = 0
    with nogil:
        for n in range(steps + 1):
            if n:
                half, earlier = 0.5 * newborn_time, recruits
                oldest = numbers[size - 1] * survival[size - 1]
                died += numbers[size - 1] - oldest
                for i in range(size - 1, 0, -1):
                    numbers[i] = numbers[i - 1] * survival[i - 1]
                    died += numbers[i - 1] - numbers[i]
                numbers[size - 1] += oldest
                numbers[0] = half * earlier
            total = births = predators = 0
            for i in range(size):
                total += numbers[i]
                births += numbers[i] * maternity[i]
                predators += numbers[i] * propensity[i]
            at.births, at.births_per_recruit = births, half * maternity[0]
            at.predators, at.predators_per_recruit = predators, half * propensity[0]
            recruits = solve_recruits(&at)
            if n:
                numbers[0] += half * recruits
                entered = 0.5 * step * (earlier + recruits)
                recruited += entered
                died += entered - numbers[0]
            if not isfinite(total + recruits + recruited):
                break
            out[n, 0] = total + half * recruits
            out[n, 1] = births + at.births_per_recruit * recruits
            out[n, 2] = predators_of(&at, recruits)
            out[n, 3] = recruits
            out[n, 4] = recruited
            out[n, 5] = died
            filled += 1
    return result, filled
