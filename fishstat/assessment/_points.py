"""The step of `assess` that gives reference points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fishstat.assessment._catches import FirstCapture
from fishstat.assessment._inputs import Inputs
from fishstat.assessment._mortality import Rates
from fishstat.assessment._step import Outcome, if_possible, step
from fishstat.assessment._text import LABELS
from fishstat.base._errors import Message, warn
from fishstat.dsa._survival._advice import PerRecruit
from fishstat.dsa._survival._uncertain import Uncertain
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._maturity import as_ogive
from fishstat.lifetime._spawning import as_fitted, spawning_reference_points

_LARGE_SHIFT = 0.25  # in a reference point
_NO_F_MAX = Message("F_max does not exist: yield per recruit keeps rising with F.", code="no_f_max")
_NEEDS_MATURITY = Message(
    "maturity (--maturity) adds spawning biomass and F at 30 and 40% SPR.", code="needs_maturity"
)


@dataclass(frozen=True, eq=False)
class ReferencePoints(Outcome):
    points: pd.DataFrame | None = None
    per_recruit: pd.DataFrame | None = None
    yield_curve: pd.DataFrame | None = None


def _spawning_points(
    inputs: Inputs, last_age: float, notes: list[Message]
) -> Callable[..., dict[str, float]] | None:
    if inputs.maturity is None:
        return None
    ogive, curve = as_ogive(inputs.maturity), None
    if ogive.share(np.array([last_age]))[0] < 0.5:
        warn(
            f"Most fish are still immature at age {last_age:.3g}, where the interval ends, so "
            "spawning biomass is extrapolated. Check that maturity is by age in years, not by "
            "length.",
            code="late_maturity",
        )
    if inputs.stock_recruit is not None:
        curve = as_fitted(inputs.stock_recruit, inputs.stock_recruit_curve)
        for message in curve.warnings:
            warn(message)
        text = "The limits of F_med and F_MSY take the stock-recruit data as exact."
        notes.append(Message(text, code="stock_recruit_taken_as_exact"))
    return partial(spawning_reference_points, ogive=ogive, fitted=curve)


def _lacking(growth: VonBertalanffy | None) -> Iterator[Message]:
    if growth is None:
        yield Message(
            "growth (--linf, --k, --t0) is needed for reference points.", code="needs_growth"
        )
    if growth is None or not growth.has_weight:
        yield Message(
            "The length-weight a and b (--lw-a, --lw-b) are needed for yield per recruit, F_0.1 "
            "and F_max.",
            code="needs_length_weight",
        )


def _beside_constant_mortality(
    analysis: PerRecruit, points: pd.DataFrame, rates: Rates, notes: list[Message]
) -> None:
    """M shares alpha by assumption, so the limits say nothing of that choice."""
    alpha = rates.coefficients["alpha"]
    if alpha == 1:
        return
    constant = analysis.under_constant_mortality(*rates.means["estimate"].iloc[:2])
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
        warn(
            f"{message} Their limits do not cover that choice: compare with alpha=1 (--alpha 1).",
            code="points_depend_on_alpha",
        )
    elif listed:
        notes.append(Message(message, code="points_at_constant_mortality"))


@step
def find_reference_points(
    inputs: Inputs, uncertain: Uncertain, rates: Rates, capture: FirstCapture
) -> ReferencePoints:
    notes: list[Message] = []
    spawning = _spawning_points(inputs, uncertain.interval[1], notes)
    missing, tc, tr = tuple(_lacking(uncertain.growth)), capture.tc, inputs.tr
    if uncertain.natural is None or tc is None:
        return ReferencePoints(notes=tuple(notes), missing=missing)
    if tr is not None and tr > tc:
        warn(
            f"tr = {tr:g} is above tc = {tc:.3g}, so the catch before age {tr:g} is not in the "
            "yield and the reference points are too high. Give a tr at or below tc.",
            code="tr_above_tc",
        )
    analysis = PerRecruit(uncertain.with_tc(tc, capture.se), tr, spawning)
    points, per_recruit = analysis.tables()
    if points is None:
        return ReferencePoints(None, per_recruit, notes=tuple(notes), missing=missing)
    curve = analysis.yield_curve(points)
    text = (
        f"Per-recruit values are for a recruit at age {tc if tr is None else tr:.3g}, with "
        f"fishing from tc = {tc:.3g}. They carry alpha to ages outside the interval."
    )
    notes.append(Message(text, code="per_recruit_ages"))
    with if_possible(notes, "comparison with constant mortality"):
        _beside_constant_mortality(analysis, points, rates, notes)
    if np.isnan(points.at["f_max", "estimate"]):
        notes.append(_NO_F_MAX)
    if spawning is None:
        missing += (_NEEDS_MATURITY,)
    return ReferencePoints(points, per_recruit, curve, notes=tuple(notes), missing=missing)
