"""The baseline fitted again under other choices: sensitivity and the retrospective run."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from fishstat.base._checks import as_count
from fishstat.base._errors import InputError
from fishstat.dsa._analysis._recruitment import indices
from fishstat.dsa._fit._estimate import Estimate, estimate
from fishstat.dsa._fit._fitted import Fitted
from fishstat.dsa._fit._variance import count_years
from fishstat.dsa._inputs._cells import Status
from fishstat.dsa._inputs._interval import Interval
from fishstat.dsa._inputs._natural_mortality import NaturalMortality
from fishstat.dsa._inputs._sample import ExactSample, Sample, class_sample, exact_sample
from fishstat.dsa._inputs._source import Source
from fishstat.lifetime._growth import VonBertalanffy
from fishstat.lifetime._rates import mean_rate

_GROWTH_CHANGES = (("linf", 0.05), ("k", 0.1))
_M_CHANGE = 0.25


def _sampling(fitted: Estimate) -> str:
    return "deaths" if fitted.sample.fit_cells.deaths else "abundance"


def _refit(fitted: Estimate, build: Callable[[str], Sample]) -> Estimate | None:
    """The same kind of fit to another sample; None if that gives no mean rate."""
    try:
        sample = build(_sampling(fitted))
        refit = estimate(sample, fitted.alpha if fitted.hold_alpha else None, fitted.method)
    except InputError:
        return None
    return refit if refit.status in (Status.INTERIOR, Status.ALPHA_AT_FLOOR) else None


def _pinned(fitted: Estimate, source: Source) -> Source:
    """The source with its defaults settled and its hauls dropped, as refits need no errors."""
    sample = fitted.sample
    return replace(
        source,
        data=replace(source.data, hauls=None),
        ages=sample.whole_ages,
        interval=None if sample.whole_ages else sample.interval,
        cohorts=sample.cohorts is not None,
    )


def with_growth(fitted: Estimate, source: Source, growth: VonBertalanffy) -> Estimate | None:
    """The fit to the same lengths under another growth curve."""
    assert source.growth is not None
    ends = np.maximum(growth.age(source.growth.length(np.array(fitted.sample.interval))), 0)
    return _refit(fitted, replace(_pinned(fitted, source), growth=growth, interval=ends).sample)


def _narrowed(sample: Sample, interval: Interval, sampling: str) -> Sample:
    if isinstance(sample, ExactSample):
        return exact_sample(sample.ages, interval, sample.weights, sampling, None, None)
    cells = sample.cells
    rows = (cells.lower, cells.upper, cells.counts, cells.group, cells.effort)
    return class_sample(*rows, sampling, interval, None)


class Refit(NamedTuple):
    """One case of the sensitivity run. `code` says what was changed."""

    code: Literal["nothing", "interval", "growth", "natural_mortality"]
    label: str
    estimate: Estimate | None  # None if the fit failed
    natural: NaturalMortality | None


def refits(fit: Fitted, natural: NaturalMortality | None) -> Iterator[Refit]:
    """The fit itself, and then the fit under each change."""
    fitted, source = fit.estimate, fit.source
    yield Refit("nothing", "as fitted", fitted, natural)
    sample = fitted.sample
    first, last = sample.whole_ages or sample.interval
    fine = source is not None and source.slices_lengths and source.spawning is None
    step = 0.5 if fine or sample.kind == "exact" else 1
    intervals = [(first + step, last), (first, last - step)]
    if source is not None:
        intervals += [(first - step, last)] * (first - step >= 0) + [(first, last + step)]
    for interval in intervals:
        build: Callable[[str], Sample] = partial(_narrowed, sample, interval)
        if source is not None:
            field = {"ages" if sample.whole_ages else "interval": interval}
            build = replace(_pinned(fitted, source), **field).sample  # type: ignore[arg-type]
        refit = _refit(fitted, build)
        if refit is None or refit.sample.nobs != sample.nobs:
            yield Refit("interval", f"ages {interval[0]:.3g} to {interval[1]:.3g}", refit, natural)
    if source is not None and source.slices_lengths and source.growth is not None:
        for name, size in _GROWTH_CHANGES:
            for change in (-size, size):
                growth = replace(
                    source.growth, **{name: getattr(source.growth, name) * (1 + change)}
                )
                refit = with_growth(fitted, source, growth)
                yield Refit("growth", f"{name} {change:+.0%}", refit, natural)
    if natural is not None:
        for change in (-_M_CHANGE, _M_CHANGE):
            other = replace(natural, rate=natural.rate * (1 + change))
            yield Refit("natural_mortality", f"M {change:+.0%}", fitted, other)


def sensitivity(fitted: Estimate, cases: Iterable[Refit]) -> pd.DataFrame:
    """One row a case. Every rate is over the baseline's own ages, so that they compare."""
    interval, rows = fitted.sample.interval, {}
    for _, name, fit, deaths in cases:
        total, shape = (np.nan, np.nan) if fit is None else (fit.coefficient, fit.alpha)
        rate = float(mean_rate(total, shape, *interval))
        rows[name] = {"mean_rate": rate, "change": rate / fitted.mean_rate - 1, "alpha": shape}
        if (
            deaths is not None
            and fit is not None
            and (shape > 0.5 or deaths.conversion != "mean_rate")
        ):
            rows[name]["mean_f"] = rate - float(
                mean_rate(deaths.coefficient(shape), shape, *interval)
            )
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")


@dataclass(frozen=True)
class Retrospective:
    """Fits that end in earlier years.

    `table` has the mean rate, alpha and the newest cohort's recruitment by last year. `mohns_rho`
    is the mean relative difference of the shortened fits' mean rates from the full fit's, and
    `mohns_rho_recruitment` that of their newest cohorts from the same cohorts in the full fit.
    """

    table: pd.DataFrame
    mohns_rho: float
    mohns_rho_recruitment: float


def _recruits(fit: Estimate, age: float) -> pd.Series:
    if fit.sample.cohorts is None or len(fit.sample.cohorts) < 2:
        return pd.Series([np.nan])
    return pd.Series(indices(fit, age, "ratio", False)[0], fit.sample.cohorts)


def retrospective(fitted: Estimate, source: Source | None, peels: int) -> Retrospective:
    sample = fitted.sample
    peels = min(as_count(peels, "peels"), count_years(sample) - 3)
    if source is None or sample.years is None or peels < 1:
        raise InputError(
            "A retrospective run needs a survey or index of four years or more.",
            code="too_few_years",
        )
    pinned, age = _pinned(fitted, source), sample.interval[0]
    full, rows = _recruits(fitted, age), {}
    for year in np.unique(sample.years[sample.year])[: -peels - 2 : -1]:
        fit = _refit(fitted, replace(pinned, data=pinned.data.until(year)).sample)
        rows[year] = [np.nan] * 4
        if fit is not None:
            own = _recruits(fit, age)
            rows[year] = [fit.mean_rate, fit.alpha, own.iloc[-1], full.get(own.index[-1], np.nan)]
    columns = ["mean_rate", "alpha", "recruitment", "recruitment_in_full_fit"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("last_year")
    peeled = table.iloc[1:]
    return Retrospective(
        table,
        float((peeled["mean_rate"] / fitted.mean_rate - 1).mean()),
        float((peeled["recruitment"] / peeled["recruitment_in_full_fit"] - 1).mean()),
    )
