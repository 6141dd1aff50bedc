"""Decide which ages share a rate, a catchability and a variance, and lay out the problem."""

from typing import Any

import numpy as np

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError
from fishstat.base._laplace import Noise
from fishstat.base._wording import option
from fishstat.data._stock._data import StockData
from fishstat.data._stock._series import Series
from fishstat.data._tables._limits import check_limit
from fishstat.lifetime._rates import mean_rate
from fishstat.stock._options import Options
from fishstat.stock._problem import CATCHABILITY, EFFECT, TABLE, Observations, Problem, spawning

FEWEST_YEARS = 4
_MOST_CELLS = 60_000_000  # of the normal matrix, which is held twice
_PRIOR_SD = {"catch": 0.25, "total catch": 0.1, "index": 0.5, "year effect": 0.2}
_RECRUITS = Noise(
    "sd_recruits", 0.6, highest_correlation=0.95, first_correlation=0.4, correlation_name="phi"
)
_FISHING = Noise("sd_f", 0.2, highest_correlation=0.99, stationary=True)


def _fished_rates(catch: Series, ages: Indices, flat_from: int | None) -> Indices:
    """Ages below the first that is caught have no F. An age never caught takes the one before's."""
    caught = np.isin(np.arange(ages.size), catch.first)
    last = ages.size - 2 if flat_from is None else flat_from - ages[0]
    own = caught & (np.arange(ages.size) <= max(last, catch.first.min()))
    return np.cumsum(own) - 1


def catch_curve_slope(stock: StockData, first: int) -> float:
    """A rough Z from the surveys' ages past the position `first`."""
    across = squares = 0.0
    for series in (series for series in stock._series if series.kind == "numbers"):
        chosen = (series.first >= first) & (series.last < stock._grid.ages.size - stock.plus_group)
        if chosen.any():
            ages = series.first[chosen] - series.first[chosen].mean()
            across -= float(ages @ np.log(series.value[chosen]))
            squares += float(ages @ ages)
    return float(np.clip(across / squares, 0.1, 2)) if squares else 0.5


def _mortality(stock: StockData, options: Options) -> tuple[Floats, Indices, Floats]:
    """The known part by year and age, and each age's rate and shape."""
    ages, natural = stock._grid.ages, stock._tables.get("natural_mortality")
    if "catch" in stock._tables:
        assert natural is not None
        return (
            natural,
            _fished_rates(stock._series[0], ages, options.flat_f_from),
            np.ones(ages.size),
        )
    first, last = options.fbar
    shape = np.asarray(mean_rate(1.0, options.alpha, ages * 1.0, ages + 1.0))
    if natural is None:  # any value would do for the fit, as the young have their own catchability
        natural = np.full(
            (stock._grid.years.size, ages.size), catch_curve_slope(stock, first - ages[0])
        )
    scale = shape[(first <= ages) & (ages <= last)].mean()
    return natural * (ages < first), np.where(ages < first, -1, 0), shape / scale


def _catchabilities(series: Series, stock: StockData, options: Options) -> Indices:
    """Number the catchabilities of one survey from 0, and give each observation's."""
    ages, oldest = stock._grid.ages, series.first.max()
    if series.name in options.flat_q_from:
        flat = options.flat_q_from[series.name] - ages[0]
    elif "catch" not in stock._tables:
        flat = options.fbar[0] - ages[0]
    else:  # a survey of the two youngest ages does not catch them equally well
        flat = oldest - 1 if oldest > 1 else oldest
    return _numbered(np.minimum(series.first, flat))


def _numbered(positions: Indices) -> Indices:
    return (np.cumsum(np.bincount(positions) > 0) - 1)[positions]


def _in_weight(series: Series, stock: StockData, known: Floats) -> tuple[Floats, Floats]:
    """The weights of the ages that a series sums, and the share of the rate that has elapsed."""
    tables = stock._tables
    if series.kind == "total catch":
        return tables["catch_weight"], 0 * known
    if series.timing is None:
        return spawning(stock, known)
    weight = tables["stock_weight"]
    if series.own_weights is not None:
        weight = np.where(series.own_weights > 0, series.own_weights, weight)
    if series.selection is not None:
        weight = weight * np.nan_to_num(series.selection)
    weight = weight * (tables["maturity"] if series.kind == "ssb" else 1)
    return weight * np.exp(-series.timing * known), np.full(known.shape, series.timing)


