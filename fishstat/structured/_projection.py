"""A population's path through time, and the time steps that both solvers take."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishstat.base import _text
from fishstat.base._checks import Floats, as_number, as_vector
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._storage import PathLike, dump_json, record

_MOST_STEPS = 1_000_000
_MOST_WORK = 1e10  # steps times cohorts: about a minute
_WANTED_ERROR = 1e-3
_DOUBTFUL_ERROR = 1e-2
_REFINEMENTS = 3


class Clock(NamedTuple):
    """`rows` intervals between reported times, of `every` steps each."""

    years: float
    rows: int
    every: int

    @property
    def steps(self) -> int:
        return self.rows * self.every

    @property
    def step(self) -> float:
        return self.years / self.steps

    def check_work(self, cohorts: float) -> None:
        if self.steps > _MOST_STEPS or cohorts > _MOST_STEPS or self.steps * cohorts > _MOST_WORK:
            raise TooMuchWork(
                f"{self.steps:,} steps with {cohorts:,.0f} cohorts are too many. Project for fewer "
                "years, or give a longer step.",
                code="too_large",
            )


class TooMuchWork(InputError):
    """A step so short that the run would not end in reasonable time."""


class Path(NamedTuple):
    """One run of a kernel: its table, and its last cohorts."""

    table: pd.DataFrame
    cohorts: Floats


def as_table(values: Floats, filled: int, columns: Sequence[str], times: Floats) -> pd.DataFrame:
    """A kernel's rows by time."""
    if filled < len(values):
        raise InputError(
            f"The population passes the largest number a computer holds by time {times[filled]:g}. "
            "Nothing limits its growth: project for fewer years, or check the rates.",
            code="overflow",
        )
    return pd.DataFrame(values, pd.Index(times, name="time"), list(columns))


def _error(fine: pd.DataFrame, coarse: pd.DataFrame) -> float:
    """Richardson's estimate for a second-order rule, relative to all but the smallest values."""
    scale = fine.clip(lower=0.01 * fine.max(), axis=1).replace(0, np.inf)
    return float(((fine - coarse).abs() / scale).max().max() / 3)


def solve(
    run: Callable[[Clock], Path],
    watched: list[str],
    years: Any,
    step: Any,
    interval: Any,
    usual_step: float,
) -> tuple[Path, Clock, float]:
    """Run at a step and at twice that; shorten a step that was not given until the two agree."""
    years = as_number(years, "years", "positive")
    interval = min(as_number(interval, "interval", "positive"), years)
    longest = usual_step if step is None else as_number(step, "step", "positive")
    if years / min(interval, longest) > _MOST_STEPS:
        raise InputError(
            f"{years:g} years in steps of {min(interval, longest):.3g} are too many. Project for "
            "fewer years, or give a longer step and interval.",
            code="too_large",
        )
    rows = math.ceil(years / interval - 1e-9)
    clock = Clock(years, rows, 2 * math.ceil(years / rows / longest / 2 - 1e-9))
    path = run(clock)
    coarse = run(clock._replace(every=clock.every // 2))
    error = _error(path.table[watched], coarse.table[watched])
    for _ in range(_REFINEMENTS if step is None else 0):
        if error <= _WANTED_ERROR:
            break
        finer = clock._replace(every=2 * clock.every)
        try:
            coarse, path, clock = path, run(finer), finer
        except TooMuchWork:
            break
        error = _error(path.table[watched], coarse.table[watched])
    return path, clock, error


@dataclass(eq=False, repr=False)
class Projection:
    """The path of a population, as `project` returns it. It can start another projection.

    table: the state at each time. Rates are per year; `born`, `recruited`, `died`, `caught` and
        `landed` are totals since the start.
    cohorts: the last state: the `number` of fish between a `lower` and an `upper` age or length.
    by: "age" or "length".
    step: the time step that was used.
    error: the largest relative error of numbers, biomass and totals that the step is estimated
        to cause. Rates at one instant can be further off.
    notes, warnings: what was assumed, and what should be doubted.
    """

    table: pd.DataFrame
    cohorts: pd.DataFrame
    by: str
    step: float
    error: float
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.error <= _DOUBTFUL_ERROR:
            self.warnings.append(
                Message(
                    f"The time step of {self.step:.3g} causes errors of about {self.error:.0%}. "
                    "Give a shorter step, or project for fewer years.",
                    code="step_error",
                )
            )
        for message in self.warnings:
            warn(message)

    def distribution(self, edges: Any) -> pd.Series:
        """The last numbers of fish between rising `edges` of age or length, by lower edge."""
        edges = as_vector(edges, "edges", infinite=True)
        if edges.size < 2 or not (edges[1:] > edges[:-1]).all():
            raise InputError("edges must be two values or more, in rising order.", code="bad_order")
        lower, upper, number = (self.cohorts[c].to_numpy() for c in ("lower", "upper", "number"))
        return pd.Series(
            regroup(lower, upper, number, edges), pd.Index(edges[:-1], name=self.by), name="number"
        )

    def summary(self) -> _text.Text:
        """The state at about ten times, the error from the time step, and what was assumed."""
        shown = np.unique(np.linspace(0, len(self.table) - 1, 11).round().astype(int))
        totals = ["born", "recruited", "died", "caught", "landed", "production", "mean_length"]
        table = self.table.iloc[shown].drop(columns=totals, errors="ignore")
        table = table.rename(index=lambda time: f"{time:.6g}")
        head = f"Projection by {self.by}: step {self.step:.3g}, relative error {self.error:.1g}"
        lines = [_text.paragraph(message, "Warning: ") for message in self.warnings]
        lines += [_text.paragraph(note, "Note: ") for note in self.notes]
        return _text.Text("\n".join([head, _text.table(table), *lines]))

    def __repr__(self) -> str:
        return str(self.summary())

    def plot(self) -> Any:
        """Draw the stock through time, and return the Figure."""
        from fishstat.structured._plots import plot_projection

        return plot_projection(self.table)

    def to_dict(self) -> dict[str, Any]:
        """The table, step, error, notes and warnings as plain data, with a `format_version`."""
        names = ("by", "table", "step", "error", "notes", "warnings")
        return record("projection", {name: getattr(self, name) for name in names})

    def to_json(self, path: PathLike | None = None) -> str:
        """`to_dict` as JSON text, also written to `path` if one is given."""
        return dump_json(self.to_dict(), path)


def regroup(lower: Floats, upper: Floats, number: Floats, edges: Floats) -> Floats:
    """The numbers between `edges`, of fish spread evenly over bands that may overlap."""
    first = np.searchsorted(edges, lower, "right") - 1
    last = np.maximum(np.searchsorted(edges, upper, "left") - 1, first)
    band = np.repeat(np.arange(lower.size), last - first + 1)
    slot = first[band] + np.arange(band.size) - np.searchsorted(band, band)
    inside = (slot >= 0) & (slot < edges.size - 1)
    band, slot = band[inside], slot[inside]
    overlap = np.minimum(upper[band], edges[slot + 1]) - np.maximum(lower[band], edges[slot])
    width = (upper - lower)[band]
    share = np.divide(overlap, width, out=np.ones(band.size), where=width > 0)
    return np.bincount(slot, number[band] * share, edges.size - 1).astype(float)
