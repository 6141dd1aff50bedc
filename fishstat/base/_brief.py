"""Warnings cut to fit on one screen."""

import re
from collections import Counter
from collections.abc import Sequence

from fishstat.base._errors import UNCODED, code_of
from fishstat.base._text import paragraph
from fishstat.base._wording import counted

MOST_LINES = 50
WARNINGS = "Warnings, the weightiest first"


def _shortened(text: str) -> str:
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)
    return first + " [...]" * bool(rest)


def merged(doubts: list[str]) -> list[str]:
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


def fitted_into(room: int, texts: Sequence[str], mark: str, noun: str) -> list[str]:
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
