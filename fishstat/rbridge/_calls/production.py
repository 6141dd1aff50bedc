"""Surplus-production models."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import checked
from fishstat.base._errors import InputError, Message
from fishstat.production._model import ProductionModel
from fishstat.production._plots import production_curve
from fishstat.production._reading import read_columns
from fishstat.production._results import ProductionResults
from fishstat.rbridge._messages import as_messages
from fishstat.rbridge._recipe import as_recipe
from fishstat.rbridge._registry import call, methods
from fishstat.rbridge._wire import Vector
from fishstat.report._write import write_report

methods(
    "production", "bootstrap", "diagnostics", "profile_intervals", "reference_points",
    "project", "retrospective", "trajectory",
)  # fmt: skip


def _curve(fit: ProductionResults) -> dict[str, Any]:
    return {"curve": None if fit._verdict.failure else production_curve(fit)}


@call("production.read")
def read(path: str, other_index: bool, index: Any = None) -> Vector:
    """The file's columns, so that the fit does not depend on it."""
    columns, notes = read_columns(path, [] if other_index else None if index is None else [*index])
    return as_recipe("production.columns", columns | {"notes": notes})


@dataclass(frozen=True)
class _File:
    columns: dict[str, Any]
    notes: list[Message]


@call("production.columns")
def restore_file(notes: Any, codes: Any = None, **columns: Any) -> _File:
    return _File(columns, as_messages(notes, codes and codes["notes"]))


def _as_pair(prior: Any) -> Any:
    if not isinstance(prior, pd.Series | dict):
        return prior
    for centre in ("median", "mean"):
        if set(prior.keys()) == {centre, "sd"}:
            return prior[centre], prior["sd"]
    raise InputError(
        "Name a prior's two numbers median (for p, mean) and sd, or not at all.", code="bad_prior"
    )


@call("production.fit", stores=_curve)
def fit(catch: Any, priors: Any = None, **options: Any) -> ProductionResults:
    if not isinstance(priors, dict | None) and len(np.atleast_1d(priors)):
        raise InputError(
            "priors must be a named list, such as list(r = c(0.3, 0.5)).", code="bad_prior"
        )
    pairs = {name: _as_pair(prior) for name, prior in priors.items()} if priors else None
    if not isinstance(catch, _File):
        return checked(ProductionModel)(catch, priors=pairs, **options).fit()
    model = checked(ProductionModel)(priors=pairs, **catch.columns | options)
    return model._attach(model._problem, catch.notes).fit()


@call("production.write_report")
def report(fit: ProductionResults, path: str) -> None:
    write_report(fit, path)
