"""The stock now, as draws from its joint uncertainty. Row 0 of every array is the estimate."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishstat._ext.projection import one_year
from fishstat.base._checks import Floats, as_count
from fishstat.base._errors import InputError, Message
from fishstat.base._state_errors import StateErrors
from fishstat.base._text import figures
from fishstat.base._wording import option
from fishstat.data._tables._limits import check_limit
from fishstat.stock._advice._noise import forecast_noise
from fishstat.stock._advice._schedule import HIGHEST_F, averaged_years, schedule_of
from fishstat.stock._limits import Limits
from fishstat.stock._simulation import FARTHEST
from fishstat.stock._tables import observed_catch

DRAWS = 2000
SEED = 0  # so that advice repeats
_FEWEST_DRAWS = 50
_MOST_VALUES = 50_000_000


def limits_of(values: Floats, alpha: float) -> Floats:
    """The estimate and its limits, in place of the last axis. The limits hold the estimate."""
    estimate = values[..., 0]
    if values.shape[-1] == 1:
        return np.stack([estimate, *[np.nan * estimate] * 2], axis=-1)
    lower, upper = np.quantile(values[..., 1:], [alpha / 2, 1 - alpha / 2], -1, method="nearest")
    return np.stack([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)], axis=-1)


class Present:
    """`numbers`, `survivors` and `ssb` are of the fit's last year; `fbar` is the last catch year's.

    As in `by_year`, the draws are widened for shared errors, and moved with a trend in F.
    """

    def __init__(self, limits: Limits, average_years: Any, draws: Any, seed: Any) -> None:
        self.limits, self.problem = limits, limits.fit.problem
        problem, self.size = self.problem, as_count(draws, "draws", 0) + 1
        if 1 < self.size <= _FEWEST_DRAWS:
            raise InputError(
                f"{draws} draws are too few for limits and risks. Give {_FEWEST_DRAWS} or more, or "
                "0 for none.",
                code="out_of_range",
            )
        self._seed = np.random.SeedSequence(None if seed is None else as_count(seed, "seed", 0))
        self.averaged = averaged_years(problem, average_years)
        self.schedule = schedule_of(problem, self.averaged)
        self.estimates = limits.of_sums([limits.now.of("fbar"), limits.now.of("ssb")])
        self.process_sds = np.zeros(3)
        self.check_size(self.averaged.size + 2)
        self._set_states(limits.errors)

    def for_forecast(self) -> "Present":
        """With the errors and the `process_sds` of `forecast_noise`."""
        other = copy(self)
        if self.size > 1:
            errors, other.process_sds = forecast_noise(self.limits)
            other._set_states(errors)
        return other

    def _set_states(self, errors: StateErrors) -> None:
        limits, problem = self.limits, self.problem
        ages, last = problem.ages.size, len(problem.known) - 1
        years = np.append(self.averaged, last)[:, None] * limits.fit.layout.block
        rates_at = years + ages + np.maximum(problem.rate_at, 0)
        numbers_at, mean_at = years[-1] + np.arange(ages), limits.fit.states.size
        logs = self._draw(errors, np.concatenate([rates_at.ravel(), numbers_at, [mean_at]]))
        rates = np.exp(logs[:, : rates_at.size]).reshape(self.size, -1, ages)
        rates *= problem.rate_at >= 0
        means = rates @ limits.now.mean
        self.selection = np.ascontiguousarray((rates / means[:, :, None])[:, :-1].mean(axis=1))
        self.fbar, self.mean_log_recruits = means[:, -2], logs[:, -1]
        self.numbers = np.ascontiguousarray(np.exp(logs[:, rates_at.size : -1]))
        (_, self.ssb, _, _), self.survivors = one_year(
            *self.schedule.in_year(problem, last).arguments,
            np.ascontiguousarray(rates[:, -1]),
            self.numbers,
            np.ones(self.size),
            False,
            0,
            HIGHEST_F,
        )

    @cached_property
    def catches(self) -> pd.Series:
        """In weight by year: as reported, or as fitted where that is not known."""
        problem = self.problem
        fitted = pd.Series(self.limits.now.value("catch"), problem.years)[: problem.last_rate + 1]
        return observed_catch(problem).reindex(fitted.index).where(lambda c: c > 0, fitted)

    def check_ssb(self, value: float, name: str) -> None:
        """Refuse a threshold that cannot be meant for this stock's SSB."""
        ssb = self.estimates.value[:, 1]
        if not self.schedule.has_ssb:
            raise InputError(
                f"{name} is an SSB, which needs {option('maturity')}.", code="needs_maturity"
            )
        if not ssb.min() / 50 < value < 20 * ssb.max():
            raise InputError(
                f"{name} is {value:g}, and SSB runs from {figures(ssb.min())} to "
                f"{figures(ssb.max())}. Give it in that unit: the catch's numbers times the "
                "weights.",
                code="out_of_range",
            )

    def check_size(self, years: int) -> None:
        size, remedy = self.size * years * self.problem.ages.size, "Ask for fewer draws or years."
        check_limit(size, _MOST_VALUES, "The draws would hold", "values", remedy)

    def random(self, purpose: int) -> np.random.Generator:
        """A stream for each purpose, so that a result does not depend on what was asked before."""
        return np.random.default_rng(
            np.random.SeedSequence(self._seed.entropy, spawn_key=[purpose])
        )

    def normals(self, random: np.random.Generator, *shape: int) -> Floats:
        """Standard normal numbers for each draw, and zeros for the estimate."""
        values = random.standard_normal((self.size, *shape))
        values[0] = 0
        return values

    def _draw(self, of_states: StateErrors, wanted: Any) -> Floats:
        limits, fit = self.limits, self.limits.fit
        places, again = np.unique(wanted, return_inverse=True)
        units = np.zeros((places.size, fit.layout.size))
        units[np.arange(places.size), places] = 1
        variances, axes = np.linalg.eigh(of_states.covariance_with(units)[:, places])
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        errors = self.normals(self.random(0), places.size) @ root
        errors[1:] += limits.move_of_draws[places]
        return (fit.state[places] + np.clip(errors, -FARTHEST, FARTHEST))[:, again]

    @property
    def notes(self) -> list[Message]:
        first, last = self.problem.years[self.averaged[[0, -1]]]
        span = f"those of {last}" if first == last else f"the means of {first} to {last}"
        text = f"Selection, M, weights and maturity are {span}."
        text += " Yield is the landings, without discards." * self.schedule.has_discards
        return [Message(text, code="years_averaged")]
