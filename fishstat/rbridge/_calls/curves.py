"""Fitted growth, recruitment, cohort counts and mortality laws."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat import lifetime
from fishstat.base._results import Results
from fishstat.dsa import LawComparison, compare_laws
from fishstat.rbridge._registry import call, methods

methods("curves", "predict")


def _picture(fit: Results, x: Any, y: Any, first: float, last: float) -> dict[str, Any]:
    curve = fit.predict(np.linspace(first, last, 100))
    return {"observed": pd.DataFrame({"x": x, "y": y}), "line": curve.rename_axis("x")}


def _growth(fit: Any) -> dict[str, Any]:
    age = fit.model.age
    return _picture(fit, age, fit.model.endog, age.min(), 1.1 * age.max())


def _recruits(fit: Any) -> dict[str, Any]:
    stock = fit.model.spawning_biomass
    return _picture(fit, stock, np.exp(fit.model.endog), 0, 1.1 * stock.max())


def _counts(fit: Any) -> dict[str, Any]:
    model, (first, last) = fit.model, fit.model.interval
    return _picture(fit, [first, *model.ages], [model.size, *model.endog], first, last)


def _comparison(comparison: LawComparison) -> dict[str, Any]:
    return {
        "table": comparison.table,
        "best": comparison.best,
        "coefficients": {name: fit.params_table() for name, fit in comparison.fits.items()},
        "rates": comparison.rates(),
        "notes": comparison.notes,
        "summary": comparison.summary(),
    }


call("curves.growth", stores=_growth)(lifetime.fit_growth)
call("curves.laws", stores=_comparison)(compare_laws)


@call("curves.stock_recruit", stores=_recruits)
def stock_recruit(spawning_biomass: Any, recruits: Any, curve: str) -> Results:
    return lifetime.StockRecruit(spawning_biomass, recruits, curve).fit()


@call("curves.counts", stores=_counts)
def counts(ages: Any, counts: Any, process: str, exact: bool, alpha: Any = None) -> Results:
    return lifetime.CohortCounts(ages, counts, process, exact=exact).fit(alpha=alpha)
