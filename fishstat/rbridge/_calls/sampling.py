"""SIGIN, keys, landings, and q and M from catch and effort."""

import io
from typing import Any

import numpy as np
import pandas as pd

from fishstat import catch_sampling
from fishstat.base._checks import Floats, as_vector, checked
from fishstat.base._errors import InputError
from fishstat.catch_sampling import AgeLengthKey, CatchEffortMortality, CatchEffortResults
from fishstat.catch_sampling._key_math import shares
from fishstat.catch_sampling._model import RankCheck
from fishstat.catch_sampling._plots import rate_curves
from fishstat.rbridge._growth import as_growth
from fishstat.rbridge._reading import reader_options
from fishstat.rbridge._registry import call, methods
from fishstat.rbridge._to_r import matrix
from fishstat.rbridge._wire import Vector

methods("sampling", "goodness_of_fit")
call("sampling.error_bound")(catch_sampling.error_bound)
call("sampling.plan_landings")(catch_sampling.plan_landings)
call("sampling.raise_sample")(catch_sampling.raise_sample)
call("sampling.raise_landings")(catch_sampling.raise_landings)


def _source(value: Any) -> Any:
    """R sends a file's bytes, so that a saved object does not depend on the file."""
    if not (isinstance(value, dict) and isinstance(value.get("bytes"), bytes)):
        return value
    file = io.BytesIO(value["bytes"])
    file.name = value["name"]
    return file


def _lengths(value: Any) -> Any:
    """A bare vector is a length a fish; a named one, as table() gives, is counts by length."""
    if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray):
        return {"length": value}
    return _source(value)


@call("sampling.sigin")
def sigin(mean: Any, sd: Any) -> Vector | Floats:
    """R stacks matrices along the last dimension."""
    mean, sd = (np.moveaxis(x, -1, 0) if np.ndim(x) == 3 else x for x in (mean, sd))
    bound = catch_sampling.sigin(mean, sd)
    if isinstance(bound, pd.DataFrame):
        return matrix(bound)
    return np.moveaxis(bound, 0, -1) if bound.ndim == 3 else bound


@call("sampling.confidence_range")
def confidence_range(**arguments: Any) -> pd.DataFrame:
    lower, upper = map(np.ravel, checked(catch_sampling.confidence_range)(**arguments))
    return pd.DataFrame({"lower": lower, "upper": upper})


@call("sampling.determinism")
def determinism(numbers: Any, inverse: bool) -> Vector | Floats:
    ratios = catch_sampling.key_determinism(numbers, inverse=inverse)
    return matrix(ratios) if isinstance(numbers, pd.DataFrame) else ratios.to_numpy()


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """A key to age and sex has columns such as "3 F"."""
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else n for n in table.columns]
    return pd.DataFrame(table).set_axis(names, axis=1)


def _key(key: AgeLengthKey) -> dict[str, Any]:
    table = _flat(key._tabulate(lambda part: shares(part.joint, 1)))
    title = f"The share of each {' and '.join(key.columns.names)} at each length"
    summary = f"{title}\n{table.round(3).to_string(max_rows=60)}"
    return {"shares": table, "se": _flat(key.standard_errors()), "summary": summary}


def _as_key(key: Any) -> AgeLengthKey:
    if not isinstance(key, AgeLengthKey):
        raise InputError(
            "key must come from age_length_key(), mixture_key() or simulate_key().", code="bad_type"
        )
    return key


@call("sampling.key", stores=_key)
def key(aged: Any, lengths: Any = None, **options: Any) -> AgeLengthKey:
    options = reader_options(options)
    return catch_sampling.age_length_key(_source(aged), lengths=_lengths(lengths), **options)


@call("sampling.mixture_key", stores=_key)
def mixture_key(lengths: Any, **options: Any) -> AgeLengthKey:
    return checked(catch_sampling.mixture_key)(_lengths(lengths), **options)


