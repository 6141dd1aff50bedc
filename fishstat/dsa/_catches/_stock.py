"""Stock size from a table of catches and the survey's baseline survival."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_array, as_number
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._intervals import LEVEL
from fishstat.dsa._catches import _catch_equation as equation
from fishstat.dsa._catches._age_pattern import age_pattern
from fishstat.dsa._catches._stock_catches import arrange
from fishstat.dsa._catches._stock_checks import doubts, remarks, statuses
from fishstat.dsa._catches._stock_fit import State, StockFit
from fishstat.dsa._catches._stock_results import StockSize
from fishstat.lifetime._rates import mean_rate


def _cohort_table(fit: StockFit, tc: float | None, level: float) -> pd.DataFrame:
    catches, state, tp = fit.catches, fit.state, fit.catches.tp

    def first_capture(s: State) -> Floats:
        if tc is not None:
            return np.full(s.Z.size, tc)
        return equation.first_capture(1 + s.young / s.lifetime_catch, s.Z, s.alpha, tp)

    def initial(s: State) -> Floats:
        first = first_capture(s) if tp > 0 else 0.0
        return equation.numbers_at(0.0, s.Np, s.Z, alpha=s.alpha, M=s.M, tp=tp, tc=first)

    def with_limits(name: str, quantity: Any) -> dict[str, Floats]:
        table = fit.intervals(lambda s: quantity(s)[:, None], level)
        table.loc[fit.without_limits, ["lower", "upper"]] = np.nan
        labels = {name: "estimate", f"{name}_lower": "lower", f"{name}_upper": "upper"}
        return {label: table[column].to_numpy() for label, column in labels.items()}

    per_year = mean_rate(1.0, state.alpha, tp, catches.ages[-1] + 1)
    rsquared = np.where(fit.own, equation.rsquared(catches.cells, fit.fitted), np.nan)
    columns = {
        **with_limits("Np", lambda s: s.Np),
        **with_limits("k_star", lambda s: s.Z / s.Z0),
        "mean_z": state.Z * per_year,
        "mean_f": (state.Z - state.M) * per_year,
        **with_limits("tc", first_capture),
        **with_limits("N0", initial),
        "rsquared": rsquared,
        "classes": catches.classes,
        "status": statuses(fit, rsquared),
    }
    return pd.DataFrame(columns, pd.Index(catches.cohorts, name="cohort"))


def _year_by_age_tables(fit: StockFit, level: float) -> dict[str, pd.DataFrame]:
    catches, state = fit.catches, fit.state
    ages, tp = catches.ages.astype(float), catches.tp

    def spread(by_cohort: Floats) -> Floats:
        return np.where(catches.group_at >= 0, by_cohort[catches.group_at], np.nan)

    def numbers(s: State) -> Floats:
        Np, Z = spread(s.Np), spread(s.Z)
        return equation.numbers_at(ages, Np, Z, alpha=s.alpha, M=s.M, tp=tp, tc=tp)

    grids = {
        "numbers": numbers(state),
        "fishing_mortality": mean_rate(spread(state.Z - state.M), state.alpha, ages, ages + 1),
        "total_mortality": mean_rate(spread(state.Z), state.alpha, ages, ages + 1),
    }
    labels = catches.table.index, pd.Index(catches.ages, name="age")
    total = fit.intervals(numbers, level).set_axis(labels[0])
    total.loc[(spread(fit.without_limits) == 1).any(axis=1), ["se", "lower", "upper"]] = np.nan
    return {name: pd.DataFrame(grid, *labels) for name, grid in grids.items()} | {"total": total}


def _fitted_table(fit: StockFit) -> pd.DataFrame:
    catches, cells = fit.catches, fit.catches.cells
    cohort, age = catches.cohorts[cells.group], cells.lower.astype(int)
    year = catches.table.index[-1] if catches.pseudo else cohort + age
    return pd.DataFrame(
        {"cohort": cohort, "year": year, "age": age, "catch": cells.counts, "fitted": fit.fitted}
    )


def stock_size(
    catch: Any,
    *,
    Z0: float,
    alpha: float,
    M: float,
    ages: Any,
    tc: float | None = None,
    cov: Any = None,
    df: float = np.inf,
    cohorts: Any = "auto",
    level: float = LEVEL,
) -> StockSize:
    """Fit each cohort's catches as in Ferrandis and Hernandez (2007), section 2.

    Parameters
    ----------
    catch
        Numbers caught by year and whole age, in any form that `read_at_age` takes.
    Z0, alpha, M
        The baseline's Weibull coefficient and shape, and the coefficient of natural mortality.
    ages
        The first and last ages to fit, both included. The first is tp.
    tc
        The age of first capture, for N0. By default each cohort's is estimated (eq. 2.4.7).
    cov, df
        The covariance of (Z0, alpha, M), carried into every interval, and its degrees of freedom.
    cohorts
        True follows cohorts, False fits the mean catches as one pseudo-cohort, and "auto" follows
        cohorts if at least three are seen at enough ages. One year holds no cohort.
    level
        The confidence level of the limits.
    """
    given = as_number(Z0, "Z0", "positive"), as_number(alpha, "alpha", "positive")
    baseline = np.array([*given, as_number(M, "M", "non-negative")])
    tc = None if tc is None else as_number(tc, "tc", "non-negative")
    cov = np.zeros((3, 3)) if cov is None else as_array(cov, "cov", infinite=True, missing=True)
    if cov.shape != (3, 3):
        raise InputError(
            f"cov must be the 3 by 3 covariance of Z0, alpha and M, not {cov.shape}.",
            code="bad_shape",
        )
    warnings = []
    if not np.isfinite(cov).all():
        cov, df = np.zeros((3, 3)), np.inf
        warnings.append(
            Message(
                "The baseline has no standard errors, so the limits of stock size leave out its "
                "uncertainty and are too narrow.",
                code="baseline_without_errors",
            )
        )
    df = as_number(df, "df", "positive", infinite=True) if cov.any() else np.inf
    catches = arrange(catch, ages, cohorts)
    fit = StockFit(catches, baseline, cov, df)
    table = _cohort_table(fit, tc, level)
    usual = table if level == LEVEL else _cohort_table(fit, tc, LEVEL)
    widths = (usual["tc_upper"] - usual["tc_lower"]).dropna()
    pattern = age_pattern(fit)
    warnings += [*catches.warnings, *doubts(fit, table, tc), *pattern.warnings]
    notes = [*catches.notes, *remarks(fit, table, tc, carries_baseline=bool(cov.any()))]
    for message in warnings:
        warn(message)
    return StockSize(
        cohorts=table,
        tp=catches.tp,
        ages=(catches.tp, int(catches.ages[-1])),
        pseudo_cohort=catches.pseudo,
        **_year_by_age_tables(fit, level),
        fitted=_fitted_table(fit),
        notes=[*notes, *pattern.notes],
        warnings=warnings,
        _catch=catches.table,
        _level=level,
        # Errors in the baseline and M are common to the cohorts, so they do not average out.
        _tc_se=float(np.nan_to_num(widths.median() / 4)),
    )
