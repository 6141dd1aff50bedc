"""Inputs that contradict or repeat each other. The likelihood would weigh them without a word."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from fishstat.base._errors import Message
from fishstat.base._wording import listed
from fishstat.production._estimate import OBJECTIVE, PREDICTED, Estimate

_LEVEL = 0.01
_FEWEST_YEARS = 5
_SAME_SHAPE = 0.01  # the sd of a log ratio, which rounding alone can give


def _repeated_indices(estimate: Estimate) -> Iterator[Message]:
    problem = estimate.problem
    named = zip(problem.series.names, problem.log_index, strict=True)
    for (first, one), (second, other) in itertools.combinations(named, 2):
        ratios = (one - other)[~np.isnan(one - other)]
        if ratios.size >= _FEWEST_YEARS and ratios.std() < min(
            _SAME_SHAPE, estimate.sigma.min() / 5
        ):
            yield (
                Message(
                    f"{second} repeats {first} in another unit. Counted twice, it makes the limits "
                    "too narrow: keep one of them with index= (--index).",
                    code="repeated_index",
                )
            )


def _opposed_indices(estimate: Estimate) -> Iterator[Message]:
    problem, biomass = estimate.problem, estimate.years[:-1, PREDICTED, 0]
    if len(problem.series.names) < 2:
        return
    for name, logs in zip(problem.series.names, problem.log_index, strict=True):
        seen = ~np.isnan(logs)
        df = seen.sum() - 2
        if seen.sum() < _FEWEST_YEARS or np.ptp(logs[seen]) * np.ptp(biomass[seen]) == 0:
            continue
        correlation, t = np.corrcoef(logs[seen], biomass[seen])[0, 1], special.stdtrit(df, _LEVEL)
        if correlation < t / np.sqrt(df + t**2):
            yield (
                Message(
                    f"{name} moves against the fitted biomass (correlation {correlation:.2f}), so "
                    "the indices conflict and the limits do not cover both. Fit each one alone.",
                    code="indices_conflict",
                )
            )


def _opposed_priors(estimate: Estimate) -> Iterator[Message]:
    """Twice the rise that the priors add to the objective is about chi-square if they are right."""
    problem = estimate.problem
    if not problem.priors:
        return
    unaided = replace(problem, priors={}).kernel().fit(estimate.z[None].copy(), 0, 1e-3, 100)
    rise = (estimate.best[OBJECTIVE] - unaided[0, OBJECTIVE]) / estimate.inflation
    if 2 * rise > special.chdtri(len(problem.priors), _LEVEL):
        yield (
            Message(
                f"The data contradict the prior on {listed(problem.priors)}, so the estimates are "
                "a compromise that neither supports. Check its value and unit, and fit without it.",
                code="prior_conflict",
            )
        )


def conflicts(estimate: Estimate) -> list[Message]:
    return [*_repeated_indices(estimate), *_opposed_indices(estimate), *_opposed_priors(estimate)]
