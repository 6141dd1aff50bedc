"""The table of checks on a baseline fit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._verdicts import Check
from fishstat.dsa._analysis._baseline import BaselineResults
from fishstat.dsa._analysis._cohorts import stability_test
from fishstat.dsa._analysis._residuals import grouping, residual_table, within_years
from fishstat.dsa._fit._estimate import PROBLEMS
from fishstat.dsa._fit._score_tests import score_test
from fishstat.dsa._fit._variance import Errors, count_years
from fishstat.dsa._inputs._natural_mortality import NaturalMortality
from fishstat.lifetime._rates import mean_rate

_LEVEL = 0.05
_WIDEST_RATIO = 3  # of an upper 95% limit to the lower


def in_classes(errors: Errors) -> Errors:
    """The same fit with exact ages binned, so that counts can be compared with it."""
    estimate, sample = errors.estimate, errors.sample.in_classes()
    if sample is errors.sample:
        return errors
    level = sample.cells.level(estimate.coefficient, estimate.alpha)
    binned = replace(estimate, sample=sample, fit=estimate.fit._replace(level=level))
    return Errors(binned, errors.schemes)


def class_table(errors: Errors) -> pd.DataFrame:
    errors = in_classes(errors)
    sample, cells = errors.sample, errors.sample.cells
    columns: dict[str, Any] = {}
    if sample.years is not None:
        columns["year"] = sample.years[sample.year]
    if sample.cohorts is not None:
        columns["cohort"] = sample.cohorts[cells.group]
    columns |= {"lower": cells.lower, "upper": cells.upper, "count": cells.counts}
    return pd.DataFrame(columns | {"fitted": errors.expected})


def goodness_of_fit(errors: Errors) -> HypothesisTest:
    errors = in_classes(errors)
    return score_test(errors, grouping(errors, "age")[2], "The Weibull shape fits the ages")


def judge(name: str, pvalue: float, sound: str, doubtful: str) -> Check:
    if np.isnan(pvalue):
        return Check(name, "not tested", np.nan, "too few classes or years")
    if pvalue < _LEVEL:
        return Check(name, "warn", pvalue, f"{doubtful} (p = {pvalue:.2g})")
    return Check(name, "pass", pvalue, f"{sound} (p = {pvalue:.2g})")


def _precision(results: BaselineResults) -> Iterator[Check]:
    table = results.params_table().drop(["Z", *results.held])
    table.loc["the mean rate"] = results.mean_rate()
    ratios = table["upper"] / table["lower"]
    if ratios.isna().any():
        yield Check("identifiability", "fail", np.nan, "standard errors cannot be computed")
        return
    name = ratios.idxmax()
    span = f"{name} lies between {table.at[name, 'lower']:.3g} and {table.at[name, 'upper']:.3g}"
    if ratios.max() > _WIDEST_RATIO:
        yield Check("identifiability", "warn", ratios.max(), f"loosely determined: {span}")
    else:
        yield Check("identifiability", "pass", ratios.max(), span)


def _residual_checks(results: BaselineResults) -> Iterator[Check]:
    fitted = results._fitted
    errors = in_classes(fitted.errors)
    sample, pvalue = errors.sample, goodness_of_fit(errors).pvalue
    yield judge("goodness of fit", pvalue, "the shape fits", "the counts depart from the shape")
    by_age = residual_table(errors, "age")["standardised"].dropna().abs()
    worst = np.nan
    if len(by_age) and not np.isnan(pvalue):
        df = min(results.df_resid_inference, 1e9)
        worst = min(2 * len(by_age) * special.stdtr(df, -by_age.max()), 1)  # Bonferroni
    where = f"ages from {by_age.idxmax():g} stand out" if len(by_age) else ""
    yield judge("residuals by age", worst, "no age stands out", where)
    if count_years(sample) > 1:
        test = score_test(within_years(errors), grouping(errors, "year")[2], "")
        allowed = "year" in errors.schemes and not errors.lean_on_hauls
        differ = "the age composition shifts from year to year; "
        differ += "the errors allow for it" if allowed else "errors may be too small"
        yield judge("residuals by year", test.pvalue, "years agree", differ)
    if errors.lean_on_hauls and sample.year is not None and sample.cohorts is not None:
        years = (sample.year[:, None] == np.unique(sample.year)).astype(float)
        differ = "catchability seems to change from year to year; errors may be too small"
        pvalue = score_test(errors.under("haul"), years, "").pvalue
        yield judge("totals by year", pvalue, "years agree with their cohorts", differ)
    if sample.cohorts is not None and len(sample.cohorts) > 1:
        pvalue = stability_test(fitted.estimate, fitted.errors, False).pvalue
        differ = "cohorts differ in mortality, so the baseline is an average"
        yield judge("residuals by cohort", pvalue, "cohorts agree", differ)
    season = results._season
    if season is not None:
        found = f"spawning looks seasonal: set spawning, near {season.peak:g}"
        detail = f"{found if season.found else 'no marked cycle'} (p = {season.test.pvalue:.2g})"
        yield Check("yearly cycle", "warn" if season.found else "pass", season.test.pvalue, detail)


def _shape(results: BaselineResults) -> Check:
    shape, se = results.params["alpha"], results.bse["alpha"]
    if results.held or not se > 0:
        return Check("alpha = 1", "not tested", np.nan, "alpha is held or has no standard error")
    pvalue = float(results.t_test("alpha = 1").pvalue)
    change = f"mortality {'falls' if shape < 1 else 'rises'} with age, or catchability changes"
    check = judge("alpha = 1", pvalue, "constant mortality would do", change)
    return check._replace(verdict="note") if check.verdict == "warn" else check


def _above_natural(results: BaselineResults, natural: NaturalMortality | None) -> Check:
    if natural is None:
        return Check("Z above M", "not tested", np.nan, "give natural_mortality")
    total, shape = results.mean_rate(), results.params["alpha"]
    rate = float(mean_rate(natural.coefficient(shape), shape, *results.interval))
    rates = f"mean Z {total['estimate']:.3g} (lower limit {total['lower']:.3g}), M {rate:.3g}"
    if total["estimate"] <= rate:
        return Check("Z above M", "fail", total["estimate"] - rate, f"Z is below M: {rates}")
    if total["lower"] > rate:
        return Check("Z above M", "pass", total["estimate"] - rate, rates)
    return Check("Z above M", "warn", total["estimate"] - rate, f"F may be 0: {rates}")


def checks(results: BaselineResults, natural: NaturalMortality | None) -> list[Check]:
    status = results._fitted.estimate.status
    rows = [Check("convergence", "pass", np.nan, "an interior optimum was found")]
    if status:
        rows = [Check("convergence", "fail", np.nan, PROBLEMS[status].cause)]
    rows += _precision(results)
    if results.converged:
        rows += [*_residual_checks(results), _shape(results), _above_natural(results, natural)]
    return rows
