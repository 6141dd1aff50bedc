"""From Weibull coefficients to yearly rates, and back."""

from typing import Any

import numpy as np
from scipy import special

from fishstat.base._checks import as_array, one_of, same_index
from fishstat.base._errors import InputError

CONVERSIONS = ("interval", "life_expectancy", "mean_rate")


def mean_rate(coefficient: Any, alpha: Any, lower: Any, upper: Any) -> Any:
    """The mean rate per year between two ages, or the rate at `lower` where they are equal."""
    alpha, lower, upper = (np.asarray(x, dtype=float) for x in (alpha, lower, upper))
    with np.errstate(all="ignore"):
        mean = (upper**alpha - lower**alpha) / (upper - lower)
        return coefficient * np.where(upper == lower, alpha * lower ** (alpha - 1), mean)[()]


def natural_mortality_coefficient(
    rate: Any, alpha: Any, conversion: str = "interval", interval: Any = None
) -> Any:
    """Turn a constant yearly natural mortality into the coefficient M of exp(-M t**alpha).

    Parameters
    ----------
    rate : float or array
        Natural mortality per year.
    alpha : float or array
        The Weibull shape. At 1, every conversion returns `rate`.
    conversion : {"interval", "life_expectancy", "mean_rate"}
        What the coefficient keeps: the mean rate over `interval`; the unfished life expectancy
        (Ferrandis 2007, 13.3.2); or the rate expected at death (13.3.4), which needs alpha > 0.5.
    interval : (float, float), optional
        The ages over which "interval" averages.
    """
    one_of(conversion, "The conversion of natural mortality", CONVERSIONS)
    same_index(rate=rate, alpha=alpha)
    rate = as_array(rate, "natural mortality", "non-negative")
    alpha = as_array(alpha, "alpha", "positive")
    if conversion == "life_expectancy":
        return rate**alpha * np.exp(alpha * special.gammaln(1 + 1 / alpha))
    if conversion == "mean_rate":
        if np.any(alpha <= 0.5):
            raise InputError(
                f'The conversion "mean_rate" needs alpha above 0.5, not {alpha.min():.3g}: the '
                'overall rate is infinite there. Use "interval" or "life_expectancy".',
                code="out_of_range",
            )
        return (rate / (alpha * special.gamma(2 - 1 / alpha))) ** alpha
    ages = np.empty(0) if interval is None else as_array(interval, "interval", "non-negative")
    if ages.shape != (2,) or ages[0] >= ages[1]:
        raise InputError(
            'The conversion "interval" needs interval=(lower, upper), the younger age first: the '
            "ages over which the mean rate is kept.",
            code="missing_argument",
        )
    return rate / mean_rate(1.0, alpha, *ages)
