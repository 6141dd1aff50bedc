"""The options of the stock model, checked against its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishstat.base._checks import Floats, as_count, as_number, one_of
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed, option
from fishstat.data._stock._data import StockData

_MOST_OF_THE_CATCH = 2 / 3
_RECENT_YEARS = 10


@dataclass(frozen=True)
class Options:
    """Ages are the stock's own, not positions."""

    fbar: tuple[int, int]
    year_effects: bool
    variance_by_age: bool
    student_df: float | None
    flat_f_from: int | None
    flat_q_from: dict[str, int]
    alpha: float
    notes: tuple[Message, ...]


def _age(value: Any, name: str, stock: StockData) -> int:
    ages = stock._grid.ages
    if (age := as_count(value, name, 0)) not in ages:
        raise InputError(
            f"{name} has age {age}, and {stock.name} has ages {ages[0]} to {ages[-1]}. Give one of "
            "those.",
            code="out_of_range",
        )
    return age


def _main_ages(shares: Floats) -> tuple[int, int]:
    """The shortest run of ages with most of the catch; of equals, that with more."""
    sums = np.append(0, np.cumsum(shares / shares.sum()))
    runs = (sums[width:] - sums[:-width] for width in range(1, sums.size))
    best = next(run for run in runs if run.max() >= _MOST_OF_THE_CATCH)
    return int(best.argmax()), int(best.argmax()) + sums.size - best.size - 1


def _ages_of_the_catch(stock: StockData) -> tuple[int, int]:
    catch = np.nan_to_num(stock._tables["catch"])
    catch = catch * stock._tables.get("catch_weight", np.ones(1))[: len(catch)]
    catch = catch[catch.sum(axis=1) > 0][-_RECENT_YEARS:]
    shares = (catch / catch.sum(axis=1, keepdims=True)).sum(axis=0)
    return _main_ages(shares[:-1] if stock.plus_group and shares[:-1].any() else shares)


def _ages_past_the_peak(stock: StockData) -> tuple[int, int]:
    """From the age after the most abundant, as for a catch curve, to the last true age."""
    peaks, lasts = [], []
    for series in (series for series in stock._series if series.by_age):
        true = series.first == series.last
        true &= (series.last < stock._grid.ages.size - 1) | (not stock.plus_group)
        ages, at = np.unique(series.first[true], return_inverse=True)
        if ages.size > 1:
            means = np.bincount(at, np.log(series.value[true])) / np.bincount(at)
            peaks.append(ages[means.argmax()])
            lasts.append(ages[-1])
    last = max(lasts, default=stock._grid.ages.size - 1)
    return max(min(max(peaks, default=0) + 1, last - 2), min(max(peaks, default=0), last - 1)), last


def _fbar(given: Any, stock: StockData) -> tuple[tuple[int, int], tuple[Message, ...]]:
    if given is not None:
        if np.shape(given) != (2,) or as_number(given[0], "fbar") > as_number(given[1], "fbar"):
            raise InputError(
                f"fbar must be a first and a last age, such as (2, 4), not {given!r}.",
                code="bad_shape",
            )
        return (_age(given[0], "fbar", stock), _age(given[1], "fbar", stock)), ()
    has_catch = "catch" in stock._tables
    places = _ages_of_the_catch(stock) if has_catch else _ages_past_the_peak(stock)
    first, last = (int(stock._grid.ages[place]) for place in places)
    why = "which make most of the recent catch" if has_catch else "which lie past the surveys' peak"
    text = (
        f"Mean {'F' if has_catch else 'Z'} is over ages {first} to {last}, {why}. Set them with "
        f"{option('fbar')}."
    )
    return (first, last), (Message(text, code="fbar_chosen"),)


def _flat_q(given: Any, stock: StockData) -> dict[str, int]:
    names = [series.name for series in stock._series if series.kind == "numbers"]
    if not isinstance(given, Mapping):
        given = {} if given is None else dict.fromkeys(names, given)
    if unknown := set(given) - set(names):
        raise InputError(
            f"flat_q_from names {listed(unknown)}. The surveys by age are {listed(names)}.",
            code="no_such_group",
        )
    return {name: _age(age, "flat_q_from", stock) for name, age in given.items()}


def settle_options(stock: Any, given: Mapping[str, Any]) -> Options:
    """`given` holds the arguments of `StockModel`."""
    if not isinstance(stock, StockData):
        raise InputError(
            f"StockModel takes a StockData, not a {type(stock).__name__}. Make one with "
            "read_stock(folder) or StockData(catch, indices, ...).",
            code="bad_type",
        )
    has_catch = "catch" in stock._tables
    unused = "alpha" if has_catch else "flat_f_from"
    if given[unused] is not None:
        raise InputError(
            f"{unused} is only for a stock {'without' if has_catch else 'with'} a catch. Leave it "
            "out.",
            code="not_applicable",
        )
    fbar, notes = _fbar(given["fbar"], stock)
    df, flat_f, alpha = given["student_df"], given["flat_f_from"], given["alpha"]
    if df is not None and as_number(df, "student_df") <= 2:
        raise InputError(f"student_df must be above 2, such as 4, not {df}.", code="out_of_range")
    return Options(
        fbar,
        bool(one_of(given["year_effects"], "year_effects", (True, False))),
        bool(one_of(given["variance_by_age"], "variance_by_age", (True, False))),
        None if df is None else float(df),
        None if flat_f is None else _age(flat_f, "flat_f_from", stock),
        _flat_q(given["flat_q_from"], stock),
        1.0 if alpha is None else as_number(alpha, "alpha", "positive"),
        notes,
    )
