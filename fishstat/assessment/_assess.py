"""The main job: from a survey, and perhaps catches, to an assessment."""

from typing import Any

from fishstat.assessment import _points as points
from fishstat.assessment import _steps as steps
from fishstat.assessment._assessment import Assessment
from fishstat.assessment._inputs import describe, read, settle_growth, settle_key
from fishstat.base._checks import as_number, one_of
from fishstat.base._errors import collect_warnings, warn
from fishstat.dsa._inputs._natural_mortality import NaturalMortality
from fishstat.dsa._inputs._source import Source
from fishstat.dsa._survival._advice import mean_rates, mortality_at_age
from fishstat.dsa._survival._model import LAWS
from fishstat.dsa._survival._uncertain import Uncertain, growth_covariance

_PUBLISHED = {"sampling": "deaths", "cov_type": "fish", "m_conversion": "life_expectancy"}
_DEFAULTS = {"sampling": "abundance", "cov_type": "auto", "m_conversion": "interval"}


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
    """
    inputs = {name: describe(value) for name, value in locals().items() if name != "survey"}
    given = {"sampling": sampling, "cov_type": cov_type, "m_conversion": m_conversion}
    chosen = (_PUBLISHED if published else _DEFAULTS) | {n: v for n, v in given.items() if v}
    law, errors, conversion = chosen.values()
    one_of(law, "sampling", LAWS)
    tc = None if tc is None else as_number(tc, "tc", "non-negative")
    tr = None if tr is None else as_number(tr, "tr", "non-negative")
    notes: list[str] = []
    with collect_warnings() as warnings:
        data, composition = read(survey, timing)
        key = settle_key(data, key, growth, notes)
        growth_cov = growth_covariance(growth_se, growth_correlation)
        growth, growth_cov = settle_growth(data, growth, length_weight, growth_cov, notes)
        source = Source(composition, growth, key, interval, ages, spawning, cohorts, tc or 0)
        baseline = steps.fit_baseline(source, law, alpha, errors, pooled=published)
        sample = baseline._estimate.sample
        natural = NaturalMortality.given(
            sample, natural_mortality, None, conversion, natural_mortality_se
        )
        uncertain = Uncertain.of(baseline, natural, growth, growth_cov)
        result = Assessment(
            name=data.name,
            baseline=baseline,
            other_law=steps.fit_other_law(baseline, errors),
            rates=mean_rates(uncertain),
            mortality=mortality_at_age(uncertain),
            tc=tc,
            inputs={"survey": data.name} | inputs | chosen | {"growth": growth},
            notes=[*baseline.notes, *notes, *(natural.notes if natural else ())],
        )
        steps.add_coefficients(result, uncertain)
        steps.add_stock(result, uncertain, catch, catch_ages, catch_cohorts)
        steps.check_natural_mortality(result, uncertain)
        uncertain = points.settle_tc(result, uncertain)
        spawning_points = points.spawning_points(
            result, maturity, stock_recruit, stock_recruit_curve
        )
        points.add_reference_points(result, uncertain, tr, spawning_points)
        steps.add_cohorts(result, uncertain, source if published else None)
        if diagnostics:
            steps.add_diagnostics(result, natural)
        steps.add_choices(result, uncertain)
    result.warnings = warnings
    for message in warnings:
        warn(message)
    return result
