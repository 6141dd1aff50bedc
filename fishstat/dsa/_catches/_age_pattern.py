"""Misfit by age that the cohorts' catches share, and what causes it.

Every cohort is fitted with the survey's alpha and with one F for life. So an error in alpha, a
change of F over the years and a plus group each bend all cohorts alike, just as selection does. The
catches are fitted again with each of these allowed for, before the fleet is blamed.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.base._intervals import critical_value
from fishstat.dsa._catches import _catch_equation as equation
from fishstat.dsa._catches._stock_fit import StockFit
from fishstat.dsa._inputs._cells import Cells, Terms

_SMALLEST_MISFIT = 0.1
_SMALLEST_BEND = 0.02  # left under the catches' own alpha; exact catches make any bend significant
_STANDARD_ERRORS = 4
_FEWEST_COHORTS = 5
_CHANCE = 0.01  # of blaming a cause that is not there
_ANY_ALPHA = (0.1, 4.0)
_NEWTON_STEPS = 25
_BIASED = "Numbers are then biased beyond their limits"


class _Misfit(NamedTuple):
    """By age: the mean of catch / fitted - 1, and the most that passes as small or as chance."""

    alpha: float
    mean: pd.Series
    allowed: Floats

    @property
    def shared(self) -> pd.Series:
        return self.mean[self.mean.abs() > self.allowed]

    @property
    def gone(self) -> bool:
        return bool((self.mean.abs() <= self.allowed).all())

    def size(self, allowed: Floats) -> float:
        return float(np.linalg.norm(self.mean.to_numpy() / allowed))


class _Shape(NamedTuple):
    """The catches' own alpha, and whether they follow the curve that it gives."""

    alpha: float
    se: float
    fits: bool


def _groups_differ(values: Floats, group: Any, weights: Floats, df: int, spare: int) -> bool:
    """An F test of the groups' means, with `df` between the groups and `spare` within."""
    if min(df, spare) < 1:
        return False
    means = np.bincount(group, weights * values) / np.bincount(group, weights)
    between = weights @ means[group] ** 2
    noise = max(weights @ (values - means[group]) ** 2 / spare, 1e-6)  # exact catches have none
    return bool(special.fdtrc(df, spare, between / df / noise) < _CHANCE)


