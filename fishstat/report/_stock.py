"""The report of a stock model, alone or at the head of an assessment's."""

from collections.abc import Iterator

from fishstat.base._intervals import LEVEL
from fishstat.base._verdicts import failed_checks
from fishstat.report._page import (
    Block,
    Bullets,
    KeyFigure,
    Picture,
    Table,
    build_page,
    key_figure,
    page_of,
)
from fishstat.stock._results import StockResults
from fishstat.stock._text import headline

_HEADERS = {"fbar": "mean F", "zbar": "mean Z", "ssb": "SSB", "estimate": "q"}
_CAPTIONS = {
    "ssb": "Spawning stock biomass: the weight of the mature fish at spawning time.",
    "fbar": "Fishing mortality, as the mean over these ages.",
    "zbar": "Total mortality, as the mean over these ages.",
    "recruitment": "The youngest fish, at the start of the year.",
    "catch": "The fitted catch beside the numbers caught times their weights.",
    "selection": "How hard each age is fished, against the mean, in five of the years.",
    "catchability": "How well each survey catches each age.",
}


def state_figures(fit: StockResults, level: float) -> list[KeyFigure]:
    return [
        key_figure(f"{f.label}, {f.year}", level, f.estimate, f.lower, f.upper)
        for f in fit._latest(level)
    ]


def _state(fit: StockResults, level: float) -> Iterator[Block]:
    for which in ("state", "selection"):
        for name, panel in fit._panels(which, level).items():
            yield Picture(panel, _CAPTIONS[name])
    table = fit.by_year(level=level).dropna(axis=1, how="all")
    table["predicted"] = table["predicted"].map({True: "yes", False: ""})
    yield Table(table, "By year", True, labels=_HEADERS)
    yield Table(fit.numbers, "Numbers at age, at the start of the year", True)
    rates = fit.fishing_mortality if fit._problem.has_catch else fit.total_mortality
    yield Table(rates, f"{'F' if fit._problem.has_catch else 'Z'} at age, per year", True)


def _fit(fit: StockResults, level: float) -> Iterator[Block]:
    yield Table(fit.stock._overview(), "The data")
    if not fit.converged:
        return
    residuals = fit._panels("residuals")
    for fleet, panel in fit._panels("fits").items():
        yield Picture(panel, "Each value beside the fit, on a log scale.")
        yield Picture(
            residuals[fleet],
            "Errors of predictions from the earlier data. Blue was more than predicted, and "
            "patches of one colour show what the model misses.",
        )
    yield Table(fit.params_table(level=level), "Standard deviations and correlations", True)


def _checks(fit: StockResults) -> Iterator[Block]:
    if fit._checks is not None:
        yield Table(fit._checks.drop(columns="value"), "Diagnostic checks")
    if fit._runs is not None:
        for panel in fit._panels("retrospective").values():
            yield Picture(panel, "The estimates as they would have been in earlier years.")
    yield Bullets(fit.notes)


def state_sections(fit: StockResults, level: float) -> dict[str, list[Block]]:
    return {
        "State of the stock": list(_state(fit, level)) if fit.converged else [],
        "Fit of the stock model": list(_fit(fit, level)),
        "Checks of the stock model": list(_checks(fit)),
    }


@page_of.register
def stock_page(fit: StockResults) -> str:
    checks = fit.diagnostics()
    return build_page(
        fit.stock.name,
        method=fit._title,
        key_figures=state_figures(fit, LEVEL),
        headline=headline(fit._problem, fit.by_year(), LEVEL),
        caveats=[*fit.warnings, *failed_checks(checks, "Checks of the stock model")],
        sections=state_sections(fit, LEVEL),
    )
