"""Equilibria with the resource, and their yields (Gracia-Bondia and Varilly, 14(a) and 14(b))."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import optimize

from fishstat._ext import roots
from fishstat.base._errors import InputError, collect_warnings, warn
from fishstat.structured._life_history import Life, root_or_fail
from fishstat.structured._stability import is_stable

if TYPE_CHECKING:
    from fishstat.structured._population import StructuredPopulation

State = dict[str, float]
_SMALLEST_LOG = -600.0
_HIGHEST_RATE = 20  # times mu + k, where no harvest rate ends the stock


def replacing_margins(best: Life) -> list[float]:
    """The values of L_inf - l_m, up to that of `best`, at which a fish just replaces itself."""
    if best.margin <= 0:
        return []

    def balance(log_margin: float) -> float:
        return float(replace(best, margin=math.exp(log_margin)).log_offspring())

    grid = np.array([_SMALLEST_LOG, math.log(best.margin)])
    reach = best.min_length - best.l_m
    if best.harvest and 0 < reach < best.margin:
        # More food brings fish into the nets sooner, so R0 need not rise with it.
        past = (best.margin - reach) * np.append(np.geomspace(1e-12, 1, 200), np.linspace(0, 1, 99))
        grid = np.unique(np.append(grid, np.log(reach + past)))
    growing = replace(best, margin=np.exp(grid)).log_offspring() > 0
    if growing[0]:
        raise InputError(
            "Fish replace themselves however near L_inf is to l_m, so food cannot regulate this "
            "stock. Check mu, l_b and kappa.",
            code="no_regulation",
        )
    found = (
        roots.between(balance, grid[i], grid[i + 1], 1e-15)
        for i in np.flatnonzero(np.diff(growing))
    )
    return [math.exp(root_or_fail(outcome, "equilibrium")) for outcome in found]


def _state(population: "StructuredPopulation", life: Life, extinct: bool) -> State:
    supply, decay = population._resource()
    food = supply / decay if extinct else population._food_for(life.linf)
    grazed = 0.0 if extinct else max(supply - decay * food, 0)
    births = grazed / (population.intake(food) * life.moment(2))
    return {
        "harvest": life.harvest,
        "min_length": life.min_length,
        "food": food,
        "number": births * life.moment(0),
        "biomass": births * life.moment(3),
        "spawning_biomass": births * life.moment(3, above=life.l_m),
        "mean_length": life.moment(1) / life.moment(0) if births else np.nan,
        "birth_rate": births,
        "production": births * sum(life.production()) if births else 0.0,
        "yield": births * life.harvest * life.moment(3, above=life.min_length),
    }


def steady_states(
    population: "StructuredPopulation", harvest: float, min_length: float
) -> list[tuple[Life, State]]:
    """The life of a fish and the state of the stock at each equilibrium, by rising food."""
    supply, decay = population._resource()
    ungrazed = population._life(supply / decay, harvest, min_length)
    lives = [replace(ungrazed, margin=margin) for margin in replacing_margins(ungrazed)]
    found = [(life, _state(population, life, False)) for life in lives]
    if len(found) % 2 == 0:  # a sparse stock cannot grow
        found.append((ungrazed, _state(population, ungrazed, True)))
    return found


def with_stability(population: "StructuredPopulation", life: Life, state: State) -> State:
    if not state["birth_rate"]:
        return state | {"stable": True}
    (supply, decay), food = population._resource(), state["food"]
    stiffness = 1 + decay * food * (1 + food / population.alpha) / (supply - decay * food)
    return state | {"stable": is_stable(life, stiffness)}


def equilibrium(population: "StructuredPopulation", harvest: float, min_length: float) -> State:
    """The equilibrium with least food, which rising harvest leads to from an unfished stock."""
    found = steady_states(population, harvest, min_length)
    if len(found) > 1:
        warn(
            f"With min_length {min_length:g} there is more than one equilibrium, because stunted "
            "fish escape the gear. The one with least food is given; equilibria() lists them all.",
            code="several_equilibria",
        )
    return with_stability(population, *found[0])


def doubt_branch(
    population: "StructuredPopulation", food: float, harvest: float, min_length: float
) -> None:
    """Warn if the equilibrium at `food` is not the one that yields are taken from."""
    if min_length <= population.l_m:
        return
    least = steady_states(population, harvest, min_length)[0][0]
    if least.linf < 0.999 * population.linf(food):
        warn(
            f"This harvest also allows a stunted equilibrium, with linf {least.linf:.3g}. "
            f"With min_length {min_length:g}, equilibrium(), yield_curve() and msy() can describe "
            "that one instead of the present stock. Start project() from a row of equilibria().",
            code="stunted_equilibrium",
        )


def extinction_rate(population: "StructuredPopulation", min_length: float) -> float:
    """The harvest rate at which a sparse stock, with all the food to itself, stops growing."""
    supply, decay = population._resource()
    life = population._life(supply / decay, 0.0, min_length)
    if life.log_offspring() <= 0:
        return 0.0

    def balance(log_rate: float) -> float:
        return float(replace(life, harvest=math.exp(log_rate)).log_offspring())

    if balance(40.0) >= 0:
        return math.inf
    return math.exp(root_or_fail(roots.between(balance, -60, 40, 1e-15), "extinction rate"))


def usual_rates(population: "StructuredPopulation", min_length: float, count: int) -> np.ndarray:
    """Harvest rates from 0 to the end of the stock, closer together at first if that is far."""
    scale = population.mu + population.k
    end = extinction_rate(population, min_length)
    if end == 0:
        raise InputError(
            "This stock dies out even unfished: the ungrazed food, supply / decay, is below "
            "critical_food(). Check the parameters.",
            code="dies_out",
        )
    end = min(end, max(_HIGHEST_RATE * scale, 2 * extinction_rate(population, 0.0)))
    return scale * np.expm1(np.linspace(0, np.log1p(end / scale), count))


def yield_table(population: "StructuredPopulation", rates: np.ndarray, size: float) -> pd.DataFrame:
    with collect_warnings() as messages:
        rows = [equilibrium(population, float(rate), size) for rate in rates]
    for message in messages:
        warn(message)
    return pd.DataFrame(rows).set_index("harvest")


def best_rate(population: "StructuredPopulation", min_length: float) -> float:
    """The harvest rate of the highest equilibrium yield."""
    rates = usual_rates(population, min_length, 25)

    def yield_at(rate: float) -> float:
        return steady_states(population, rate, min_length)[0][1]["yield"]

    yields = np.array([yield_at(rate) for rate in rates])
    if not yields.any():
        raise InputError(
            f"No fish reach min_length {min_length:g} at equilibrium: the unfished stock grazes "
            "its food down until growth stops short of that. Choose a smaller min_length.",
            code="no_fish_harvested",
        )
    best = int(yields.argmax())
    if best == rates.size - 1:
        warn(
            f"With min_length {min_length:g} the yield still rises at a harvest rate of "
            f"{rates[-1]:.3g} a year. This is the end of the search, not a rate to aim for.",
            code="no_msy",
        )
        return float(rates[-1])
    found = optimize.minimize_scalar(
        lambda rate: -yield_at(rate),
        bounds=(rates[max(best - 1, 0)], rates[best + 1]),
        method="bounded",
        options={"xatol": 1e-9 * rates[best + 1]},
    )
    return float(found.x)
