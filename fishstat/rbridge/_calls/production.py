"""Surplus-production models."""

from dataclasses import dataclass
from typing import Any

from fishstat.base._checks import checked
from fishstat.base._errors import Message
from fishstat.production._fit import ProductionFit
from fishstat.production._model import ProductionModel
from fishstat.production._plots import production_curve
from fishstat.production._reading import read_columns
from fishstat.production._sampling import overridden
from fishstat.rbridge import _production_loop
from fishstat.rbridge._advice_calls import register_catch_advice
from fishstat.rbridge._messages import as_messages
from fishstat.rbridge._priors import as_pairs
from fishstat.rbridge._recipe import as_recipe
from fishstat.rbridge._registry import call, methods
from fishstat.rbridge._wire import Vector
from fishstat.report._write import write_report

methods(
    "production", "bootstrap", "diagnostics", "profile_intervals", "reference_points",
    "project", "retrospective", "trajectory",
)  # fmt: skip
register_catch_advice("production")
call("production.estimate", stores=dict, threaded=True)(_production_loop.estimate_year)


def _curve(fit: ProductionFit) -> dict[str, Any]:
    return {"curve": None if fit._verdict.failure else production_curve(fit)}


@call("production.read")
def read(path: str, other_index: bool, index: Any = None, **wanted_too: bool) -> Vector:
    """The file's columns, so that the fit does not depend on it."""
    wanted = [] if other_index else None if index is None else [*index]
    columns, notes = read_columns(path, wanted, **wanted_too)
    return as_recipe("production.columns", columns | {"notes": notes})


@dataclass(frozen=True)
class _File:
    columns: dict[str, Any]
    notes: list[Message]


@call("production.columns")
def restore_file(notes: Any, codes: Any = None, **columns: Any) -> _File:
    return _File(columns, as_messages(notes, codes and codes["notes"]))


@call("production.fit", stores=_curve)
def fit(catch: Any, priors: Any = None, **options: Any) -> ProductionFit:
    pairs = as_pairs(priors)
    if not isinstance(catch, _File):
        return checked(ProductionModel)(catch, priors=pairs, **options).fit()
    model = checked(ProductionModel)(priors=pairs, **overridden(catch.columns, options))
    return model._attach(model._problem, catch.notes).fit()


@call("production.write_report")
def report(fit: ProductionFit, path: str) -> None:
    write_report(fit, path)
