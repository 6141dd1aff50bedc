"""Numbers, tables and paragraphs as the summaries print them."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

WIDTH = 96
Section = tuple[str, list[str]]  # a heading, and its lines


class Text(str):
    """Text that shows unquoted at a prompt, as a statsmodels summary does."""

    def __repr__(self) -> str:
        return str(self)

    def as_text(self) -> str:
        return str(self)


def number(value: Any, digits: int = 4) -> str:
    """Format one cell: `digits` significant figures, whole thousands in full, "-" if missing."""
    if value is None or value is pd.NA:
        return "-"
    if not isinstance(value, float | np.floating):
        return str(value)
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(float(value)) < 1e12 else f"{value:.{digits}g}"


def figures(value: float) -> str:
    """A number rounded to three figures, for a sentence."""
    return number(float(f"{value:.3g}"), 3)


def percent(level: float) -> str:
    """A confidence level as labels show it, such as "95%"."""
    return f"{100 * level:g}%"


def table(frame: pd.DataFrame, digits: int = 4) -> str:
    """Format a table with its index as the first column; text is set left and numbers right."""
    columns = []
    frame = frame.reset_index(names=[name or " " * i for i, name in enumerate(frame.index.names)])
    for name, values in frame.items():
        cells = [str(name), *(number(value, digits) for value in values)]
        pad = str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def paragraph(text: str, prefix: str = "") -> str:
    """Wrap `text` to the summaries' width, hanging under `prefix`."""
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_on_hyphens=False,
        break_long_words=False,
    )


def parts_of(title: str, sentences: Iterable[str], sections: Iterable[Section]) -> str:
    """A title, its sentences, and each section that has lines."""
    lines = [title, "=" * WIDTH, *map(paragraph, sentences)]
    for heading, body in sections:
        if body:
            lines += ["", heading, "-" * len(heading), *body]
    return "\n".join(lines)
