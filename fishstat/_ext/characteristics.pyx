"""Cohorts along the characteristics of (30), with the resource of section 14(a).

Gracia-Bondia and Varilly. A cohort is the fish born in one step, spread evenly over a band of
lengths. Growth is linear in length, so the band stays even. Only the part of a band that is past
a knife edge spawns or is caught, which keeps the scheme of second order.
"""

from libc.math cimport exp, expm1, fabs, fmax, fmin, hypot, isfinite, sqrt

import numpy as np

cdef enum:
    GIVEN = 0
    FAST = 1
    DYNAMIC = 2

FOOD_GIVEN = GIVEN
FOOD_FAST = FAST
FOOD_DYNAMIC = DYNAMIC
COLUMNS = (
    "food", "number", "biomass", "spawning_biomass", "mean_length", "birth_rate", "production",
    "yield", "born", "died", "caught", "landed", "shrinking",
)

ctypedef struct Biology:
    double delta, alpha, k, l_b, l_m, mu
    double linf_per_intake, eggs_per_intake
    double min_length, decay

ctypedef struct Stock:
    double* number
    double* centre
    double* width
    Py_ssize_t first, end

ctypedef struct Totals:
    double born, died, caught, landed


cdef inline double share_above(double excess, double a, double b) noexcept nogil:
    """The chance that excess + a U + b V >= 0, for U and V uniform on (-1/2, 1/2)."""
    cdef double reach = 0.5 * (a + b), wide, narrow, depth, tail
    if excess >= reach:
        return 1
    if excess <= -reach:
        return 0
    wide, narrow, depth = fmax(a, b), fmin(a, b), reach - fabs(excess)
    tail = 0.5 * (depth / wide) * (depth / narrow) if depth < narrow else 0.5 - fabs(excess) / wide
    return 1 - tail if excess > 0 else tail


cdef inline double mean_square(double centre, double width) noexcept nogil:
    return centre * centre + width * width * (1.0 / 12)


cdef inline double mean_cube(double centre, double width) noexcept nogil:
    return centre * (centre * centre + 0.25 * width * width)


cdef inline double mean_survival(double hazard) noexcept nogil:
    return -expm1(-hazard) / hazard if hazard > 0 else 1


cdef inline double intake(Biology* fish, double food) noexcept nogil:
    return fish.delta / (1 + fish.alpha / food) if food > 0 else 0


cdef inline double balanced_food(
    Biology* fish, double supply, double decay, double area
) noexcept nogil:
    """The root x >= 0 of supply - decay x = f(x) area."""
    cdef double slope = decay * fish.alpha + fish.delta * area - supply
    cdef double root = hypot(slope, 2 * sqrt(decay * fish.alpha * supply))
    return 2 * supply * fish.alpha / (root + slope) if slope > 0 else (root - slope) / (2 * decay)


cdef double relax_food(
    Biology* fish, double food, double supply, double area, double next_area, double step
) noexcept nogil:
    """One step of the resource by Alexander's L-stable implicit rule of second order."""
    cdef double part = 1 - sqrt(0.5), rate = 1 / (part * step)
    cdef double stage = balanced_food(
        fish, supply + rate * food, fish.decay + rate, area + part * (next_area - area)
    )
    cdef double carried = food + (stage - food) * (1 - part) / part
    return balanced_food(fish, fmax(supply + rate * carried, 0), fish.decay + rate, next_area)


cdef double grazing_area(Stock* stock) noexcept nogil:
    cdef double area = 0
    cdef Py_ssize_t i
    for i in range(stock.first, stock.end):
        area += stock.number[i] * mean_square(stock.centre[i], stock.width[i])
    return area


cdef void grow(
    Stock* stock, Biology* fish, double eaten, double harvest, double step, Totals* totals
) noexcept nogil:
    """One step at the mid-step intake `eaten`; it ends by adding the step's newborn."""
    cdef double linf = fish.linf_per_intake * eaten, half = exp(-0.5 * fish.k * step)
    cdef double spared = mean_survival(fish.mu * step)
    cdef double fished = mean_survival((fish.mu + harvest) * step)
    cdef double spawning = 0, exposure = 0, caught = 0, landed = 0
    cdef double middle, width, after, travel, share, lived, taken, born
    cdef Py_ssize_t i
    for i in range(stock.first, stock.end):
        middle = linf + (stock.centre[i] - linf) * half
        after = linf + (middle - linf) * half
        width, travel = stock.width[i] * half, fabs(after - stock.centre[i])
        share = share_above(middle - fish.min_length, width, travel)
        if share == 0 or share == 1:
            lived = fished if share == 1 else spared
        else:
            lived = mean_survival((fish.mu + harvest * share) * step)
        lived *= stock.number[i] * step
        taken = harvest * share * lived
        exposure += lived
        caught += taken
        landed += taken * mean_cube(middle, width)
        share = share_above(middle - fish.l_m, width, travel)
        spawning += share * lived * mean_square(middle, width)
        stock.number[i] = fmax(stock.number[i] - fish.mu * lived - taken, 0)
        stock.centre[i], stock.width[i] = after, width * half

    born = fish.eggs_per_intake * eaten * spawning
    travel = (linf - fish.l_b) * (1 - half * half)
    middle, width = fish.l_b + travel / 3, fabs(travel) * (2.0 / 3)
    share = harvest * share_above(middle - fish.min_length, width, 0)
    lived = born * 0.5 * step * mean_survival((fish.mu + share) * 0.5 * step)
    i = stock.end
    stock.number[i] = fmax(born - (fish.mu + share) * lived, 0)
    stock.centre[i], stock.width[i] = fish.l_b + 0.5 * travel, fabs(travel)
    stock.end += 1
    totals.born += born
    totals.died += fish.mu * (exposure + lived)
    totals.caught += caught + share * lived
    totals.landed += landed + share * lived * mean_cube(middle, width)


