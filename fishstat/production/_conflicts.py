"""Inputs that contradict or repeat each other. The likelihood would weigh them without a word."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import special

from fishstat.base._errors import Message
from fishstat.base._wording import listed
from fishstat.production._estimate import PREDICTED
from fishstat.production._remedies import FISHED_BEFORE, NO_OPTION

LEVEL_OF_CONFLICT = 0.01
_FEWEST_YEARS = 5
_SAME_SHAPE = 0.01  # the sd of a log ratio, which rounding alone can give


def _repeated_indices(estimate: Any) -> Iterator[Message]:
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


def _opposed_indices(estimate: Any) -> Iterator[Message]:
    problem, biomass = estimate.problem, estimate.years[:, PREDICTED, 0]
    for name, logs in zip(problem.series.names, problem.log_index, strict=True):
        seen = np.flatnonzero(~np.isnan(logs))
        df = seen.size - 2
        if seen.size < _FEWEST_YEARS or np.ptp(logs[seen]) * np.ptp(biomass[seen]) == 0:
            continue
        correlation, t = (
            np.corrcoef(logs[seen], biomass[seen])[0, 1],
            special.stdtrit(df, LEVEL_OF_CONFLICT),
        )
        if correlation < t / np.sqrt(df + t**2):
            yield (
                Message(
                    f"{name} moves against the fitted biomass (correlation {correlation:.2f}), so "
                    "the indices conflict and the limits do not cover both. Fit each one alone.",
                    code="indices_conflict",
                )
            )


def index_conflicts(estimate: Any) -> list[Message]:
    if len(estimate.problem.series.names) < 2:
        return []
    return [*_repeated_indices(estimate), *_opposed_indices(estimate)]


def prior_conflict(names: Iterable[str], fits_without: bool, starts_at_k: bool = False) -> Message:
    text = (
        f"The data contradict the prior on {listed(names)}, so the estimates are a compromise that "
        "neither supports. Check its value and unit"
    )
    otherwise = f". The data alone give no fit. {FISHED_BEFORE if starts_at_k else NO_OPTION}"
    return Message(
        text + (", and fit without it." if fits_without else otherwise), code="prior_conflict"
    )