class _Refits:
    """The cohorts with a k* of their own, under other values of alpha and other courses of F."""

    def __init__(self, fit: StockFit) -> None:
        cells = fit.catches.cells
        chosen = fit.own[cells.group]
        groups, group = np.unique(cells.group[chosen], return_inverse=True)
        rows = cells.lower[chosen], cells.upper[chosen], cells.counts[chosen]
        self.cells = Cells.build(*rows, sampling="deaths", group=group)
        self.year = fit.catches.cohorts[groups][group] + self.cells.lower
        self._ages, self._age = np.unique(self.cells.lower, return_inverse=True)

    def _misfit(self, alpha: float, fitted: Floats) -> _Misfit:
        errors = self.cells.counts / np.maximum(fitted, 1e-100 * self.cells.counts.max()) - 1
        seen = np.bincount(self._age)
        mean = np.bincount(self._age, errors) / seen
        squares = np.bincount(self._age, (errors - mean[self._age]) ** 2)
        se = np.sqrt(squares / seen / np.maximum(seen - 1, 1))
        allowed = np.maximum(_SMALLEST_MISFIT, _STANDARD_ERRORS * se)
        allowed[seen < _FEWEST_COHORTS] = np.inf
        return _Misfit(alpha, pd.Series(mean, self._ages), allowed)

    def by_cohort(self, alpha: float) -> _Misfit:
        """With one F for each cohort, as stock size has it."""
        return self._misfit(alpha, self._terms(alpha).expected)

    def _terms(self, alpha: float) -> Terms:
        return self.cells.terms(self.cells.level(self.cells.fit_groups(alpha)[0], alpha), alpha)

    def own_shape(self, start: float) -> _Shape:
        """One Gauss-Newton step from an alpha near the best, on the relative errors."""
        cells, terms = self.cells, self._terms(start)
        share = np.maximum(np.exp(terms.log_probability), 1e-100)
        weights, fitted = (
            equation.class_weights(share),
            share * cells.by_group(cells.counts)[cells.group],
        )
        errors, bend = (
            equation.off_line(cells, terms.scores[:, 0], weights, values)
            for values in (equation.relative_errors(cells, fitted), terms.scores[:, 1])
        )
        information = max(float(weights @ bend**2), 1e-300)
        step = float(weights @ (bend * errors) / information)
        left = errors - step * bend
        spare, df = left.size - 2 * cells.groups - 1, self._ages.size - 3
        se = float(np.sqrt(weights @ left**2 / max(spare, 1) / information))
        by_age = np.bincount(self._age, weights * left) / np.bincount(self._age)
        bent = _groups_differ(left, self._age, weights, df, spare - df)
        return _Shape(start + step, se, not (bent and np.abs(by_age).max() > _SMALLEST_BEND))

    def by_year(self, alpha: float) -> _Misfit:
        """With one F for each year.

        A catch is then a factor for its cohort, times one for its year, times the usual curve with
        age. That is exact at alpha = 1, and close otherwise.
        """
        cells = self.cells
        usual = cells.level(np.median(cells.fit_groups(alpha)[0]), alpha)
        fitted = cells.terms(usual, alpha).expected
        design = np.hstack(
            [labels[:, None] == np.unique(labels) for labels in (cells.group, self.year)]
        ).astype(float)
        for _ in range(_NEWTON_STEPS):
            information = design.T @ (fitted[:, None] * design)
            # The two sets of factors share one level, which the ridge settles.
            information += np.diag(1e-9 * information.diagonal() + 1e-300)
            step = design @ np.linalg.solve(information, design.T @ (cells.counts - fitted))
            fitted = fitted * np.exp(np.clip(step, -2, 2))
            if np.abs(step).max() < 1e-3:
                break
        return self._misfit(alpha, fitted)

    def years_differ(self) -> bool:
        """Whether cohorts' catches fall faster in some years than others, by an F test."""
        cells = self.cells
        logs = np.log(np.where(cells.counts > 0, cells.counts, np.nan))
        table = pd.Series(logs, [self.year - cells.lower, cells.lower]).unstack()
        falls = table.diff(axis=1)
        left = (falls - falls.mean()).to_numpy()
        year = np.add.outer(table.index.to_numpy(), table.columns.to_numpy())
        seen = np.isfinite(left)
        left, year = left[seen], np.unique(year[seen], return_inverse=True)[1]
        df = np.unique(year).size - 1
        spare = left.size - df - int(seen.any(axis=0).sum())
        return _groups_differ(left, year, np.ones(left.size), df, spare)


def _best(refit: Callable[[float], _Misfit], alphas: Any, scale: Floats) -> _Misfit:
    """The least misfit for an alpha in this range. One `scale` keeps added scatter from winning."""
    low, high = float(min(alphas)), float(max(alphas))
    if high > low:
        low = optimize.minimize_scalar(
            lambda alpha: refit(alpha).size(scale),
            bounds=(low, high),
            method="bounded",
            options={"xatol": 0.005},
        ).x
    return refit(float(low))


def _ends_in_plus_group(fit: StockFit) -> bool:
    """Whether the table's last age stands above the younger ones' curve as all older fish would."""
    cells, last = fit.catches.cells, fit.catches.ages[-1]
    own = fit.own[cells.group]
    if last != fit.catches.table.dropna(axis=1, how="all").columns[-1] or fit.catches.ages.size < 4:
        return False
    # Two ages before it carry the curve on, whatever selection does to the young.
    table = pd.Series(cells.counts[own], [cells.group[own], cells.lower[own]]).unstack()
    ends = table.reindex(columns=[last - 2, last - 1, last]).dropna()
    before, previous, oldest = ends.sum()
    if len(ends) < _FEWEST_COHORTS or not before > previous > 0:
        return False
    survival = previous / before
    # As one age it would hold survival x previous, and as a plus group 1 / (1 - survival) times
    # that. The line is drawn halfway, on the log scale.
    return bool(oldest / (survival * previous) > max((1 - survival) ** -0.5, 1 + _SMALLEST_MISFIT))


