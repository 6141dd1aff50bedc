"""The report of a production model."""

from collections.abc import Iterator
from functools import partial

from fishstat._version import VERSION
from fishstat.base._intervals import LEVEL, limit_columns
from fishstat.base._text import figures
from fishstat.base._weights import by_weight
from fishstat.production import _brief
from fishstat.production._comparison import Comparison, Shown, shown
from fishstat.production._fit import ProductionFit
from fishstat.production._plots import panels, plot_hindcast, retrospective_panels
from fishstat.production._state_space._results import KOBE_WORDS, StateSpaceProductionResults
from fishstat.report._page import (
    Block,
    Bullets,
    Facts,
    KeyFigure,
    Picture,
    Table,
    build_page,
    key_figure,
    page_of,
    rounded,
)

_CAPTIONS = {
    "fit": "The index, observed and fitted.",
    "residuals": "Runs of one sign mean that the model misses a change.",
    "catch": "The catches, with MSY.",
    "production": "Catches above the curve shrink the stock.",
    "biomass": "Below 1, the stock is under the biomass that gives MSY.",
    "fishing": "Above 1, fishing is harder than that which gives MSY.",
    "kobe": "The path of the stock, with the limits of its last year.",
    "priors": "An estimate as wide as its prior has learnt little from the data.",
    "risk": "The probability of each quarter of the Kobe plot.",
}
_HEADERS = {
    "b_bmsy": "B/B_MSY",
    "f_fmsy": "F/F_MSY",
    "fishing_mortality": "F",
    "p_overfished": "P(B < B_MSY)",
    "p_overfishing": "P(F > F_MSY)",
    "p_below_trigger": "P(B < trigger)",
    "p_below_limit": "P(B < limit)",
    "p_shortfall": "P(catch not supplied)",
    "msy_change": "MSY without it, %",
    "b_bmsy_change": "B/B_MSY without it, %",
}
_RISKS = {name: 3 for name in _HEADERS if name.startswith("p_")}  # decimals


def _key_figures(one: Shown) -> list[KeyFigure]:
    if not one.fit.identified:
        return []
    points, labels = one.fit.reference_points().loc[["msy", "b_bmsy", "f_fmsy"]], one.fit._labels()
    status = [
        key_figure(labels[name], LEVEL, value, lower, upper)
        for name, value, _, lower, upper in points.itertuples()
    ]
    if not one.advice:
        return status
    label = f"Advised catch in {one.advice.year}"
    return [KeyFigure(label, rounded(one.advice.catch), "by ICES's rule"), *status]


def _pictures(one: Shown, *names: str, projected: bool = False) -> Iterator[Block]:
    available = panels(one.fit, one.projection if projected else None)
    return (Picture(available[name], _CAPTIONS[name]) for name in names if name in available)


def _status(one: Shown) -> Iterator[Block]:
    fit = one.fit
    yield from _pictures(one, "biomass", "fishing", "kobe", "production")
    yield from (Table(frame, title) for title, frame in fit._tables_of_estimates(0.05).items())
    if one.advice and isinstance(fit, StateSpaceProductionResults):
        yield Table(fit.kobe().rename(KOBE_WORDS).round(2).to_frame(), "Kobe plot, at the end")
    if not fit._verdict.failure:
        by_year = fit._trajectory(0.05)
        yield Table(by_year, "By year, with delta limits", folded=True, labels=_HEADERS)


def _advice(one: Shown) -> Iterator[Block]:
    if one.advice:
        yield one.advice._sentence()
        yield Table(
            one.advice.catch_options.round(_RISKS),
            one.advice._options_section()[0],
            labels=_HEADERS,
        )
        yield Bullets(one.advice.notes)


def _projection(one: Shown) -> Iterator[Block]:
    if one.projection is not None:
        yield f"The catch is {figures(one.projection['catch'].iloc[0])} a year, if it can be had."
        columns = ["catch", *limit_columns("b_bmsy", "f_fmsy"), *_brief.PROJECTED[3:]]
        yield Table(
            one.projection[columns].round(_RISKS), "Medians and risks by year", labels=_HEADERS
        )
        yield from _pictures(one, "biomass", "fishing", "catch", "risk", projected=True)


def _checks(fit: ProductionFit) -> Iterator[Block]:
    yield Table(fit.diagnostics(), "Checks for accepting the fit")
    if (runs := fit._usual_runs) is None:
        return
    for panel in retrospective_panels(runs.trajectories, runs.mohns_rho):
        yield Picture(panel, "The full fit (black), and fits without the last years.")
    if len(runs.predictions):
        hindcast = partial(plot_hindcast, runs.predictions, runs.mase)
        yield Picture(hindcast, "Hindcast: each year as predicted by the fit that ends before it.")
    yield Table(runs.table, "Retrospective runs", folded=True, labels=_HEADERS)


def _priors(one: Shown) -> Iterator[Block]:
    if one.advice and isinstance(one.fit, StateSpaceProductionResults):
        effects = one.fit.prior_effects()
        changes = (100 * effects.filter(like="_change")).round(1) + 0
        yield _brief.on_priors(one.fit)
        yield Table(effects.assign(**changes), "Priors and estimates", labels=_HEADERS)
        yield from _pictures(one, "priors")


def _beside(fits: Comparison) -> Iterator[Block]:
    if fits.other and fits.other is fits.paper:
        yield _brief.on_other(fits.other)
        tables = fits.other.fit._tables(0.05)
        yield from (Table(frame, title, folded=True) for title, frame in tables.items())
        yield Bullets(fits.other.fit.warnings)


@page_of.register
def comparison_page(fits: Comparison) -> str:
    """The leading fit as one self-contained HTML page."""
    lead, fit = fits.lead, fits.lead.fit
    checks, caveats = fit.diagnostics(), by_weight(fits.warnings)
    if len(doubts := checks.index[checks["verdict"] != "pass"]):
        caveats.append(f"Checks that did not pass: {'; '.join(doubts)}.")
    caveats.append("The limits hold only if the index is in proportion to biomass in every year.")
    headline = ["MSY is a weight a year, in the unit of the catch."]
    if not fit.identified:
        headline = ["The data do not determine the stock: no firm advice follows."]
    elif isinstance(fit, StateSpaceProductionResults):
        headline.insert(0, _brief.on_status(fit))
    settings = {name: str(value) for name, value in fit._settings().items()}
    return build_page(
        fit._facts()["Model"],
        method=f"Stock assessment by a {fit._title.lower()}",
        key_figures=_key_figures(lead),
        headline=headline,
        caveats=caveats,
        sections={
            "Advice": _advice(lead),
            "Status and reference points": _status(lead),
            "Projection": _projection(lead),
            "Data and fit": [Facts(fit._facts()), *_pictures(lead, "fit", "residuals", "catch")],
            "Checks": _checks(fit),
            "Priors": _priors(lead),
            "With observation error alone": _beside(fits),
            "Notes": [Bullets(fit.notes)],
            "To repeat this run": [Facts(settings | {"fishstat": VERSION})],
        },
    )


@page_of.register
def production_page(fit: ProductionFit) -> str:
    one = shown(lambda: fit)
    is_state_space = isinstance(fit, StateSpaceProductionResults)
    return comparison_page(Comparison(one, None) if is_state_space else Comparison(None, one))
