"""Catch advice by ICES's rule for production models, and other options with their risks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from fishstat._ext.production_steps import highest_f
from fishstat.base._checks import Floats, as_count, as_number, as_probability, as_vector
from fishstat.base._errors import InputError, Message
from fishstat.base._storage import PathLike, dump_json, plain, record
from fishstat.base._text import Section, Text, figures, paragraph, parts_of, percent, table
from fishstat.base._weights import by_weight
from fishstat.production._projection import spread
from fishstat.production._state_space._draws import DIMENSIONS, Present, present
from fishstat.production._state_space._estimate import StateEstimate

FRACTILE, TRIGGER, LIMIT = 0.35, 0.5, 0.3
_MOST_INTERIM_YEARS = 5
_NORMALS_A_YEAR = 3
_NUDGE = 1e-4
_FAR_ABOVE = 2  # times the last catch
_SHOWN = {"catch": "catch", "f_fmsy": "F/F_MSY", "b_bmsy": "B/B_MSY"} | {
    "p_overfishing": "P(F>F_MSY)",
    "p_overfished": "P(B<B_MSY)",
    "p_below_trigger": "P(<trigger)",
    "p_below_limit": "P(<limit)",
}
Normals = Callable[[], Floats]


class Rule(NamedTuple):
    """`trigger` and `limit` are B / B_MSY. `interim` is the catch until `year`, or None."""

    year: int
    interim: float | None
    fractile: float
    trigger: float
    limit: float

    def f_fmsy(self, status: float) -> float:
        return min(status / self.trigger, 1.0) if status >= self.limit else 0.0


def as_rule(
    first: int, year: Any, intermediate: Any, fractile: Any, trigger: Any, limit: Any
) -> Rule:
    """Check the arguments of `advice`. `first` is the year after the last catch."""
    interim = None
    if isinstance(intermediate, Mapping) and list(intermediate) == ["catch"]:
        interim = as_number(intermediate["catch"], "The intermediate catch", "non-negative")
    elif not (isinstance(intermediate, str) and intermediate == "status_quo"):
        raise InputError(
            f'intermediate must be "status_quo" or {{"catch": 400}}, not {intermediate!r}.',
            code="bad_choice",
        )
    earliest = first + (interim is not None)
    year = earliest if year is None else as_count(year, "year")
    if not earliest <= year <= first + _MOST_INTERIM_YEARS:
        raise InputError(
            f"year must be from {earliest} to {first + _MOST_INTERIM_YEARS}, not {year}: the last "
            f"catch is that of {first - 1}.",
            code="out_of_range",
        )
    trigger, limit = as_number(trigger, "trigger", "positive"), as_number(limit, "limit")
    if not 0 <= limit <= trigger <= 2:
        raise InputError(
            "limit and trigger are B / B_MSY, such as 0.3 and 0.5, with the limit no larger.",
            code="out_of_range",
        )
    return Rule(year, interim, as_probability(fractile, "fractile (such as 0.35)"), trigger, limit)


def _at_advice_year(fit: StateEstimate, rule: Rule, normals: Normals) -> Present:
    """The first draw must have no errors."""
    stocks, rate, error = present(fit, np.array([normals() for _ in range(DIMENSIONS)]))
    for _ in range(rule.year - fit.problem.last_year - 1):
        step = np.exp(fit.f_sd * normals())
        if rule.interim is None:
            rate, error = rate * step, error * step
            stocks = stocks.fished(rate, normals).after
        else:
            before = stocks.biomass
            rate, *_, stocks = stocks.fished(rule.interim, normals, by_catch=True)
            error = rate / rate[0] if rule.interim else before[0] / before
    return Present(stocks, rate, error)


class _Forecast:
    """The estimate in the advice year, and beside it one nudged along each source of error."""

    def __init__(self, fit: StateEstimate, rule: Rule) -> None:
        count = DIMENSIONS + _NORMALS_A_YEAR * (rule.year - fit.problem.last_year)
        nudges = iter(_NUDGE * np.eye(count, count + 1, 1))
        self.stocks, rate, error = _at_advice_year(fit, rule, partial(next, nudges))
        self._error, self._nudges = error * np.exp(fit.f_sd * next(nudges)), list(nudges)
        self.rate, self.biomass = float(rate[0]), float(self.stocks.biomass[0])

    def catch(self, rate: float) -> tuple[float, float]:
        """The median and log sd when F is scaled so that its estimate is `rate`."""
        if not rate:
            return 0.0, 0.0
        catch = self.stocks.fished(rate * self._error, partial(next, iter(self._nudges))).catch
        return float(catch[0]), float(np.linalg.norm(np.log(catch / catch[0])) / _NUDGE)


def _options(
    fit: StateEstimate, rule: Rule, catches: dict[str, float], draws: int, seed: Any, alpha: float
) -> pd.DataFrame:
    random = np.random.default_rng(seed)

    def normals() -> Floats:
        return np.append(0, random.standard_normal(draws - 1))

    stocks, noise, rows = _at_advice_year(fit, rule, normals).stocks, [normals(), normals()], {}
    for name, catch in catches.items():
        year = stocks.fished(catch, partial(next, iter(noise)), by_catch=True)
        fishing, status = year.rate / stocks.fmsy, year.after.biomass / stocks.bmsy
        rows[name] = {
            "catch": catch,
            **spread("f_fmsy", fishing, alpha),
            **spread("b_bmsy", status, alpha),
            "p_overfishing": np.mean(fishing > 1),
            "p_overfished": np.mean(status < 1),
            "p_below_trigger": np.mean(status < rule.trigger),
            "p_below_limit": np.mean(status < rule.limit),
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("option")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ProductionAdvice:
    """The `catch` that ICES's rule gives for `year`.

    biomass, b_bmsy: the stock at the start of that year.
    fishing_mortality, f_fmsy: the rule's F.
    median_catch, log_sd: the lognormal forecast of the catch at that F; `catch` is its `fractile`.
    trigger, limit: the B / B_MSY below which F is cut, and is 0.
    catch_options: this catch and others. Each has its F / F_MSY, the B / B_MSY that it leaves at
        the year's end, their limits at `level`, and the risks of taking it.
    """

    year: int
    catch: float
    biomass: float
    b_bmsy: float
    fishing_mortality: float
    f_fmsy: float
    median_catch: float
    log_sd: float
    fractile: float
    trigger: float
    limit: float
    level: float
    catch_options: pd.DataFrame
    notes: list[Message]
    warnings: list[Message]

    def __repr__(self) -> str:
        return f"<ProductionAdvice for {self.year}: {figures(self.catch)}; see summary()>"

    def _sentence(self) -> str:
        stock = f"B/B_MSY is {figures(self.b_bmsy)} at its start"
        if not self.f_fmsy:
            return f"ICES's rule gives no catch in {self.year}: {stock}, below {self.limit:g}."
        target = "F_MSY" if self.f_fmsy == 1 else f"{self.f_fmsy:.2f} F_MSY"
        return (
            f"ICES's rule gives a catch of {figures(self.catch)} in {self.year}: {stock}, so F is "
            f"{target} ({figures(self.fishing_mortality)} a year), and the advice is the "
            f"{percent(self.fractile)} point of the catch at that F."
        )

    def _shown_options(self) -> pd.DataFrame:
        risks = {name: 2 for name in _SHOWN if name.startswith("p_")}
        return self.catch_options[list(_SHOWN)].round(risks).rename(columns=_SHOWN)

    def _options_section(self) -> Section:
        heading = f"Catch options for {self.year}, with the biomass at its end"
        return heading, [table(self._shown_options(), 3)]

    def summary(self) -> Text:
        """The advice and the catch options, with what was assumed."""
        doubts = [paragraph(doubt, "! ") for doubt in self.warnings]
        notes = [paragraph(note, "- ") for note in self.notes]
        sections = [("Warnings", doubts), self._options_section(), ("Notes", notes)]
        return Text(parts_of("Advice from the production model", [self._sentence()], sections))

    def to_dict(self) -> dict[str, Any]:
        """The advice as plain data, with a `format_version`. Keys are the attributes' names."""
        return record("production_advice", plain(self))

    def to_json(self, path: PathLike | None = None) -> str:
        """`to_dict` as JSON text, also written to `path` if one is given."""
        return dump_json(self.to_dict(), path)


