"""Least squares for q and M (Stamper 1975, XI), and its errors (XII)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.base._hypothesis import HypothesisTest
from fishstat.catch_sampling._fit_checks import chi_square_test, doubts, pattern_test
from fishstat.catch_sampling._noise import Whiten, extra_variance
from fishstat.catch_sampling._problem import SHORT_INTERVAL, Problem

_SMALL_CV = 0.02


@dataclass(frozen=True, eq=False)
class Estimate:
    """The parameters that one `method` gives, with their errors and the test of fit."""

    method: str
    params: Floats
    cov: Floats
    llf: float
    converged: bool
    df: float
    test: HypothesisTest
    log_ratios: pd.DataFrame
    notes: list[Message]
    warnings: list[Message]


def _solve(
    problem: Problem, ratios: Floats, whiten: Whiten, start: Floats, whole: bool
) -> tuple[Floats, bool]:
    free, units = problem.free, problem.units()[problem.free]

    def moved(step: Any) -> Floats:
        params = start.copy()
        params[free] += step * units
        return params

    def misfit(step: Floats) -> Floats:
        return whiten(problem.expected(moved(step), whole) - ratios)

    def slopes(step: Floats) -> Floats:
        return whiten(problem.design(moved(step), whole)) * units

    if not (whole or problem.form.shape.any() or problem.form.zone.any()):
        return moved(-np.linalg.lstsq(slopes(0 * units), misfit(0 * units), rcond=None)[0]), True
    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            misfit,
            0 * units,
            slopes,
            x_scale="jac",
            ftol=1e-12,
            xtol=1e-12,
            gtol=None,
            max_nfev=300,
        )
    return moved(found.x), bool(found.success)


def _at_fitted(problem: Problem, residuals: Floats) -> Floats:
    """The covariance at the fitted catches: weights from observed ones favour lucky catches."""
    whitener, cv2 = problem.whitener, problem.cv2(problem.blocks)
    steps = np.zeros(cv2.size)
    steps[whitener.later] = -residuals
    excess = steps.cumsum()
    excess -= (np.bincount(whitener.series, excess / cv2) / np.bincount(whitener.series, 1 / cv2))[
        whitener.series
    ]
    # A variance that is proportional to the catch gives a squared CV inversely so.
    factor = whitener._packed(np.exp(np.clip(excess, -1, 1) / 2)[:, None])
    return problem.blocks * factor * factor.transpose(0, 2, 1)


def estimate(
    problem: Problem,
    method: str,
    correct: bool,
    whole_interval: bool | None,
    replicates: int,
    seed: int,
) -> Estimate:
    """Fit, test the fit, and widen the errors if the variances as given do not hold."""
    plan, whitener, blocks, free = problem.plan, problem.whitener, problem.blocks, problem.free
    notes, warnings = list(plan.notes), list(plan.warnings)
    params, whole, published = problem.start(), bool(whole_interval), method == "published"
    df, given = problem.log_ratio.size - int(free.sum()), problem.has_variance

    # Until the errors are estimated, their size and the bias term would hang on the catch's unit.
    sized, reweighted = given or published or not df, False

    def refit(blocks: Floats) -> tuple[Floats, bool, Floats, Floats]:
        ratios = problem.log_ratio + (correct and sized) * problem.bias(blocks, reweighted)
        whiten = whitener.using(blocks)[0] if method == "gls" else np.asarray
        found, converged = _solve(problem, ratios, whiten, params, whole)
        return found, converged, ratios, ratios - problem.expected(found, whole)

    params, converged, ratios, residuals = refit(blocks)
    if whole_interval is None and not published and problem.deaths(params).max() > SHORT_INTERVAL:
        whole = True
        notes.append(
            Message(
                "q dg + M dt exceeds 0.1, so deaths within intervals are allowed for.",
                code="whole_interval_used",
            )
        )
        params, converged, ratios, residuals = refit(blocks)
    if method == "gls" and (not sized or problem.cv2(blocks).max() > _SMALL_CV**2):
        blocks, reweighted = _at_fitted(problem, residuals), True
        params, converged, ratios, residuals = refit(blocks)
    key = np.zeros((ratios.size, 0))
    if problem.key_errors is not None:
        key = (plan.differences @ problem.key_errors).toarray()
        if key.shape[1] > len(key):
            key = np.asarray(np.linalg.qr(key.T, "r")).T
    design = problem.design(params, whole)
    if given:
        test = chi_square_test(whitener.using(blocks)[0], design, residuals, key)
    else:
        test = pattern_test(problem, params, blocks, design, residuals)
    df_inference = np.inf
    if df and not published and (test.pvalue < 0.05 or not given):
        blocks, df_inference, shared_by_interval = extra_variance(
            whitener, blocks, design, residuals
        )
        notes.append(
            Message(
                "The size of the errors is estimated from the residuals.",
                code="errors_from_residuals",
            )
        )
        if shared_by_interval:
            notes.append(
                Message(
                    "Cohorts rise and fall together by interval; the errors allow for that.",
                    code="interval_effects",
                )
            )
        if shared_by_interval and problem.deaths(params).mean() > 2 * SHORT_INTERVAL:
            warnings.append(
                Message(
                    "q seems to vary between these long intervals. The errors leave out what that "
                    "does to survival, so the limits are too narrow. Shorten the intervals if you "
                    "can.",
                    code="q_varies_in_long_intervals",
                )
            )
        sized = True
        params, converged, ratios, residuals = refit(blocks)
        design = problem.design(params, whole)
    elif not given:
        warnings.append(
            Message(
                "With no catch_var, the errors assume that every fish caught was counted.",
                code="full_count_assumed",
            )
        )
    if test.pvalue < 0.01:
        how = "by more than their variances allow" if given else "with season or age"
        warnings.append(
            Message(
                f"The catches depart from the model {how} (p = {test.pvalue:.2g}). If q changes "
                "with season or age, q and M are biased: give q a formula, or leave out young ages."
                + (" A key of few aged fish can also fail this test." if key.size else ""),
                code="poor_fit",
            )
        )
    if not df:
        warnings.append(
            Message(
                "There are as many parameters as log ratios, so the fit cannot be tested.",
                code="exact_fit",
            )
        )
    notes.append(
        Message(
            "Cohorts are taken as closed. A trend in q that the model lacks biases M unseen.",
            code="closed_cohorts_assumed",
        )
    )
    if not converged:
        warnings.append(
            Message("The fit did not converge. Give q or M fewer terms.", code="not_converged")
        )
    cv2, pairs = problem.cv2(blocks), abs(plan.differences)
    errors = sparse.csc_matrix(plan.differences @ whitener.matrix(blocks) @ plan.differences.T)
    tau = np.sqrt(pairs @ cv2) + pairs @ problem.key_bound
    cov = np.zeros((free.size, free.size))
    if published:
        noisy = ratios + tau * np.random.default_rng(seed).standard_normal((replicates, tau.size))
        shifts = (
            np.array([_solve(problem, x, np.asarray, params, whole)[0] for x in noisy]) - params
        )
        cov = shifts.T @ shifts / replicates
        notes.append(
            Message(
                "The paper's ranges treat the log ratios as independent, and are too wide.",
                code="published_ranges",
            )
        )
    else:
        scaled = design * problem.units()[free]
        weighted = splu(errors).solve(scaled) if method == "gls" else scaled
        influence: Any = problem.units()[free, None] * np.linalg.solve(
            weighted.T @ scaled, weighted.T
        )
        shared = influence @ key
        cov[np.ix_(free, free)] = influence @ (errors @ influence.T) + shared @ shared.T
    whiten, log_det = whitener.using(blocks)
    llf = -((whiten(residuals) ** 2).sum() + log_det + ratios.size * np.log(2 * np.pi)) / 2
    earlier, later = (plan.nodes.iloc[plan.sampled[whitener.later - i]] for i in (1, 0))
    columns = {name: earlier[name].to_numpy() for name in ("zone", "sex", "cohort", "time")}
    log_ratios = pd.DataFrame(
        columns
        | {"next_time": later["time"].to_numpy(), "observed": ratios, "tau": tau}
        | {"se": np.sqrt(errors.diagonal() + (key**2).sum(axis=1)), "fitted": ratios - residuals}
    )
    warnings += doubts(problem, params, cov, cv2)
    return Estimate(
        method, params, cov, llf, converged, df_inference, test, log_ratios, notes, warnings
    )
