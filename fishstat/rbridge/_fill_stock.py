"""`stock + fit` for the stock model, on arrays by iteration, year and age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishstat.base._checks import Floats
from fishstat.base._cubes import Cube, Cubes
from fishstat.base._errors import InputError, warn
from fishstat.base._wording import listed
from fishstat.rbridge._flr_stock import landed_share

PARTS = ("catch", "landings", "discards", "stock")
_FOR_SSB = ("m", "mat", "harvest.spwn", "m.spwn")
NEEDED = (*_FOR_SSB, "catch.n", "landings.n", "discards.n", *(f"{part}.wt" for part in PARTS))
_OTHER_CATCH = 2  # times the fitted, over all years


def _check_labels(stock: Cube, fit: Cube) -> None:
    if not np.array_equal(stock.ages, fit.ages):
        raise InputError(
            f"The fit has ages {fit.ages[0]} to {fit.ages[-1]}, and the stock {stock.ages[0]} to "
            f"{stock.ages[-1]}. Add a fit to the stock that it was made of.",
            code="unequal_labels",
        )
    if not np.isin(stock.years, fit.years).any():
        raise InputError("The fit and the stock have no year in common.", code="nothing_in_common")


def _warn_of_gaps(numbers: Floats, catch: Cube) -> None:
    empty: Any = np.isnan(numbers).all(axis=2)
    if (failed := empty.all(axis=1)).any():
        warn(
            f"FLCore's ssb() can show 0, not NA, in the {failed.sum()} of {failed.size} iterations "
            "that failed. Drop them with iter() before you take quantiles.",
            code="iterations_failed",
        )
    if (lacking := catch.years[empty[~failed].any(axis=0)]).size:
        warn(
            f"The fit says nothing of {listed(lacking)}. FLCore's ssb() can show 0 there, not NA.",
            code="years_not_filled",
        )
    fished = catch.years[(catch.values > 0).any(axis=(0, 2))]
    if (
        later := catch.years[~empty.all(axis=0) & (catch.years > max(fished, default=np.inf))]
    ).size:
        warn(
            f"The stock has no catch at age in {listed(later)}, so harvest and catch.n there are "
            "the fit's predictions.",
            code="f_predicted",
        )


def _warn_of_other_data(slots: Mapping[str, Floats], found: Mapping[str, Floats]) -> None:
    if (abs(slots["m"] - found["m"]) > 1e-6).any():
        warn(
            "The fit was made with another m than the stock's, which is kept. So stock.n and "
            "harvest do not match it. Fit this stock.",
            code="other_natural_mortality",
        )
    both = slots["catch.n"] + found["catch.n"] > 0
    given, fitted = (np.where(both, tables["catch.n"], 0).sum() for tables in (slots, found))
    if max(given, fitted) > _OTHER_CATCH * min(given, fitted):
        warn(
            "The fit's catches are not the stock's catch.n, so stock.n is in their unit and may "
            "not match the stock's other slots.",
            code="other_catches",
        )


def _warn_of_empty_slots(slots: Mapping[str, Floats], numbers: Floats) -> None:
    """The fit may have had them as arguments, which FLCore knows nothing of."""
    names = *_FOR_SSB, "stock.wt"
    if empty := [name for name in names if (np.isnan(slots[name]) & (numbers > 0)).any()]:
        warn(
            f"The stock's {' and '.join(empty)} has NA in the fitted years, so FLCore's ssb() is "
            "too low or 0 there. Fill it in.",
            code="slots_empty",
        )


def _with_last_known(share: Floats) -> Floats:
    """A gap takes the share of the year before, or else 1."""
    known = np.where(np.isnan(share), 0, np.arange(share.shape[1])[:, None])
    latest = np.take_along_axis(share, np.maximum.accumulate(known, axis=1), axis=1)
    return np.nan_to_num(latest, nan=1)


def filled_slots(stock: Cubes, fit: Cubes, quiet: bool = False) -> Cubes:
    """The slots that change, as in FLa4a: the catch becomes the fitted one, split as before."""
    catch = stock["catch.n"]
    if np.isnan(fit["catch.n"].values).all() and not np.isnan(fit["stock.n"].values).all():
        raise InputError(
            "This fit had no catch, so its sizes are relative and do not fit an FLStock.",
            code="needs_catch",
        )
    _check_labels(catch, fit["stock.n"])
    slots = {name: stock[name].values for name in NEEDED}
    found: dict[str, Any] = {name: cube.on(catch.years, catch.ages) for name, cube in fit.items()}
    _warn_of_empty_slots(slots, found["stock.n"])
    if not quiet:
        _warn_of_gaps(found["stock.n"], catch)
        _warn_of_other_data(slots, found)
    new = {name: found[name] for name in ("stock.n", "harvest")}
    fitted = ~np.isnan(found["catch.n"])
    new["catch.n"] = np.where(fitted, found["catch.n"], slots["catch.n"])
    if not np.isnan(slots["landings.n"]).all():
        parts = (slots[name] for name in ("landings.n", "discards.n", "catch.n"))
        share = _with_last_known(landed_share(*parts))
        for name, own in (("landings.n", share), ("discards.n", 1 - share)):
            new[name] = np.where(fitted, own * found["catch.n"], slots[name])
    cubes = {name: Cube(values, catch.years, catch.ages) for name, values in new.items()}
    for part in (part for part in PARTS if f"{part}.n" in new):
        weighed = np.where(new[f"{part}.n"] == 0, 0, new[f"{part}.n"] * slots[f"{part}.wt"])
        cubes[part] = Cube(weighed.sum(axis=2, keepdims=True), catch.years, ["all"])
    if "landings" in cubes:  # catch.wt may be empty where its two parts are not
        whole, parts_added = (
            cubes["catch"].values,
            cubes["landings"].values + cubes["discards"].values,
        )
        cubes["catch"] = cubes["catch"]._replace(
            values=np.where(np.isnan(whole), parts_added, whole)
        )
    return cubes
