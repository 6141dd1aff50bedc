"""Whether a survey that ends before the stock's last age ends in a plus group.

FLR marks the last age of every index as one unless it is told not to, so the mark may be idle. On
North Sea plaice, believing all of them lowers the latest SSB by an eighth.
"""

import copy
from dataclasses import replace

import numpy as np

from fishstat.base._errors import Message
from fishstat.base._laplace import LaplaceFit
from fishstat.data._ages._index import AgeIndex
from fishstat.data._stock._data import StockData
from fishstat.stock._estimate import Fit, estimate
from fishstat.stock._problem import LAST_AGE, Problem

_BENEFIT = 2.0  # in log-likelihood: a mark holds unless the data speak against it


def marked_surveys(stock: StockData) -> list[str]:
    return [series.name for series in stock._series if series.may_end_in_plus]


def _with(problem: Problem, plus: list[str]) -> Problem:
    cells = problem.observed.cells.copy()
    cells[:, LAST_AGE] = np.concatenate([one.last for one in settled(problem.stock, plus)._series])
    return replace(problem, observed=replace(problem.observed, cells=cells))


def _support(near: Fit, plus: list[str]) -> float:
    """The log-likelihood with these surveys' plus groups, at the variances of `near`."""
    other = LaplaceFit(_with(near.problem, plus), near.state).with_params(near.params)
    return other.log_likelihood() + _BENEFIT * len(plus)


def true_plus_groups(fit: Fit) -> list[str]:
    """The marked surveys whose mark holds. `fit` took all their last ages as true ones.

    Surveys that share one error hide it from a test of each alone. So all marks are first set
    against none, and then each survey is tried the other way.
    """
    marked = marked_surveys(fit.problem.stock)
    if not fit.converged:
        return marked
    # From a start of its own: under the wrong ages, `fit` may have run off to an endless stock.
    ends = (estimate(_with(fit.problem, marked)), marked), (fit, marked[:0])
    choices = [(_support(one, plus), one, plus) for one, plus in ends if one.converged]
    best, near, plus = max(choices, key=lambda choice: choice[0])
    if len(marked) > 1:
        flipped = [name for name in marked if _support(near, [*{name} ^ {*plus}]) > best]
        plus = [name for name in marked if (name in plus) != (name in flipped)]
    return plus


def settled(stock: StockData, plus: list[str]) -> StockData:
    """The stock in which the marked surveys that are named, and no others, end in a plus group."""
    other, marked = copy.copy(stock), marked_surveys(stock)
    other._series = [
        replace(
            one.with_plus_group(stock.ages.size) if one.name in plus else one, may_end_in_plus=False
        )
        for one in stock._series
    ]
    indices = dict(stock._given["indices"])
    for name in marked:
        index: AgeIndex = indices[name]
        plus_age = index.plus_age if name in plus else None
        indices[name] = replace(index, plus_age=plus_age, _plus_by_default=False)
    other._given = stock._given | {"indices": indices}
    if idle := [name for name in marked if name not in plus]:
        text = (
            f"The range of {', '.join(idle)} marks the last age as a plus group, as FLR does by "
            "default. It fits clearly better as a true age, and is taken as one."
        )
        other.notes = [*stock.notes, Message(text, code="survey_plus_group_dropped")]
    return other
