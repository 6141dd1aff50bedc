"""The steps of `assess` that lead to reference points."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishstat.assessment._assessment import Assessment
from fishstat.assessment._steps import if_possible
from fishstat.assessment._text import LABELS
from fishstat.base._errors import InputError, warn
from fishstat.dsa._survival._advice import PerRecruit
from fishstat.dsa._survival._uncertain import Uncertain
from fishstat.lifetime._maturity import as_ogive
from fishstat.lifetime._spawning import as_fitted, spawning_reference_points

_LARGE_SHIFT = 0.25  # in a reference point


def settle_tc(result: Assessment, uncertain: Uncertain) -> Uncertain:
    """Take tc as given, or else from the catches."""
    se, last = 0.0, result.baseline.interval[1]
    if result.tc is not None and result.tc >= last:
        raise InputError(
            f"tc = {result.tc:g} is past the interval, which ends at age {last:.3g}, so no fitted "
            "age is fished. Give tc as an age in years, not as a length, and fit ages from tc on."
        )
    if result.tc is None and result.stock is not None:
        found = result.stock.cohorts.dropna(subset="tc")
        if len(found):
            # Errors in the baseline and M are common to the cohorts, so they do not average out.
            result.tc = float(found["tc"].median())
            se = float(np.nan_to_num((found["tc_upper"] - found["tc_lower"]).median() / 4))
            result.notes.append(f"tc = {result.tc:.3g} is the median estimate from the catches.")
    if result.tc is None:
        result.missing.append(
            "tc (--tc), the age of first capture, is needed for reference points."
        )
        return uncertain
    if result.tc > result.baseline.interval[0] + 1e-9:
        warn(
            f"tc = {result.tc:.3g} is after the start of the interval, so unfished ages pull Z "
            "and F down. Start the interval at tc or later."
        )
    return uncertain.with_tc(result.tc, se)


def spawning_points(
    result: Assessment, maturity: Any, stock_recruit: Any, curve: str | None
) -> Callable[..., dict[str, float]] | None:
    if maturity is None:
        if stock_recruit is not None:
            raise InputError("F_med and F_MSY need maturity (--maturity) beside stock_recruit.")
        return None
    last, ogive = result.baseline.interval[1], as_ogive(maturity)
    if ogive.share(np.array([last]))[0] < 0.5:
        warn(
            f"Most fish are still immature at age {last:.3g}, where the interval ends, so spawning "
            "biomass is extrapolated. Check that maturity is by age in years, not by length."
        )
    if stock_recruit is not None:
        stock_recruit = as_fitted(stock_recruit, curve)
        for message in stock_recruit.warnings:
            warn(message)
        result.notes.append("The limits of F_med and F_MSY take the stock-recruit data as exact.")
    return partial(spawning_reference_points, ogive=ogive, fitted=stock_recruit)


def _beside_constant_mortality(
    result: Assessment, analysis: PerRecruit, points: pd.DataFrame
) -> None:
    """M shares alpha by assumption, so the limits say nothing of that choice."""
    alpha = analysis.uncertain.state().alpha
    if alpha == 1:
        return
    constant = analysis.under_constant_mortality(*result.rates["estimate"].iloc[:2])
    change = (points["estimate"] / constant.reindex(points.index) - 1).abs()
    listed = ", ".join(
        f"{LABELS[name]} would be {constant[name]:.3g} instead of {points.at[name, 'estimate']:.3g}"
        for name in change.dropna().index
    )
    message = (
        f"The reference points take M and F to {'fall' if alpha < 1 else 'rise'} with age as Z "
        f"does (alpha = {alpha:.3g}). With both constant, {listed}."
    )
    if change.max() > _LARGE_SHIFT:
        warn(f"{message} Their limits do not cover that choice: compare with alpha=1 (--alpha 1).")
    elif listed:
        result.notes.append(message)


def add_reference_points(
    result: Assessment, uncertain: Uncertain, tr: float | None, spawning: Any
) -> None:
    growth = uncertain.growth
    if growth is None:
        result.missing.append("growth (--linf, --k, --t0) is needed for reference points.")
    if growth is None or not growth.has_weight:
        result.missing.append(
            "The length-weight a and b (--lw-a, --lw-b) are needed for yield per recruit, F_0.1 "
            "and F_max."
        )
    if uncertain.natural is None or result.tc is None:
        return
    if tr is not None and tr > result.tc:
        warn(
            f"tr = {tr:g} is above tc = {result.tc:.3g}, so the catch before age {tr:g} is not "
            "in the yield and the reference points are too high. Give a tr at or below tc."
        )
    analysis = PerRecruit(uncertain, tr, spawning)
    result.reference_points, result.per_recruit = points, _ = analysis.tables()
    if points is None:
        return
    result.yield_curve = analysis.yield_curve(points)
    result.notes.append(
        f"Per-recruit values are for a recruit at age {result.tc if tr is None else tr:.3g}, with "
        f"fishing from tc = {result.tc:.3g}. They carry alpha to ages outside the interval."
    )
    with if_possible(result, "comparison with constant mortality"):
        _beside_constant_mortality(result, analysis, points)
    if np.isnan(points.at["f_max", "estimate"]):
        result.notes.append("F_max does not exist: yield per recruit keeps rising with F.")
    if spawning is None:
        result.missing.append(
            "maturity (--maturity) adds spawning biomass and F at 30 and 40% SPR."
        )
