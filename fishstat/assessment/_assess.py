"""The main job: from a survey, and perhaps catches, to an assessment."""

from typing import Any

from fishstat.assessment._assessment import Assessment
from fishstat.assessment._catches import find_stock, settle_tc
from fishstat.assessment._checks import diagnose
from fishstat.assessment._choices import state_choices
from fishstat.assessment._cohorts import compare_cohorts
from fishstat.assessment._inputs import Inputs, settle
from fishstat.assessment._mortality import find_rates, fit_baseline
from fishstat.assessment._points import find_reference_points
from fishstat.base._errors import warn
from fishstat.base._intervals import LEVEL


def assess(
    survey: Any,
    growth: Any = None,
    natural_mortality: Any = None,
    tc: float | None = None,
    catch: Any = None,
    *,
    interval: Any = None,
    ages: Any = None,
    timing: float | None = None,
    spawning: float | None = None,
    cohorts: bool | str = "auto",
    key: Any = None,
    alpha: float | None = None,
    sampling: str | None = None,
    cov_type: str | None = None,
    m_conversion: str | None = None,
    published: bool = False,
    tr: float | None = None,
    length_weight: Any = None,
    catch_ages: Any = None,
    catch_cohorts: bool | str = "auto",
    maturity: Any = None,
    stock_recruit: Any = None,
    stock_recruit_curve: str | None = None,
    natural_mortality_se: float = 0.0,
    growth_se: Any = None,
    growth_correlation: float = 0.0,
    diagnostics: bool = True,
    level: float = LEVEL,
) -> Assessment:
    """Assess a stock by Direct Survival Analysis. Each optional input adds to the result.

    survey: a `Survey`, an `AgeIndex`, or a table or file of either.
    growth: a `VonBertalanffy`, the results of `fit_growth`, or "fit" to use the survey's aged fish.
        It ages the lengths, and with a and b (or `length_weight`) gives reference points.
    natural_mortality: a yearly rate, or a table of them by age and year.
    tc: the age of first capture; estimated from `catch` if not given.
    catch: catch in numbers by year and age, as `read_at_age` takes it. It gives stock size, from
        the whole ages `catch_ages` = (first, last); by default those in the interval.
    catch_cohorts: True follows cohorts through the catches, False reads their mean as one
        pseudo-cohort, and "auto" follows them if three cohorts are seen at enough ages.
    interval, ages, timing, spawning, cohorts: as in `DirectSurvival.from_survey` and `from_index`.
    key: an age-length key as a table or file, or "aged" for the survey's own aged fish, which are
        also used when there is no growth curve.
    alpha, sampling, cov_type: hold the shape, choose the law ("abundance"), choose the errors.
    m_conversion: how M becomes a coefficient: "interval", "life_expectancy" or "mean_rate".
    published: the papers' choices throughout: the deaths law, pooled cohorts for the baseline,
        errors by fish, and M by life expectancy. Its intervals are far too narrow on real hauls.
    tr: the age at recruitment, for per-recruit quantities; by default tc.
    maturity: an age at maturity, a pair (a50, a95) or a Series by age; gives F at 30 and 40% SPR.
    stock_recruit: (spawning biomass, recruits at tr); with `maturity`, gives F_med and F_MSY under
        `stock_recruit_curve`, "beverton_holt" (the default) or "ricker".
    natural_mortality_se, growth_se, growth_correlation: the standard error of M, those of growth
        as {"linf": ..., "k": ..., "t0": ...}, and the correlation of linf and k.
    diagnostics: False skips the checks and the refits behind them.
    level: the confidence level of all limits. The checks and warnings do not depend on it.
    """
    result = _run(settle(dict(locals())))
    for message in result.warnings:
        warn(message)
    return result


def _run(inputs: Inputs) -> Assessment:
    baseline = fit_baseline(inputs)
    uncertain = baseline.uncertain
    rates = find_rates(uncertain)
    stock = find_stock(uncertain, inputs.catch, inputs.catch_ages, inputs.catch_cohorts, inputs.tc)
    capture = settle_tc(inputs.tc, uncertain.interval, stock.size)
    advice = find_reference_points(inputs, uncertain, rates, capture)
    cohorts = compare_cohorts(inputs, baseline, capture.tc)
    diagnostics = diagnose(inputs, baseline, stock.size)
    choices = state_choices(baseline)
    steps = (inputs, baseline, rates, stock, capture, advice, cohorts, diagnostics, choices)
    return Assessment(
        name=inputs.name,
        baseline=baseline.fit,
        other_law=baseline.other_law,
        rates=rates.means,
        mortality=rates.by_age,
        coefficients=rates.coefficients,
        stock=stock.size,
        tc=capture.tc,
        reference_points=advice.points,
        per_recruit=advice.per_recruit,
        yield_curve=advice.yield_curve,
        cohorts=cohorts.effects,
        stability=cohorts.stability,
        recruitment=cohorts.recruitment,
        recruitment_trend=cohorts.recruitment_trend,
        life_expectancy=cohorts.life_expectancy,
        life_expectancy_trend=cohorts.life_expectancy_trend,
        checks=diagnostics.checks,
        sensitivity=diagnostics.sensitivity,
        retrospective=diagnostics.retrospective,
        classical_estimates=diagnostics.classical_estimates,
        vpa_comparison=diagnostics.vpa_comparison,
        inputs=inputs.record,
        missing=[option for step in steps for option in step.missing],
        notes=[*baseline.fit.notes, *(note for step in steps for note in step.notes)],
        warnings=list(dict.fromkeys(doubt for step in steps for doubt in step.warnings)),
    )
