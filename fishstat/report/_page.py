"""One self-contained HTML page: headline and caveats, then sections of text, tables and pictures.

Everything given here is text, and the template escapes it. To add a kind of report, put a module
in this package that calls `build_page` from a function decorated with `@page_of.register`.
"""

import base64
import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd

from fishstat._version import VERSION
from fishstat.base._errors import InputError
from fishstat.base._intervals import LEVEL
from fishstat.base._text import number, percent

_VERDICTS = ("pass", "warn", "fail")
_LONGEST_UNWRAPPED = 32


@singledispatch
def page_of(result: Any) -> str:
    """The HTML report of a result, by its type."""
    raise InputError(
        f"There is no report for a {type(result).__name__}. Pass the result of assess(), or use "
        "its summary() and plot().",
        code="bad_type",
    )


def rounded(value: Any, digits: int = 3) -> str:
    """A cell at `digits` figures, with its trailing zeros and with thousands set apart."""
    if not isinstance(value, float | np.floating) or not math.isfinite(value) or value == 0:
        return number(value)
    short = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(short) < 1e15:
        return f"{short:,.0f}".replace(",", "\N{NARROW NO-BREAK SPACE}")
    return f"{short:#.{digits}g}"


class Cell(NamedTuple):
    text: str
    style: str


class KeyFigure(NamedTuple):
    """A number set large at the top of the page."""

    label: str
    value: str
    detail: str = ""


def key_figure(label: str, level: float, estimate: float, lower: float, upper: float) -> KeyFigure:
    limits = f"{percent(level)}: {rounded(lower)} to {rounded(upper)}"
    return KeyFigure(label, rounded(estimate), limits if pd.notna(lower) else "no limits")


def _cells(name: str, values: pd.Series, digits: int) -> tuple[Cell, list[Cell]]:
    if pd.api.types.is_numeric_dtype(values):
        return Cell(name, "number"), [Cell(rounded(v, digits), "number") for v in values]
    texts = [number(value) for value in values]
    style = "prose" if max(map(len, texts), default=0) > _LONGEST_UNWRAPPED else "word"
    marked = [Cell(text, f"verdict {text}" if text in _VERDICTS else style) for text in texts]
    return Cell(name, "word"), marked


@dataclass(frozen=True)
class Table:
    """A DataFrame with its index as row heads; a `folded` one opens on a click.

    Columns lower and upper, or x_lower and x_upper, are joined as limits. `labels` renames headers.
    """

    frame: pd.DataFrame
    caption: str
    folded: bool = False
    digits: int = 3
    labels: Mapping[str, str] | None = None
    kind = "table"

    def _label(self, name: Any) -> str:
        return (self.labels or {}).get(name, str(name).replace("_", " "))

    def columns(self, level: float = LEVEL) -> list[tuple[Cell, list[Cell]]]:
        """Each column's header and cells, the row heads first."""
        frame = self.frame
        heads = [Cell(number(label), "word") for label in frame.index]
        columns = [(Cell(self._label(frame.index.name or ""), "word"), heads)]
        for name, values in frame.items():
            stem, end = str(name)[:-5], str(name)[-5:]
            if end not in ("lower", "upper") or not {f"{stem}lower", f"{stem}upper"} <= set(frame):
                columns.append(_cells(self._label(name), values, self.digits))
            elif end == "lower":
                ends = values.map(self._end), frame[f"{stem}upper"].map(self._end)
                pairs = [
                    "-" if a == b == "-" else f"{a} to {b}" for a, b in zip(*ends, strict=True)
                ]
                header = Cell(f"{percent(level)} limits", "limits")
                columns.append((header, [Cell(pair, "limits") for pair in pairs]))
        return columns

    def _end(self, value: float) -> str:
        return rounded(value, self.digits)


@dataclass(frozen=True)
class Picture:
    """A function that draws on one matplotlib Axes, or a whole Figure, which spans the page."""

    content: Callable[[Any], None] | Any
    caption: str
    kind = "picture"

    @property
    def wide(self) -> bool:
        return not callable(self.content)

    def source(self) -> str:
        """The picture as an SVG data address, the same bytes on every run."""
        from matplotlib import style
        from matplotlib.figure import Figure

        image = io.BytesIO()
        figure: Any = self.content
        with style.context(["default", {"svg.hashsalt": "fishstat"}]):
            if not self.wide:
                figure = Figure(figsize=(5, 3.5), layout="constrained")
                self.content(figure.add_subplot())
            figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


@dataclass(frozen=True)
class Facts:
    """Names with their values."""

    values: Mapping[str, Any]
    kind = "facts"

    def rows(self) -> list[tuple[str, str]]:
        return [(name, number(value, 6)) for name, value in self.values.items()]


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    items: Sequence[str]
    kind = "bullets"


Block = str | Table | Picture | Facts | Bullets
Sections = dict[str, Iterable[Block]]


def build_page(
    title: str,
    *,
    method: str,
    headline: Sequence[str],
    caveats: Sequence[str],
    sections: Mapping[str, Iterable[Block]],
    key_figures: Sequence[KeyFigure] = (),
    level: float = LEVEL,
) -> str:
    """The page as HTML text. A str block is a paragraph; a section without blocks is left out."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishstat.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    filled = {name: blocks for name, given in sections.items() if (blocks := list(given))}
    page = environment.get_template("page.html").render(
        title=title,
        method=method,
        headline=headline,
        caveats=caveats,
        key_figures=key_figures,
        sections=filled,
        level=level,
        version=VERSION,
    )
    # A file name in another encoding holds lone surrogates, which UTF-8 cannot store.
    return page.encode(errors="replace").decode()
