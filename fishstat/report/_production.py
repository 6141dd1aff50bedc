"""The report of a production model."""

from collections.abc import Iterator

from fishstat._version import VERSION
from fishstat.base._errors import collect_warnings
from fishstat.production._plots import panels
from fishstat.production._results import ProductionResults
from fishstat.report._page import (
    Block,
    Bullets,
    Facts,
    KeyFigure,
    Picture,
    Table,
    build_page,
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
}
_HEADERS = {"b_bmsy": "B/B_MSY", "f_fmsy": "F/F_MSY", "fishing_mortality": "F"}


def _key_figures(fit: ProductionResults) -> list[KeyFigure]:
    if not fit.identified:
        return []
    points, labels = fit.reference_points().loc[["msy", "b_bmsy", "f_fmsy"]], fit._labels()
    return [
        KeyFigure(labels[name], rounded(value), f"95%: {rounded(lower)} to {rounded(upper)}")
        for name, value, _, lower, upper in points.itertuples()
    ]


def _pictures(fit: ProductionResults, *names: str) -> Iterator[Block]:
    available = panels(fit)
    return (Picture(available[name], _CAPTIONS[name]) for name in names if name in available)


def _status(fit: ProductionResults) -> Iterator[Block]:
    yield from _pictures(fit, "biomass", "fishing", "kobe", "production")
    tables = fit._tables(0.05)
    yield from (Table(frame, title) for title, frame in tables.items())
    if tables:
        yield Table(fit.trajectory(), "By year, with delta limits", folded=True, labels=_HEADERS)


@page_of.register
def production_page(fit: ProductionResults) -> str:
    """A production fit as one self-contained HTML page."""
    with collect_warnings():
        checks = fit.diagnostics()
    figures = _key_figures(fit)
    caveats: list[str] = [*fit.warnings]
    if len(doubts := checks.index[checks["verdict"] != "pass"]):
        caveats.append(f"Checks that did not pass: {'; '.join(doubts)}.")
    caveats.append("The limits hold only if the index is in proportion to biomass in every year.")
    headline = ["MSY is a weight a year, in the unit of the catch."]
    settings = {name: str(value) for name, value in fit._content()["settings"].items()}
    return build_page(
        fit._facts()["Model"],
        method="Stock assessment by a surplus-production model",
        key_figures=figures,
        headline=headline
        if figures
        else ["The data do not determine the stock: no advice follows."],
        caveats=caveats,
        sections={
            "Data and fit": [Facts(fit._facts()), *_pictures(fit, "fit", "residuals", "catch")],
            "Status and reference points": _status(fit),
            "Checks": [Table(checks, "Checks for accepting the fit")],
            "Notes": [Bullets(fit.notes)],
            "To repeat this run": [Facts(settings | {"fishstat": VERSION})],
        },
    )
