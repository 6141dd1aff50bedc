"""The steps of `assess`. Each adds its part to the result, or says why it cannot."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fishstat.assessment._assessment import Assessment
from fishstat.base._errors import InputError, collect_warnings, warn
from fishstat.dsa._analysis import _cohorts, _diagnostics, _refits
from fishstat.dsa._analysis._trend import trend
from fishstat.dsa._catches._stock import stock_size
from fishstat.dsa._fit._estimate import PROBLEMS, Estimate, estimate
from fishstat.dsa._fit._variance import count_years
from fishstat.dsa._inputs._cells import Fit, Status
from fishstat.dsa._inputs._interval import as_whole_ages
from fishstat.dsa._inputs._natural_mortality import NaturalMortality
from fishstat.dsa._inputs._source import Source
from fishstat.dsa._survival._advice import is_fished
from fishstat.dsa._survival._model import DirectSurvival
from fishstat.dsa._survival._results import DirectSurvivalResults
from fishstat.dsa._survival._uncertain import Uncertain

_LARGE_CHANGE = 0.2  # in the mean rate, for sensitivity and Mohn's rho
_CONVERSIONS = {
    "interval": "to the same mean over the interval (the paper matches life expectancy)",
    "life_expectancy": "to the same unfished life expectancy (eq. 1.4.11)",
    "mean_rate": "to the same overall rate (Ferrandis 2007, eq. 13.3.4)",
}


@contextmanager
def if_possible(result: Assessment, part: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        result.notes.append(f"No {part}: {error}")


def fit_baseline(
    source: Source, sampling: str, alpha: float | None, cov_type: str, pooled: bool
) -> DirectSurvivalResults:
    """The baseline; with constant mortality, and a warning, if the data cannot give a shape."""
    if pooled and source.cohorts == "auto":
        source = replace(source, cohorts=False)
    model = DirectSurvival._of(source, sampling)
    free = None if alpha is not None else estimate(model._sample)
    fallback = free is not None and free.status != Status.INTERIOR
    with collect_warnings() as messages:
        baseline = model.fit(alpha=1 if fallback else alpha, cov_type=cov_type)
    if not baseline.converged:
        raise InputError(PROBLEMS[baseline._estimate.status])
    if fallback and free is not None:
        messages.append(
            f"{PROBLEMS[free.status].split('. ')[0]}. So alpha is held at 1 (constant mortality) "
            "throughout, and the limits do not cover that choice. Try another interval or spawning."
        )
        baseline.warnings.append(messages[-1])
    for message in messages:
        warn(message)
    if baseline.cov_type in ("fish", "class"):
        warn(baseline.notes.pop())  # in advice, the caveat on these errors is a warning
    return baseline


def fit_other_law(baseline: DirectSurvivalResults, cov_type: str) -> DirectSurvivalResults | None:
    sample = baseline._estimate.sample
    if (sample.cells.upper == 0).any():
        return None  # age 0 has no density of deaths
    other = replace(sample, fit_cells=replace(sample.cells, deaths=not sample.cells.deaths))
    model = object.__new__(DirectSurvival)._attach(other, None)
    with collect_warnings():
        return model.fit(alpha=baseline._values[1] if baseline.held else None, cov_type=cov_type)


def add_coefficients(result: Assessment, uncertain: Uncertain) -> None:
    state = uncertain.state()
    result.coefficients = {"z_coefficient": state.Z, "alpha": state.alpha}
    if uncertain.natural is None:
        result.missing.append(
            "natural_mortality (--natural-mortality) adds F, and all built on it."
        )
        return
    fishing = state.Z - state.M if is_fished(uncertain) else np.nan
    result.coefficients |= {"m_coefficient": state.M, "f_coefficient": fishing}
    if not is_fished(uncertain):
        total, natural = result.rates["estimate"].iloc[:2]
        warn(
            f"Z is below M: mean total mortality is {total:.3g} a year and natural mortality "
            f"{natural:.3g}. So there is no F, stock size or F against the reference points. Check "
            "M and the growth curve, and whether catchability rises with age in the interval."
        )


def add_stock(
    result: Assessment, uncertain: Uncertain, catch: Any, ages: Any, cohorts: bool | str = "auto"
) -> None:
    if catch is None:
        if ages is not None or cohorts != "auto":
            raise InputError("catch_ages and catch_cohorts need catch (--catch) too.")
        result.missing.append("catch (--catch), in numbers by year and age, adds stock size.")
        return
    if uncertain.natural is None:
        warn("The catches were not used: stock size needs natural_mortality (--natural-mortality).")
    if uncertain.natural is None or not is_fished(uncertain):
        return
    first, last = result.baseline.interval
    whole = result.baseline._estimate.sample.whole_ages or (np.ceil(first), np.ceil(last) - 1)
    state, gradients = uncertain.state(), uncertain.gradients(lambda s: [s.Z, s.alpha, s.M])
    result.stock = stock = stock_size(
        catch,
        Z0=state.Z,
        alpha=state.alpha,
        M=state.M,
        ages=whole if ages is None else as_whole_ages(ages),
        tc=result.tc,
        cov=gradients @ uncertain.cov @ gradients.T,
        df=float(uncertain.df(gradients)[1]),
        cohorts=cohorts,
    )
    result.notes += stock.notes


def check_natural_mortality(result: Assessment, uncertain: Uncertain) -> None:
    """Warn where a table of M has a pattern by age that the model cannot follow."""
    if uncertain.natural is None:
        return
    ages, state = result.baseline._whole_ages(), uncertain.state()
    if result.stock is not None:
        ages = np.union1d(ages, result.stock.numbers.columns)
    if message := uncertain.natural.misfit(state.Z, state.alpha, ages):
        warn(message)


def _about_pooled(baseline: DirectSurvivalResults, source: Source) -> DirectSurvivalResults:
    """The cohorts apart, with the pooled baseline's parameters, as the paper compares them."""
    model = DirectSurvival._of(source, baseline.sampling)
    cells, (total, alpha) = model._sample.cells, baseline._values
    level = float(cells.level(total, alpha))
    fit = Fit(level, alpha, Status.INTERIOR, 0, *cells.kernel().evaluate(level, alpha))
    with collect_warnings():
        return DirectSurvivalResults(
            model, Estimate(model._sample, "mle", True, fit), baseline._errors.schemes
        )


