"""The table of checks on a production fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishstat.base._verdicts import Check, check_table, not_tested
from fishstat.production._diagnostics import SIGNIFICANCE

if TYPE_CHECKING:
    from fishstat.production._fit import ProductionFit

_RATIOS = {"b_bmsy": "B/B_MSY", "f_fmsy": "F/F_MSY"}
_RESIDUAL_TESTS = {
    "p_bias": ("bias", "p of a mean so far from 0"),
    "p_runs": ("runs", "p of so few runs of one sign"),
    "p_correlation": ("correlation", "p of so high a correlation between years"),
    "p_normality": ("normality", "p of the Shapiro-Wilk test"),
}


def _judged(name: str, passes: bool, value: float, detail: str) -> Check:
    return Check(name, "pass" if passes else "warn", value, detail)


def _checks(fit: "ProductionFit") -> Iterator[Check]:
    share, has_rival = fit._agreement()
    detail = "share of starts that end here; passes if no other end fits about as well"
    yield _judged("same answer from other starts", not has_rival, share, detail)
    points = fit.reference_points()
    for name, label in _RATIOS.items():
        lower, upper = points.loc[name, ["lower", "upper"]]
        ratio = upper / lower if lower > 0 else np.inf if upper > 0 else np.nan
        yield _judged(
            f"width of {label}", ratio < 10, ratio, "upper 95% limit over the lower; below 10"
        )
    if "process_sd" in fit.params:
        sds = fit.bse["process_sd":] / fit.params["process_sd":]
        detail = "the largest standard error of a log sd; finite"
        yield _judged("variances", np.isfinite(sds).all(), sds.fillna(np.inf).max(), detail)
    peak = fit.law.bmsy / fit.law.K
    yield _judged("production curve", 0.1 < peak < 0.9, peak, "B_MSY / K; from 0.1 to 0.9")
    for index, row in fit.residual_checks().iterrows():
        for column, (name, detail) in _RESIDUAL_TESTS.items():
            pvalue = row.get(column, np.nan)
            yield _judged(f"residual {name}, {index}", pvalue > SIGNIFICANCE, pvalue, detail)


def _peel_checks(fit: "ProductionFit") -> Iterator[Check]:
    """A check that no sound shorter fit supports does not pass."""
    if (runs := fit._usual_runs) is None:
        return
    sound = runs.table["status"].iloc[1:] == "ok"
    yield _judged(
        "retrospective fits", sound.all(), sound.sum(), f"of {sound.size} that determine the stock"
    )
    low, high = fit._rho_range
    checks = [
        _judged(
            f"retrospective {label}", low < rho < high, rho, f"Mohn's rho; from {low} to {high}"
        )
        for label, rho in zip(_RATIOS.values(), runs.mohns_rho[list(_RATIOS)], strict=True)
    ]
    detail = "error over that of last year's value; below 1"
    checks += [_judged(f"hindcast, {name}", x < 1, x, detail) for name, x in runs.mase.items()]
    if sound.any():
        yield from (check for check in checks if not np.isnan(check.value))
    else:
        for name in (*(check.name for check in checks), "hindcast"):
            yield not_tested(name, "no shorter fit determines the stock").check


def checklist(fit: "ProductionFit") -> pd.DataFrame:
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
        checks += _peel_checks(fit)
    return check_table(checks)
