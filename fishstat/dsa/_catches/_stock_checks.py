"""What a reader must be told about a stock size: each cohort's status, doubts and assumptions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.base._wording import listed
from fishstat.dsa._catches._catch_results import POOR_RSQUARED
from fishstat.dsa._catches._stock_fit import StockFit

_LIGHT_FISHING = 0.3  # F / Z; below it, an error of 10% in M moves Np by more than a quarter
_DISAGREEMENT = 1.5
_ODD_YEAR = 2
_LARGE_CV = 0.5


def statuses(fit: StockFit, rsquared: Floats) -> list[str]:
    """Each cohort's first reason for doubt, or "ok"."""
    reasons = {
        "no estimate: no fishing left": ~fit.known & fit.enough,
        "no estimate: few classes": ~fit.known,
        "survey's k*: few classes": fit.from_survey,
        "borrowed k*: few classes": ~fit.enough,
        "borrowed k*: no fishing left": ~fit.fished,
        "borrowed k*: F undetermined": ~fit.own,
        "F undetermined": ~fit.sure,
        "poor fit": rsquared < POOR_RSQUARED,
        "lightly fished": fit.state.M > (1 - _LIGHT_FISHING) * fit.state.Z,
    }
    return np.select(list(reasons.values()), list(reasons), "ok").tolist()


def _which(fit: StockFit, chosen: Any) -> str:
    if fit.catches.pseudo:
        return "the pseudo-cohort"
    years = fit.catches.cohorts[np.asarray(chosen)]
    if years.size > 6:
        return f"{years.size} of {fit.catches.cohorts.size} cohorts"
    return f"cohort{'s' * (years.size > 1)} {', '.join(map(str, years))}"


def _year_pattern(fit: StockFit) -> Iterator[Message]:
    """Each cohort has one F for life, so it cannot follow a year's change in fishing.

    The fit bends to a large catch, so this looks at the catches and not at the residuals.
    """
    if fit.catches.pseudo:
        return
    caught = fit.catches.table[fit.catches.ages]
    caught = caught.where(caught > 0)
    ratios = (caught / caught.shift(1).shift(1, axis=1)).dropna(axis=1, how="all")
    ratios = ratios[ratios.count(axis=1) > 1]
    step = (ratios / ratios.median()).median(axis=1)
    odd = step[(step > _ODD_YEAR) | (step < 1 / _ODD_YEAR)]
    if len(odd):
        steps = listed(f"{size:.3g} times in {year}" for year, size in odd.items())
        yield (
            Message(
                f"Against the year before, the same cohorts give far more or less catch than usual "
                f"({steps}). A change of effort or of unit biases the numbers of every cohort then "
                "alive. Check those years, and compare with cohort analysis.",
                code="catch_year_pattern",
            )
        )


