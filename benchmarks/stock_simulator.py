"""Stocks with a known history, made without any of the stock model's random walks.

Fish die exactly as F and M say. F is a fixed logistic selection times a given path. Each year it
has an independent wobble, and M has one twice as large. Recruits follow a Beverton-Holt curve.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import fishstat as fs

FBAR = (3, 6)
SURVEYS = {"spring": (0.2, 1.0), "autumn": (0.8, 1.3)}  # the time of year, and the relative noise
_RUN_IN = 25


def steady(years):
    return np.full(years, 0.35)


def doubling(years, over=5):
    """From 0.25 to 0.5 in the last years."""
    return np.interp(np.arange(years), [years - 1 - over, years - 1], [0.25, 0.5])


def jumping(years):
    """From 0.3 to 0.6 at a stroke, for the last two years."""
    return np.where(np.arange(years) < years - 2, 0.3, 0.6)


def falling(years):
    """From 0.8 to 0.25 through the second half."""
    return np.interp(np.arange(years), [years / 2, years - 1], [0.8, 0.25])


@dataclass(frozen=True)
class Simulated:
    inputs: dict  # the arguments of StockData
    truth: pd.DataFrame  # fbar, zbar, ssb and recruitment by year
    numbers: pd.DataFrame
    fishing: pd.DataFrame

    def stock(self, **changes):
        return fs.StockData(**self.inputs | changes)


def simulate_stock(
    seed,
    path=steady,
    years=30,
    ages=8,
    *,
    wobble=0.1,
    catch_sd=0.2,
    survey_sd=0.3,
    year_sd=0.0,
    natural=0.2,
    plus_group=True,
    surveys=SURVEYS,
):
    """`natural` is the true mean M; the inputs always say 0.2. Surveys lack the plus group."""
    random, age = np.random.default_rng(seed), np.arange(1, ages + 1)
    weight = 5 * (1 - np.exp(-2.4 / ages * (age + 0.5))) ** 3
    maturity = 1 / (1 + np.exp(-2 * (age - 3)))
    selection = 1 / (1 + np.exp(-1.8 * (age - 2.3)))
    chosen = (FBAR[0] <= age) & (age <= FBAR[1])
    level = np.pad(path(years), (_RUN_IN, 0), "edge") * random.lognormal(0, wobble, years + _RUN_IN)
    fishing = level[:, None] * selection / selection[chosen].mean()
    total = fishing + natural * random.lognormal(-2 * wobble**2, 2 * wobble, (level.size, 1))
    numbers = np.tile(1e5 * np.exp(-0.5 * (age - 1)), (level.size, 1))
    for y in range(1, level.size):
        left, spawners = (
            numbers[y - 1] * np.exp(-total[y - 1]),
            numbers[y - 1] @ (weight * maturity),
        )
        numbers[y] = 1.2e5 * spawners / (2e4 + spawners) * random.lognormal(0, 0.5), *left[:-1]
        numbers[y, -1] += left[-1] * plus_group
    numbers, fishing, total = numbers[_RUN_IN:], fishing[_RUN_IN:], total[_RUN_IN:]
    index = pd.Index(np.arange(years) + 2021 - years, name="year")

    def frame(values):
        return pd.DataFrame(values, index, pd.Index(age[: values.shape[1]], name="age"))

    indices = []
    for name, (timing, noise) in surveys.items():
        seen = 1e-3 / (1 + np.exp(-2 * (age - 1))) * numbers * np.exp(-timing * total)
        seen *= random.lognormal(0, noise * survey_sd, seen.shape)
        seen *= random.lognormal(0, year_sd, (years, 1))
        table = frame(seen[:, : ages - plus_group]).melt(ignore_index=False, value_name="index")
        indices.append(fs.AgeIndex(table.reset_index().astype({"age": float}), timing, name=name))
    catch = numbers * fishing / total * -np.expm1(-total)
    inputs = {
        "catch": frame(catch * random.lognormal(0, catch_sd, catch.shape)),
        "indices": indices,
        "natural_mortality": 0.2,
        "stock_weight": frame(np.tile(weight, (years, 1))),
        "catch_weight": frame(np.tile(weight, (years, 1))),
        "maturity": frame(np.tile(maturity, (years, 1))),
        "plus_group": plus_group,
    }
    truth = {
        "fbar": fishing[:, chosen].mean(axis=1),
        "zbar": total[:, chosen].mean(axis=1),
        "ssb": numbers @ (weight * maturity),
        "recruitment": numbers[:, 0],
    }
    return Simulated(inputs, pd.DataFrame(truth, index), frame(numbers), frame(fishing))
