"""The guards on tables that come from FLR objects, whether through R or `rbridge.from_flr`.

Such a table has years down, and `attrs["units"]`. That of an index also has "slots" there: those of
its other slots that vary. Its "range" is among them, as 1 and 0, if that leaves cells out.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed

GROUPS = ("unit", "season", "area", "iter")  # an FLQuant's dimensions 3 to 6
CATCHABILITY_SLOTS = ("sel.pattern", "index.q")
_WEIGHT = re.compile(r"(1000 ?)?(g|kg|t|tonnes?)\b")
_SAME = 1.02  # the largest value over the smallest, after rounding
_CLEARLY_STEADIER = 0.5


def is_flr(table: Any) -> bool:
    return isinstance(table, pd.DataFrame | pd.Series) and "units" in table.attrs


def refuse_groups(name: str, groups: Mapping[str, Sequence[Any]], in_r: bool = False) -> None:
    """Refuse more than one label in any dimension that is neither year nor age."""
    for dimension, labels in groups.items():
        if len(labels) < 2:
            continue
        first = labels[0] if isinstance(labels[0], str) else np.asarray(labels[0]).item()
        how = f"x.xs({first!r}, level={dimension!r})"
        if in_r:
            how = f'x[{", " * (2 + GROUPS.index(dimension))}"{first}"]'
        iterations = dimension == "iter"
        raise InputError(
            f"{name} has {len(labels)} {'iteration' if iterations else dimension}s "
            f"({listed(labels, 6)}). Take one at a time, as in {how}"
            f"{'' if iterations else ', or combine them first'}.",
            code="several_iterations" if iterations else "several_groups",
        )


def one_group(table: Any, name: str) -> Any:
    """A table or Series whose rows are years alone, if they also have levels of FLR's."""
    rows = table.index if isinstance(table, pd.DataFrame | pd.Series) else None
    if rows is None or rows.nlevels == 1 or not set(rows.names) <= {"year", *GROUPS}:
        return table
    others = [level for level in rows.names if level != "year"]
    refuse_groups(name, {level: rows.unique(level) for level in others})
    return table.droplevel(others) if len(others) < rows.nlevels else table


def is_in_weight(table: Any) -> bool:
    attrs = table.attrs
    return attrs.get("type") == "biomass" or bool(_WEIGHT.match(str(attrs["units"])))


def doubts_on_numbers(table: Any, name: str) -> Iterator[Message]:
    """For a table that is about to be fitted as numbers of fish."""
    if is_flr(table) and is_in_weight(table):
        by_type, units = table.attrs.get("type") == "biomass", table.attrs["units"]
        what = "is of type biomass" if by_type else f'has units "{units}", a weight'
        yield Message(
            f"{name} {what}, but is fitted as numbers. Growth in weight then hides mortality: "
            "divide by the weights at age first.",
            code="weights_as_numbers",
        )


def refuse_harvest_rate(table: Any, name: str) -> None:
    if is_flr(table) and table.attrs["units"] == "hr":
        raise InputError(
            f'{name} has units "hr", a harvest rate. Give an instantaneous rate per year.',
            code="wrong_unit",
        )


def timing_of(table: Any) -> float | None:
    attrs = table.attrs
    return (attrs["startf"] + attrs["endf"]) / 2 if "startf" in attrs else None


class Slot(NamedTuple):
    """A slot by year and age. It is of tuples, as pandas compares `attrs` and writes them as JSON.

    It has no years if its values differ between the groups of the index.
    """

    years: tuple[Any, ...]
    ages: tuple[Any, ...]
    values: tuple[float, ...]

    def __deepcopy__(self, memo: Any) -> Self:  # pandas copies `attrs` in every step
        return self

    def at(self, years: Any, ages: Any = None) -> Floats:
        """By these years and ages, or its own ages. NaN where it has no value."""
        cells = np.full((len(self.years) + 1, len(self.ages) + 1), np.nan)
        cells[:-1, :-1] = np.reshape(self.values, (len(self.years), len(self.ages)))
        ages = self.ages if ages is None else ages
        return cells[np.ix_(_positions(self.years, years), _positions(self.ages, ages))]


def _positions(own: tuple[Any, ...], wanted: Any) -> list[int]:
    """One label holds for all, as "all" does. -1 marks a label that is lacking."""
    places = {label: place for place, label in enumerate(own)}
    return [0 if len(own) == 1 else places.get(label, -1) for label in wanted]


def varies(values: Floats, axis: int | None = None) -> bool:
    """Whether values differ: anywhere, or down the years (0), or across the ages (1)."""
    highest = np.fmax.reduce(values, axis, initial=0)
    return bool(np.any(highest > _SAME * np.fmin.reduce(values, axis, initial=np.inf)))


def grow_with_the_square(variances: Floats, index: Floats) -> bool:
    """FLa4a reads index.var on the log scale, but FLCore calls it the variance of the index."""
    spreads = [np.nanstd(np.log(values)) for values in (variances / index**2, variances)]
    return bool(spreads[0] < _CLEARLY_STEADIER * spreads[1])


def slots_of(table: Any) -> dict[str, Slot]:
    return {name: Slot(*slot) for name, slot in table.attrs.get("slots", {}).items()}


def varying_slots(
    slots: Mapping[str, Slot], years: Any, ages: Any = None, axis: int | None = None
) -> list[str]:
    return [n for n, slot in slots.items() if not slot.years or varies(slot.at(years, ages), axis)]
