"""Direct Survival Analysis."""

from typing import Any

from fishstat.dsa import DirectSurvival, DirectSurvivalResults
from fishstat.rbridge._registry import call, methods

methods("dsa", "get_prediction", "mortality", "bootstrap", "diagnostics", "retrospective")


def _tables(fit: DirectSurvivalResults) -> dict[str, Any]:
    return {"classes": fit.classes()}


@call("dsa.fit", stores=_tables)
def fit(data: Any, alpha: float | None = None, **options: Any) -> DirectSurvivalResults:
    return DirectSurvival.from_index(data, **options).fit(alpha=alpha)
