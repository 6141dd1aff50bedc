"""Natural mortality as users give it, and as the model needs it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_number, one_of
from fishstat.base._errors import InputError, Message
from fishstat.data._ages._at_age import read_at_age
from fishstat.dsa._inputs._interval import Interval, ages_in
from fishstat.dsa._inputs._sample import Sample
from fishstat.lifetime._rates import CONVERSIONS, mean_rate, natural_mortality_coefficient

_LARGE_GAP = 0.15  # as a share of Z at that age
_SAME_M = 1.1  # the highest yearly mean over the lowest


@dataclass(frozen=True)
class NaturalMortality:
    """A yearly rate with its conversion; or, with no conversion, a coefficient as it stands."""

    rate: float
    conversion: str | None
    interval: Interval
    se: float = 0.0
    notes: tuple[Message, ...] = ()
    table: pd.DataFrame | None = field(default=None, compare=False)  # by year and age, if given
    by_age: pd.Series | None = field(default=None, compare=False)  # its mean in the fitted years

    @classmethod
    def given(
        cls,
        sample: Sample,
        rate: Any,
        coefficient: float | None = None,
        conversion: str = "interval",
        se: float = 0.0,
    ) -> "NaturalMortality | None":
        """From a number or a table of yearly rates, or from a coefficient; None without either."""
        one_of(conversion, "m_conversion", CONVERSIONS)
        se = as_number(se, "natural_mortality_se", "non-negative")
        if rate is None:
            if se > 0:
                raise InputError(
                    "natural_mortality_se needs natural_mortality too.", code="missing_argument"
                )
            if coefficient is None:
                return None
            return cls(as_number(coefficient, "M", "non-negative"), None, sample.interval)
        if coefficient is not None:
            raise InputError(
                "Give natural_mortality (a yearly rate) or M (a coefficient), not both.",
                code="conflicting_arguments",
            )
        if isinstance(rate, list | tuple | np.ndarray) and np.size(rate) == 1:
            rate = np.ravel(rate)[0]
        if isinstance(rate, list | tuple):
            raise InputError(
                "natural_mortality needs its ages. Label the rates, as in {1: 0.4, 2: 0.3}, or "
                "give one rate.",
                code="unlabelled_rates",
            )
        notes: list[Message] = []
        table = by_age = None
        if not isinstance(rate, int | float | np.number):
            table = read_at_age(rate, "natural_mortality")
            by_age = _in_fitted_years(table, sample, notes)
            rate = _over_interval(by_age, sample.interval, notes)
        rate = as_number(rate, "natural_mortality", "positive")
        return cls(rate, conversion, sample.interval, se, tuple(notes), table, by_age)

    def coefficient(self, alpha: float) -> float:
        """The Weibull coefficient M under a shape."""
        if self.conversion is None:
            return self.rate
        return float(
            natural_mortality_coefficient(self.rate, alpha, self.conversion, self.interval)
        )

    def as_given(self, years: pd.Index | None, ages: pd.Index) -> Any:
        """The rates for cohort analysis. A year that the table lacks takes its mean by age."""
        if self.table is None or self.by_age is None:
            return self.rate
        usual = _at_ages(self.by_age, ages)
        if years is None:
            return usual
        return _at_ages(self.table.T, ages).T.reindex(years).fillna(usual)

    def misfit(self, Z: float, alpha: float, ages: Floats) -> Message | None:
        """A warning if the table's M at one of `ages` is far from the model's, for that age's Z."""
        if self.by_age is None:
            return None
        given = _at_ages(self.by_age, ages).to_numpy()
        total, used = mean_rate(np.array([[Z], [self.coefficient(alpha)]]), alpha, ages, ages + 1)
        gap = np.nan_to_num(np.abs(given - used) / total)
        worst = int(gap.argmax())
        if gap[worst] < _LARGE_GAP:
            return None
        return Message(
            f"The table has M = {given[worst]:.2g} at age {ages[worst]:g}, where the model uses "
            f"{used[worst]:.2g}: it keeps only the table's mean over the interval, and gives M the "
            "shape of Z. So F at age, stock size and reference points do not follow the table's M. "
            "Fit ages over which M changes less, or use cohort_analysis for numbers.",
            code="m_shape_differs",
        )


def m_varies(table: pd.DataFrame) -> Message | None:
    """A warning if M, by year and age, changes between the years."""
    means = table.dropna(how="all").dropna(axis=1).mean(axis=1)
    if not means.max() > _SAME_M * means.min():
        return None
    return Message(
        f"M varies between years, from {means.min():.2g} in {means.idxmin()} to {means.max():.2g} "
        f"in {means.idxmax()}, and the survival analysis replaces it by its mean. Its F and stock "
        "size by year then show a false trend. The stock model uses M by year.",
        code="m_varies",
    )


def _at_ages(rates: Any, ages: Any) -> Any:
    """The rows for `ages`; those above the oldest take its rate."""
    known = rates.index.to_numpy(float)
    return rates.set_axis(known).reindex(np.minimum(ages, known.max())).set_axis(ages)


def _in_fitted_years(table: pd.DataFrame, sample: Sample, notes: list[Message]) -> pd.Series:
    if sample.years is not None and sample.years.any() and list(table.index) != [0]:
        table = table[table.index.isin(sample.years)]
        if 0 < len(table) < sample.years.size:
            notes.append(
                Message(
                    f"M is given for {len(table)} of the survey's {sample.years.size} years.",
                    code="m_for_some_years",
                )
            )
    return table.mean()


def _over_interval(by_age: pd.Series, interval: Interval, notes: list[Message]) -> float:
    """The mean over the same ages as mean Z, so that their difference is mean F."""
    first, last = interval
    ages = ages_in(interval)
    rates = _at_ages(by_age, ages).to_numpy()
    if np.isnan(rates).any():
        raise InputError(
            f"natural_mortality has no value for age {ages[np.isnan(rates)][0]:g} in the survey's "
            "years. Add it to the table, or give one yearly rate.",
            code="missing_rate",
        )
    notes.append(
        Message(
            f"M is the table's mean over ages {first:.3g} to {last:.3g} and the fitted years.",
            code="m_averaged",
        )
    )
    if ages[-1] > (oldest := by_age.index.max()):
        notes.append(
            Message(
                f"M above age {oldest:g} is taken to be that of age {oldest:g}.", code="m_extended"
            )
        )
    return float(np.average(rates, weights=np.minimum(ages + 1, last) - np.maximum(ages, first)))
