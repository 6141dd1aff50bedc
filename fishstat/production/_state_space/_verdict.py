"""Decide whether a state-space estimate is a fit, and what to doubt about it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from fishstat.base._errors import Message
from fishstat.base._laplace import Status
from fishstat.base._text import figures
from fishstat.production import _remedies
from fishstat.production._conflicts import LEVEL_OF_CONFLICT, index_conflicts, prior_conflict
from fishstat.production._state_space import _priors
from fishstat.production._state_space._estimate import StateEstimate, estimate, extreme_of
from fishstat.production._state_space._prior_effects import subjects
from fishstat.production._state_space._problem import ROW
from fishstat.production._verdict import ENDS, WIDE, Verdict, heavy_fishing

# An endless stock must be rejected at this level; at the second if the fitted one grows fast, as
# such a stock can follow mere noise in the catch.
_CLEARLY, _CLEARLY_IF_FAST, _FAST_FMSY = 0.01, 0.0001, 0.35
_DECLINE, _RECOVERY = 0.3, 0.3  # of log biomass; and as a share of that decline
_NOISY = 0.35  # process sd
_PRIOR_DECIDES = 0.5  # the share of its prior's sd that is left in an estimate


def _failure(fit: StateEstimate) -> Message | None:
    given = fit.problem.given_priors
    if fit.best.objective < np.inf and (end := extreme_of(fit.problem, fit.best)):
        lacking = "MSY, K or F / F_MSY" if end == "large" else "r, and so MSY and F / F_MSY"
        remedy = _remedies.for_size(given) if end == "large" else _remedies.for_growth(given)
        text = f"The data cannot give {lacking}: they are fitted best by {ENDS[end]}. {remedy}"
        return Message(text, code="stock_undetermined")
    if fit.status != Status.CONVERGED:
        text = "The search found no peak. Check the data and any priors. "
        return Message(text + _remedies.for_growth(given), code="not_converged")
    return None


def _only_declines(fit: StateEstimate) -> bool:
    """Whether biomass falls in the years of the indices, and never regains much of that."""
    seen = fit.problem.seen[1]
    logs = fit.best.state[seen.min() : seen.max() + 1]
    logs = logs[logs[: logs.argmin() + 1].argmax() :]
    decline, recovery = logs[0] - logs.min(), (logs - np.minimum.accumulate(logs)).max()
    return bool(decline > _DECLINE and recovery < _RECOVERY * decline)


def _on_size(fit: StateEstimate) -> Iterator[Message]:
    given = fit.problem.given_priors
    is_fast = fit.values[ROW["fmsy"]] > _FAST_FMSY and not fit.problem.is_held_by_a_prior("r")
    rise = fit.rise(_CLEARLY_IF_FAST if is_fast else _CLEARLY) / fit.widening**2
    if fit.rise_of_endless_stock < rise:
        yield Message(
            "The upper limit of MSY and the lower one of F / F_MSY are barely set: the data only "
            f"just rule out {ENDS['large']}. {_remedies.for_size(given)}",
            code="size_barely_determined",
        )
    elif fit.log_se[ROW["msy"]] > WIDE:
        yield Message(
            f"MSY and r are poorly determined: see their limits. {_remedies.for_growth(given)}",
            code="stock_poorly_determined",
        )


def _opposed_priors(fit: StateEstimate) -> Iterator[Message]:
    """A prior's residual has the variance that the estimate does not take up."""
    problem, opposed = fit.problem, []
    for name, value, se in subjects(fit, problem.given_priors):
        prior = problem.priors[name]
        left = max(prior.spread**2 - se**2 / fit.inflation, (prior.spread / 100) ** 2)
        if (value - prior.location(name)) ** 2 > left * special.chdtri(1, LEVEL_OF_CONFLICT):
            opposed.append(name)
    if opposed:
        unaided = estimate(problem.without_priors(opposed))
        is_sound = not _failure(unaided) and unaided.rise_of_endless_stock > unaided.rise()
        yield prior_conflict([_priors.LABELS.get(name, name) for name in opposed], is_sound)


def _doubts(fit: StateEstimate) -> Iterator[Message]:
    problem = fit.problem
    if _only_declines(fit) and not problem.is_held_by_a_prior("r"):
        yield Message(
            "The stock only declines (a one-way trip), so the data say little of how fast it "
            "regrows. In such series MSY comes out too high, often beyond its limits, and "
            f"F / F_MSY too low. {_remedies.for_growth(problem.given_priors)}",
            code="one_way_trip",
        )
    if rivals := fit.rivals(fit.rise()):
        other = np.exp(min(rivals, key=lambda peak: peak.objective).logs)
        yield Message(
            f"The data also allow another peak, with r {figures(other[ROW['r']])} and MSY "
            f"{figures(other[ROW['msy']])}. Profile limits span both; the risks do not.",
            code="rival_peaks",
        )
    rates = np.exp(problem.log_catch - fit.best.state[: problem.steps] - fit.best.logs[ROW["bmsy"]])
    yield from heavy_fishing(np.nan_to_num(rates[:-1]), problem.series.years)
    if fit.sds[0] > _NOISY:
        yield Message(
            f"The stock changes by chance far more than most do (process sd {fit.sds[0]:.2g}). "
            "Look at the index for a wrong value or a change in catchability.",
            code="noisy_stock",
        )
    if "shape" in problem.priors:
        left = fit.log_se[ROW["shape"]] ** 2 / fit.inflation / problem.priors["shape"].spread ** 2
        if math.sqrt(left) > _PRIOR_DECIDES:
            yield Message(
                f"p is poorly determined: its default prior does much to put it at "
                f"{fit.values[ROW['p']]:.2g}. The stock's status depends on it. "
                + _remedies.for_parameter("p", ()),
                code="parameter_poorly_determined",
            )


def judge(fit: StateEstimate) -> Verdict:
    """Name what the data could not determine, and whatever else a user should doubt."""
    if failure := _failure(fit):
        return Verdict(failure=failure.reworded(f"No fit. {failure}"))
    verdict = Verdict(warnings=[*_doubts(fit), *index_conflicts(fit), *_opposed_priors(fit)])
    if fit.rise_of_endless_stock < fit.rise():
        verdict.undetermined = Message(
            "The data set no upper limit to MSY or K, and no lower one to F / F_MSY: they are "
            f"fitted about as well by {ENDS['large']}. Do not rely on these estimates, or on "
            f"advice from them. {_remedies.for_size(fit.problem.given_priors)}",
            code="stock_undetermined",
        )
    else:
        verdict.warnings[:0] = _on_size(fit)
    return verdict
