"""From a year's classes to ages and cohorts (Ferrandis and Hernandez 2007, section 1.2)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, Message
from fishstat.data._hauls._composition import Composition
from fishstat.lifetime._growth import VonBertalanffy

NEAR_LINF = 0.9  # beyond this share of linf, a small error in length is a large one in age
_MOST_ADDED_CLASSES = 5000
_OLDEST_AGE = 200


@dataclass
class Ageing:
    """Age classes for each year, and the shares of the composition's classes that fill them.

    An age class that nothing fills is a true zero. One that is not `recorded` is a gap.
    """

    lower: Floats  # years by age classes, as are the next three
    upper: Floats
    cohort: Indices
    recorded: Any
    source: Indices  # flat positions in the composition
    target: Indices  # flat positions among the age classes
    share: Floats
    whole_age: Floats | None = None  # by age class
    unaged: dict[str, float] = field(default_factory=dict)  # fish with no age class, by cause
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def gather(self, values: Floats) -> Floats:
        """Sum a table of the composition's shape into the age classes."""
        parts = np.nan_to_num(values.ravel()[self.source]) * self.share
        sums = np.bincount(self.target, parts, self.lower.size).astype(float)
        return sums.reshape(self.lower.shape)


def links(shares: Floats) -> tuple[Indices, Indices, Floats]:
    """`source`, `target` and `share` from an array of years by classes by age classes."""
    year, origin, goal = np.nonzero(shares)
    return (
        year * shares.shape[1] + origin,
        year * shares.shape[2] + goal,
        shares[year, origin, goal],
    )


def _same_classes(data: Composition, columns: Indices, width: int) -> tuple[Any, Any, Any]:
    """Links that copy the composition's leading classes to `columns` of `width` age classes."""
    year = np.arange(data.years.size)[:, None]
    source = (year * data.lower.size + np.arange(columns.size)).ravel()
    return source, (year * width + columns).ravel(), np.ones(source.size)


def at_whole_ages(
    data: Composition, ages: Floats, plus: Any, recorded: Any, shares: tuple[Any, Any, Any]
) -> Ageing:
    """Whole ages, as points at age + the survey's time of year."""
    lower = ages + data.timing[:, None]
    cohort = data.years[:, None] - ages.astype(np.intp)
    recorded = np.broadcast_to(recorded & ~plus, lower.shape)
    return Ageing(lower, np.where(plus, np.inf, lower), cohort, recorded, *shares, whole_age=ages)


def by_recorded_age(data: Composition, span: tuple[float, float] | None) -> Ageing:
    """Ages as recorded. In a survey, ages of the `span` that no row mentions are zeros."""
    if (data.lower != np.round(data.lower)).any():
        raise InputError(
            "Ages in a survey or index must be whole numbers. For exact ages use "
            "DirectSurvival(ages, interval), and for other classes DirectSurvival.from_classes.",
            code="not_whole",
        )
    ages, plus_age = data.lower, data.lower[data.upper == np.inf]
    if not data.is_index and span is not None:
        oldest = ages[-1] if plus_age.size or span[1] == np.inf else min(span[1], _OLDEST_AGE)
        ages = np.union1d(ages, np.arange(np.floor(span[0]), np.floor(oldest) + 1))
    shares = _same_classes(data, np.searchsorted(ages, data.lower), ages.size)
    recorded = ~np.isnan(data.density) if data.is_index else np.True_
    return at_whole_ages(data, ages, np.isin(ages, plus_age), recorded, shares)


def _check_units(data: Composition, growth: VonBertalanffy) -> list[Message]:
    fish = data.fish.sum(axis=0)
    unit = f" {data.unit}" if data.unit else ""
    shortest, longest = data.lower[fish > 0][[0, -1]]
    beyond = fish[data.lower >= growth.linf].sum() / fish.sum()
    lengths = f"Lengths run from {shortest:g} to {longest:g}{unit} and linf is {growth.linf:g}"
    remedy = "Check that lengths and linf use the same unit (mm or cm)"
    if beyond > 0.5:
        raise InputError(
            f"{lengths}: {beyond:.0%} of the fish are at or above it. {remedy}.",
            code="lengths_beyond_linf",
        )
    if longest < 0.15 * growth.linf:
        raise InputError(
            f"{lengths}: no fish reaches 15% of it. {remedy}.", code="lengths_far_below_linf"
        )
    if beyond > 0.05:
        return [
            Message(
                f"{lengths}: {beyond:.0%} of the fish are at or above it and have no age. "
                f"{remedy}, and that the growth curve belongs to this stock and sex.",
                code="lengths_beyond_linf",
            )
        ]
    return []


