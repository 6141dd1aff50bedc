"""Parse the three kinds of Lowestoft VPA file: one quantity, tuning series, and an index."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._wording import counted, listed, option
from fishstat.data._tables import _limits
from fishstat.data._tables._cells import clean, decimal_marks, is_missing, is_number, to_number
from fishstat.data._tables._limits import check_limit
from fishstat.data._tables._source import Source

_START_BYTES = 20_000


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]

    @property
    def leading(self) -> int:
        """How many numbers open the line."""
        return next(
            (i for i, cell in enumerate(self.cells) if not is_number(cell)), len(self.cells)
        )

    @property
    def is_text(self) -> bool:
        return not any(is_number(cell) or is_missing(cell) for cell in self.cells[:2])


@dataclass(frozen=True)
class Fleet:
    """One tuning series: the index by year and age, or None for a biomass index not asked for."""

    name: str
    index: pd.DataFrame | None
    start: float
    end: float
    notes: list[Message]


def _cells(text: str, spaced: bool = False) -> list[str]:
    """Split a line. In a `spaced` one, a comma between digits is part of the number."""
    text = text.split("#")[0].replace('"', " ").strip(" \t,;")
    spaced = spaced or re.search(r"[^,][\s;]", text) is not None
    return [cell for cell in re.split(r",?[\s;]+" if spaced else r"[\s,]+", text) if cell]


def _has_inner_commas(texts: list[str]) -> bool:
    """Whether commas stand only inside numbers, so that a line "0,2" is one value."""
    cells = [cell for text in texts for cell in re.split(r"[\s;]+", text) if "," in cell]
    header = "".join(texts[:3])
    return bool(cells) and "," not in header and all(is_number(c) and c[-1] != "," for c in cells)


class LowestoftFile:
    """The lines of a file after its title, without blank lines and comments."""

    def __init__(
        self, source: Source, decimal: str | None, encoding: str | None, size: int = -1
    ) -> None:
        if size < 0:
            limit, remedy = _limits.LOWESTOFT_BYTES, "Check that it is a Lowestoft file."
            check_limit(source.size, limit, f"{source.name} has", "bytes", remedy)
        self.source, self.name, self._decimal = source, source.name, decimal or "."
        texts = [clean(text) for text in re.split(r"\r\n?|\n", source.text(encoding, size)[0])]
        lines = [Line(i, text.strip(' \t,;"'), _cells(text)) for i, text in enumerate(texts, 1)]
        lines = [line for line in lines if line.cells]
        titled = bool(lines) and (lines[0].number == 1 or not lines[0].leading)
        self.title, self.lines = (lines[0].text, lines[1:]) if titled else ("", lines)
        data = [line.text for line in self.lines if not line.is_text]
        if decimal == "," or _has_inner_commas(data):
            self.lines = [Line(x.number, x.text, _cells(x.text, True)) for x in self.lines]
            if decimal is None and decimal_marks(_cells(" ".join(data), True)) == {","}:
                self._decimal = ","

    @property
    def kind(self) -> str | None:
        """By the shape of the header: "quantity", "tuning" or "index"; None for other files."""
        shape = [line.leading for line in self.lines[:5]]
        widths = [len(line.cells) for line in self.lines[:5]]
        if shape[1:4] == [2, 2, 1] and shape[0] in (1, 2) and self._is_format(self.lines[3]):
            return "quantity"
        if shape[:1] == [1] and shape[2:5] == [2, 4, 2]:
            return "tuning"
        if shape[:3] == [1, 0, 2] and re.fullmatch(r"1\d\d", self.lines[0].text):
            return "tuning"  # with a damaged first fleet, which `fleets` will point at
        names = [re.search(r"\.[a-zA-Z]\w{0,3}$", line.text) for line in self.lines[1:3]]
        return "index" if shape[:1] == widths[:1] == [1] and names and all(names) else None

    def _is_format(self, line: Line) -> bool:
        years = self.lines[1].cells[0]
        return line.cells[0].isdecimal() and (len(line.cells) == 1 or len(years) == 4)

    def error(self, line: Line, problem: str, *, code: str) -> InputError:
        return InputError(f"{self.name}, row {line.number}: {problem}", code=code)

    def values(self, line: Line, size: int | None = None) -> Floats:
        """The first `size` numbers of a line, or all; NaN for a missing mark."""
        values = []
        for column, cell in enumerate(line.cells[:size], 1):
            value = to_number(cell, self._decimal)
            if value is None or abs(value) >= 1e100 or ("," in cell and self._decimal == "."):
                hint = f", or give {option('decimal', ',')}" if "," in cell else ""
                problem = f"{cell[:40]!r} in column {column} is not a number. Correct it{hint}."
                raise self.error(line, problem, code="not_a_number")
            values.append(value)
        if size is not None and len(values) < size:
            raise self.error(
                line,
                f"{counted(len(values), 'value')} where the header implies {size}. The file is "
                "truncated or its header is wrong: correct it.",
                code="truncated_file",
            )
        return np.array(values)

    def span(self, line: Line, what: str) -> range:
        """The years or ages from a header line, refused if they imply an absurd table."""
        first, last = self.values(line, 2)
        top, most = (
            (_limits.LAST_YEAR, _limits.YEARS) if what == "year" else (_limits.OLDEST_AGE,) * 2
        )
        if not (0 <= first <= last <= top and last - first <= most and first % 1 == last % 1 == 0):
            raise self.error(
                line,
                f"{line.text[:40]!r} is not a first and a last {what}, in order (the limit is "
                f"{most:,} {what}s, up to {top:,}). Correct the header.",
                code="bad_header",
            )
        return range(int(first), int(last) + 1)

    def grid(self, lines: list[Line], rows: int, width: int, notes: list[Message]) -> Floats:
        """`rows` rows of `width` values from `lines`, which may wrap or have a surplus."""
        sizes = np.cumsum([len(line.cells) for line in lines])
        ends = width * np.arange(1, rows + 1)
        if lines and sizes[-1] == rows * width and (width == 1 or np.isin(ends, sizes).all()):
            return np.concatenate([self.values(line) for line in lines]).reshape(rows, width)
        grid = np.array([self.values(line, width) for line in lines[:rows]])
        if len(grid) < rows:
            where = f"ends at row {lines[-1].number} with" if lines else "has"
            raise InputError(
                f"{self.name} {where} {counted(len(grid), 'row')} of data where its header implies "
                f"{rows}. It is truncated or its years are wrong: correct it.",
                code="truncated_file",
            )
        if any(len(line.cells) > width and is_number(line.cells[width]) for line in lines[:rows]):
            if grid[0, 0] > 1800 and rows > 1 and (np.diff(grid[:, 0]) == 1).all():
                problem = "the rows start with their year, which the format omits. Remove it."
                raise self.error(lines[0], problem, code="year_column")
            notes.append(
                Message(
                    f"Left out the columns of {self.name} beyond the ages that it declares.",
                    code="extra_columns",
                )
            )
            warn(notes[-1])
        if len(lines) > rows:
            extra = counted(len(lines) - rows, "row")
            notes.append(
                Message(
                    f"Left out {extra} of {self.name} beyond the years that it declares.",
                    code="extra_rows",
                )
            )
            if any(x.leading >= width and x.cells != lines[rows - 1].cells for x in lines[rows:]):
                warn(
                    f"{notes[-1]} Check the years and the format code in its header.",
                    code="extra_rows",
                )
        return grid

    @property
    def type_code(self) -> int:
        line = self.lines[0]
        return int(self.values(line, line.leading)[-1])

    def quantity(self) -> pd.DataFrame:
        """Years down and ages across; a yearly series (format 5) has the one column "all"."""
        years, ages = self.span(self.lines[1], "year"), self.span(self.lines[2], "age")
        form = int(self.values(self.lines[3], 1)[0])
        shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
        if form not in shapes:
            problem = (
                f"format code {form} is not understood. Write the file in format 1, 2, 3 or 5."
            )
            raise self.error(self.lines[3], problem, code="unknown_code")
        notes: list[Message] = []
        body = self.lines[4:]
        grid = self.grid(body, *shapes[form], notes)
        grid[np.isin(grid, (-1, -9, -99, -999, -9999))] = np.nan
        if (grid < 0).any():
            bad = grid[grid < 0][0]
            line = next(x for x in body if bad in [to_number(c, self._decimal) for c in x.cells])
            raise self.error(
                line, f"{bad:g} is negative. Correct it, or write NA.", code="negative_value"
            )
        columns = pd.Index(["all"] if form == 5 else list(ages), name="age")
        grid = np.broadcast_to(grid, (len(years), len(columns))).copy()
        frame = pd.DataFrame(grid, pd.Index(list(years), name="year"), columns)
        header = {"title": self.title, "type_code": self.type_code, "format_code": form}
        frame.attrs.update(header, ages=(ages[0], ages[-1]), plus_age=None, notes=notes)
        return frame

    def fleets(self, *, with_biomass: bool = False) -> list[Fleet]:
        """All tuning series. They are read to the end, because the declared number may be false.

        A biomass index has the one age -1.
        """
        lines = self.lines[1:]
        shape = [line.leading for line in lines]
        starts = [
            i
            for i, line in enumerate(lines)
            if i == 0 or line.is_text or shape[i + 1 : i + 4] == [2, 4, 2]
        ]
        ends = [*starts[1:], len(lines)]
        fleets = [
            self._fleet(lines[start:end], with_biomass)
            for start, end in zip(starts, ends, strict=True)
        ]
        declared = self.values(self.lines[0], 1)[0] - 100
        if len(fleets) < declared < 100:
            warn(
                f"{self.name} declares {declared:g} fleets and has {len(fleets)}. Is it whole?",
                code="fleet_count_differs",
            )
        return fleets

    def _fleet(self, lines: list[Line], with_biomass: bool) -> Fleet:
        if len(lines) < 5:
            problem = f"{lines[0].text[:40]!r} starts no whole fleet. Complete or remove it."
            raise self.error(lines[0], problem, code="truncated_file")
        name, years = lines[0].text, self.span(lines[1], "year")
        start, end = self.values(lines[2], 4)[2:]
        in_weight = self.values(lines[3], 2)[0] < 0
        if in_weight and not with_biomass:
            return Fleet(name, None, start, end, [])
        if not (in_weight or (0 <= start <= 1 and 0 <= end <= 1)):
            problem = "the start and end of fishing are not fractions of the year. Correct them."
            raise self.error(lines[2], problem, code="out_of_range")
        notes: list[Message] = []
        ages = range(-1, 0) if in_weight else self.span(lines[3], "age")
        grid = self.grid(lines[4:], len(years), len(ages) + 1, notes)
        effort = np.where(grid[:, :1] > _limits.TINY, grid[:, :1], np.nan)
        if (lost := np.isnan(effort[:, 0]) & (grid[:, 1:] > 0).any(axis=1)).any():
            notes.append(
                Message(
                    f"Left out {listed(np.array(years)[lost])}, with values but no effort.",
                    code="years_without_effort",
                )
            )
        if effort[0, 0] == years[0] and effort[-1, 0] == years[-1]:
            raise self.error(
                lines[4],
                "the first column holds years, not effort. Write 1 there.",
                code="year_column",
            )
        index = np.where(grid[:, 1:] >= 0, grid[:, 1:], np.nan) / effort
        axes = pd.Index(list(years), name="year"), pd.Index(list(ages), name="age")
        return Fleet(name, pd.DataFrame(index, *axes), start, end, notes)

    def listed_paths(self) -> dict[str, Path | None]:
        """The files that an index names, None where absent. Windows ignores their case."""
        if not isinstance(self.source.content, Path):
            raise InputError(
                f"{self.name} lists other files. Unzip them, and give its path.",
                code="zipped_index",
            )
        paths: dict[str, Path | None] = {}
        folder = self.source.content.parent
        beside = {path.name.casefold(): path for path in folder.iterdir()}
        for line in self.lines[1:]:
            name = line.text.replace("\\", "/")
            choices: list[Any] = [folder / name, beside.get(name.split("/")[-1].casefold())]
            paths[line.text] = next(
                (path for path in choices if path and os.path.isfile(path)), None
            )
        return paths


def lowestoft_kind(source: Any, encoding: str | None) -> str | None:
    """The kind of Lowestoft file that `source` is, if it is one."""
    if not isinstance(source, Source) or source.is_workbook:
        return None
    return LowestoftFile(source, None, encoding, _START_BYTES).kind
