"""An assessment on one screen."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fishstat.assessment._state_text import state_doubts, state_headline
from fishstat.assessment._text import long_run_doubts, long_run_headline, no_advice
from fishstat.base._errors import UNCODED, code_of
from fishstat.base._text import Section, paragraph, parts_of, percent, table
from fishstat.base._weights import by_weight
from fishstat.base._wording import counted
from fishstat.stock._advice._text import LABELS, options_section

if TYPE_CHECKING:
    from fishstat.assessment._assessment import Assessment, LongRun

MOST_LINES = 50
_FOR_ADVICE = ("needs_catch", "needs_catch_weight")


def _points(result: "LongRun") -> list[Section]:
    if result.reference_points is None:
        return []
    points = result.reference_points.drop(columns=["se", "coefficient"]).dropna(subset="estimate")
    heading = f"Reference points as F per year, with {percent(result.level)} limits"
    return [(heading, [table(points.rename(index=LABELS), 3), "f_ratio is F over the point."])]


def _shortened(text: str) -> str:
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)
    return first + " [...]" * bool(rest)


def _merged(doubts: list[str]) -> list[str]:
    """Three or more warnings of one kind are shown by the first."""
    kinds = Counter(map(code_of, doubts))
    first = {code_of(doubt): doubt for doubt in reversed(doubts)}
    shown = []
    for doubt in doubts:
        code = code_of(doubt)
        if kinds[code] < 3 or code == UNCODED:
            shown.append(doubt)
        elif doubt is first[code]:
            shown.append(f"{doubt} There are {kinds[code] - 1} more of this kind.")
    return shown


def _fitted_into(room: int, texts: Sequence[str], mark: str, noun: str) -> list[str]:
    """The last are cut to their first sentence, and then only counted, until all fit."""
    shown, counts = [paragraph(text, mark) for text in texts], list[str]()

    def fits() -> bool:
        return sum(text.count("\n") + 1 for text in shown + counts) <= room

    for at in reversed(range(len(texts))):
        if not fits() and at:
            shown[at] = paragraph(_shortened(texts[at]), mark)
    while shown and not fits():
        shown.pop()
        counts = [f"{mark}{counted(len(texts) - len(shown), f'further {noun}')}."]
    return shown + counts if fits() else []


def brief(result: "Assessment", full: str = "--full or summary(full=True)") -> str:
    """`full` is how the reader gets the rest."""
    state, long_run = state_headline(result), result._long_run
    doubts, footer = state_doubts(result, full), f"{full} adds all tables, checks and notes."
    if state:
        title, sections = f"State of the stock: {result.name}", []
        if result.advice is not None:
            sections.append(options_section(result.advice, main=True))
        if long_run is not None:
            own = f", with its {counted(len(long_run.warnings), 'warning')}" * bool(
                long_run.warnings
            )
            footer = f"{footer[:-1]}, and the long-run survival analysis{own}."
        lead, missing = state, [m for m in result.missing if code_of(m) in _FOR_ADVICE]
    elif long_run is not None:
        title, sections = f"Direct Survival Analysis: {result.name}", _points(long_run)
        lead, missing = long_run_headline(long_run), list(result.missing)
        doubts = by_weight([*doubts, *long_run_doubts(long_run, full)])
    else:
        title, sections, lead, missing = f"State of the stock: {result.name}", [], [], []
    lead, footer = [*lead, *no_advice(result)], paragraph(footer)

    def text() -> str:
        return f"{parts_of(title, lead, sections)}\n\n{footer}"

    for heading, texts, mark, noun in (
        ("Warnings, the weightiest first", _merged(doubts), "! ", "warning"),
        ("To get more", missing, "- ", "option"),
    ):
        room = MOST_LINES - len(text().splitlines()) - 3
        sections.append((heading, _fitted_into(room, texts, mark, noun)))
    return text()
