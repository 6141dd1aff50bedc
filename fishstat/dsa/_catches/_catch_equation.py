"""The catch equation of Ferrandis and Hernandez (2007, section 2), for one cohort or many.

A cohort's expected catches are `total` x the class probabilities of the deaths law, where `total`
is their sum over the classes seen. That sum and Z are nearly uncorrelated and do not involve M, so
fits and errors are worked out in their logarithms, and Np follows from them.
"""

from typing import Any, NamedTuple

import numpy as np

from fishstat.base._checks import Floats
from fishstat.dsa._inputs._cells import Cells

# Below this share of a cohort's catch, one fish more or less is a huge relative error.
_RARE_SHARE = 0.002
_LARGEST_ERROR = 100  # a stray fish where the curve expects none says no more than this


def hazard_between(coefficient: Any, alpha: float, start: Any, end: Any) -> Any:
    """log S(start) - log S(end) under one Weibull coefficient (eq. 2.3.1)."""
    return coefficient * (np.power(end, alpha) - np.power(start, alpha))


def share_seen(cells: Cells, Z: Any, alpha: float, tp: float) -> Floats:
    """The share of each cohort's deaths from age `tp` on that falls in its classes."""
    from_birth = np.full(cells.groups, hazard_between(Z, alpha, 0.0, tp))
    return cells.by_group(np.exp(cells.log_masses(Z, alpha) + from_birth[cells.group]))


def number_at_tp(lifetime_catch: Any, Z: Any, M: float) -> Any:
    """Np from the whole catch after tp (eq. 2.4.8); NaN where Z leaves no fishing."""
    return lifetime_catch * Z / np.where(Z > M, Z - M, np.nan)


def first_capture(catch_ratio: Any, Z: Any, alpha: float, tp: float) -> Any:
    """tc from C(0, inf) / C(tp, inf), the form shared by eqs. 2.4.5, 2.4.7 and 2.4.10.

    NaN where even fishing from birth would not give so many young fish.
    """
    power = tp**alpha - np.log(catch_ratio) / Z
    return np.where(power > 0, power, np.nan) ** (1 / alpha)


def numbers_at(age: Any, Np: Any, Z: Any, *, alpha: float, M: float, tp: float, tc: Any) -> Any:
    """Numbers at `age`, fished from `tc` or from `tp` if that is earlier (eqs. 2.3.1, 2.5.2)."""
    fished_from = np.maximum(age, np.minimum(tc, tp))
    fished = hazard_between(Z, alpha, fished_from, tp)
    return Np * np.exp(fished + hazard_between(M, alpha, age, fished_from))


def rsquared(cells: Cells, fitted: Floats) -> Floats:
    """Each cohort's coefficient of determination (section 2.6); NaN if its catches are equal."""
    mean = cells.by_group(cells.counts) / np.bincount(cells.group)
    spread = cells.by_group((cells.counts - mean[cells.group]) ** 2)
    return 1 - cells.by_group((cells.counts - fitted) ** 2) / np.where(spread > 0, spread, np.nan)


class Noise(NamedTuple):
    """How relative errors of the catches reach the estimates, and how large they are."""

    fitted: Floats
    on_log_total: Floats  # by class: the effect of its relative error
    on_log_z: Floats
    squares: Floats  # by cohort: over `df`, the squared coefficient of variation
    df: Floats


def _line(cells: Cells, slopes: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Weighted regression on `slopes` within cohorts: weights of mean and slope, centred slopes."""
    on_mean = weights / cells.by_group(weights)[cells.group]
    centred = slopes - cells.by_group(on_mean * slopes)[cells.group]
    spread = cells.by_group(on_mean * centred**2)[cells.group]
    return on_mean, on_mean * centred / np.where(spread > 1e-20, spread, np.inf), centred


def class_weights(share: Floats) -> Floats:
    """How far each class's relative error counts, given its share of its cohort's catch."""
    return np.minimum(share / _RARE_SHARE, 1)


def relative_errors(cells: Cells, fitted: Floats) -> Floats:
    return np.minimum(cells.counts / fitted - 1, _LARGEST_ERROR)


def off_line(cells: Cells, slopes: Floats, weights: Floats, values: Floats) -> Floats:
    """What is left of `values` once each cohort's size and Z have taken up what they can."""
    on_mean, on_slope, centred = _line(cells, slopes, weights)
    values = values - cells.by_group(on_mean * values)[cells.group]
    return values - cells.by_group(on_slope * values)[cells.group] * centred


def catch_noise(
    cells: Cells, total: Any, Z: Any, alpha: float, *, least_squares: bool = False
) -> Noise:
    """Linearise a fit, for catches whose errors have one coefficient of variation.

    Raised catches are not counts of independent fish: the Poisson variance would depend on their
    unit, and would make the largest classes, which decide the fit, look the most exact.
    """
    terms = cells.terms(cells.level(Z, alpha), alpha)
    share, slopes = np.maximum(np.exp(terms.log_probability), 1e-100), terms.scores[:, 0]
    fitted = np.full(cells.groups, total)[cells.group] * share
    on_mean, on_log_z, centred = _line(cells, slopes, share**2 if least_squares else share)
    on_log_total = on_mean - (slopes - centred) * on_log_z

    weights = class_weights(share)
    on_mean, on_slope, centred = _line(cells, slopes, weights)
    errors = off_line(cells, slopes, weights, relative_errors(cells, fitted))
    df = cells.by_group(weights * (1 - on_mean - on_slope * centred)).round(12)
    df[np.bincount(cells.group) < 3] = 0
    return Noise(fitted, on_log_total, on_log_z, cells.by_group(weights * errors**2), df)