def add_cohorts(result: Assessment, uncertain: Uncertain, unpooled: Source | None) -> None:
    fit = result.baseline if unpooled is None else _about_pooled(result.baseline, unpooled)
    fitted, errors = fit._estimate, fit._errors
    if fitted.sample.cohorts is None or len(fitted.sample.cohorts) < 2:
        result.missing.append("Following cohorts over three years or more adds their trends.")
        return
    natural = uncertain.natural if is_fished(uncertain) else None
    effects = _cohorts.effects_table(errors, _cohorts.fit_cohorts(fitted), natural, 0.05)
    result.cohorts = effects.drop(columns="alpha").rename(columns={"Z": "z_coefficient"})
    result.stability, result.recruitment = fit.stability_test(), fit.recruitment()
    with if_possible(result, "recruitment trend"):
        result.recruitment_trend = fit.recruitment_trend()
    from_birth = natural is not None and result.tc is not None
    lives = _cohorts.life_expectancy(fitted, natural if from_birth else None, result.tc)
    table = errors.cohort_table(*lives, 0.05)
    result.life_expectancy = table.rename(columns={"estimate": "life_expectancy"})
    start = "birth" if from_birth else f"age {fit.interval[0]:.3g}"
    result.notes.append(f"Life expectancy by cohort is counted from {start}.")
    with if_possible(result, "trend in life expectancy"):
        result.life_expectancy_trend = trend(errors, *lives, _cohorts.STEADY_LIFE)


def _size_check(name: str, value: float, detail: str) -> _diagnostics.Check:
    verdict = "not tested" if np.isnan(value) else "warn" if abs(value) > _LARGE_CHANGE else "pass"
    return name, verdict, value, detail


def _sensitivity_check(changes: pd.Series) -> _diagnostics.Check:
    refits = changes[~changes.index.str.startswith(("as fitted", "M "))].dropna()
    if refits.empty:
        return _size_check("sensitivity", np.nan, "no other interval could be fitted")
    case = refits.abs().idxmax()
    detail = f"largest change {refits[case]:+.0%}, for {case}"
    return _size_check("sensitivity", refits[case], detail)


def add_diagnostics(result: Assessment, natural: NaturalMortality | None) -> None:
    baseline = result.baseline
    result.checks = checks = _diagnostics.checks(baseline, natural)
    by_year = checks["verdict"].reindex(["residuals by year", "totals by year"])
    if baseline._errors.schemes == ("haul",) and (by_year == "warn").any():
        warn(
            "Years differ by more than their hauls explain, but the errors are by haul only. So "
            "the limits are too narrow, and cohorts may only seem to differ. With three years or "
            "more, compare cov_type='year' (--cov-type year)."
        )
    result.sensitivity = _refits.sensitivity(baseline._estimate, baseline.model._source, natural)
    rows = [_sensitivity_check(result.sensitivity["change"])]
    if count_years(baseline._estimate.sample) > 3:
        result.retrospective = baseline.retrospective()
        rho = result.retrospective.mohns_rho
        rows.append(_size_check("retrospective", rho, f"Mohn's rho of the mean rate is {rho:+.2f}"))
    for name, *row in rows:
        checks.loc[name] = row
    result.classical_estimates = baseline.classical_estimates()
    if result.stock is not None and natural is not None:
        with if_possible(result, "comparison with cohort analysis"), collect_warnings() as doubts:
            catch = result.stock._catch
            years = None if result.stock.pseudo_cohort else catch.index
            result.vpa_comparison = result.stock.compare_vpa(natural.as_given(years, catch.columns))
        result.notes += [f"In the cohort analysis made for comparison: {text}" for text in doubts]


def add_choices(result: Assessment, uncertain: Uncertain) -> None:
    """Say where the run departs from the papers, and what its limits leave out."""
    baseline, natural = result.baseline, uncertain.natural
    departures = {
        "the survey samples the living, not the dying": baseline.sampling == "abundance",
        "each cohort is followed, not pooled": baseline._follows_cohorts,
        "errors are not by fish": baseline.cov_type != "fish",
    }
    if any(departures.values()):
        listed = "; ".join(text for text, made in departures.items() if made)
        result.notes.append(
            f"Unlike the papers: {listed}. published=True (--as-published) undoes this."
        )
    if natural is not None:
        how = _CONVERSIONS[str(natural.conversion)]
        result.notes.append(f"M = {natural.rate:.3g} a year shares the shape alpha, scaled {how}.")
    exact = {
        "M (natural_mortality_se)": natural is not None and natural.se == 0,
        "growth (growth_se)": uncertain.growth is not None and not uncertain.cov[4:, 4:].any(),
    }
    if any(exact.values()):
        listed = " or ".join(name for name, taken in exact.items() if taken)
        result.notes.append(
            f"The limits include no error in {listed}; give one to carry it through."
        )
    result.notes.append("Catchability that falls with age would be read as mortality.")
