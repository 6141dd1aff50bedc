"""Recruitment indices (Ferrandis and Hernandez 2007, section 1.7)."""

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.dsa._analysis._cohorts import fit_cohorts, require_cohorts
from fishstat.dsa._analysis._trend import Trend, cohort_years, slope_test
from fishstat.dsa._fit._estimate import Estimate

NO_TREND = "Recruitment has no trend"


def _log_survival(estimate: Estimate, levels: Floats, age: float) -> tuple[Floats, Floats]:
    """log(S(age) / S(pivot)) for each level, and its derivatives by level and alpha."""
    alpha, ratio = estimate.alpha, age / estimate.sample.cells.pivot
    power = ratio**alpha
    value = -np.exp(levels) * (power - 1) / alpha
    by_alpha = -(np.exp(levels) * power * (np.log(ratio) if age > 0 else 0) + value) / alpha
    return value, np.column_stack([value, by_alpha])


def _levels(estimate: Estimate, own_mortality: bool) -> tuple[Floats, Floats]:
    """The level that each cohort is given, and the cells' influence on it."""
    groups = estimate.sample.cells.groups
    shared = np.repeat(estimate.influence[:, :1], groups, axis=1)
    if not own_mortality:
        return np.full(groups, estimate.level), shared
    fits = fit_cohorts(estimate)
    return fits.levels, np.where(fits.estimated, fits.influence, shared)


def _covariate(estimate: Estimate, levels: Floats, age: float) -> Floats:
    """X of eq. 1.7.2, with survival counted from `age`."""
    cells = estimate.sample.cells
    if not cells.deaths or cells.exact or (cells.lower == cells.upper).any():
        raise InputError(
            "The paper's regression (1.7.2) needs age classes under sampling='deaths'. "
            "Use the default method.",
            code="not_applicable",
        )
    total = cells.coefficient(levels, estimate.alpha)
    log_deaths = cells.log_masses(total, estimate.alpha) + total[cells.group] * age**estimate.alpha
    return cells.effort * np.exp(log_deaths) / total[cells.group]


def indices(
    estimate: Estimate, age: float, method: str, own_mortality: bool
) -> tuple[Floats, Floats]:
    """Each cohort's index at `age`, and the influence on its log."""
    require_cohorts(estimate.sample)
    cells = estimate.sample.cells
    levels, by_level = _levels(estimate, own_mortality)
    terms = cells.terms(levels, estimate.alpha)
    log_survival, slopes = _log_survival(estimate, levels, age)
    slopes = slopes - terms.normaliser_scores
    if method == "regression":
        weights = _covariate(estimate, levels, age)
        squares = np.maximum(cells.by_group(weights**2), 1e-300)
        total = cells.by_group(weights * cells.counts)
        values = total / squares
        tilt = np.column_stack([cells.by_group(weights**2 * s) / squares for s in terms.scores.T])
        slopes = slopes - tilt + [1, -np.log(cells.pivot) - 1 / estimate.alpha]
    else:
        weights, total = np.ones(cells.counts.size), cells.by_group(cells.counts)
        with np.errstate(invalid="ignore", over="ignore"):
            values = total * np.exp(log_survival - terms.log_normaliser)
    member = cells.group[:, None] == np.arange(cells.groups)
    influence = member * weights[:, None] / np.where(total > 0, total, np.inf)
    influence += by_level * slopes[:, 0] + np.outer(estimate.influence[:, 1], slopes[:, 1])
    return values * estimate.sample.density_per_count, influence


def published_trend(estimate: Estimate, age: float, own_mortality: bool, tail: float) -> Trend:
    """The paper's regression of catches on X and X times the year, with cells as replicates."""
    cells, years = estimate.sample.cells, cohort_years(require_cohorts(estimate.sample))
    covariate = _covariate(estimate, _levels(estimate, own_mortality)[0], age)
    design = np.column_stack([covariate, covariate * (years - years.mean())[cells.group]])
    line = np.linalg.lstsq(design, cells.counts, rcond=None)[0]
    df = covariate.size - 2
    variance = ((cells.counts - design @ line) ** 2).sum() / df * np.linalg.pinv(design.T @ design)
    slope, se = float(line[1] / line[0]), float(np.sqrt(variance[1, 1]) / abs(line[0]))
    return slope_test(
        NO_TREND, "the paper's regression on cells", slope, se, df, years.size, 0, tail
    )
