"""An assessment on one screen."""

from typing import TYPE_CHECKING

from fishstat._advice._text import LABELS, options_section
from fishstat.assessment._state_text import recent_section, state_doubts, state_headline
from fishstat.assessment._text import (
    headline,
    long_run_doubts,
    long_run_headline,
    no_advice,
    z_by_year_section,
)
from fishstat.base._brief import MOST_LINES, WARNINGS, fitted_into, merged
from fishstat.base._errors import code_of
from fishstat.base._text import Section, paragraph, parts_of, percent, table
from fishstat.base._weights import by_weight
from fishstat.base._wording import counted

if TYPE_CHECKING:
    from fishstat.assessment._assessment import Assessment, LongRun

_LATEST_YEARS = 6
_FOR_ADVICE = ("needs_catch", "needs_catch_weight")
_FOR_LENGTHS = ("needs_one_rate", "needs_maturity_length", "needs_total_catch")


def _points(result: "LongRun") -> list[Section]:
    if result.reference_points is None:
        return []
    points = result.reference_points.drop(columns=["se", "coefficient"]).dropna(subset="estimate")
    heading = f"Reference points as F per year, with {percent(result.level)} limits"
    return [(heading, [table(points.rename(index=LABELS), 3), "f_ratio is F over the point."])]


def _shows_the_long_run(result: "Assessment") -> bool:
    """It has the only reference points where there is no advice, or the only answer."""
    fit = result.population
    if result.advice is not None or result._rests_on_fitted_growth:
        return False
    has_state = fit is not None and fit.converged and fit._has_catch
    return result.reference_points is not None or not has_state


def brief(result: "Assessment", full: str = "--full or summary(full=True)") -> str:
    """`full` is how the reader gets the rest."""
    state, long_run, advice = state_headline(result), result._long_run, result.advice
    doubts, footer = state_doubts(result, full), f"{full} adds all tables, checks and notes"
    lead, missing = state, [m for m in result.missing if code_of(m) in _FOR_ADVICE]
    sections = [options_section(advice, main=True)] if advice else []
    if long_run and _shows_the_long_run(result):
        lead, missing, sections = headline(result), result.missing, _points(long_run)
        if not (state or long_run.baseline._follows_cohorts):  # nothing else shows a change
            sections += z_by_year_section(long_run, _LATEST_YEARS)
        doubts = by_weight(
            [*doubts, *long_run_doubts(long_run, "the survival analysis in " * bool(state) + full)]
        )
    else:
        if result._rests_on_fitted_growth and not advice:
            missing = [m for m in result.missing if code_of(m) in _FOR_LENGTHS]
            sections = [recent_section(result, _LATEST_YEARS)] * (
                result.by_year is not None and len(result.by_year) > 1
            )
            if long_run:
                beside = long_run_headline(long_run)[0]
                lead.append(
                    f"Beside that stands Direct Survival Analysis, on that growth. {beside}"
                )
        lead += no_advice(result)
        if long_run:
            own = f" with its {counted(len(long_run.warnings), 'warning')}"
            footer += f", and the long-run survival analysis{own * bool(long_run.warnings)}"
    method = "Direct Survival Analysis" if long_run and not state else "State of the stock"
    title, footer = f"{method}: {result.name}", paragraph(f"{footer}.")

    def text() -> str:
        return f"{parts_of(title, lead, sections)}\n\n{footer}"

    for heading, texts, mark, noun in (
        (WARNINGS, merged(doubts), "! ", "warning"),
        ("To get more", missing, "- ", "option"),
    ):
        room = MOST_LINES - len(text().splitlines()) - 3
        sections.append((heading, fitted_into(room, texts, mark, noun)))
    return text()
