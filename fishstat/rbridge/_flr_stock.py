"""The slots of an FLStock as the data of the stock model. R and Python both come this way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, checked
from fishstat.base._errors import InputError, warn
from fishstat.data._stock._data import StockData
from fishstat.data._tables._flr import one_group
from fishstat.stock._model import StockModel

ARGUMENT_OF_SLOT = {
    "catch.n": "catch",
    "m": "natural_mortality",
    "stock.wt": "stock_weight",
    "catch.wt": "catch_weight",
    "mat": "maturity",
    "harvest.spwn": "f_before_spawning",
    "m.spwn": "m_before_spawning",
    "landings.wt": "landings_weight",
    "discards.wt": "discard_weight",
}
MODEL_OPTIONS = (
    *("fbar", "year_effects", "variance_by_age", "student_df", "flat_f_from", "flat_q_from"),
    "alpha",
)


def landed_share(landings: Floats, discards: Floats | float, catch: Floats) -> Floats:
    """NaN where nothing was caught. The two parts decide, as FLasher adds the catch up of them."""
    whole = np.where(np.isnan(discards), catch, landings + discards)
    return np.minimum(landings / np.where(whole > 0, whole, np.nan), 1)


def _filled(slots: Mapping[str, Any], name: str) -> Any:
    """The slot, or None if it is all NA."""
    table = one_group(slots.get(name), f"The stock's {name}")
    if table is None or np.isnan(table.to_numpy()).all():
        return None
    table = table.copy(deep=False)
    table.attrs["source"] = f"the stock's {name}"
    return table


def _catch(slots: Mapping[str, Any]) -> pd.DataFrame:
    if (catch := _filled(slots, "catch.n")) is None:
        raise InputError(
            "The stock's catch.n is all NA. If only landings were read, set it to landings.n.",
            code="no_catch",
        )
    if catch.ndim == 1 or catch.columns.name == "len" or list(catch.columns) == ["all"]:
        raise InputError(
            "The stock has no ages, and the stock model needs catches by age. For totals, fit a "
            "production model.",
            code="needs_ages",
        )
    return catch


def _of_landings(slots: Mapping[str, Any], catch: pd.DataFrame) -> dict[str, Any]:
    if (landings := _filled(slots, "landings.n")) is None:
        return {}
    discards = _filled(slots, "discards.n")
    discarded = np.nan if discards is None else discards.to_numpy()
    share = landed_share(landings.to_numpy(), discarded, catch.to_numpy())
    found = {"landed_share": pd.DataFrame(share, catch.index, catch.columns)}
    whole, landed, thrown = (
        _filled(slots, f"{part}.wt") for part in ("catch", "landings", "discards")
    )
    if whole is None and landed is not None:
        thrown = landed if thrown is None else thrown.fillna(landed)
        found["catch_weight"] = landed * share + thrown * (1 - share)
    return found


def _of_totals(slots: Mapping[str, Any], catch: pd.DataFrame) -> dict[str, Any]:
    """The catch in weight counts only in the years that have no numbers."""
    unaged = np.isnan(catch.to_numpy()).all(axis=1)
    if not unaged.any() or (totals := _filled(slots, "catch")) is None:
        return {}
    totals = pd.Series(totals.to_numpy().ravel(), catch.index)[unaged]
    return {"total_catch": totals} if (totals > 0).any() else {}


def stock_arguments(slots: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `StockData` that the slots give, and `fbar`."""
    if not isinstance(slots, Mapping) or not {"catch.n", "range"} <= set(slots):
        raise InputError(
            "Give all the slots of an FLStock, as read_rds returns them.", code="missing_slots"
        )
    catch, limits = _catch(slots), slots["range"].dropna().to_dict()
    given = {argument: _filled(slots, name) for name, argument in ARGUMENT_OF_SLOT.items()}
    given |= _of_landings(slots, catch) | _of_totals(slots, catch)
    empty = [n for n in ("harvest.spwn", "m.spwn") if given[ARGUMENT_OF_SLOT[n]] is None]
    if empty and given["maturity"] is not None:
        warn(
            f"The stock's {' and '.join(empty)} is all NA, so spawning is taken to start the year. "
            "Set it to 0 if that is so: FLCore's ssb() needs it too.",
            code="spawning_time_assumed",
        )
    if (variances := _filled(slots, "catch.var")) is not None:
        given["variances"] = {"catch": variances}
    # A stray plusgroup, which is not the last age, leaves it to the fit.
    if "plusgroup" not in limits or catch.attrs.get("plus_age") is not None:
        given["plus_group"] = "plusgroup" in limits
    if {"minfbar", "maxfbar"} <= set(limits):
        given["fbar"] = limits["minfbar"], limits["maxfbar"]
    if isinstance(slots.get("name"), str) and slots["name"]:
        given["name"] = slots["name"]
    return {name: value for name, value in given.items() if value is not None}


def model_of(
    given: Mapping[str, Any], options: Mapping[str, Any], kind: type[StockData] = StockData
) -> StockModel:
    """From arguments of `StockData` and of `StockModel`. `options` may name slots, and prevail."""
    data = {**given, **{ARGUMENT_OF_SLOT.get(name, name): x for name, x in options.items()}}
    own = {name: data.pop(name) for name in MODEL_OPTIONS if name in data}
    if isinstance(own.get("flat_q_from"), pd.Series):  # R's named vector
        own["flat_q_from"] = own["flat_q_from"].to_dict()
    return StockModel(checked(kind)(**data), **own)


def model_of_slots(
    slots: Mapping[str, Any], options: Mapping[str, Any], kind: type[StockData] = StockData
) -> StockModel:
    given = stock_arguments(slots)
    if not {"m", "natural_mortality"} & {*given, *options}:
        raise InputError(
            "The stock's m is all NA. Fill it in with the natural mortality per year.",
            code="needs_natural_mortality",
        )
    return model_of(given, options, kind)


def stock_model(stock: Mapping[str, Any], indices: Any, **options: Any) -> StockModel:
    """The `StockModel` of an FLStock and its indices, as `from_flr` or `read_rds` gives them.

    It is the model that R's `stock_model()` fits. `options` are arguments of `StockModel`, or of
    `StockData` in place of what the slots say. `fbar` is by default that of the stock's range.
    """
    return model_of_slots(stock, {"indices": indices} | options)
