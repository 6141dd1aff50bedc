"""The table of checks on a production fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishstat.base._errors import collect_warnings
from fishstat.base._verdicts import Check, check_table
from fishstat.production._diagnostics import SIGNIFICANCE
from fishstat.production._estimate import allowed_rise
from fishstat.production._fitted import FittedProduction
from fishstat.production._refits import retrospective
from fishstat.production._verdict import rival_peaks, same_peak

_RHO_RANGE = (-0.22, 0.30)
_RESIDUAL_TESTS = {
    "p_runs": ("runs", "p of so few runs of one sign"),
    "p_correlation": ("correlation", "p of so high a correlation between years"),
    "p_normality": ("normality", "p of the Shapiro-Wilk test"),
}


def _judged(name: str, passes: bool, value: float, detail: str) -> Check:
    return Check(name, "pass" if passes else "warn", value, detail)


def _checks(fit: FittedProduction) -> Iterator[Check]:
    estimate = fit._sound
    rivals = rival_peaks(estimate, allowed_rise(estimate.problem))
    detail = "share of starts that end here; passes if no other end fits about as well"
    yield _judged(
        "same answer from other starts", not len(rivals), same_peak(estimate).mean(), detail
    )
    points = fit.reference_points()
    for name, label in (("b_bmsy", "B/B_MSY"), ("f_fmsy", "F/F_MSY")):
        lower, upper = points.loc[name, ["lower", "upper"]]
        ratio = upper / lower if lower > 0 else np.inf if upper > 0 else np.nan
        yield _judged(
            f"width of {label}", ratio < 10, ratio, "upper 95% limit over the lower; below 10"
        )
    peak = fit.law.bmsy / fit.law.K
    yield _judged("production curve", 0.1 < peak < 0.9, peak, "B_MSY / K; from 0.1 to 0.9")
    for index, row in fit.residual_checks().iterrows():
        for column, (name, detail) in _RESIDUAL_TESTS.items():
            yield _judged(
                f"residual {name}, {index}", row[column] > SIGNIFICANCE, row[column], detail
            )
    peels = min(5, estimate.problem.series.years.size - 4)
    if peels < 1:
        return
    with collect_warnings():
        runs = retrospective(estimate, peels)
    sound = runs.table["status"].iloc[1:] == "ok"
    yield _judged(
        "retrospective fits", sound.all(), sound.sum(), f"of {peels} that determine the stock"
    )
    low, high = _RHO_RANGE
    for name, label in (("b_bmsy", "B/B_MSY"), ("f_fmsy", "F/F_MSY")):
        rho = runs.mohns_rho[name]
        yield _judged(
            f"retrospective {label}", low < rho < high, rho, f"Mohn's rho; from {low} to {high}"
        )
    for index, mase in runs.mase.items():
        yield _judged(
            f"hindcast, {index}", mase < 1, mase, "error over that of last year's value; below 1"
        )


def checklist(fit: FittedProduction) -> pd.DataFrame:
    problem = fit._verdict.failure or fit._verdict.undetermined
    checks = [
        Check(
            "converged", "pass" if fit.converged else "fail", np.nan, "the search reached a peak"
        ),
        Check(
            "K and r determined",
            "fail" if problem else "pass",
            np.nan,
            str(problem or "both are bounded"),
        ),
    ]
    if not fit._verdict.failure:
        checks += [check for check in _checks(fit) if not np.isnan(check.value)]
    return check_table(checks)
