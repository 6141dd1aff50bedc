"""Estimates with limits, by year and by age."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._intervals import critical_value
from fishstat.base._state_errors import StateErrors, shift_for
from fishstat.stock._estimate import Fit
from fishstat.stock._quantities import Quantities, Sum

TREND_YEARS = 6
CLEARLY_SHARED = 0.15  # the correlation of a survey's errors within a year


class Estimates(NamedTuple):
    """Values by year and quantity, with their standard errors and their lag behind a trend."""

    value: Floats
    error: Floats
    lag: Floats

    def with_limits(self, alpha: float) -> Floats:
        """Each value, lower and upper limit: on the log scale, moved by the lag up to one error."""
        scale = np.where(self.value > 0, self.value, np.inf)
        half = critical_value(alpha) * self.error / scale
        move = np.clip(self.lag, -self.error, self.error) / scale
        move = np.clip(move, -half, half)
        with np.errstate(over="ignore"):
            ends = self.value * np.exp(move - half), self.value * np.exp(move + half)
        return np.stack([self.value, *ends], axis=-1)


class Limits:
    """The errors of a converged fit.

    They allow for two things that the model leaves out. All ages of a survey may be high or low
    together in a year. And a random walk lags behind a steady trend at the end of its series.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, self.now = fit, Quantities(fit.problem, fit.states)

    def __reduce__(self) -> tuple[Any, ...]:  # what it has worked out holds kernels
        return Limits, (self.fit,)

    @cached_property
    def errors(self) -> StateErrors:
        problem, observed = self.fit.problem, self.fit.problem.observed
        starts = np.flatnonzero(
            np.diff(observed.series * len(problem.known) + observed.year, prepend=-1)
        )
        ends = np.append(starts[1:], observed.seen.size)
        shared = ~observed.is_catch[starts] & (ends - starts > 1) & (not problem.effects)
        before = self.fit.layout.group.size - observed.seen.size
        clusters = np.array([before + starts, before + ends, observed.series[starts]], np.intc)
        return StateErrors(
            self.fit, np.ascontiguousarray(clusters.T[shared]), len(problem.stock._series)
        )

    @cached_property
    def trend(self) -> tuple[Floats, float]:
        """How the states would move if the last years' rates had a drift; and that drift's z."""
        problem, pattern = self.fit.problem, np.zeros(self.fit.layout.group.size)
        first = max(problem.last_rate - TREND_YEARS, 0)
        pattern[first * problem.rates : problem.last_rate * problem.rates] = 1
        move, score = shift_for(self.fit, pattern)
        return move[: self.fit.states.size].reshape(self.fit.states.shape), score

    @cached_property
    def move_of_draws(self) -> Floats:
        """The trend's move of all the unknowns, such that the last F moves one error at most."""
        mean_rate = self.of_sums([self.now.of("fbar")])
        _, error, lag = (part[self.fit.problem.last_rate, 0] for part in mean_rate)
        return np.append(self.trend[0], 0 * self.fit.constants) * error / max(abs(lag), error)

    def of(self, values: Floats, gradients: Floats) -> Estimates:
        """Values by year and quantity, with their gradients by year, quantity and state."""
        lag = (gradients @ self.trend[0][:, :, None])[:, :, 0]
        return Estimates(values, np.sqrt(self.errors.variances(gradients)), lag)

    def _over_mean(self, values: Floats, gradients: Floats) -> Estimates:
        """The same, over the mean of the first quantity."""
        own, mean = self.of(values, gradients), values[:, 0].mean()
        of_mean = np.append(gradients[:, 0] / len(values), 0 * self.fit.constants)
        shared = self.errors.covariance_with(of_mean)
        across = (gradients * shared[: self.fit.states.size].reshape(len(values), 1, -1)).sum(
            axis=-1
        )
        ratio = values / mean
        variance = own.error**2 - 2 * ratio * across + ratio**2 * (of_mean @ shared)
        lag = own.lag - ratio * own.lag[:, 0].mean()
        return Estimates(ratio, np.sqrt(np.maximum(variance, 0)) / mean, lag / mean)

    def _stacked(self, sums: list[Sum]) -> tuple[Floats, Floats]:
        gradients = np.stack([self.now.gradient(total) for total in sums], axis=1)
        return np.array([total.terms.sum(axis=1) for total in sums]).T, gradients

    def of_sums(self, sums: list[Sum]) -> Estimates:
        return self.of(*self._stacked(sums))

    def by_year(self, names: tuple[str, ...], alpha: float) -> Floats:
        """By year and name: the estimate, the lower limit and the upper."""
        values, gradients = self._stacked([self.now.of(name) for name in names])
        found = self.of(values, gradients)
        for i in (i for i, name in enumerate(names) if self.now.is_relative(name)):
            for whole, part in zip(
                found, self._over_mean(values[:, [i]], gradients[:, [i]]), strict=True
            ):
                whole[:, i] = part[:, 0]
        table = found.with_limits(alpha)
        if "fbar" in names and not self.fit.problem.has_catch:
            natural = self.fit.problem.table("natural_mortality") @ self.now.mean
            table[:, names.index("fbar")] = _excess(
                self.by_year(("zbar",), alpha)[:, 0], natural[:, None]
            )
        return table

    def numbers(self) -> Estimates:
        """Without a catch they are relative to the mean recruitment."""
        numbers = self.now.numbers
        gradients = numbers[:, :, None] * np.eye(numbers.shape[1], self.fit.layout.block)
        return (self.of if self.fit.problem.has_catch else self._over_mean)(numbers, gradients)

    def _log_rate_gradients(self) -> Floats:
        problem = self.fit.problem
        return np.eye(self.fit.layout.block)[problem.ages.size + problem.rate_at]

    def mortality(self, alpha: float) -> tuple[Floats, Floats]:
        """F and Z by year and age, each as the estimate, the lower limit and the upper."""
        problem, rate = self.fit.problem, self.now.rate
        rates = self.of(rate, rate[:, :, None] * self._log_rate_gradients()).with_limits(alpha)
        total = rates + (self.now.total_mortality - rate)[:, :, None]
        natural = problem.table("natural_mortality")[:, :, None]
        return rates if problem.has_catch else _excess(total, natural), total

    def mean_mortality(
        self, ages: Any, years: Any, *, fishing: bool = False
    ) -> tuple[float, float] | None:
        """The mean Z, or F, over these ages and years, and its error; None if any is unfitted."""
        problem = self.fit.problem
        cells = np.outer(np.isin(problem.years, years), np.isin(problem.ages, ages))
        values = (self.now.fishing_mortality if fishing else self.now.total_mortality)[cells]
        if not 0 < values.size == len(ages) * len(years) or not values.mean() > 0:
            return None
        rate = self.now.rate * cells / values.size
        gradient = np.append(self.now.gradient(Sum(rate, on_rate=rate)), 0 * self.fit.constants)
        return float(values.mean()), float(
            np.sqrt(gradient @ self.errors.covariance_with(gradient))
        )

    def selection(self) -> Estimates:
        """Each age's rate over the mean rate."""
        rate, mean = self.now.rate, self.now.rate * self.now.mean
        of_mean = self.now.gradient(Sum(mean, on_rate=mean)) / mean.sum(axis=1, keepdims=True)
        ratio = rate / mean.sum(axis=1, keepdims=True)
        return self.of(ratio, ratio[:, :, None] * (self._log_rate_gradients() - of_mean[:, None]))


def _excess(total: Floats, natural: Any) -> Floats:
    """Z and its limits less M. A limit stays above 0 unless the estimate does not."""
    excess = total - natural
    return np.maximum(excess, np.minimum(excess[..., :1], 0))
