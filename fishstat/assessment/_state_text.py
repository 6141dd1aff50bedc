"""The state of the stock as text, which leads an assessment's summary."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fishstat.base._text import paragraph, percent, table
from fishstat.base._verdicts import check_lines, failed_checks
from fishstat.stock._text import headline

if TYPE_CHECKING:
    from fishstat.assessment._assessment import Assessment

_IN_HEADLINE = "retrospective_pattern"


def state_headline(result: "Assessment") -> list[str]:
    """The latest state, a strong retrospective pattern, and any quarrel with the baseline."""
    fit = result.population
    if fit is None or not fit.converged:
        return []
    patterns = [f"Warning: {doubt}" for doubt in fit.warnings if doubt.code == _IN_HEADLINE]
    return [*headline(fit._problem, result.by_year, result.level), *patterns, *result.disagreements]


def state_doubts(result: "Assessment", pointer: str) -> list[str]:
    """The stock model's warnings that the headline lacks, and its failed checks."""
    if (fit := result.population) is None:
        return []
    doubts = fit.warnings if result.baseline else result.warnings
    others = [doubt for doubt in doubts if doubt.code != _IN_HEADLINE]
    return [*others, *(failed_checks(fit._checks, pointer) if fit.converged else [])]


def state_sections(result: "Assessment") -> Iterator[tuple[str, list[str]]]:
    fit = result.population
    assert fit is not None
    yield (
        "Warnings",
        [paragraph(text, "! ") for text in state_doubts(result, "Checks of the stock model")],
    )
    if fit.converged:
        yield (
            f"The last years, with {percent(result.level)} limits",
            [table(fit._recent(result.level), 3)],
        )
    yield "Data of the stock model", [table(fit.stock._overview())]
    yield "Checks of the stock model", check_lines(fit._checks)
    yield "Notes on the stock model", [paragraph(note, "- ") for note in fit.notes]
