"""A stock and its options as the arrays that the kernel takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishstat._ext.stock import Stock
from fishstat.base._checks import Floats, Indices
from fishstat.base._laplace import Layout, Noise
from fishstat.data._stock._data import StockData
from fishstat.stock._options import Options

Mask = NDArray[np.bool_]
YEAR, FIRST_AGE, LAST_AGE, CATCHABILITY, EFFECT, TABLE = range(6)  # the columns of `cells`
_UNSEEN_WEIGHT = 0.25  # twice the standard deviation of the recruits
_FREE_WEIGHT = 1e-3  # not 0, which would leave an age without a catch undetermined
STEPS, SURVIVAL, SHOCKS = 0, 2, 3  # among the noises; the year effects follow the shock


@dataclass(frozen=True, eq=False)
class Observations:
    """One row an observation, in the order of the stock's series."""

    cells: NDArray[np.intc]  # -1 where a column does not apply
    timing: Floats
    seen: Floats  # the log
    weight: Floats
    group: NDArray[np.intc]
    series: Indices

    @property
    def year(self) -> Any:
        return self.cells[:, YEAR]

    @property
    def is_catch(self) -> Mask:
        return self.cells[:, CATCHABILITY] < 0

    def take(self, rows: Mask | Indices) -> "Observations":
        return Observations(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Problem:
    """Total mortality is `known` plus `shape` times the rate at `rate_at`, if that is not -1.

    With a catch the rates are F. Without one there is a single rate, Z.
    """

    stock: StockData
    options: Options
    has_catch: bool
    plus_group: bool
    known: Floats
    rate_at: NDArray[np.intc]
    shape: Floats
    observed: Observations
    weights: Floats  # by table, year and age, for observations in weight
    elapsed: Floats
    effects: int  # the surveys with year effects
    border: int
    noises: tuple[Noise, ...]
    last_rate: int  # the last year whose rate is estimated, and not predicted
    free_steps: tuple[int, ...] = ()  # the years from which the rates may jump, as at a closure

    @property
    def years(self) -> Indices:
        return self.stock._grid.years[: len(self.known)]

    @property
    def ages(self) -> Indices:
        return self.stock._grid.ages

    @cached_property
    def rates(self) -> int:
        return int(self.rate_at.max()) + 1

    @cached_property
    def layout(self) -> Layout:
        (years, ages), observed = self.known.shape, self.observed
        others = self.has_catch + self.effects
        counts = [
            (years - 1) * self.rates,
            years + ages - 1,
            (years - 1) * (ages - 1),
            *[years] * others,
        ]
        group = np.repeat(np.arange(len(counts), dtype=np.intc), counts)
        weight = np.concatenate([np.ones(group.size), observed.weight])
        weight[: counts[0]].reshape(years - 1, -1)[list(self.free_steps)] = _FREE_WEIGHT
        follows = np.zeros(weight.size, np.uint8)
        follows[: counts[0]].reshape(years - 1, -1)[:, 1:] = 1
        follows[counts[0] + 1 : counts[0] + years] = 1
        # The first year has flat priors where it is observed, and weak ones where it is not.
        first = counts[0] + np.append(0, years + np.arange(ages - 1))
        weight[first] = _UNSEEN_WEIGHT
        cells = observed.cells[
            (observed.year == 0) & (observed.weight > 0) & (observed.is_catch == self.has_catch)
        ]
        weight[first[cells[cells[:, TABLE] < 0, FIRST_AGE]]] = 0
        summed = int((observed.cells[:, LAST_AGE] - observed.cells[:, FIRST_AGE]).sum())
        return Layout(
            years,
            ages + self.rates + others,
            self.border,
            4 * weight.size + 4 * years + 2 * summed,
            np.concatenate([group, observed.group]),
            weight,
            follows,
            self.noises,
        )

    def kernel(self) -> Stock:
        kernel, observed = Stock(*self.layout.arguments()), self.observed
        kernel.describe(
            self.known,
            self.rate_at,
            self.shape,
            self.plus_group,
            self.has_catch,
            observed.cells,
            observed.timing,
            observed.seen,
            self.weights,
            self.elapsed,
        )
        return kernel

    def table(self, name: str, otherwise: float = np.nan) -> Floats:
        """One of the stock's tables over this problem's years."""
        values = self.stock._tables.get(name)
        return np.full(self.known.shape, otherwise) if values is None else values[: len(self.known)]

    def of_observations(self, rows: Floats) -> Floats:
        """The part of a value for each row that belongs to the observations."""
        return rows[-self.observed.seen.size :]

    def hiding(self, hidden: Mask) -> "Problem":
        weight = np.where(hidden, 0, self.observed.weight)
        return replace(self, observed=replace(self.observed, weight=weight))

    def seeing(self, seen: Floats) -> "Problem":
        other = replace(self, observed=replace(self.observed, seen=seen))
        vars(other)["layout"] = self.layout  # the same, and dear beside a refit
        return other

    def kept_in_peel(self, peel: int) -> Mask:
        """The data as they were `peel` years ago: a survey ahead of the catches was then too."""
        observed = self.observed
        ends = np.full(len(self.stock._series), self.last_rate + (not self.has_catch))
        np.maximum.at(ends, observed.series, observed.year)
        return observed.year <= ends[observed.series] - peel

    def peeled(self, peel: int) -> "Problem":
        years = len(self.known) - peel
        return replace(
            self,
            known=self.known[:years],
            observed=self.observed.take(self.kept_in_peel(peel)),
            weights=np.ascontiguousarray(self.weights[:, :years]),
            elapsed=np.ascontiguousarray(self.elapsed[:, :years]),
            last_rate=self.last_rate - peel,
        )


def spawning(stock: StockData, known: Floats) -> tuple[Floats, Floats]:
    """SSB is the sum of numbers times the first table, times exp(-rate times the second)."""
    tables, years = stock._tables, len(known)
    natural, before = (
        tables.get("natural_mortality", 0 * known)[:years],
        tables["f_before_spawning"][:years],
    )
    mature = (
        tables.get("stock_weight", np.nan * known)[:years]
        * tables.get("maturity", np.nan * known)[:years]
    )
    return mature * np.exp(
        -tables["m_before_spawning"][:years] * natural - before * (known - natural)
    ), before