def _notes(rule: Rule, last_year: int) -> list[Message]:
    notes = [
        Message(
            "Each option's limits and risks are those of taking its catch, at whatever F that "
            f"needs. The trigger is {rule.trigger:g} B_MSY and the limit {rule.limit:g} B_MSY.",
            code="options_are_quotas",
        )
    ]
    if rule.year > last_year + 1:
        kept = f"F stays as in {last_year}"
        kept = kept if rule.interim is None else f"the catch is {rule.interim:g} a year"
        notes.append(Message(f"Until {rule.year}, {kept}.", code="intermediate_year"))
    return notes


class RuleCatch(NamedTuple):
    forecast: _Forecast
    f_fmsy: float
    median: float
    log_sd: float
    catch: float


def by_rule(fit: StateEstimate, rule: Rule) -> RuleCatch:
    forecast = _Forecast(fit, rule)
    share = rule.f_fmsy(forecast.biomass / forecast.stocks.bmsy[0])
    median, log_sd = forecast.catch(share * forecast.stocks.fmsy[0])
    catch = median * np.exp(special.ndtri(rule.fractile) * log_sd)
    return RuleCatch(forecast, float(share), median, log_sd, float(catch))


def advise(
    fit: StateEstimate,
    rule: Rule,
    own: Any,
    doubts: list[Message],
    draws: int,
    seed: int | None,
    alpha: float,
) -> ProductionAdvice:
    """`own` is the user's further catches, and `doubts` those about the fit."""
    forecast, share, median, log_sd, catch = by_rule(fit, rule)
    fmsy, last = float(forecast.stocks.fmsy[0]), fit.problem.series.catch[fit.problem.last]
    catches = {"advised": catch, "f_msy": forecast.catch(fmsy)[0]}
    catches |= {"status_quo": forecast.catch(forecast.rate)[0], "last_catch": last, "no_catch": 0.0}
    if own is not None:
        catches |= {f"catch {x:g}": x for x in as_vector(own, "catch", "non-negative")}
    if forecast.rate >= highest_f():
        text = f"The stock most likely cannot supply the catch before {rule.year}. Check its unit."
        doubts = [*doubts, Message(text, code="catch_shortfall")]
    if last and catch > _FAR_ABOVE * last:
        text = (
            f"The advised catch is {catch / last:.1f} times that of {fit.problem.last_year}. The "
            "rule has no cap on a change, and so large a step rests on the model alone."
        )
        doubts = [*doubts, Message(text, code="large_increase")]
    return ProductionAdvice(
        year=rule.year,
        catch=catch,
        biomass=forecast.biomass,
        b_bmsy=forecast.biomass / float(forecast.stocks.bmsy[0]),
        fishing_mortality=share * fmsy,
        f_fmsy=share,
        median_catch=median,
        log_sd=log_sd,
        fractile=rule.fractile,
        trigger=rule.trigger,
        limit=rule.limit,
        level=1 - alpha,
        catch_options=_options(fit, rule, catches, as_count(draws, "draws", 100), seed, alpha),
        notes=_notes(rule, fit.problem.last_year),
        warnings=by_weight(doubts),  # type: ignore[arg-type]
    )