cdef void pool_oldest(Stock* stock, double area) noexcept nogil:
    """Join the oldest cohorts to the next, while that moves the stock by no more than rounding."""
    cdef Py_ssize_t i = stock.first
    cdef double moved
    while i + 1 < stock.end:
        moved = fabs(stock.centre[i] - stock.centre[i + 1]) + stock.width[i]
        if not stock.number[i] * moved * stock.centre[i] <= 1e-14 * area:
            break
        stock.number[i + 1] += stock.number[i]
        i += 1
    stock.first = i


cdef void observe(
    Stock* stock, Biology* fish, double food, double harvest, Totals* totals, double* row
) noexcept nogil:
    cdef double eaten = intake(fish, food), linf = fish.linf_per_intake * eaten
    cdef double number = 0, length = 0, area = 0, biomass = 0, mature = 0, spawning = 0
    cdef double fishable = 0, shrinking = 0, count, centre, width, square, cube, share
    cdef Py_ssize_t i
    for i in range(stock.first, stock.end):
        count, centre, width = stock.number[i], stock.centre[i], stock.width[i]
        square, cube = count * mean_square(centre, width), count * mean_cube(centre, width)
        share = share_above(centre - fish.l_m, width, 0)
        number += count
        length += count * centre
        area += square
        biomass += cube
        spawning += share * square
        mature += share * cube
        fishable += share_above(centre - fish.min_length, width, 0) * cube
        shrinking += share_above(centre - linf, width, 0) * cube
    row[0], row[1], row[2], row[3], row[4] = food, number, biomass, mature, length / number
    row[5] = fish.eggs_per_intake * eaten * spawning
    row[6] = fish.l_b ** 3 * row[5] + 3 * fish.k * (linf * area - biomass)  # (35)
    row[7] = harvest * fishable
    row[8], row[9], row[10], row[11] = totals.born, totals.died, totals.caught, totals.landed
    row[12] = shrinking / biomass


def advance(
    const double[:, ::1] cohorts not None,
    Biology fish,
    int mode,
    double food,
    const double[::1] forcing not None,
    const double[::1] harvest not None,
    double step,
    Py_ssize_t every,
):
    """Follow `cohorts`, whose rows are number, centre and width, with the oldest first.

    `forcing` (the food, or else its supply) and `harvest` hold a value each half step. `food`
    starts a dynamic resource. Returns a row of COLUMNS each `every` steps, the last cohorts, and
    the count of rows filled before a value overflowed.
    """
    cdef Py_ssize_t size = cohorts.shape[1], steps = forcing.shape[0] // 2, n, filled = 0
    if cohorts.shape[0] != 3 or size < 1:
        raise ValueError("cohorts needs three rows and a column.")
    if forcing.shape[0] != 2 * steps + 1 or harvest.shape[0] != forcing.shape[0]:
        raise ValueError("forcing and harvest need one odd length.")
    if every < 1:
        raise ValueError("every must be positive.")
    state = np.zeros((3, size + steps))
    state[:, :size] = cohorts
    result = np.full((steps // every + 1, len(COLUMNS)), np.nan)
    cdef double[:, ::1] held = state, out = result
    cdef Stock stock = Stock(&held[0, 0], &held[1, 0], &held[2, 0], 0, size)
    cdef Totals totals = Totals(0, 0, 0, 0)
    cdef double area, earlier, expected, middle, supply = 0
    with nogil:
        earlier = area = grazing_area(&stock)
        for n in range(steps + 1):
            if mode == GIVEN:
                food = forcing[2 * n]
            elif mode == FAST:
                food = balanced_food(&fish, forcing[2 * n], fish.decay, area)
            elif n:
                food = relax_food(&fish, food, supply, earlier, area, step)
            if not isfinite(area + totals.born + totals.landed):
                break
            if n % every == 0:
                observe(&stock, &fish, food, harvest[2 * n], &totals, &out[filled, 0])
                filled += 1
            if n == steps:
                break
            middle = supply = forcing[2 * n + 1]
            expected = area * sqrt(area / earlier) if earlier > 0 else area
            if mode == FAST:
                middle = balanced_food(&fish, supply, fish.decay, expected)
            elif mode != GIVEN:
                middle = relax_food(&fish, food, supply, area, expected, 0.5 * step)
            grow(&stock, &fish, intake(&fish, middle), harvest[2 * n + 1], step, &totals)
            earlier, area = area, grazing_area(&stock)
            pool_oldest(&stock, area)
    return result, state[:, stock.first : stock.end].copy(), filled
