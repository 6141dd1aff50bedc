"""Starting values, and the fit from them."""

import numpy as np
from numpy.typing import NDArray

from fishstat.base._checks import Floats
from fishstat.base._laplace import TOLERANCE, LaplaceFit, fit_laplace
from fishstat.stock._build import catch_curve_slope
from fishstat.stock._problem import CATCHABILITY, FIRST_AGE, TABLE, Problem

Fit = LaplaceFit[Problem]
REFIT_TOLERANCE = 4 * TOLERANCE
OTHER_STARTS = ((0.25, 2.0), (4.0, 0.5))  # multiples of the first mortality, and of the first noise


def _means(labels: NDArray[np.intc], values: Floats, size: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.bincount(labels, values, size) / np.bincount(labels, minlength=size)


def _from_catches(problem: Problem, fishing: float) -> tuple[Floats, Floats]:
    """Log numbers by year and age that follow the catches, and log rates."""
    observed, (years, ages) = problem.observed, problem.known.shape
    aged = observed.is_catch & (observed.cells[:, TABLE] < 0)
    year, age, seen = observed.year[aged], observed.cells[aged, FIRST_AGE], observed.seen[aged]
    by_age = _means(age, seen, ages)
    caught = np.flatnonzero(~np.isnan(by_age))
    by_age = np.interp(np.arange(ages), caught, by_age[caught])
    numbers = by_age - np.log(-np.expm1(-fishing))
    natural, peak = problem.known.mean(axis=0), by_age[: max(ages - 1, 1)].argmax()
    for young in range(peak - 1, -1, -1):  # fewer are caught there because fewer are fished
        numbers[young] = np.logaddexp(numbers[young + 1], by_age[young]) + natural[young]
    rates = np.minimum(by_age - numbers + 0.2, np.log(fishing))
    level = np.nan_to_num(_means(year, seen - by_age[age], years))
    first_ages = np.searchsorted(problem.rate_at, np.arange(problem.rates))
    return numbers + level[:, None] / 2, rates[first_ages]


def _from_surveys(problem: Problem, multiple: float) -> tuple[Floats, Floats]:
    first = problem.options.fbar[0] - problem.ages[0]
    z = multiple * catch_curve_slope(problem.stock, first)
    deaths = problem.known.mean(axis=0) + z * problem.shape * (problem.rate_at >= 0)
    return deaths - np.cumsum(deaths), np.log([z])


def first_state(problem: Problem, mortality: float = 1, noise: float = 1) -> Floats:
    layout, ages, observed = problem.layout, problem.ages.size, problem.observed
    numbers, rates = (
        _from_catches(problem, 0.3 * mortality)
        if problem.has_catch
        else _from_surveys(problem, mortality)
    )
    states = np.zeros((layout.steps, layout.block))
    states[:, :ages], states[:, ages : ages + rates.size] = numbers, rates
    state = layout.state(np.append(states, np.zeros(layout.border)))
    kernel = problem.kernel()
    kernel.rows_at(state)
    misses, surveyed = problem.of_observations(np.asarray(kernel.residual)), ~observed.is_catch
    constants = state[states.size : layout.size]
    constants -= np.nan_to_num(
        _means(observed.cells[surveyed, CATCHABILITY], misses[surveyed], layout.border)
    )
    if problem.has_catch:
        constants[0] = states[:, 0].mean()
    state[layout.size :][: len(layout.noises)] += np.log(noise)
    return state


def estimate(problem: Problem) -> Fit:
    """The fit from the first start, or if that fails from the first of the others that does not."""
    fit = fit_laplace(problem, first_state(problem))
    for start in OTHER_STARTS:
        if (
            not fit.converged
            and (other := fit_laplace(problem, first_state(problem, *start))).converged
        ):
            fit = other
    return fit


def refit(problem: Problem, near: Fit, tolerance: float = REFIT_TOLERANCE) -> Fit:
    """Fit a problem that is `near`'s with other data, or with fewer years."""
    steps = problem.layout.steps
    start = np.append(near.states[:steps], near.state[near.states.size :])
    fit = fit_laplace(problem, start, tolerance)
    return fit if fit.converged else fit_laplace(problem, first_state(problem), tolerance)
