"""Natural mortality as users give it, and as the model needs it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishstat.base._checks import as_number, one_of
from fishstat.base._errors import InputError
from fishstat.data._at_age import read_at_age
from fishstat.dsa._interval import Interval
from fishstat.dsa._sample import Sample
from fishstat.lifetime._rates import CONVERSIONS, natural_mortality_coefficient


@dataclass(frozen=True)
class NaturalMortality:
    """A yearly rate with its conversion; or, with no conversion, a coefficient as it stands."""

    rate: float
    conversion: str | None
    interval: Interval
    se: float = 0.0
    notes: tuple[str, ...] = ()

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
                raise InputError("natural_mortality_se needs natural_mortality too.")
            if coefficient is None:
                return None
            return cls(as_number(coefficient, "M", "non-negative"), None, sample.interval)
        if coefficient is not None:
            raise InputError(
                "Give natural_mortality (a yearly rate) or M (a coefficient), not both."
            )
        notes: tuple[str, ...] = ()
        if not isinstance(rate, int | float | np.number):
            rate, notes = _table_mean(rate, sample)
        rate = as_number(rate, "natural_mortality", "positive")
        return cls(rate, conversion, sample.interval, se, notes)

    def coefficient(self, alpha: float) -> float:
        """The Weibull coefficient M under a shape."""
        if self.conversion is None:
            return self.rate
        return float(
            natural_mortality_coefficient(self.rate, alpha, self.conversion, self.interval)
        )


def _table_mean(source: Any, sample: Sample) -> tuple[float, tuple[str, ...]]:
    """A table of rates averaged over the fitted ages and years, with notes on how."""
    table = read_at_age(source, "natural_mortality")
    first, last = sample.interval
    youngest, oldest = sample.whole_ages or (np.floor(first), np.ceil(last) - 1)
    ages = np.arange(youngest, oldest + 1)
    # Whole ages count alike; otherwise each counts by its part of the interval.
    weights = None if sample.whole_ages else np.minimum(ages + 1, last) - np.maximum(ages, first)
    given = table.columns.to_numpy(float)
    notes = [f"M is the table's mean over ages {youngest:g} to {oldest:g} and the fitted years."]
    if oldest > given.max():
        notes.append(f"M above age {given.max():g} is taken to be that of age {given.max():g}.")
    at_ages = table.set_axis(given, axis=1).reindex(columns=np.minimum(ages, given.max()))
    if sample.years is not None and sample.years.any() and list(table.index) != [0]:
        at_ages = at_ages[at_ages.index.isin(sample.years)]
        if 0 < len(at_ages) < sample.years.size:
            notes.append(
                f"M is given for {len(at_ages)} of the survey's {sample.years.size} years."
            )
    by_age = at_ages.mean().to_numpy()
    if np.isnan(by_age).any():
        raise InputError(
            f"natural_mortality has no value for age {ages[np.isnan(by_age)][0]:g} in the survey's "
            "years. Add it to the table, or give one yearly rate."
        )
    return float(np.average(by_age, weights=weights)), tuple(notes)
