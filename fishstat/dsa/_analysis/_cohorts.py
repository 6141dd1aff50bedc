"""Cohort effects and their stability (Ferrandis and Hernandez 2007, sections 1.5 and 1.6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat._ext import roots
from fishstat._ext.survival_likelihood import ALPHA_LIMITS
from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, warn
from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._intervals import excess_table
from fishstat.dsa._fit._estimate import Estimate
from fishstat.dsa._fit._least_squares import EmpiricalSurvival
from fishstat.dsa._fit._score_tests import score_test
from fishstat.dsa._fit._variance import Errors, widest
from fishstat.dsa._inputs._cells import Cells, Fit, Status
from fishstat.dsa._inputs._natural_mortality import NaturalMortality
from fishstat.dsa._inputs._sample import Sample
from fishstat.lifetime._rates import mean_rate
from fishstat.lifetime._weibull import WeibullSurvival

_STABLE = "All cohorts share one survival"
STEADY_LIFE = "Life expectancy has no trend"


def require_cohorts(sample: Sample) -> pd.Index:
    if sample.cohorts is None or len(sample.cohorts) < 2:
        raise InputError(
            "This needs two cohorts or more, and the data were fitted as one (pseudo-)cohort. "
            "Give three years or more of a survey with cohorts='auto', or label rows by cohort=.",
            code="too_few_cohorts",
        )
    return sample.cohorts


def years_seen(sample: Sample) -> Any:
    """The number of years in which each cohort could be seen; None without years."""
    if sample.year is None:
        return None
    cells = sample.cells
    pairs = np.unique(sample.year * cells.groups + cells.group)
    return np.bincount(pairs % cells.groups, minlength=cells.groups)


@dataclass(frozen=True)
class CohortFits:
    """Each cohort's own level at one alpha, beside the common level, with their influences."""

    alpha: float
    common: float
    levels: Floats
    status: list[str]
    alpha_influence: Floats
    common_influence: Floats
    influence: Floats  # cells by cohorts; zeros for a cohort with no estimate

    @property
    def estimated(self) -> Any:
        return np.array(self.status) == "estimated"

    @property
    def k_star(self) -> Floats:
        return np.where(self.estimated, np.exp(self.levels - self.common), np.nan)


def _each_cohort(cells: Cells, level: float, alpha: float) -> Fit:
    return Fit(*cells.kernel().fit_groups(level, alpha).T)


def _joint_alpha(estimate: Estimate) -> float:
    """The alpha that is best when each cohort has its own Z."""
    if estimate.hold_alpha:
        return estimate.alpha
    cells = estimate.sample.cells
    alpha, _, status = roots.near(
        lambda alpha: float(_each_cohort(cells, estimate.level, alpha).by_alpha.sum()),
        estimate.alpha,
        0.1,
        *ALPHA_LIMITS,
    )
    if status != roots.FOUND:
        raise InputError(
            "With a Z for each cohort, the likelihood has no interior maximum in alpha. "
            "Use joint=False, or hold alpha.",
            code="no_maximum",
        )
    return alpha


def _describe(cells: Cells, status: Floats) -> list[str]:
    fish = cells.by_group(cells.counts)
    texts = {Status.INTERIOR: "estimated", Status.NO_MORTALITY: "numbers do not fall"}
    return [
        texts.get(Status(int(code)), "too few classes with fish") if total > 0 else "no fish"
        for code, total in zip(status, fish, strict=True)
    ]


def _equations(cells: Cells, method: str, levels: Any, alpha: float) -> tuple[Floats, Floats]:
    """Each cell's part in the estimating equations, and their 2 by 2 slopes by cohort."""
    if method == "nls":
        return EmpiricalSurvival(cells).equations(levels, alpha)
    terms = cells.terms(levels, alpha)
    products = terms.expected[:, None, None] * terms.scores[:, :, None] * terms.scores[:, None, :]
    curvature = np.zeros((cells.groups, 2, 2))
    np.add.at(curvature, cells.group, products)
    return terms.scores, curvature


def fit_cohorts(estimate: Estimate, joint: bool = False) -> CohortFits:
    """Solve eq. 1.5.8 for each cohort, or its least-squares twin."""
    require_cohorts(estimate.sample)
    cells, method = estimate.sample.cells, estimate.method
    if joint and method == "nls":
        raise InputError(
            "The joint fit is by likelihood only. Fit with method='mle'.", code="needs_likelihood"
        )
    alpha, common = estimate.alpha, estimate.level
    if joint:
        alpha = _joint_alpha(estimate)
        common = float(cells.kernel().fit(common, alpha, True)[0])
    fits = _each_cohort(cells, common, alpha)
    good = fits.status == Status.INTERIOR
    levels = np.where(good, fits.level, common)
    if method == "nls" and good.any():
        levels = EmpiricalSurvival(cells).fit_groups(levels, alpha, good)
    parts, curvature = _equations(cells, method, levels, alpha)
    # Least squares can run off where the likelihood does not.
    codes = np.where(
        good & (curvature[:, 0, 0] < 1e-14) & (method == "nls"), Status.FLAT, fits.status
    )
    good = codes == Status.INTERIOR
    own = np.where(good, curvature[:, 0, 0], np.inf)
    drift = curvature[:, 0, 1] / own  # how far each level falls as alpha rises
    by_alpha = estimate.influence[:, 1]
    if joint and not estimate.hold_alpha:
        profile = (curvature[:, 1, 1] - drift * curvature[:, 0, 1])[good].sum()
        by_alpha = (parts[:, 1] - drift[cells.group] * parts[:, 0]) * good[cells.group] / profile
    member = cells.group[:, None] == np.arange(cells.groups)
    influence = member * parts[:, :1] / own - np.outer(by_alpha, drift)
    parts, curvature = _equations(cells, method, common, alpha)
    pooled = curvature.sum(axis=0)
    by_common = (parts[:, 0] - pooled[0, 1] * by_alpha) / pooled[0, 0]
    status = _describe(cells, codes)
    return CohortFits(alpha, common, levels, status, by_alpha, by_common, influence)