def _check_enough(stock: StockData, options: Options, rate_at: Indices) -> None:
    years, ages = stock._grid.years, stock._grid.ages
    surveys = [series for series in stock._series if not series.is_catch]
    if not surveys:
        raise InputError(
            f"{stock.name} has no survey, and catches alone do not tell F from stock size. Add a "
            "tuning file, or give indices.",
            code="needs_survey",
        )
    longest = max(np.unique(series.year).size for series in surveys)
    if longest < FEWEST_YEARS or ages.size < 2:
        raise InputError(
            f"The stock model needs two ages, and a survey with {FEWEST_YEARS} years or more. "
            f"{stock.name} has ages {ages[0]} to {ages[-1]}, and its longest survey has {longest} "
            f"of the years {years[0]} to {years[-1]}.",
            code="too_few_years",
        )
    first = options.fbar[0] - ages[0]
    if "catch" not in stock._tables and not any(
        np.unique(series.first[series.first >= first]).size > 1 for series in surveys
    ):
        raise InputError(
            f"No survey sees two ages from {options.fbar[0]} on, so none shows fish dying. Start "
            f"{option('fbar')} at a younger age.",
            code="too_few_ages",
        )
    if rate_at[options.fbar[1] - ages[0]] < 0:
        raise InputError(
            f"Nothing is caught at ages {options.fbar[0]} to {options.fbar[1]}. Give other ages in "
            f"{option('fbar')}.",
            code="out_of_range",
        )


def _process_noises(has_catch: bool, rates: int, with_effects: list[str]) -> list[Noise]:
    walk = _FISHING if has_catch else _FISHING._replace(name="sd_z")
    walk = walk._replace(first_correlation=0.7, correlation_name="rho") if rates > 1 else walk
    noises = [walk, _RECRUITS, Noise("sd_survival", 0.15), *[Noise("sd_shock", 0.1)] * has_catch]
    return noises + [Noise(f"sd_year[{name}]", _PRIOR_SD["year effect"]) for name in with_effects]


def _observation_noises(series: Series, ages: Indices, options: Options) -> tuple[list[Noise], Any]:
    """With the place of each observation among them."""
    name = f"sd_{series.kind.replace(' ', '_')}" if series.is_catch else f"sd_index[{series.name}]"
    prior = _PRIOR_SD[series.kind if series.is_catch else "index"]
    noise = Noise(name, prior, student_df=options.student_df or np.inf)
    if not (options.variance_by_age and series.by_age):
        return [noise], np.zeros(series.year.size, np.intp)
    own = [noise._replace(name=f"{name}[{age}]") for age in ages[np.unique(series.first)]]
    return own, _numbered(series.first)


def build_problem(stock: StockData, options: Options) -> Problem:
    grid, has_catch = stock._grid, "catch" in stock._tables
    known, rate_at, shape = _mortality(stock, options)
    _check_enough(stock, options, rate_at)
    rates = int(rate_at.max()) + 1
    with_effects = [
        series.name
        for series in stock._series
        if options.year_effects and series.kind == "numbers" and np.ptp(series.first)
    ]
    noises = _process_noises(has_catch, rates, with_effects)
    tables: list[tuple[Floats, Floats]] = []
    border, columns = int(has_catch), []
    for number, series in enumerate(stock._series):
        cells = np.full((series.year.size, 6), -1, np.intc)
        cells[:, :3] = np.array([series.year, series.first, series.last]).T
        if not series.is_catch:
            cells[:, CATCHABILITY] = border + _catchabilities(series, stock, options)
            border = int(cells[:, CATCHABILITY].max()) + 1
        if series.name in with_effects:
            cells[:, EFFECT] = grid.ages.size + rates + has_catch + with_effects.index(series.name)
        if not series.by_age:
            cells[:, TABLE] = len(tables)
            tables.append(_in_weight(series, stock, known))
            _check_weighed(series, tables[-1][0], stock)
        own, place = _observation_noises(series, grid.ages, options)
        timing, group = (
            np.full(place.size, series.timing or 0.0),
            (len(noises) + place).astype(np.intc),
        )
        columns.append(
            (cells, timing, np.log(series.value), series.weight, group, 0 * place + number)
        )
        noises += own
    block = grid.ages.size + rates + has_catch + len(with_effects)
    size = grid.years.size * block * (2 * block + border) + border**2
    remedy = "Use fewer years, ages or surveys, or a lower flat_q_from."
    check_limit(size, _MOST_CELLS, f"The fit of {stock.name} needs", "numbers in memory", remedy)
    weights, elapsed = (
        np.array([pair[i] for pair in tables]).reshape(-1, *known.shape) for i in (0, 1)
    )
    return Problem(
        stock,
        options,
        has_catch,
        stock.plus_group,
        np.ascontiguousarray(known),
        rate_at.astype(np.intc),
        shape,
        Observations(*map(np.concatenate, zip(*columns, strict=True))),
        weights,
        elapsed,
        len(with_effects),
        border,
        tuple(noises),
        int(grid.last_needed - grid.years[0]),
    )


def _check_weighed(series: Series, weights: Floats, stock: StockData) -> None:
    empty = weights[series.year, series.first[0] : series.last[0] + 1].sum(axis=1) == 0
    if empty.any():
        raise InputError(
            f"{series.source}, year {stock._grid.years[series.year[empty][0]]}: the ages that it "
            "sees have no weight, or none is mature. Correct the weights or the maturity.",
            code="zero_weight",
        )
