"""Numbers, F, catches and indices by draw, year and age, as FLR's fits hold them."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._cubes import Cube, Cubes
from fishstat.data._tables._limits import check_limit
from fishstat.stock._estimate import Fit
from fishstat.stock._limits import Limits
from fishstat.stock._problem import FIRST_AGE, YEAR, Problem
from fishstat.stock._quantities import Quantities
from fishstat.stock._simulation import FARTHEST, observation_errors

_MOST_VALUES = 100_000_000


def unknowns_of(fit: Fit) -> Floats:
    return fit.state[None, : fit.layout.size]


def check_size(problem: Problem, count: int) -> None:
    size = count * problem.layout.group.size
    check_limit(size, _MOST_VALUES, f"{count:,} draws hold", "values", "Ask for fewer at a time.")


def draw_unknowns(limits: Limits, random: np.random.Generator, count: int) -> Floats:
    """As wide as the limits of `by_year`, and moved like them with a trend in F."""
    errors = limits.errors.draw(random, count) + limits.move_of_draws
    return unknowns_of(limits.fit) + np.clip(errors, -FARTHEST, FARTHEST)


def at_age(problem: Problem, unknowns: Floats) -> Cubes:
    """stock.n, harvest, catch.n and m for each row of `unknowns`."""
    size = problem.layout.steps * problem.layout.block
    found = []
    for row in unknowns:
        now = Quantities(problem, row[:size].reshape(problem.layout.steps, -1))
        numbers = now.numbers / (problem.has_catch or now.numbers[:, 0].mean())
        found.append([numbers, now.fishing_mortality, now.caught.terms])
    cubes: Any = *np.swapaxes(np.array(found), 0, 1), problem.table("natural_mortality")[None]
    names = "stock.n", "harvest", "catch.n", "m"
    return {
        n: Cube(cube, problem.years, problem.ages) for n, cube in zip(names, cubes, strict=True)
    }


def _without_gaps(problem: Problem) -> Problem:
    """The problem in which each series sees each of its ages in all the years of its span."""
    observed, rows, years = problem.observed, [], []
    for number in range(len(problem.stock._series)):
        own = np.flatnonzero(observed.series == number)
        one_an_age = own[np.unique(observed.cells[own, FIRST_AGE], return_index=True)[1]]
        span = np.arange(observed.year[own].min(), observed.year[own].max() + 1)
        rows.append(np.tile(one_an_age, span.size))
        years.append(np.repeat(span, one_an_age.size))
    whole = observed.take(np.concatenate(rows))
    whole.cells[:, YEAR], whole.seen[:], whole.weight[:] = np.concatenate(years), 0, 1
    return replace(problem, observed=whole)


def predictions(fit: Fit, unknowns: Floats, noise: tuple[Any, ...] | None = None) -> Cubes:
    """What each series would observe, by name.

    `noise` adds their errors. It is the last two arguments of `observation_errors`.
    """
    problem = _without_gaps(fit.problem)
    kernel, observed, state = problem.kernel(), problem.observed, fit.state.copy()
    logs = np.empty((len(unknowns), observed.seen.size))
    for row, values in zip(logs, unknowns, strict=True):
        state[: values.size] = values
        kernel.rows_at(state)
        row[:] = problem.of_observations(np.asarray(kernel.residual))
        if noise is not None:
            row += observation_errors(problem, fit.sds, *noise)
    cubes = {}
    for number, series in enumerate(problem.stock._series):
        own = observed.series == number
        years = problem.years[np.unique(observed.year[own])]
        ages = problem.ages[np.unique(series.first)] if series.by_age else ["all"]
        values = np.exp(logs[:, own]).reshape(len(logs), years.size, -1)
        if series.by_age and series.selection is not None:
            values *= series.selection[np.ix_(years - problem.years[0], np.unique(series.first))]
        cubes[series.name] = Cube(values, years, ages)
    return cubes
