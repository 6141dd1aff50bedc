"""Decide whether an estimate is a fit, and what to doubt about it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import Message
from fishstat.base._wording import listed
from fishstat.production import _estimate, _remedies
from fishstat.production._conflicts import LEVEL_OF_CONFLICT, index_conflicts, prior_conflict
from fishstat.production._estimate import (
    COORDINATES,
    FISHING,
    LEVEL,
    OBJECTIVE,
    START,
    STATUS,
    VALUES,
    Estimate,
    Status,
    allowed_rise,
    at_limits,
)
from fishstat.production._law import run_year
from fishstat.production._problem import (
    AT_DEPLETION,
    AT_MSY,
    AT_R,
    AT_SHAPE,
    LEAST_SIGMA,
    ROW,
    SHORT_INDEX_SIGMA,
)

_SCALE = [ROW["K"], ROW["r"], ROW["msy"]]
_WORTH_PROBING = 0.3  # standard errors of logarithms
WIDE = 0.55  # a standard error of a logarithm: 95% limits about tenfold apart
_HEAVY_F = 1.5
_LEAST_ELASTICITY = 0.08  # of catch to F: below it, more fishing takes almost nothing more
ENDS = {
    "slow": "a stock that is only mined, with no growth",
    "fast": "a tiny stock that renews itself at once",
    "large": "a stock too large for the catch to affect",
}


@dataclass
class Verdict:
    """`failure` says why there is no fit, and `undetermined` why it bounds nothing."""

    failure: Message | None = None
    undetermined: Message | None = None
    warnings: list[Message] = field(default_factory=list)


def _is_one_way(estimate: Estimate) -> bool:
    """Whether the longest index mostly follows one trend."""
    problem = estimate.problem
    logs = problem.log_index[problem.counts.argmax()]
    seen = np.flatnonzero(~np.isnan(logs))
    return bool(np.ptp(logs[seen]) > 0 and abs(np.corrcoef(seen, logs[seen])[0, 1]) > 0.6)


def _cannot_determine(estimate: Estimate, ends: list[str], how: str, advice: str = "") -> Message:
    problem = estimate.problem
    remedy = _remedies.for_growth(problem.priors)
    if ends == ["large"]:
        remedy = _remedies.for_size(problem.priors, starts_at_k=problem.starts_at_k)
    cause = "is a one-way trip" if _is_one_way(estimate) else "has too little contrast"
    rivals = " or ".join(ENDS[end] for end in ends)
    return Message(
        f"The series {cause} and cannot determine K or r: it is fitted {how} by {rivals}. "
        f"{advice}{remedy}",
        code="stock_undetermined",
    )


def _open_ends(estimate: Estimate) -> list[str]:
    """The extremes of growth and size that the data do not reject."""
    problem, tried = estimate.problem, estimate.tried
    ceiling = estimate.best[OBJECTIVE] + allowed_rise(problem)
    close = tried[tried[:, OBJECTIVE] < ceiling]
    reached = at_limits(problem, close[:, AT_R], close[:, LEVEL]).any()
    if not reached and estimate.log_se[_SCALE].max() < _WORTH_PROBING:
        return []
    ends = []
    for name, end in (("slow", 0), ("fast", 1)):
        limits, starts = problem.limits.copy(), np.array([estimate.z, estimate.z])
        limits[:, AT_R] = starts[:, AT_R] = limits[end, AT_R]
        starts[0, AT_MSY] = problem.log_catch + 0.3
        if problem.kernel(limits).fit(starts, 1, 1e-3, 40)[:, OBJECTIVE].min() < ceiling:
            ends.append(name)
    start = estimate.z.copy()
    start[AT_MSY] = largest = problem.limits[1, AT_MSY] - 1
    if (
        problem.kernel().fit(start[None], 0, 1e-3, 40, ROW["msy"], largest, 1e4)[0, OBJECTIVE]
        < ceiling
    ):
        ends.append("large")
    return ends


def _means(estimate: Estimate, rate: Floats, exact: bool) -> Floats:
    r, size, p = estimate.values[:3]
    return run_year(r, p, np.exp(estimate.years[:-1, START, 0]) / size, rate, exact=exact).mean


def _unsupplied(estimate: Estimate) -> Message | None:
    """The likelihood presses against a catch that takes all the stock can give."""
    problem, rate = estimate.problem, estimate.years[:-1, FISHING, 0]
    if rate.max() < 0.5 or problem.by_effort:
        return None
    change = _means(estimate, 1.001 * rate, problem.exact) / _means(estimate, rate, problem.exact)
    spent = 1 + np.log(change) / math.log(1.001) < _LEAST_ELASTICITY
    spent |= rate > 9
    if not spent.any():
        return None
    return Message(
        f"The stock that the index describes could not have supplied the catch of "
        f"{listed(problem.series.years[spent])}: the model has to empty it. Check that catch and "
        "its unit, and any prior on K."
        + ("" if problem.exact else ' The transformed mean caps the catch: try mean="exact".'),
        code="catch_unsupplied",
    )


def _failure(estimate: Estimate) -> Message | None:
    problem, best = estimate.problem, estimate.best
    if estimate.status == Status.IMPOSSIBLE:
        return Message(
            "No stock of this model could have supplied the catches. Check them and the index.",
            code="catch_unsupplied",
        )
    if unsupplied := _unsupplied(estimate):
        return unsupplied
    if at_limits(problem, best[AT_R], best[LEVEL]):
        large = best[LEVEL] > problem.limits[1, AT_MSY] - 1
        end = "large" if large else "slow" if best[AT_R] < -1 else "fast"
        return _cannot_determine(estimate, [end], "best")
    return None


def rival_peaks(estimate: Estimate, rise: float) -> Floats:
    """The other starts' rows that ended elsewhere and within `rise` of the best."""
    tried = estimate.tried
    return tried[~same_peak(estimate) & (tried[:, OBJECTIVE] < estimate.best[OBJECTIVE] + rise)]


