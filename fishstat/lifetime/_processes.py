"""The binomial, Poisson and lognormal stock processes (Ferrandis 2007, sections 5 to 7 and 9)."""

from typing import Any

import numpy as np
from scipy import stats

from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError
from fishstat.lifetime._functions import RunningIntegral, find_breaks, of_age
from fishstat.lifetime._law import SurvivalLaw
from fishstat.lifetime._process import Steps, StockProcess


def _whole(fish: Any) -> Any:
    if np.any(fish != np.round(fish)) or np.max(fish) > 2**62:
        raise InputError(
            "The binomial process counts whole fish, up to 4e18. Round the number.",
            code="not_whole",
        )
    return np.asarray(fish).astype(np.int64)


class BinomialProcess(StockProcess):
    """A cohort of `size` fish at age `start`, each dying independently by `law` (section 5)."""

    def _step_variance(self, earlier: Any, later: Any, mean: Any, hazard: Any) -> Any:
        return mean * -np.expm1(-hazard)

    def _conditional(self, earlier: Any, later: Any, stock: Any, hazard: Any) -> Any:
        # The variance is stock s (1 - s); (6.2) is its expectation.
        return stats.binom(_whole(stock), np.exp(-hazard))

    def _draw(self, ages: Floats, paths: int, generator: np.random.Generator) -> Floats:
        alive, stock = np.full(paths, _whole(self.size)), np.empty((paths, len(ages)))
        for column, survival in enumerate(np.exp(-np.diff(self._hazards(ages)))):
            stock[:, column] = alive = generator.binomial(alive, survival)
        return stock


class _Survivors(stats.rv_discrete):
    """Minus a Poisson count. Shifted by the stock, it is those left after the deaths."""

    def _argcheck(self, mu: Any) -> Any:
        return mu >= 0

    def _pmf(self, k: Any, mu: Any) -> Any:
        return stats.poisson.pmf(-k, mu)

    def _cdf(self, k: Any, mu: Any) -> Any:
        return stats.poisson.sf(-np.floor(k) - 1, mu)

    def _ppf(self, q: Any, mu: Any) -> Any:
        return -stats.poisson.isf(q, mu)

    def _stats(self, mu: Any) -> Any:
        return -mu, mu, None, None


class PoissonProcess(StockProcess):
    """A cohort of `size` fish at age `start` whose deaths at different ages are independent (5.6).

    `law` sets the expected deaths, whatever the number left, so an old cohort can go below 0.
    `aggregation`, a number or a function of age, is the variance of deaths over their mean (9.8).
    With it the deaths are Gaussian (9.7); without it they are Poisson.
    """

    def __init__(
        self, law: SurvivalLaw, size: float, aggregation: Any = None, *, start: float = 0.0
    ) -> None:
        super().__init__(law, size, start=start)
        if callable(aggregation):
            function = of_age(aggregation, "aggregation")
            kinks = np.array([law.tc, *law._kinks, *find_breaks(function)])
            self._at_start = law.cumulative_hazard(self.start)
            edges = [[0], np.geomspace(1e-14, 700, 300), self._hazard(self.start, kinks).clip(0)]
            self._clumped = RunningIntegral(
                lambda h: function(law._age_at(self._at_start + h)) * np.exp(-h),
                np.minimum(np.concatenate(edges), 700),
            )
        elif aggregation is not None:
            aggregation = as_number(aggregation, "aggregation", "positive")
        self.aggregation = aggregation

    def _carry(self, hazard: Any) -> Any:
        return np.ones(np.shape(hazard))

    def _deaths(self, earlier: Any, hazard: Any) -> Any:
        return self.mean(earlier) * -np.expm1(-hazard)

    def _step_variance(self, earlier: Any, later: Any, mean: Any, hazard: Any) -> Any:
        if not callable(self.aggregation):
            return (self.aggregation or 1) * self._deaths(earlier, hazard)
        low, high = (np.minimum(self._hazard(self.start, age), 700) for age in (earlier, later))
        return self.size * np.maximum(self._clumped(high) - self._clumped(low), 0)

    def _conditional(self, earlier: Any, later: Any, stock: Any, hazard: Any) -> Any:
        deaths = self._deaths(earlier, hazard)
        if self.aggregation is None:
            return _Survivors(a=-np.inf, b=0, name="survivors")(deaths, loc=stock)
        variance = self._step_variance(earlier, later, None, hazard)
        return stats.norm(stock - deaths, np.sqrt(variance))

    def _draw(self, ages: Floats, paths: int, generator: np.random.Generator) -> Floats:
        mean, _, variance = self._steps(ages)
        shape = (paths, len(ages))
        if self.aggregation is None:
            return self.size - generator.poisson(variance, shape).cumsum(axis=1, dtype=np.float64)
        return mean + generator.normal(0, np.sqrt(variance), shape).cumsum(axis=1)


class LognormalProcess(StockProcess):
    """A cohort of `size` fish at age `start`, under `law` plus white noise in mortality (7.2).

    `noise` is the paper's b: the standard deviation that log numbers gain in one year. Noise can
    outweigh mortality over a short time, and then the stock rises and the catch is negative.
    """

    def __init__(self, law: SurvivalLaw, size: float, noise: float, *, start: float = 0.0) -> None:
        super().__init__(law, size, start=start)
        self.noise = as_number(noise, "noise", "positive")

    def _step_variance(self, earlier: Any, later: Any, mean: Any, hazard: Any) -> Any:
        spread = np.exp(self.noise**2 * (earlier - self.start))
        return mean**2 * spread * np.expm1(self.noise**2 * (later - earlier))

    def _conditional(self, earlier: Any, later: Any, stock: Any, hazard: Any) -> Any:
        variance = self.noise**2 * (later - earlier)
        return stats.lognorm(np.sqrt(variance), scale=stock * np.exp(-hazard - variance / 2))

    def _log_steps(self, ages: Floats) -> Steps:
        """The logarithm of the stock, which is exactly Gaussian (7.3)."""
        drift = self._hazards(ages)[1:] + self.noise**2 * (ages - self.start) / 2
        variance = self.noise**2 * np.diff(ages, prepend=self.start)
        return Steps(np.log(self.size) - drift, np.ones(len(ages)), variance)

    def _draw(self, ages: Floats, paths: int, generator: np.random.Generator) -> Floats:
        mean, _, variance = self._log_steps(ages)
        shocks = generator.normal(0, np.sqrt(variance), (paths, len(ages)))
        return np.exp(mean + shocks.cumsum(axis=1))
