"""Surplus-production models."""

from typing import Any

from fishstat.production._model import ProductionModel
from fishstat.production._plots import production_curve
from fishstat.production._results import ProductionResults
from fishstat.rbridge._registry import call, methods
from fishstat.report._write import write_report

methods(
    "production", "bootstrap", "diagnostics", "profile_intervals", "project", "reference_points",
    "retrospective", "trajectory",
)  # fmt: skip


def _curve(fit: ProductionResults) -> dict[str, Any]:
    return {"curve": None if fit._verdict.failure else production_curve(fit)}


@call("production.fit", stores=_curve)
def fit(catch: Any, priors: Any = None, **options: Any) -> ProductionResults:
    pairs = priors and {name: tuple(pair) for name, pair in priors.items()}
    return ProductionModel(catch, priors=pairs, **options).fit()


@call("production.write_report")
def report(fit: ProductionResults, path: str) -> None:
    write_report(fit, path)
