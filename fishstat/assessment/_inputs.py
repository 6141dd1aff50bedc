"""Settle what `assess` was given: the data, and how its lengths become ages."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.data._detect import read_data
from fishstat.data._hauls._composition import Composition
from fishstat.data._hauls._survey import Survey
from fishstat.dsa._survival._uncertain import GROWTH_NAMES
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._growth_fit import fit_growth


def read(survey: Any, timing: float | None) -> tuple[Any, Composition]:
    data = read_data(survey, **({} if timing is None else {"timing": timing}))
    if isinstance(data, Survey):
        return data, Composition.of_survey(data)
    return data, Composition.of_index(data)


def _aged_fish(data: Any, purpose: str) -> pd.DataFrame:
    aged = getattr(data, "aged", None)
    if aged is None:
        raise InputError(
            f"{data.name} has no aged fish {purpose}. Give growth=VonBertalanffy(linf, k, t0) "
            "(--linf, --k, --t0)."
        )
    return aged


def settle_growth(
    data: Any, growth: Any, length_weight: Any, cov: Floats, notes: list[str]
) -> tuple[VonBertalanffy | None, Floats]:
    """The growth curve and its covariance, from a curve, a fit of one, or "fit"."""
    if isinstance(growth, str) and growth == "fit":
        aged, tally = _aged_fish(data, "to fit growth to"), data.tally
        middle = aged["length"] + np.median(tally.upper - tally.lower) / 2
        growth = fit_growth(aged["age"] + aged["timing"], middle, aged["count"])
        curve = ", ".join(f"{name} = {growth.params[name]:.4g}" for name in GROWTH_NAMES)
        notes.append(
            f"Growth was fitted to {aged['count'].sum():.0f} aged fish: {curve}. Fish aged by "
            "length class are no random sample, so the curve may be biased."
        )
    if hasattr(growth, "growth"):
        fitted = growth.cov_params().loc[list(GROWTH_NAMES), list(GROWTH_NAMES)].to_numpy()
        growth, cov = growth.growth, cov if cov.any() else fitted
    if growth is not None and not isinstance(growth, VonBertalanffy):
        raise InputError(
            f"growth must be a VonBertalanffy or 'fit', not a {type(growth).__name__}."
        )
    if growth is None and (cov.any() or length_weight is not None):
        raise InputError(
            "Weights and growth errors need a growth curve. Give growth (--linf, --k, --t0), or "
            "growth='fit' (--fit-growth) if fish were aged."
        )
    if growth is not None and length_weight is not None:
        if np.shape(length_weight) != (2,):
            raise InputError("length_weight is the pair (a, b) of weight = a * length**b.")
        growth = replace(growth, a=length_weight[0], b=length_weight[1])
    return growth, cov


def settle_key(data: Any, key: Any, growth: Any, notes: list[str]) -> Any:
    """The key as a table. Aged fish give one when asked for, or when there is no growth curve."""
    by_length = isinstance(data, Survey) and data.tally.by == "length"
    if key is None and growth is None and by_length and data.aged is not None:
        key = "aged"
    if isinstance(key, str) and key == "aged":
        aged = _aged_fish(data, "to make a key from")
        notes.append(f"Ages come from a key for each year, of {aged['count'].sum():.0f} aged fish.")
        key, plus = aged[["year", "length", "age", "count"]], aged.attrs.get("plus_age")
        if plus is not None:
            labels = key["age"].map("{:g}".format)
            key = key.assign(age=labels.where(key["age"] < plus, f"{plus:g}+"))
    return key


def describe(value: Any) -> Any:
    """An input as the record shows it: a table by its size, anything small as it is."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return f"a table of {len(value)} rows"
    return value if not callable(value) else "a function"
