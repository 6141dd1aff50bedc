"""The transient dynamics of a length-structured stock: its start, its forcing and its run."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat._ext import characteristics
from fishstat.base._checks import Floats, as_number, one_of
from fishstat.base._errors import InputError, Message
from fishstat.structured import _harvest, _panels
from fishstat.structured._length_sample import as_survey
from fishstat.structured._life_history import Life
from fishstat.structured._projection import Clock, Path, Projection, as_table, solve
from fishstat.structured._schedule import Schedule

if TYPE_CHECKING:
    from fishstat.structured._population import StructuredPopulation

# Rows of number, centre and width, with the longest fish first, for a given time step.
Start = Callable[[Clock], Floats]
_DEPTH = 32.0  # e-folds after which a cohort is too rare, or too near L_inf, to be told apart
_NOTABLE_SHRINKING = 0.05


def _stable_start(life: Life, rate: float, number: float) -> Start:
    def cohorts(clock: Clock) -> Floats:
        # Rare old fish matter if they are the only ones that spawn.
        span = float(life.age(life.l_m)) + _DEPTH / (life.k + max(life.mu + rate, 0))
        clock.check_work(span / clock.step)
        ages = clock.step * np.arange(math.ceil(span / clock.step) + 1)
        hazards, lengths = life.hazard(ages, rate), life.length(ages)
        log_number = life.log_moment(0, rate)
        shares = np.exp(-hazards[:-1] - log_number) * clock.step * special.exprel(-np.diff(hazards))
        shares[-1] += max(math.exp(life.log_moment(0, rate, lengths[-1]) - log_number), 0)
        rows = [number * shares / shares.sum(), (lengths[1:] + lengths[:-1]) / 2, np.diff(lengths)]
        return np.array(rows)[:, ::-1]

    return cohorts


def _classes_start(lower: Floats, upper: Floats, number: Floats, speed: float) -> Start:
    """Cut classes into bands no wider than a fish grows in a step, at `speed` a year."""
    order = np.argsort(-(lower + upper), kind="stable")
    order = order[number[order] > 0]
    if not order.size:
        raise InputError("initial holds no fish. Start from a stock that has some.", code="no_fish")
    upper, width, number = upper[order], (upper - lower)[order], number[order]

    def cohorts(clock: Clock) -> Floats:
        parts = np.maximum(np.ceil(width / (speed * clock.step)), 1)
        clock.check_work(parts.sum())
        band = np.repeat(np.arange(parts.size), parts.astype(int))
        place = np.arange(band.size) - np.searchsorted(band, band) + 0.5
        narrow = (width / parts)[band]
        return np.array([(number / parts)[band], upper[band] - place * narrow, narrow])

    return cohorts


def _sampled_classes(initial: Any, largest: float, notes: list[Message]) -> Floats:
    survey = as_survey(initial.rename("count") if isinstance(initial, pd.Series) else initial)
    tally, years = survey.tally, survey.hauls["year"].nunique()
    if years > 1:
        raise InputError(
            f"initial holds {years} years. Choose one with survey.select(years=...).",
            code="several_years",
        )
    number = tally.counts.T @ survey.density_weights()
    upper = np.where(np.isinf(tally.upper), np.maximum(tally.lower, largest), tally.upper)
    too_long = number[tally.lower > largest].sum() / number.sum()
    if too_long > 0.5:
        raise InputError(
            f"{too_long:.0%} of the initial fish are longer than {largest:.4g}, which unlimited "
            "food would give. Use the unit of l_b and l_m.",
            code="lengths_beyond_linf",
        )
    notes.append(
        Message(
            f"The start is {number.sum():.4g} fish per {survey.effort_unit}, taken as the whole "
            "stock: lengths that the gear misses are missing from it.",
            code="start_from_sample",
        )
    )
    return np.array([tally.lower, upper, number])


def _start(
    population: "StructuredPopulation",
    initial: Any,
    food: float | None,
    notes: list[Message],
) -> Start:
    largest = float(population.linf(np.inf))
    if isinstance(initial, pd.DataFrame) and {"food", "number"} <= set(initial.columns):
        if len(initial) != 1:
            raise InputError(
                f"initial has {len(initial)} equilibria. Choose one row.", code="several_equilibria"
            )
        initial = initial.reset_index().iloc[0]
    if isinstance(initial, Projection):
        if initial.by != "length":
            raise InputError("initial is a projection by age. Give one by length.", code="bad_type")
        lower, upper, numbers = initial.cohorts[["lower", "upper", "number"]].to_numpy().T
    elif isinstance(initial, pd.Series) and {"harvest", "food", "number"} <= set(initial.index):
        if not initial["number"] > 0:
            raise InputError(
                "initial is an equilibrium without fish. Start from a lower harvest.",
                code="no_fish",
            )
        state = initial["food"], initial.get("harvest", 0.0), initial.get("min_length", 0.0)
        return _stable_start(population._life(*state), 0.0, initial["number"])
    elif initial is None or (np.isscalar(initial) and not isinstance(initial, str)):
        number = 1.0 if initial is None else as_number(initial, "initial", "positive")
        if food is not None:
            notes.append(
                Message(
                    "The start has the stable lengths of an unfished stock at the first food.",
                    code="start_stable",
                )
            )
            return _stable_start(*population._stable(food, 0.0, 0.0), number)
        life, unfished = _harvest.steady_states(population, 0.0, 0.0)[0]
        if not unfished["number"]:
            raise InputError(
                "This stock has no unfished equilibrium. Give initial lengths.",
                code="no_equilibrium",
            )
        notes.append(
            Message("The start has the lengths of the unfished equilibrium.", code="start_unfished")
        )
        if not _harvest.with_stability(population, life, unfished)["stable"]:
            notes.append(
                Message(
                    "That equilibrium is unstable: unfished, the stock would cycle about it.",
                    code="unstable_equilibrium",
                )
            )
        return _stable_start(life, 0.0, unfished["number"] if initial is None else number)
    elif isinstance(initial, list | tuple | np.ndarray):
        raise InputError(
            "initial needs the lengths too. Give a table of length and count.",
            code="missing_column",
        )
    else:
        lower, upper, numbers = _sampled_classes(initial, largest, notes)
    return _classes_start(lower, upper, numbers, population.k * largest)


def _biology(population: "StructuredPopulation", min_length: float) -> dict[str, float]:
    fish = {n: getattr(population, n) for n in ("delta", "alpha", "k", "l_b", "l_m", "mu")}
    linf_per_intake = population.kappa / population.lam
    return fish | {
        "linf_per_intake": linf_per_intake,
        "eggs_per_intake": population._life(np.inf).fecundity * linf_per_intake,
        "min_length": as_number(min_length, "min_length", "non-negative"),
        "decay": population.decay or 0.0,
    }


def _usual_step(population: "StructuredPopulation", harvest: float) -> float:
    fastest = population._life(np.inf)
    youth = min(float(fastest.age(population.l_m)), 1 / population.k)
    return min(youth / 25, 0.05 / (population.mu + harvest))


def project_lengths(
    population: "StructuredPopulation",
    initial: Any,
    min_length: float,
    fast_food: bool,
    *,
    food: Any,
    supply: Any,
    harvest: Any,
    years: Any,
    start: Any,
    interval: Any,
    step: Any,
) -> Projection:
    """See `StructuredPopulation.project`."""
    start, fish = as_number(start, "start"), _biology(population, min_length)
    fishing = Schedule(harvest, "harvest", "time", start)
    one_of(fast_food, "fast_food", (True, False))
    if food is None:
        own_supply = population._resource()[0]
        forcing = Schedule(own_supply if supply is None else supply, "supply", "time", start)
        mode = characteristics.FOOD_FAST if fast_food else characteristics.FOOD_DYNAMIC
    elif supply is None and fast_food:
        forcing, mode = Schedule(food, "food", "time", start), characteristics.FOOD_GIVEN
    else:
        raise InputError(
            "food= fixes the food density, so drop supply= and fast_food=.",
            code="conflicting_arguments",
        )
    notes = [
        Message(
            "Fish spawn all year round, and natural mortality does not rise with hunger.",
            code="projection_assumptions",
        )
    ]
    first = _start(population, initial, None if food is None else float(forcing(start)), notes)

    def run(clock: Clock) -> Path:
        cohorts = np.ascontiguousarray(first(clock))
        lifetime = _DEPTH / (population.k + population.mu) / clock.step
        clock.check_work(max(cohorts.shape[1], min(clock.steps, lifetime)))
        times = start + np.linspace(0, clock.years, 2 * clock.steps + 1)
        just_after = times + 1e-6 * clock.step  # a change at a step's edge belongs to that step
        read = (rate(times if rate.function else just_after) for rate in (forcing, fishing))
        pressure, rates = (np.array(values) for values in read)
        # Means over each step, because a whole season may lie inside one.
        saturation = np.inf if food is None else population.alpha
        pressure[1::2] = _panels.means(forcing, times[::2], saturation)
        rates[1::2] = _panels.means(fishing, times[::2])
        if isinstance(initial, Projection):
            level = initial.table["food"].iloc[-1]
        else:
            at_start = (characteristics.FOOD_FAST, 0.0, pressure[:1], rates[:1], clock.step, 1)
            level = characteristics.advance(cohorts, fish, *at_start)[0][0, 0]
        values, last, filled = characteristics.advance(
            cohorts, fish, mode, level, pressure, rates, clock.step, clock.every
        )
        reported = slice(None, None, 2 * clock.every)
        table = as_table(values, filled, characteristics.COLUMNS, times[reported])
        table.insert(0, "harvest", rates[reported])
        return Path(table, last)

    usual = _usual_step(population, float(fishing.values.max()))
    watched = ["number", "biomass", "born", "landed"]
    path, clock, error = solve(run, watched, years, step, interval, usual)
    number, centre, width = path.cohorts
    cohorts = {"lower": centre - width / 2, "upper": centre + width / 2, "number": number}
    shrinking = path.table.pop("shrinking").max()
    if shrinking > _NOTABLE_SHRINKING:
        notes.append(
            Message(
                f"At times {shrinking:.0%} of the biomass was longer than its food could maintain. "
                "The paper has no rule for such fish: here they shrink, and stop spawning below "
                "l_m.",
                code="starvation",
            )
        )
    return Projection(path.table, pd.DataFrame(cohorts), "length", clock.step, error, notes)