def same_peak(estimate: Estimate) -> np.ndarray:
    """Which starts reached the estimate."""
    tried, best = estimate.tried, estimate.best
    apart = np.abs(tried[:, COORDINATES] - best[COORDINATES]).max(axis=1)
    return (apart < 0.05) | (np.abs(tried[:, OBJECTIVE] - best[OBJECTIVE]) < 1e-3)


def _disagreement(estimate: Estimate) -> list[Message]:
    if same_peak(estimate).all():
        return []
    rivals = rival_peaks(estimate, allowed_rise(estimate.problem))
    rivals = rivals[rivals[:, STATUS] == Status.CONVERGED]
    if not len(rivals):
        return []
    other = np.exp(rivals[rivals[:, OBJECTIVE].argmin(), VALUES])
    return [
        Message(
            "The starts disagree: the data also allow another peak of the likelihood, with "
            f"r {other[ROW['r']]:.3g}, K {other[ROW['K']]:.4g} and MSY {other[ROW['msy']]:.4g}. "
            "Profile limits span both; delta limits do not.",
            code="rival_peaks",
        )
    ]


def _loose_parameters(estimate: Estimate) -> list[Message]:
    problem, se, messages = estimate.problem, estimate.log_se, []
    for name, at, wide in (("p", AT_SHAPE, 0.25), ("depletion", AT_DEPLETION, 0.4)):
        if name not in problem.names:
            continue
        value, remedy = estimate.values[ROW[name]], _remedies.for_parameter(name, problem.priors)
        if np.abs(problem.limits[:, at] - estimate.z[at]).min() < 1e-3:
            text = f"{name} is not determined: it ran to its limit, {value:.3g}. "
            text += f"Do not use these estimates for advice. {remedy}"
            messages.append(Message(text, code="parameter_at_limit"))
        elif se[ROW[name]] > wide and name not in problem.priors:
            error = se[ROW[name]] * (1 if name == "p" else value)
            text = (
                f"{name} is poorly determined: {value:.2g} with standard error {error:.2g}. The "
                f"stock's status depends on it. {remedy}"
            )
            messages.append(Message(text, code="parameter_poorly_determined"))
    if problem.depletion is None and estimate.values[ROW["depletion"]] > 1.5:
        messages.append(
            Message(
                f"The stock is estimated to start at {estimate.values[ROW['depletion']]:.2g} K. "
                "The first index values may be too high, as when a new fishery finds the densest "
                "schools.",
                code="starts_above_k",
            )
        )
    return messages


