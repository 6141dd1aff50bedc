"""Cohort analysis (virtual population analysis), by the exact catch equation or Pope's."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat._ext.cohort_analysis import work_back
from fishstat.base._checks import Floats, as_array, as_count, as_number, one_of
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._storage import PathLike, dump_json, record
from fishstat.base._text import Text, paragraph, table
from fishstat.data._ages._at_age import read_at_age, read_whole_ages

if TYPE_CHECKING:
    from fishstat.dsa._catches._stock_results import StockSize


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CohortAnalysis:
    """The result of `cohort_analysis`. Tables are by year and age.

    Attributes
    ----------
    numbers
        At the start of the year, in the unit of the catches.
    fishing_mortality, natural_mortality
        Rates per year.
    method, plus_age
        "exact" or "pope", and the first age of the plus group if there is one.
    notes, warnings
        What was assumed, and what should be doubted.
    """

    numbers: pd.DataFrame
    fishing_mortality: pd.DataFrame
    natural_mortality: pd.DataFrame
    method: str
    plus_age: int | None
    notes: list[Message]
    warnings: list[Message]

    def __repr__(self) -> str:
        years, ages = self.numbers.shape
        return f"<CohortAnalysis of {years} years and {ages} ages; see summary()>"

    def summary(self) -> Text:
        """Numbers and F in the last ten years, the doubts and the assumptions."""
        lines = [f"Cohort analysis ({self.method})"]
        lines += ["", "Numbers at age, at the start of the year", table(self.numbers.tail(10), 3)]
        lines += ["", "F at age, per year", table(self.fishing_mortality.tail(10), 3), ""]
        lines += [paragraph(message, "Warning: ") for message in self.warnings]
        lines += [paragraph(note, "Note: ") for note in self.notes]
        return Text("\n".join(lines))

    def to_dict(self) -> dict[str, Any]:
        """The results as plain data, with a `format_version`."""
        return record("cohort_analysis", vars(self))

    def to_json(self, path: PathLike | None = None) -> str:
        """The results as JSON text, also written to `path` if one is given."""
        return dump_json(self.to_dict(), path)


def _along(values: Any, labels: pd.Index, name: str) -> Floats:
    """One value for each age or year: by label where there are labels, else by position."""
    if isinstance(values, Mapping | pd.Series):
        series = pd.Series(values)
        keys = pd.to_numeric(series.index.astype(str).str.rstrip("+"), errors="coerce")
        if keys.has_duplicates:
            raise InputError(
                f"{name} must have one value for each {labels.name}, labelled by it.",
                code="unequal_labels",
            )
        values = series.set_axis(keys).reindex(labels)
    array = as_array(values, name, "non-negative", missing=True)
    if array.shape not in ((), labels.shape):
        raise InputError(
            f"{name} has {array.size} values, but the catches have {labels.size} {labels.name}s. "
            f"Give one for each, or a Series labelled by {labels.name}.",
            code="unequal_lengths",
        )
    return np.broadcast_to(array, labels.shape)


def _grid(values: Any, like: pd.DataFrame, name: str, quantity: str) -> Floats:
    """A number, values by age or a table, laid out as the catches are; NaN where not given."""
    if isinstance(values, list | tuple | np.ndarray) and np.ndim(np.array(values, object)) == 2:
        if np.shape(values) != like.shape:
            raise InputError(
                f"{name} must have {like.shape} years and ages, as the catches do.",
                code="bad_shape",
            )
        return as_array(values, name, "non-negative", missing=True)
    by_age = isinstance(values, pd.Series) and values.index.nlevels == 1
    if not (by_age or isinstance(values, Real | list | tuple | np.ndarray | Mapping)):
        given = read_at_age(values, quantity)
        if list(given.index) != [0]:
            return given.reindex(index=like.index, columns=like.columns).to_numpy(float)
        values = given.iloc[0]
    return np.tile(_along(values, like.columns, name), (len(like), 1))


def _terminal(terminal_f: Any, catch: pd.DataFrame, true_ages: int) -> Floats:
    if isinstance(terminal_f, Real):
        terminal_f = as_number(terminal_f, "terminal_f", "positive")
    if isinstance(terminal_f, tuple) and len(terminal_f) == 2:
        by_year = _along(terminal_f[1], catch.index, "terminal_f by year")
        grid = np.repeat(by_year[:, None], catch.shape[1], axis=1)
        grid[-1] = _along(terminal_f[0], catch.columns, "terminal_f by age")
    else:
        quantity = "fishing_mortality"
        if isinstance(terminal_f, pd.DataFrame) and "harvest" in terminal_f:
            quantity = "harvest"
        grid = _grid(terminal_f, catch, "terminal_f", quantity)
    plus = np.arange(grid.shape[1]) >= true_ages
    return np.where(plus & np.isnan(grid), grid[:, [true_ages - 1]], grid)


def _require(lacking: Any, catch: pd.DataFrame, what: str) -> None:
    if (cells := np.argwhere(lacking & catch.notna().to_numpy())).size:
        year, age = catch.index[cells[0, 0]], catch.columns[cells[0, 1]]
        raise InputError(
            f"{what} for age {age} in year {year}. Give one there.", code="missing_rate"
        )


def _has_plus(catch: pd.DataFrame, plus_group: Any, warnings: list[Message]) -> bool:
    last = catch.columns[-1]
    if isinstance(plus_group, str):
        one_of(plus_group, "plus_group", ("auto", True, False))
        if catch.attrs.get("plus_age") == last:
            return True
        if catch.shape[1] > 2 and (catch[last] > catch[last - 1]).mean() > 0.5:
            warnings.append(
                Message(
                    f"Age {last} was taken as a true age, but it mostly holds more fish than age "
                    f"{last - 1}, as a plus group would. Pass plus_group=True, or False to "
                    "confirm.",
                    code="unmarked_plus_group",
                )
            )
        return False
    if plus_group is None or isinstance(plus_group, bool | np.bool_):
        return bool(plus_group)
    if as_count(plus_group, "plus_group", 0) != last:
        raise InputError(
            f"plus_group must be the last age, {last}. Add up the older ages first.",
            code="bad_plus_group",
        )
    return True


def _analyse(
    catch: pd.DataFrame, natural_mortality: Any, terminal_f: Any, plus_group: Any, method: str
) -> CohortAnalysis:
    warnings: list[Message] = []
    notes = list(catch.attrs.get("notes", ()))
    plus = _has_plus(catch, plus_group, warnings)
    true_ages = catch.shape[1] - plus
    if true_ages < 2:
        raise InputError(
            "Cohort analysis needs catches at two true ages or more.", code="too_few_classes"
        )
    natural = _grid(natural_mortality, catch, "natural_mortality", "natural_mortality")
    _require(np.isnan(natural), catch, "natural_mortality has no value")
    terminal = _terminal(terminal_f, catch, true_ages)
    edge = np.zeros(catch.shape, bool)
    edge[:, true_ages - 1 :] = True
    edge[-1] |= len(catch) > 1
    _require(
        edge & ~(terminal > 0) & (catch > 0).to_numpy(), catch, "terminal_f has no positive value"
    )

    grids = [catch.to_numpy(float), natural, np.where(terminal > 0, terminal, np.nan)]
    if len(catch) == 1:
        grids = [np.repeat(grid, true_ages, axis=0) for grid in grids]
        notes.append(
            Message(
                "One year is read as a pseudo-cohort, which assumes constant recruitment and "
                "fishing.",
                code="catch_pseudo_cohort",
            )
        )
    caught, dying, assumed = map(np.ascontiguousarray, grids)
    solved = work_back(caught, dying, assumed, true_ages, method == "pope")
    numbers, fishing, restarted = (array[: len(catch)] for array in solved)
    if restarted.any() or (numbers == 0).any():
        warnings.append(
            Message(
                "Some cohorts end in a catch of 0, which gives no survivors. They start instead "
                "from their last positive catch, with the terminal F of that cell, and are 0 after "
                "it. A younger plus group avoids this.",
                code="last_catch_zero",
            )
        )
    if unknown := np.isnan(numbers).sum():
        warnings.append(
            Message(
                f"{unknown} cells have no estimate: a missing catch or terminal F hides "
                "its cohort's earlier ages.",
                code="cells_not_filled",
            )
        )
    if plus:
        notes.append(
            Message(
                "The plus group's numbers come from its own catch and terminal F.",
                code="plus_group_apart",
            )
        )
    notes.append(
        Message(
            "The latest years and oldest ages mostly repeat the terminal F that was assumed.",
            code="terminal_f_assumed",
        )
    )
    for message in warnings:
        warn(message)
    labels = catch.index, catch.columns
    return CohortAnalysis(
        numbers=pd.DataFrame(numbers, *labels),
        fishing_mortality=pd.DataFrame(np.where(np.isnan(numbers), np.nan, fishing), *labels),
        natural_mortality=pd.DataFrame(natural, *labels, copy=True),
        method=method,
        plus_age=int(catch.columns[-1]) if plus else None,
        notes=notes,
        warnings=warnings,
    )


def cohort_analysis(
    catch: Any,
    natural_mortality: Any,
    terminal_f: Any,
    *,
    plus_group: Any = "auto",
    method: str = "exact",
) -> CohortAnalysis:
    """Work each cohort's numbers and F back from its last catch.

    Parameters
    ----------
    catch
        Numbers caught by year and whole age, in any form that `read_at_age` takes. One year is
        read as a pseudo-cohort.
    natural_mortality
        A yearly rate: one number, values by age, or a table by year and age.
    terminal_f
        The yearly F assumed in the last year and at the oldest true age: one number; values by
        age; a tuple (by age in the last year, by year at the oldest age); or a whole table, of
        which those edges are read. A plus group without an F takes the oldest true age's.
    plus_group
        Whether the last age is a plus group. "auto" follows the table, which marks one as "10+".
    method
        "exact" solves Baranov's catch equation; "pope" takes the whole catch at mid-year.
    """
    one_of(method, "method", ("exact", "pope"))
    return _analyse(read_whole_ages(catch), natural_mortality, terminal_f, plus_group, method)


def compare(
    stock: "StockSize", natural_mortality: Any, terminal_f: Any, plus_group: Any
) -> pd.DataFrame:
    """See `StockSize.compare_vpa`."""
    catch, fishing, own_f = stock._catch, stock.fishing_mortality, terminal_f is None
    if stock.pseudo_cohort:
        catch, fishing = catch.mean().to_frame(catch.index[-1]).T, fishing.tail(1)
        catch = catch.rename_axis(index="year")
        catch.attrs.update(stock._catch.attrs)
    if own_f:
        catch = catch[fishing.columns].where(fishing.notna())
        terminal_f, plus_group = fishing.to_numpy(), False
    vpa = _analyse(catch, natural_mortality, terminal_f, plus_group, "exact")
    rates = vpa.fishing_mortality.loc[:, stock.tp :].drop(columns=vpa.plus_age or [])
    cohorts = stock.cohorts.index
    if stock.pseudo_cohort:
        numbers, cumulative = vpa.numbers[stock.tp].set_axis(cohorts), rates.sum(axis=1).item()
    else:
        numbers = vpa.numbers[stock.tp].set_axis(catch.index - stock.tp)
        born = np.subtract.outer(rates.index.to_numpy(), rates.columns.to_numpy())
        cumulative = pd.Series(rates.to_numpy().ravel()).groupby(born.ravel()).sum()
    comparison = stock.cohorts[["Np", "Np_lower", "Np_upper"]].assign(
        vpa=numbers.where(numbers > 0),
        ratio=lambda rows: rows["Np"] / rows["vpa"],
        cumulative_f=cumulative,
        terminal_f_from="this fit" if own_f else "given",
    )
    return comparison.dropna(subset="vpa")
