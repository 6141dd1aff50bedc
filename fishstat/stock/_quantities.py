"""What users want to know, from the states: each quantity by year, with its derivatives."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fishstat.base._checks import Floats
from fishstat.stock._estimate import Fit
from fishstat.stock._problem import Problem, spawning

BY_YEAR = ("fbar", "zbar", "ssb", "recruitment", "biomass", "catch")
SYMBOLS = {"fbar": "F", "zbar": "Z", "ssb": "SSB", "recruitment": "recruitment"}
_SIZES = ("ssb", "recruitment", "biomass")


def headline_names(problem: Problem) -> tuple[str, str, str]:
    return "ssb", "fbar" if problem.has_catch else "zbar", "recruitment"


def latest_years(problem: Problem) -> list[int]:
    """The position of the last year with an estimate, for each of `headline_names`."""
    return [len(problem.known) - 1, problem.last_rate, len(problem.known) - 1]


class Sum(NamedTuple):
    """A sum over ages: its terms, and their derivatives in that age's log N and log rate."""

    terms: Floats
    on_numbers: Any = 0.0
    on_rate: Any = 0.0


class Quantities:
    """Sums over ages at given states. Without a catch, sizes are relative to their mean."""

    def __init__(self, problem: Problem, states: Floats) -> None:
        self.problem, self.states = problem, states
        ages, rate_at = problem.ages, problem.rate_at
        self.numbers = np.exp(states[:, : ages.size])
        self.rate = np.exp(states[:, ages.size + rate_at]) * problem.shape * (rate_at >= 0)
        chosen = (problem.options.fbar[0] <= ages) & (ages <= problem.options.fbar[1])
        self.mean = chosen / chosen.sum()

    @property
    def total_mortality(self) -> Floats:
        known = self.problem.has_catch | (self.problem.rate_at >= 0)
        return np.where(known, self.problem.known + self.rate, np.nan)

    @property
    def fishing_mortality(self) -> Floats:
        if self.problem.has_catch:
            return self.rate
        return self.total_mortality - self.problem.table("natural_mortality")

    @cached_property
    def caught(self) -> Sum:
        """The catch in numbers."""
        if not self.problem.has_catch:
            return Sum(np.nan * self.numbers)
        share, slope = self.problem.kernel().caught_by_cell(self.states.ravel())
        return Sum(share * self.numbers, share * self.numbers, share * self.numbers * slope)

    def of(self, name: str) -> Sum:
        problem, rate = self.problem, self.rate * self.mean
        if name == "zbar":
            return Sum(problem.known * self.mean + rate, on_rate=rate)
        if name == "fbar":
            fishing = np.where(self.mean > 0, self.fishing_mortality, 0)
            return Sum(fishing * self.mean, on_rate=rate)
        if name == "catch":
            return Sum(*(part * problem.table("catch_weight") for part in self.caught))
        if name == "ssb":
            mature, before = spawning(problem.stock, problem.known)
            terms = self.numbers * mature * np.exp(-before * self.rate)
            return Sum(terms, terms, -terms * before * self.rate)
        is_first = np.arange(problem.ages.size) == 0
        terms = self.numbers * (problem.table("stock_weight") if name == "biomass" else is_first)
        return Sum(terms, terms)

    def is_relative(self, name: str) -> bool:
        return name in _SIZES and not self.problem.has_catch

    def value(self, name: str, base_years: int | None = None) -> Floats:
        """By year. A relative size has mean 1 over the first `base_years`; by default over all."""
        totals = self.of(name).terms.sum(axis=1)
        return totals / totals[:base_years].mean() if self.is_relative(name) else totals

    def gradient(self, total: Sum) -> Floats:
        """That of the sum, by year and state."""
        problem, ages = self.problem, self.problem.ages.size
        gradient = np.zeros(self.states.shape)
        gradient[:, :ages] = total.on_numbers
        shared = problem.rate_at[:, None] == np.arange(problem.rates)
        gradient[:, ages : ages + problem.rates] = (
            np.broadcast_to(total.on_rate, self.rate.shape) @ shared
        )
        return gradient


def tracks(fit: Fit, base_years: int | None = None) -> Floats:
    """The headline quantities by year and name; NaN if the fit failed."""
    if not fit.converged:
        return np.full((fit.layout.steps, 3), np.nan)
    now = Quantities(fit.problem, fit.states)
    return np.array([now.value(name, base_years) for name in headline_names(fit.problem)]).T


def latest(values: Floats, problem: Problem) -> Floats:
    """From `tracks`, the values that a fit of `problem` would report as the latest."""
    return values[latest_years(problem), np.arange(3)]


def largest_change(other: Fit, fit: Fit) -> float:
    """The larger relative difference of the latest SSB and mortality."""
    now, then = (latest(tracks(one), fit.problem)[:2] for one in (other, fit))
    return float(np.nanmax(abs(now / then - 1)))
