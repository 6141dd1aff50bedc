"""The renewal equation, solved on classes of age that are one time step wide."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat._ext import renewal
from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError, Message
from fishstat.structured._cannibalism import Cannibalism, EggCannibalism, JuvenileCannibalism
from fishstat.structured._life_table import LifeTable
from fishstat.structured._projection import Clock, Path, Projection, as_table, regroup, solve
from fishstat.structured._schedule import Schedule, as_steps

if TYPE_CHECKING:
    from fishstat.structured._age import AgeStructuredPopulation


def _given_classes(initial: Any, life: LifeTable) -> Floats:
    """Rows of lower age, upper age and number."""
    if isinstance(initial, Projection):
        if initial.by != "age":
            raise InputError("initial is a projection by length. Give one by age.", code="bad_type")
        classes = initial.cohorts[["lower", "upper", "number"]].to_numpy().T
    else:
        lower, number = as_steps(initial, "initial", "age")
        if lower[0] < 0:
            raise InputError(
                f"initial has the negative age {lower[0]:g}. Correct it.", code="negative_value"
            )
        last_width = lower[-1] - lower[-2] if lower.size > 1 else 1.0
        classes = np.array([lower, np.append(lower[1:], lower[-1] + last_width), number])
    classes = classes[:, classes[2] > 0]
    if not classes.size:
        raise InputError(
            "initial holds no fish. Give a number above 0 for some age.", code="no_fish"
        )
    if classes[0].max() >= life.max_age:
        raise InputError(
            f"initial has fish of age {classes[0].max():g}, but max_age is {life.max_age:g}. "
            "Raise max_age, or leave them out.",
            code="out_of_range",
        )
    classes[1] = np.minimum(classes[1], life.max_age)
    return classes


def _oldest_stable(life: LifeTable, rate: float) -> float:
    """The age that all but a negligible share of the stable distribution is below.

    It is no higher than the horizon, past which one plus group holds all ages exactly.
    """
    logs = life.log_terms(rate)
    older = np.cumsum(np.exp(logs - logs.max())[::-1])[::-1]
    ages = np.append(life.ages, life.horizon)
    return float(ages[older > 1e-13 * older[0]].max())


def project_ages(
    population: "AgeStructuredPopulation",
    life: LifeTable,
    cannibalism: Cannibalism | None,
    initial: Any,
    years: Any,
    start: Any,
    interval: Any,
    step: Any,
) -> Projection:
    """See `AgeStructuredPopulation.project`."""
    start = as_number(start, "start")
    eggs = isinstance(cannibalism, EggCannibalism)
    propensity = getattr(cannibalism, "_propensity", Schedule(0.0, "propensity", "age"))
    juveniles = isinstance(cannibalism, JuvenileCannibalism)
    kind = renewal.JUVENILES_EATEN if juveniles else renewal.EGGS_EATEN
    theta = 0.0 if cannibalism is None else cannibalism.theta
    given = None
    if initial is None or np.isscalar(initial):
        total = as_number(initial, "initial", "positive")
        rate = population.growth_rate() if cannibalism is None else 0.0
        log_number, oldest = population._log_number(rate), _oldest_stable(life, rate)
    else:
        given = _given_classes(initial, life)
        oldest = given[1].max()

    def run(clock: Clock) -> Path:
        span = min(oldest + clock.years, max(life.horizon, oldest), life.max_age)
        clock.check_work(span / clock.step)
        edges = clock.step * np.arange(max(math.ceil(span / clock.step), 2) + 2)
        log_lived, means = life.by_class(edges, [population._maternity, propensity])
        with np.errstate(invalid="ignore"):
            survival = np.nan_to_num(np.exp(np.diff(log_lived)))
        maternity, eating = (mean[:-1] for mean in means)
        newborn_time = math.exp(log_lived[0])
        if newborn_time * maternity[0] >= 1:
            raise InputError(
                f"The newborn replace themselves within a step of {clock.step:.3g}. Give a shorter "
                "step, or check maternity at age 0.",
                code="step_too_long",
            )
        edges = edges[:-1]
        if given is None:
            numbers = total * np.exp(life.by_class(edges, [], rate)[0] - log_number)
            if life.open and edges[-1] >= life.horizon:
                older = np.exp(-life.hazard(edges[-1]) - rate * edges[-1] - log_number)
                numbers[-1] += total * older / (life.last_rate + rate)
        else:
            numbers = regroup(given[0], given[1], given[2], edges)
        arrays = (numbers, survival, maternity, eating)
        values, filled = renewal.advance(
            *arrays, newborn_time, clock.step, clock.steps, kind, theta
        )
        times = start + np.linspace(0, clock.years, clock.steps + 1)
        table = as_table(values, filled, renewal.COLUMNS, times).iloc[:: clock.every]
        return Path(table, np.array([edges[:-1], edges[1:], numbers]))

    usual = min(population.generation_time() / 50, 0.1 / max(abs(population._rate), 1e-9))
    path, clock, error = solve(run, ["number", "recruited"], years, step, interval, usual)
    table = path.table if eggs or juveniles else path.table.drop(columns="predators")
    cohorts = pd.DataFrame(path.cohorts.T, columns=["lower", "upper", "number"])
    notes = [
        Message(
            "Fish spawn all year round, and rates do not change with time.",
            code="projection_assumptions",
        )
    ]
    if given is not None and given[0].min() > 0:
        notes.append(
            Message(f"The start has no fish younger than {given[0].min():g}.", code="no_young_fish")
        )
    if cannibalism is None:
        notes.append(
            Message(
                "Nothing limits growth: births tend to change at Lotka's r for ever.",
                code="unlimited_growth",
            )
        )
    return Projection(table, cohorts, "age", clock.step, error, notes)