def doubts(fit: StockFit, table: pd.DataFrame, tc: float | None) -> Iterator[Message]:
    """The warnings."""
    advice = {
        "no estimate: no fishing left": Message(
            "There is no stock size for {}: total mortality in the "
            "catches (k* Z0) is not above natural mortality, which leaves no fishing. Check M, and "
            "that the first catch age is fully fished.",
            code="no_fishing_left",
        ),
        "no estimate: few classes": Message(
            "There is no stock size for {}: too few classes hold catches.", code="too_few_catches"
        ),
        "survey's k*: few classes": Message(
            "No cohort has a k* of its own, so {} took the survey's "
            "mortality and no limits can be given. Add years or ages of catches.",
            code="survey_mortality_used",
        ),
        "borrowed k*: no fishing left": Message(
            "The catches of {} fall no faster than natural mortality (k* Z0 <= M), so fishing "
            "mortality was borrowed from neighbours. The stock may be larger.",
            code="borrowed_no_fishing",
        ),
        "borrowed k*: F undetermined": Message(
            "The catches of {} cannot tell total from natural mortality, so fishing mortality was "
            "borrowed from neighbours. The stock may be larger.",
            code="borrowed_f_undetermined",
        ),
        "F undetermined": Message(
            "The catches of {} cannot tell total from natural mortality, so the "
            "stock may be far above its upper limit. Do not rely on its size.",
            code="f_undetermined",
        ),
        "poor fit": Message(
            f"The curve fits the catches of {{}} poorly (R-squared below {POOR_RSQUARED}).",
            code="poor_catch_fit",
        ),
        "lightly fished": Message(
            f"Fishing causes under {_LIGHT_FISHING:.0%} of the deaths in {{}}, so "
            "the numbers depend heavily on the assumed M.",
            code="lightly_fished",
        ),
    }
    for status, message in advice.items():
        if (chosen := table["status"] == status).any():
            yield message.reworded(message.format(_which(fit, chosen)))
    if fit.own.any():
        if np.isnan(fit.cv):
            yield Message(
                "Two catch ages fit exactly, so stock size has no limits. Fit a third age.",
                code="exact_fit",
            )
        elif fit.without_limits.any():
            yield Message(
                "Only one cohort has a k* of its own, so those that borrow it have no limits.",
                code="one_donor_cohort",
            )
        if fit.cv > _LARGE_CV:
            yield (
                Message(
                    f"The catches scatter widely about the fit (CV {fit.cv:.0%}), so the limits of "
                    "stock size are rough. Look for errors in the catches, and for a plus group.",
                    code="noisy_catches",
                )
            )
        typical = table["k_star"][fit.own].median()
        if not 1 / _DISAGREEMENT < typical < _DISAGREEMENT:
            yield (
                Message(
                    f"Total mortality in the catches is {typical:.2g} times the survey's (k*). The "
                    "survey's catchability or the fleet's selectivity may change with age.",
                    code="catches_contradict_survey",
                )
            )
    yield from _year_pattern(fit)
    if tc is not None and tc > fit.catches.tp:
        yield (
            Message(
                f"tc = {tc:g} is above the first catch age, {fit.catches.tp}, but stock size takes "
                "all fitted ages as fully fished. Start catch_ages (--catch-ages) at or above tc.",
                code="tc_above_catch_ages",
            )
        )


def remarks(
    fit: StockFit, table: pd.DataFrame, tc: float | None, *, carries_baseline: bool
) -> Iterator[Message]:
    """The notes."""
    catches = fit.catches
    if fit.own.any() and (short := ~fit.enough).any():
        yield (
            Message(
                f"Too few catch ages were seen for {_which(fit, short)}: each takes the geometric "
                "mean F of the three nearest cohorts that have their own, with limits widened by "
                "the scatter of F between cohorts. The latest years rest most on this.",
                code="borrowed_few_classes",
            )
        )
    if np.isfinite(fit.cv):
        yield (
            Message(
                f"The limits of stock size allow for a CV of {fit.cv:.0%} in the catches, and "
                + (
                    "for the baseline's errors."
                    if carries_baseline
                    else "take the baseline as known."
                ),
                code="catch_cv",
            )
        )
    if tc is not None:
        yield Message(f"N0 uses the given tc = {tc:g}.", code="tc_given")
    elif catches.young.size == 0:
        yield Message(
            f"The catches give no tc: they have no age below tp = {catches.tp}.",
            code="no_young_ages",
        )
    else:
        if (youngest := catches.table.columns[0]) > 0:
            yield Message(
                f"tc from the catches assumes that nothing was caught below age {youngest}.",
                code="no_young_catch_assumed",
            )
        unseen = fit.known & np.isnan(fit.state.young)
        if unseen.any():
            yield Message(
                f"No tc or N0 for {_which(fit, unseen)}: catches below tp are missing or 0.",
                code="no_young_catch",
            )
        if (unreal := fit.known & ~unseen & table["tc"].isna()).any():
            yield (
                Message(
                    f"No tc or N0 for {_which(fit, unreal)}: the catch below tp is more than "
                    "fishing from birth would give.",
                    code="young_catch_too_large",
                )
            )
