"""One-step-ahead residuals of a stock fit, and the checks on them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import Floats
from fishstat.base._one_step import one_step_residuals
from fishstat.base._verdicts import Check, Verdict
from fishstat.stock import _tables
from fishstat.stock._estimate import Fit

_LEVEL = 0.01  # of each check, over all its fleets
_FEWEST = 8


def residual_table(fit: Fit) -> pd.DataFrame:
    observed, rows = fit.problem.observed, fit.layout.group.size
    residual = np.full(observed.seen.size, np.nan)
    if fit.converged:
        residual = one_step_residuals(fit, np.arange(rows) >= rows - observed.seen.size)
    return _tables.labels(fit.problem).assign(
        observed=np.exp(observed.seen), fitted=np.exp(_tables.fitted_logs(fit)), residual=residual
    )


def _mean(values: Floats) -> tuple[float, int]:
    known = values[~np.isnan(values)]
    return float(known.mean() / known.std()) if known.size >= _FEWEST else np.nan, known.size


def _correlation(first: Floats, second: Floats) -> tuple[float, int]:
    both = ~np.isnan(first + second)
    if both.sum() < _FEWEST:
        return np.nan, 0
    return float(np.corrcoef(first[both], second[both])[0, 1]), int(both.sum())


def _worst(name: str, found: dict[str, tuple[float, int]], verdict: Verdict, what: str) -> Check:
    """Each statistic has a standard error of about 1 over the root of its count."""
    scores = {fleet: abs(size) * np.sqrt(n) for fleet, (size, n) in found.items() if n >= _FEWEST}
    if not scores:
        return Check(name, "not tested", np.nan, "too few residuals")
    fleet = max(scores, key=lambda fleet: scores[fleet])
    pvalue = min(2 * special.ndtr(-scores[fleet]) * len(scores), 1)
    detail = f"{what} is {found[fleet][0]:+.2f} for {fleet}, the clearest (p = {pvalue:.2g})"
    return Check(name, verdict if pvalue < _LEVEL else "pass", found[fleet][0], detail)


def _outliers(table: pd.DataFrame, student_df: float | None) -> Check:
    sizes = table["residual"].abs().dropna()
    if sizes.empty or student_df is not None:
        return Check(
            "outliers",
            "not tested",
            np.nan,
            "Student's t allows them" if student_df else "no residuals",
        )
    row = table.loc[sizes.idxmax()]
    age = "" if np.isnan(row["age"]) else f" at age {row['age']:g}"
    detail = (
        f"the largest residual is {row['residual']:+.1f}, for {row['fleet']} in {row['year']}{age}"
    )
    rare = 2 * special.ndtr(-sizes.max()) * sizes.size < _LEVEL
    return Check("outliers", "warn" if rare else "pass", row["residual"], detail)


def residual_checks(table: pd.DataFrame, student_df: float | None) -> Iterator[Check]:
    grids = {}
    for fleet, part in table.groupby("fleet", sort=False):
        year, age = part["year"].to_numpy(), part["age"].fillna(0).to_numpy(int)
        grids[fleet] = np.full((np.ptp(year) + 1, np.ptp(age) + 1), np.nan)
        grids[fleet][year - year.min(), age - age.min()] = part["residual"]
    means = {fleet: _mean(grid) for fleet, grid in grids.items()}
    yield _worst("residual bias", means, "warn", "the mean residual")
    runs = {fleet: _correlation(grid[1:], grid[:-1]) for fleet, grid in grids.items()}
    yield _worst("residual runs", runs, "warn", "the correlation between years")
    # The limits allow for this in the surveys, and in the catch F takes it up.
    shared = {fleet: _correlation(grid[:, 1:], grid[:, :-1]) for fleet, grid in grids.items()}
    yield _worst("year effects", shared, "note", "the correlation between ages")
    yield _outliers(table, student_df)
