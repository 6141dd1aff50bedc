"""One cohort's catches, cohort analysis and the classical catch curves."""

from typing import Any

from fishstat import dsa
from fishstat.base._checks import checked
from fishstat.rbridge._growth import as_growth
from fishstat.rbridge._registry import call, methods
from fishstat.rbridge._stock import stock_fields, stock_table
from fishstat.rbridge._to_r import public_fields

methods("catches", "numbers", "first_capture_age", "initial_size")


@call("catches.cohort")
def cohort(
    lower: Any, upper: Any, catch: Any, selectivity: Any = None, method: Any = None, **given: Any
) -> dsa.CohortCatchResults:
    if selectivity is None:
        model = checked(dsa.CohortCatch)(lower, upper, catch, **given)
    else:
        model = checked(dsa.CohortCatch.from_frequencies)(lower, upper, catch, selectivity, **given)
    return model.fit() if method is None else model.fit(method=method)


def _analysis_fields(result: dsa.CohortAnalysis) -> dict[str, Any]:
    return stock_fields(result) | {"at_age": stock_table(result), "summary": result.summary()}


@call("catches.cohort_analysis", stores=_analysis_fields)
def cohort_analysis(terminal_f: Any, **options: Any) -> dsa.CohortAnalysis:
    if isinstance(terminal_f, dict) and set(terminal_f) == {"by_age", "by_year"}:
        terminal_f = terminal_f["by_age"], terminal_f["by_year"]
    return checked(dsa.cohort_analysis)(terminal_f=terminal_f, **options)


def _estimate_fields(estimate: dsa.MortalityEstimate) -> dict[str, Any]:
    return public_fields(estimate) | {"summary": str(estimate)}


call("catches.catch_curve", stores=_estimate_fields)(dsa.catch_curve)
call("catches.chapman_robson", stores=_estimate_fields)(dsa.chapman_robson)


@call("catches.length_converted", stores=_estimate_fields)
def length_converted(growth: Any, **classes: Any) -> dsa.MortalityEstimate:
    return checked(dsa.length_converted_catch_curve)(growth=as_growth(growth), **classes)
