"""The share of fish that are mature at each age, from any form that users have it in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import as_vector
from fishstat.base._errors import InputError
from fishstat.lifetime._functions import OfAge, find_breaks, of_age
from fishstat.lifetime._tables import refuse_row_numbers


@dataclass(frozen=True)
class Ogive:
    """The mature `share` at age, which is smooth between `kinks`."""

    share: OfAge
    kinks: tuple[float, ...]


def _steps(table: pd.Series) -> Ogive:
    ages = as_vector(table.index.to_numpy(), "the ages of maturity", "non-negative")
    shares = as_vector(table.to_numpy(), "maturity", "non-negative")
    if shares.max() > 1 or len(np.unique(ages)) < len(ages):
        raise InputError(
            "Maturity by age needs one share from 0 to 1 for each age, not percents.",
            code="bad_maturity",
        )
    order = np.argsort(ages)
    ages, levels = ages[order], np.append(0.0, shares[order])
    kinks = tuple(ages[np.diff(levels) != 0])
    return Ogive(lambda age: levels[np.searchsorted(ages, age, "right")], kinks)


def as_ogive(maturity: Any) -> Ogive:
    """Read an age at maturity, a pair (a50, a95), a Series by age or a function of age."""
    if isinstance(maturity, Mapping | pd.Series):
        if isinstance(maturity, pd.Series):
            refuse_row_numbers(maturity, "maturity", "age", default=True)
        table = pd.Series(maturity)
        if set(table.index) != {"a50", "a95"}:
            return _steps(table)
        maturity = table["a50"], table["a95"]
    if callable(maturity):
        share = of_age(maturity, "maturity", 1.0)
        years = np.arange(0.5, 60.5, 0.5)
        changing = years[1:][np.abs(np.diff(share(years))) > 1e-6]
        return Ogive(share, (*find_breaks(share), *changing, *changing[:1] - 0.5))
    ages = as_vector(maturity, "maturity", "non-negative")
    if len(ages) > 2 or ages[-1] < ages[0]:
        raise InputError(
            "maturity must be an age at maturity, a pair (a50, a95) with the younger age first, a "
            "Series of mature shares indexed by age, or a function of age.",
            code="bad_maturity",
        )
    if ages[0] == ages[-1]:
        return _steps(pd.Series([1.0], ages[:1]))
    width = (ages[1] - ages[0]) / np.log(19)
    kinks = tuple(ages[0] + width * np.array([-16, -4, 0, 4, 16]))
    return Ogive(lambda age: special.expit((age - ages[0]) / width), kinks)
