"""pandas tables as FLR objects."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import as_array
from fishstat.base._cubes import Cube
from fishstat.base._errors import InputError
from fishstat.base._storage import PathLike, check_output
from fishstat.data import AgeIndex
from fishstat.data._tables._flr import one_group, slots_of
from fishstat.rbridge import _fill_stock, _wire
from fishstat.rbridge._embedded import in_r, raw, start
from fishstat.rbridge._from_flr import DEFAULT_LABELS
from fishstat.rbridge._stock import update_slots
from fishstat.rbridge._to_r import texts, to_r
from fishstat.stock._cubes import at_age, unknowns_of
from fishstat.stock._results import StockResults

_CLASSES = ("age", "len", "quant")
_NEEDED = ("catch.n", "m", "mat", "stock", "stock.wt", "range")
_DIMENSIONS = ("year", *DEFAULT_LABELS)


def _cells(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """One row a cell: its labels, and `data`."""
    if isinstance(table, pd.Series):
        return (
            table.rename("data").rename_axis([n or "year" for n in table.index.names]).reset_index()
        )
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"An FLQuant is made of a DataFrame or Series, not a {type(table).__name__}.",
            code="bad_type",
        )
    if any(name in table.columns for name in (*_CLASSES, "year")):
        others = [name for name in table.columns if name not in (*_CLASSES, *_DIMENSIONS)]
        if len(others) != 1:
            raise InputError(
                f"A long table needs one column of values, but has {len(others)}.", code="bad_shape"
            )
        return table.rename(columns={others[0]: "data"})
    if table.index.name in _CLASSES:
        table = table.T
    table = table.rename_axis([name or "year" for name in table.index.names])
    cells = table.melt(var_name=table.columns.name or "age", value_name="data", ignore_index=False)
    return cells.reset_index()


def _as_ages(labels: pd.Series) -> tuple[pd.Series, float | None]:
    """Ages written as text, such as "10+", as the numbers that FLCore needs; and the plus age."""
    if pd.api.types.is_numeric_dtype(labels):
        return labels, None
    text = labels.astype(str)
    ages = pd.to_numeric(text.str.removesuffix("+"), errors="coerce")
    plus = ages[text.str.endswith("+")]
    if ages.isna().any() or (plus != ages.max()).any():
        return labels, None
    return ages, ages.max() if len(plus) else None


def _quant_parts(table: Any, units: str | None = None) -> dict[str, Any]:
    cells = _cells(table)
    quant = next((name for name in _CLASSES if name in cells), "age")
    defaults = {quant: "all", "year": "1"} | DEFAULT_LABELS
    if unknown := [str(name) for name in cells if name not in (*defaults, "data")]:
        raise InputError(
            f"An FLQuant has no dimension {unknown[0]}. Use {', '.join(defaults)}.",
            code="unknown_dimension",
        )
    plus_age = table.attrs.get("plus_age")
    if quant in cells:
        ages, marked = _as_ages(cells[quant].infer_objects())
        cells, plus_age = cells.assign(**{quant: ages}), plus_age or marked
    positions, labels = [], {}
    for name, default in defaults.items():
        column = cells[name].infer_objects() if name in cells else pd.Series([default] * len(cells))
        position, found = pd.factorize(column, sort=pd.api.types.is_numeric_dtype(column))
        positions.append(position)
        labels[name] = texts(found)
    if np.min(positions, initial=0) < 0 or pd.MultiIndex.from_arrays(positions).has_duplicates:
        raise InputError(
            "Each cell of an FLQuant needs labels of its own, none of them missing.",
            code="bad_labels",
        )
    values = np.full([len(found.values) for found in labels.values()], np.nan)
    values[tuple(positions)] = as_array(cells["data"], "the table", infinite=True, missing=True)
    units = table.attrs.get("units", "NA") if units is None else units
    return {"values": values, "labels": labels, "units": units, "plus_age": plus_age}


def _build(kind: str, parts: dict[str, Any]) -> Any:
    start()
    return in_r("build", kind, raw(_wire.dumps(to_r(parts))))


def _build_object(kind: str, slots: Mapping[str, Any], wanted: Any = ()) -> Any:
    tables = {n: v for n, v in slots.items() if isinstance(v, pd.DataFrame | pd.Series)}
    tables.pop("range", None)
    if not tables:
        raise InputError(f"An {kind} needs at least one table.", code="empty_input")
    quants = {name: _quant_parts(table) for name, table in tables.items()}
    # FLCore would otherwise take the last age for a plus group.
    plus = max(quant["plus_age"] or 0 for quant in quants.values())
    limits = {"plusgroup": plus or np.nan} | dict(slots.get("range", {}))
    for name in ("minyear", "maxyear"):  # stale once the tables are cut; FLCore sets them
        limits.pop(name, None)
    parts = {
        "quants": quants,
        "texts": {n: v for n, v in slots.items() if n not in (*tables, "range") and v != ""},
        "range": pd.Series(limits | dict(wanted), dtype=float),
    }
    return _build(kind, parts)


def to_flquant(table: pd.DataFrame | pd.Series, units: str | None = None) -> Any:
    """An FLQuant, as an rpy2 object, of `table`: years by ages, long, or a Series by year or age.

    Columns or row levels named unit, season, area and iter become those dimensions, and cells
    that are not given are NA. `units` defaults to the table's `attrs["units"]`.
    """
    return _build("FLQuant", _quant_parts(table, units))


def to_flindex(index: Any) -> Any:
    """An FLIndex, as an rpy2 object, of an `AgeIndex` or of either form that `from_flr` gives."""
    if isinstance(index, AgeIndex):
        attrs = {"name": index.name, "plus_age": index.plus_age, "slots": index._slots}
        attrs |= {} if index.timing is None else {"startf": index.timing, "endf": index.timing}
        index = index.table.copy()
        index.attrs.update(attrs)
    if isinstance(index, Mapping):
        return _build_object("FLIndex", index)
    return _index_of_attrs(index)


def _index_of_attrs(table: Any) -> Any:
    """The reverse of `_attrs.index_attrs`."""
    attrs = getattr(table, "attrs", {})
    limits = {name: attrs[name] for name in ("startf", "endf") if name in attrs}
    slots = {"index": table, "name": attrs.get("name", "")}
    own = {name: slot for name, slot in (slots_of(table) if attrs else {}).items() if slot.years}
    tables = {name: pd.DataFrame(s.at(s.years), s.years, s.ages) for name, s in own.items()}
    if (inside := tables.pop("range", None)) is not None:
        years, ages = inside.index[inside.any(axis=1)], inside.columns[inside.any()]
        limits |= {"minyear": years.min(), "maxyear": years.max()}
        limits |= {} if "all" in ages else {"min": ages.min(), "max": ages.max()}
    limits |= dict(zip(("min", "max"), attrs.get("ages", ()), strict=False))
    if attrs.get("type") == "biomass" and (table.ndim == 1 or list(table.columns) == ["all"]):
        return _build_object("FLIndexBiomass", slots | tables, limits)
    return _build_object("FLIndex", slots | tables | {"type": attrs.get("type", "")}, limits)


def to_flstock(slots: Mapping[str, Any]) -> Any:
    """An FLStock, as an rpy2 object, of tables by the names of its `slots`, such as "catch.n".

    "name", "desc" and "range" may be given too. `harvest` must say what it is, in
    `attrs["units"]`: without "f" or "hr" there, FLCore's ssb() is silently 0.
    """
    harvest = slots.get("harvest")
    filled = harvest is not None and harvest.notna().to_numpy().any()
    if filled and slots["harvest"].attrs.get("units") not in ("f", "hr"):
        raise InputError(
            'Set attrs["units"] of harvest to "f", or to "hr" for a harvest rate.',
            code="needs_harvest_units",
        )
    return _build_object("FLStock", slots)


def _with_states(slots: dict[str, Any], fit: StockResults) -> dict[str, Any]:
    tables = {name: slots[name] for name in _fill_stock.NEEDED}
    stock = {name: Cube(t.to_numpy(float)[None], t.index, t.columns) for name, t in tables.items()}
    states = at_age(fit._problem, unknowns_of(fit._require_fit()))
    for name, (values, years, ages) in _fill_stock.filled_slots(stock, states).items():
        like = slots["catch.n"] if name == "stock.n" or name not in slots else slots[name]
        slots[name] = pd.DataFrame(values[0], years, pd.Index(ages, name="age"))
        slots[name].attrs = like.attrs | ({"units": "f"} if name == "harvest" else {})
    return slots


def update_stock(slots: Mapping[str, Any], fit: Any) -> dict[str, Any]:
    """A stock's `slots`, as `from_flr` gives them, with stock.n and harvest from `fit`.

    It is R's `stock + fit`. The fit of a `StockModel` fills all cells, replaces the catches by the
    fitted ones, and keeps m. With an `Assessment`, a `DirectSurvival` fit or a `CohortAnalysis`,
    cells that it does not determine are NaN, and elsewhere m is the model's own.
    """
    needed = _fill_stock.NEEDED if isinstance(fit, StockResults) else _NEEDED
    if lacking := [name for name in needed if name not in slots]:
        raise InputError(
            f"The stock lacks {', '.join(lacking)}. Give all its slots, as read_rds returns them.",
            code="missing_slots",
        )
    slots = {name: one_group(slot, f"The stock's {name}") for name, slot in slots.items()}
    if isinstance(fit, StockResults):
        return _with_states(slots, fit)
    catch, m, mat = (slots[name] for name in ("catch.n", "m", "mat"))
    limits = slots["range"].dropna()
    fbar = limits.get("minfbar", limits["min"]), limits.get("maxfbar", limits["max"])
    cells, updated = update_slots(fit, catch, m, mat, fbar), dict(slots)
    for name, column, like in (("stock.n", "n", catch), ("harvest", "f", None), ("m", "m", m)):
        updated[name] = cells[column].unstack()
        updated[name].attrs["units"] = "f" if like is None else like.attrs.get("units", "NA")
    biomass = (updated["stock.n"] * slots["stock.wt"]).sum(axis=1, skipna=False)
    updated["stock"] = biomass.to_frame("all").rename_axis(columns="age")
    updated["stock"].attrs["units"] = slots["stock"].attrs.get("units", "NA")
    return updated


def write_rds(value: Any, path: PathLike) -> None:
    """Save an rpy2 `value`, such as that of `to_flstock`, at `path` for R's `readRDS`."""
    check_output(path)
    if not hasattr(value, "__sexp__"):
        raise InputError(
            "write_rds takes an R object. Call to_flquant, to_flindex or to_flstock.",
            code="bad_type",
        )
    target = Path(path).resolve()
    try:
        with TemporaryDirectory(dir=target.parent, prefix=".fishstat-") as folder:
            in_r("save", value, str(Path(folder, "draft.rds")))
            Path(folder, "draft.rds").replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose another place.", code="cannot_write"
        ) from None