def _closed_classes(data: Composition, growth: VonBertalanffy) -> tuple[int, dict[str, Any]]:
    """The number of classes wholly below linf, and the fields of Ageing that report on the rest."""
    closed = int(np.count_nonzero(data.upper < growth.linf))
    report: dict[str, Any] = {"notes": [], "warnings": _check_units(data, growth)}
    fish = data.fish.sum(axis=0)
    near = fish[:closed][data.upper[:closed] > NEAR_LINF * growth.linf].sum()
    at_linf = fish[closed:][(data.upper[closed:] < np.inf) | (data.lower[closed:] >= growth.linf)]
    report["unaged"] = {"at_linf": at_linf.sum(), "plus_group": fish[closed:].sum() - at_linf.sum()}
    if near > 0 or at_linf.sum() > 0:
        report["notes"].append(
            Message(
                f"Fish in classes that reach linf = {growth.linf:g}, and so have no finite age: "
                f"{at_linf.sum():.6g}. Others within {1 - NEAR_LINF:.0%} of it, where length tells "
                f"age poorly: {near:.6g}.",
                code="classes_at_linf",
            )
        )
    if closed == 0:
        raise InputError(
            f"No length class lies wholly below linf = {growth.linf:g}. Check linf.",
            code="lengths_beyond_linf",
        )
    return closed, report


def _steps(start: float, step: float, distance: float) -> Floats:
    count = min(max(np.ceil(distance / abs(step) - 1e-9), 0), _MOST_ADDED_CLASSES)
    return start + step * np.arange(1, count + 1)


def by_growth(
    data: Composition, growth: VonBertalanffy, span: tuple[float, float] | None
) -> Ageing:
    """Each length class as an age class, for births spread over the year.

    The grid is continued with empty classes to cover the `span` of ages. The last age class is
    open: it holds the fish that reach linf, and is fitted only if the span is open too.
    """
    closed, report = _closed_classes(data, growth)
    edges = np.append(data.lower[:closed], data.upper[closed - 1])
    before = after = np.empty(0)
    if span is not None:
        shortest, longest = growth.length(span[0]), growth.length(min(span[1], 1e6))
        before = _steps(edges[0], edges[0] - edges[1], edges[0] - shortest)[::-1]
        if closed == data.lower.size:
            after = _steps(edges[-1], edges[-1] - edges[-2], longest - edges[-1])
    before = before[before >= 0]
    edges = np.concatenate([before, edges, after[after < growth.linf]])
    ages = np.append(growth.age(edges), np.inf)
    shape = (data.years.size, edges.size)
    lower, upper = np.broadcast_to(ages[:-1], shape), np.broadcast_to(ages[1:], shape)
    middle = np.append((ages[:-2] + ages[1:-1]) / 2, ages[-2])
    cohort = np.floor(data.years[:, None] + (data.timing[:, None] - middle)).astype(np.intp)
    columns = before.size + np.arange(closed)
    is_open = span is not None and span[1] == np.inf
    if is_open:
        report["unaged"] = {}
        columns = np.append(columns, np.full(data.lower.size - closed, edges.size - 1))
    return Ageing(
        lower,
        upper,
        cohort,
        (upper < np.inf) | is_open,
        *_same_classes(data, columns, edges.size),
        **report,
    )


def by_spawning_season(
    data: Composition, growth: VonBertalanffy, spawning: float, span: tuple[float, float] | None
) -> Ageing:
    """Whole cohorts at their point ages, cut half a year from the spawning peak.

    A length class that straddles a cut is shared in proportion to age.
    """
    closed, report = _closed_classes(data, growth)
    young, old = growth.age(data.lower[:closed]), growth.age(data.upper[:closed])
    oldest = old[-1] if span is None or span[1] == np.inf else max(old[-1], span[1])
    since_peak = (data.timing - spawning) % 1
    point = since_peak[:, None] + np.arange(np.ceil(min(oldest, _OLDEST_AGE)) + 1)
    cuts = point[:, None, :] - 0.5
    overlap = np.minimum(old[:, None], cuts + 1) - np.maximum(young[:, None], cuts)
    shares = np.maximum(overlap, 0) / (old - young)[:, None]
    born = np.round(data.years[:, None] + (data.timing[:, None] - point - spawning))
    # A cohort whose slice runs into the open classes cannot be counted whole.
    reach = old[-1] if closed < data.lower.size else np.inf
    recorded = (point > 0) & (point + 0.5 <= reach)
    padded = np.pad(shares, [(0, 0), (0, data.lower.size - closed), (0, 0)])
    unborn = (data.fish[:, :closed] * (1 - shares.sum(axis=2)))[:, young < 1].sum()
    report["unaged"]["younger"] = max(float(unborn), 0.0)
    return Ageing(point, point, born.astype(np.intp), recorded, *links(padded), **report)