def _by_age(value: Any, name: str) -> Any:
    """R cannot send a function, so a mean that changes with age comes as a table."""
    if not isinstance(value, pd.DataFrame):
        return value
    if set(value.columns) != {"age", "mean"}:
        raise InputError(
            f"{name} must be a number, or a data frame of age and mean.", code="bad_type"
        )
    ages, means = (as_vector(value.sort_values("age")[n], name) for n in ("age", "mean"))
    return lambda age: np.interp(age, ages, means)


def _growth(growth: Any) -> Any:
    if not isinstance(growth, dict | pd.Series):
        raise InputError(
            "growth must be a named list, such as list(linf = , k = , linf_sd = ).", code="bad_type"
        )
    given = dict(growth.items())
    if all(isinstance(value, dict | pd.Series) for value in given.values()):
        return {sex: _growth(value) for sex, value in given.items()}
    if "settlement_length" in given:
        return checked(catch_sampling.MoultGrowth)(**{n: _by_age(v, n) for n, v in given.items()})
    spreads = {name: given.pop(name) for name in list(given) if name.endswith("_sd")}
    return checked(catch_sampling.IndividualGrowth)(as_growth(given), **spreads)


@call("sampling.simulate_key", stores=_key)
def simulate_key(growth: Any, **options: Any) -> AgeLengthKey:
    return checked(catch_sampling.simulate_key)(_growth(growth), **options)


@call("sampling.group_key", stores=_key)
def group_key(key: Any, **pools: Any) -> AgeLengthKey:
    return checked(_as_key(key).group)(**pools)


@call("sampling.inverse_key")
def inverse_key(key: Any, bound: bool) -> pd.DataFrame:
    return _flat(_as_key(key).inverse_bound() if bound else _as_key(key).inverse())


@call("sampling.split")
def split(key: Any, lengths: Any, **options: Any) -> pd.DataFrame:
    return _as_key(key).split(_lengths(lengths), **options)


def _raised(raised: catch_sampling.RaisedCatches) -> dict[str, Any]:
    names = ("table", "notes", "warnings")
    return {name: getattr(raised, name) for name in names} | {"summary": raised.summary()}


@call("sampling.raise_ages", stores=_raised)
def raise_ages(samples: Any, **options: Any) -> catch_sampling.RaisedCatches:
    return checked(catch_sampling.raise_ages)(_source(samples), **reader_options(options))


@call("sampling.raise_lengths", stores=_raised)
def raise_lengths(samples: Any, key: Any, **options: Any) -> catch_sampling.RaisedCatches:
    return catch_sampling.raise_lengths(_source(samples), _as_key(key), **reader_options(options))


def _model(table: Any, rock_lobster: Any = None, **options: Any) -> CatchEffortMortality:
    if rock_lobster is None:
        return CatchEffortMortality(_source(table), **reader_options(options))
    if not isinstance(rock_lobster, dict | pd.Series) or "q" in options:
        raise InputError(
            "Give rock_lobster as list(q_harmonics = 1), say, and then no q.",
            code="conflicting_arguments",
        )
    options |= dict(rock_lobster.items())
    return CatchEffortMortality.rock_lobster(_source(table), **reader_options(options))


def _curves(fit: CatchEffortResults) -> dict[str, Any]:
    return {"curves": rate_curves(fit)}


@call("sampling.rank_check")
def rank_check(**options: Any) -> RankCheck:
    return checked(_model)(**options).rank_check()


@call("sampling.fit", stores=_curves)
def fit(method: str, **options: Any) -> CatchEffortResults:
    names = {"bias_correction", "whole_interval", "replicates", "seed"} & set(options)
    fitting = {name: options.pop(name) for name in names}
    return checked(_model)(**options).fit(method, **fitting)


@call("sampling.fit_with_growth", stores=_curves)
def fit_with_growth(samples: Any, growth: Any, **options: Any) -> CatchEffortResults:
    form = {name: options.pop(name) for name in {"q", "M", "rock_lobster"} & set(options)}
    return catch_sampling.fit_with_growth(
        _source(samples),
        _growth(growth),
        model=lambda catches: _model(catches, **form),
        **reader_options(options),
    )
