"""Stocks with a known history, made without any of the stock model's random walks.

Fish die exactly as F and M say. F is a fixed logistic selection times a given path. Each year it
has an independent wobble, and M has one twice as large. Recruits follow a Beverton-Holt curve.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.data._ages._index import AgeIndex
from fishstat.data._stock._data import StockData

FBAR = (3, 6)
SURVEYS = {"spring": (0.2, 1.0), "autumn": (0.8, 1.3)}  # the time of year, and the relative noise
MOST_RECRUITS = 1.2e5
_RUN_IN = 25


def steady(years: int) -> Floats:
    return np.full(years, 0.35)


@dataclass(frozen=True)
class Simulated:
    inputs: dict[str, Any]  # the arguments of StockData
    truth: pd.DataFrame  # fbar, zbar, ssb, recruitment and catch by year
    numbers: pd.DataFrame
    fishing: pd.DataFrame
    natural: float
    half_saturation: float

    def stock(self, **changes: Any) -> StockData:
        return StockData(**self.inputs | changes)

    def until(self, year: int, survey_lead: int = 0) -> StockData:
        """The data as they were after that year's catch, so that later years test a forecast."""
        indices = [
            replace(index, table=index.table[index.table["year"] <= year + survey_lead])
            for index in self.inputs["indices"]
        ]
        return self.stock(catch=self.inputs["catch"].loc[:year], indices=indices)


def simulate_stock(
    seed: int,
    path: Callable[[int], Floats] = steady,
    years: int = 30,
    ages: int = 8,
    *,
    wobble: float = 0.1,
    catch_sd: float = 0.2,
    survey_sd: float = 0.3,
    year_sd: float = 0.0,
    natural: float = 0.2,
    plus_group: bool = True,
    surveys: Mapping[str, tuple[float, float]] = SURVEYS,
    half_saturation: float = 2e4,
    survival_sd: float = 0.0,
) -> Simulated:
    """`natural` is the true mean M; the inputs always say 0.2. Surveys lack the plus group.

    `half_saturation` is the SSB that gives half the most recruits. With `survival_sd`, the
    survivors of each age are that much off, and those of all ages as much again.
    """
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
        numbers[y] = (
            MOST_RECRUITS * spawners / (half_saturation + spawners) * random.lognormal(0, 0.5),
            *left[:-1],
        )
        numbers[y, -1] += left[-1] * plus_group
        if survival_sd:
            numbers[y, 1:] *= random.lognormal(random.normal(0, survival_sd), survival_sd, ages - 1)
    numbers, fishing, total = numbers[_RUN_IN:], fishing[_RUN_IN:], total[_RUN_IN:]
    index = pd.Index(np.arange(years) + 2021 - years, name="year")

    def frame(values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index, pd.Index(age[: values.shape[1]], name="age"))

    indices = []
    for name, (timing, noise) in surveys.items():
        seen = 1e-3 / (1 + np.exp(-2 * (age - 1))) * numbers * np.exp(-timing * total)
        seen *= random.lognormal(0, noise * survey_sd, seen.shape)
        seen *= random.lognormal(0, year_sd, (years, 1))
        table = frame(seen[:, : ages - plus_group]).melt(ignore_index=False, value_name="index")
        indices.append(AgeIndex(table.reset_index().astype({"age": float}), timing, name=name))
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
        "catch": catch @ weight,
    }
    return Simulated(
        inputs, pd.DataFrame(truth, index), frame(numbers), frame(fishing), natural, half_saturation
    )


def true_points(made: Simulated) -> dict[str, float]:
    """F_0.1, F_max and F_MSY of the truth, by brute force: 300 ages and a fine grid of F."""
    weight, maturity, fishing = (
        np.pad(table.iloc[-1].to_numpy(), (0, 300 * made.inputs["plus_group"]), "edge")
        for table in (made.inputs["stock_weight"], made.inputs["maturity"], made.fishing)
    )
    fbar = np.linspace(0, 2, 4001)
    rates = fbar[:, None] * fishing / made.truth["fbar"].iloc[-1]
    deaths = rates + made.natural
    alive = np.exp(deaths - deaths.cumsum(axis=1))
    gain, spawners = (
        (alive * rates / deaths * -np.expm1(-deaths)) @ weight,
        alive @ (weight * maturity),
    )
    slope = np.gradient(gain, edge_order=2)
    recruits = np.maximum(MOST_RECRUITS - made.half_saturation / spawners, 0)
    best = (slope < slope[0] / 10).argmax(), gain.argmax(), (recruits * gain).argmax()
    return dict(zip(("f_01", "f_max", "f_msy"), fbar[list(best)].tolist(), strict=True))