def effects_table(
    errors: Errors, fits: CohortFits, natural: NaturalMortality | None, alpha: float
) -> pd.DataFrame:
    """k* of eq. 1.5.7 and each cohort's mean rate; k of eq. 1.5.5 given M."""
    estimate, sample = errors.estimate, errors.sample
    relative = fits.influence - fits.common_influence[:, None]
    table = errors.cohort_table(fits.k_star, relative, alpha).rename(columns={"estimate": "k_star"})
    baseline = float(sample.cells.coefficient(fits.common, fits.alpha))
    slope = estimate.rate_offset(fits.alpha)[1]
    rates = errors.cohort_table(
        mean_rate(baseline, fits.alpha, *sample.interval) * fits.k_star,
        fits.influence + slope * fits.alpha_influence[:, None],
        alpha,
    )
    table["mean_rate"] = rates["estimate"]
    table[["mean_rate_lower", "mean_rate_upper"]] = rates[["lower", "upper"]]
    if natural is not None:
        table[["k_fishing", "k_fishing_lower", "k_fishing_upper"]] = _fishing_effects(
            errors, fits, natural, alpha
        )
    table["Z"], table["alpha"] = baseline * fits.k_star, fits.alpha
    table["count"] = sample.cells.by_group(sample.cells.counts)
    if sample.year is not None:
        table["years"] = years_seen(sample)
    table["status"] = fits.status
    return table


def _fishing_effects(
    errors: Errors, fits: CohortFits, natural: NaturalMortality, alpha: float
) -> Floats:
    def natural_share(shape: float) -> float:
        return float(
            natural.coefficient(shape) / errors.sample.cells.coefficient(fits.common, shape)
        )

    share = natural_share(fits.alpha)
    if share >= 1:
        warn(
            "Z is not above M, so there is no fishing mortality for k_fishing to multiply. Check "
            "M.",
            code="z_below_m",
        )
        return np.full((fits.levels.size, 3), np.nan)
    slope = (natural_share(fits.alpha + 1e-6) - natural_share(fits.alpha - 1e-6)) / 2e-6
    by_share = (slope * fits.alpha_influence - share * fits.common_influence)[:, None]
    k_star = np.nan_to_num(fits.k_star)
    by_k_star = k_star * (fits.influence - fits.common_influence[:, None])
    influence = by_k_star / (1 - share) + by_share * (k_star - 1) / (1 - share) ** 2
    se, df, _ = widest(errors.spreads(influence, by_cohort=True))
    if natural.se > 0:
        se = np.hypot(se, share * natural.se / natural.rate * (k_star - 1) / (1 - share) ** 2)
    table = excess_table((fits.k_star - share) / (1 - share), se, share / (1 - share), df, alpha)
    return table[["estimate", "lower", "upper"]].to_numpy()


def stability_test(estimate: Estimate, errors: Errors, joint: bool) -> HypothesisTest:
    """The likelihood ratio of eq. 1.6.1 by fish; otherwise a score test that allows for design."""
    cells = errors.sample.cells
    require_cohorts(errors.sample)
    if errors.schemes != ("fish",):
        member = cells.group[:, None] == np.arange(cells.groups)
        return score_test(errors, member * estimate.terms.scores[:, :1], _STABLE, by_cohort=True)
    fits = _each_cohort(cells, estimate.level, _joint_alpha(estimate) if joint else estimate.alpha)
    informative = cells.by_group(estimate.terms.expected * estimate.terms.scores[:, 0] ** 2)
    df = int(np.count_nonzero(informative > 1e-12 * cells.by_group(cells.counts))) - 1
    statistic = max(2 * float(fits.llf.sum() - estimate.fit.llf), 0.0)
    pvalue = float(special.chdtrc(df, statistic)) if df > 0 else np.nan
    return HypothesisTest(_STABLE, "likelihood ratio by fish", statistic, df, pvalue)


def life_expectancy(
    estimate: Estimate, natural: NaturalMortality | None, tc: float | None
) -> tuple[Floats, Floats]:
    """Each cohort's life expectancy, and the influence on its log.

    Without M and tc it is the life left to a fish at the start of the interval.
    """
    fits, sample = fit_cohorts(estimate), estimate.sample

    def log_years(shift: float, alpha: float) -> Floats:
        total = sample.cells.coefficient(fits.levels + shift, alpha)
        if natural is None or tc is None:
            law = WeibullSurvival(total, total, alpha, 0)
            return np.log(law.mean_residual_life(sample.interval[0]))
        unfished = natural.coefficient(alpha)
        years = WeibullSurvival(unfished, np.maximum(total, unfished), alpha, tc).life_expectancy()
        return np.where(total >= unfished, np.log(years), np.nan)

    step = 1e-6
    centre = np.where(fits.estimated, log_years(0, fits.alpha), np.nan)
    centre[~np.isfinite(centre)] = np.nan
    by_level = np.nan_to_num((log_years(step, fits.alpha) - centre) / step)
    by_alpha = np.nan_to_num((log_years(0, fits.alpha + step) - centre) / step)
    return np.exp(centre), fits.influence * by_level + np.outer(fits.alpha_influence, by_alpha)