class AgePattern(NamedTuple):
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


def age_pattern(fit: StockFit) -> AgePattern:
    """What to say of misfit that the cohorts share, which does not average out."""
    if fit.own.sum() < _FEWEST_COHORTS:
        return AgePattern()
    refits, alpha = _Refits(fit), fit.state.alpha
    found = refits.by_cohort(alpha)
    if found.gone:
        return AgePattern()
    worst = found.shared.abs().nlargest(3).index.sort_values()
    departures = ", ".join(f"{found.mean[age]:+.0%} at age {age:g}" for age in worst)
    seen = f"Across cohorts the catches depart from the fit in the same way ({departures})"

    last = int(fit.catches.ages[-1])
    if found.shared.get(last, 0) > 0 and _ends_in_plus_group(fit):
        warning = Message(
            f"{seen}. Age {last}, the oldest in the catches, holds too many fish for one age, as a "
            f"plus group would. {_BIASED}. If it is one, write it as {last}+, in the survey too if "
            f"it is one there, or end catch_ages (--catch-ages) at {last - 1}.",
            code="catch_plus_group",
        )
        return AgePattern(warnings=(warning,))

    shape = refits.own_shape(_best(refits.by_cohort, _ANY_ALPHA, found.allowed).alpha)
    reach = float(critical_value(_CHANCE, fit.baseline_df)) * np.hypot(fit.alpha_se, shape.se)
    # A baseline without an error has none in the limits of stock size either.
    agree = shape.fits and fit.alpha_se > 0 and abs(shape.alpha - alpha) < reach
    # A trend in F bends the survey's curve too, so its limits need not hold a true alpha of 1.
    alphas = (alpha,) if agree else np.clip([alpha - reach, alpha + reach, 1], *_ANY_ALPHA)
    if refits.years_differ():
        yearly = _best(refits.by_year, alphas, found.allowed)
        if yearly.gone and yearly.size(found.allowed) < found.size(found.allowed) / 2:
            warning = Message(
                f"{seen}. Fishing mortality has changed over the years, which is enough to explain "
                "that, as each cohort is fitted with one F for life; the fleet's selection may add "
                f"to it. {_BIASED}. Compare with cohort analysis, which follows F by year, or fit "
                "periods of steady fishing apart.",
                code="catch_changing_f",
            )
            return AgePattern(warnings=(warning,))
    if agree:
        note = Message(
            f"{seen}. They follow alpha = {shape.alpha:.2f}, which is within the error of the "
            f"survey's {alpha:.2f}, and the limits of stock size allow for that error. A gentle "
            "change of selection with age, or of F over the years, would look the same.",
            code="catch_shape_within_error",
        )
        return AgePattern(notes=(note,))
    text = " ".join(_selection(seen, found, shape, fit.catches.tp))
    return AgePattern(warnings=(Message(text, code="catch_age_pattern"),))


def _selection(seen: str, found: _Misfit, shape: _Shape, tp: int) -> Iterator[str]:
    """The sentences for a misfit that belongs to the ages."""
    if shape.fits:
        yield (
            f"{seen}. They follow alpha = {shape.alpha:.2f}, not the {found.alpha:.2f} that was "
            "used. Either the fleet does not fish the ages as the model assumes, or that alpha is "
            "wrong, as when the survey's catchability changes with age or its last age is an "
            "unmarked plus group."
        )
    else:
        yield f"{seen}, so the fleet does not fish the ages as the model assumes."
    yield f"{_BIASED}, and at the oldest ages can be out severalfold."
    if found.mean.iloc[0] < 0 < found.shared.get(tp + 1, 0):
        yield f"Age {tp} may not be fully fished: start catch_ages (--catch-ages) later,"
    else:
        yield "Try other catch_ages (--catch-ages),"
    yield "and compare with cohort analysis."