def heavy_fishing(rate: Floats, years: Indices) -> list[Message]:
    if not rate.max() > _HEAVY_F:
        return []
    text = (
        f"F reaches {rate.max():.3g} a year in {years[rate.argmax()]}, so the fitted stock could "
        "barely have supplied that catch. Check it, unless the species is short-lived."
    )
    return [Message(text, code="extreme_f")]


def _doubts(estimate: Estimate) -> list[Message]:
    problem, rate = estimate.problem, estimate.years[:-1, FISHING, 0]
    years, messages = problem.series.years, []
    if estimate.status != Status.CONVERGED:
        messages.append(
            Message(
                "The search did not converge, so these are not the best estimates.",
                code="not_converged",
            )
        )
    messages += heavy_fishing(rate, years)
    if not problem.exact:
        gap = np.abs(_means(estimate, rate, False) / _means(estimate, rate, True) - 1)
        if gap.max() > 0.02:
            messages.append(
                Message(
                    f"The transformed mean is {gap.max():.1%} from the time average in "
                    f'{years[gap.argmax()]}, as biomass changes fast. Prefer mean="exact".',
                    code="transformed_mean_differs",
                )
            )
    floored = (problem.least_sigma > LEAST_SIGMA) & (estimate.sigma < 1.001 * SHORT_INDEX_SIGMA)
    if floored.any():
        messages.append(
            Message(
                f"The sigma of {listed(np.array(problem.series.names)[floored])} is held at "
                f"{SHORT_INDEX_SIGMA}: so short an index could fit exactly and take all the "
                "weight.",
                code="sigma_held",
            )
        )
    if estimate.sigma.min() > 0.6:
        messages.append(
            Message(
                f"The index scatters widely about the fit (sigma {estimate.sigma.min():.2g}). Look "
                "at the residuals for a wrong value or a trend that the model cannot follow.",
                code="noisy_index",
            )
        )
    return messages + _loose_parameters(estimate)


def _opposed_priors(estimate: Estimate) -> list[Message]:
    """Twice the rise that the priors add to the objective is about chi-square if they are right."""
    if not (priors := estimate.problem.priors):
        return []
    unaided = replace(estimate.problem, priors={})
    least = unaided.kernel().fit(estimate.z[None].copy(), 0, 1e-3, 100)[0, OBJECTIVE]
    if 2 * (estimate.best[OBJECTIVE] - least) / estimate.inflation < special.chdtri(
        len(priors), LEVEL_OF_CONFLICT
    ):
        return []
    verdict = judge(_estimate.estimate(unaided))
    is_sound = not (verdict.failure or verdict.undetermined)
    return [prior_conflict(priors, is_sound, unaided.starts_at_k)]


def judge(estimate: Estimate) -> Verdict:
    """Name what the data could not determine, and whatever else a user should doubt."""
    if failure := _failure(estimate):
        return Verdict(failure=failure.reworded(f"No fit. {failure}"))
    doubts = [*_doubts(estimate), *index_conflicts(estimate), *_opposed_priors(estimate)]
    verdict, remedy = Verdict(warnings=doubts), _remedies.for_growth(estimate.problem.priors)
    if ends := _open_ends(estimate):
        advice = "Do not use these estimates for advice. "
        verdict.undetermined = _cannot_determine(estimate, ends, "about as well", advice)
    elif bounded := [doubt for doubt in doubts if doubt.code == "parameter_at_limit"]:
        verdict.undetermined = bounded[0]
    elif estimate.log_se[_SCALE].max() > WIDE:
        text = f"K, r and the reference points are poorly determined: see their limits. {remedy}"
        verdict.warnings.append(Message(text, code="stock_poorly_determined"))
    verdict.warnings += _disagreement(estimate)
    return verdict
