"""A series with the choices of one fit, in the form that the kernel takes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fishstat._ext.production import Stock
from fishstat.base._checks import Floats
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import counted, listed, option
from fishstat.production._priors import Priors
from fishstat.production._series import Series

# As in production_series.pxd. All but p are held as logarithms.
AT_R, AT_MSY, AT_SHAPE, AT_DEPLETION, AT_RATE = range(5)
QUANTITIES = (
    *("r", "K", "p", "depletion"),
    *("msy", "bmsy", "fmsy", "b_bmsy", "f_fmsy", "final_depletion"),
)
ROW = {name: row for row, name in enumerate(QUANTITIES)}

R_RANGE = (0.003, 10.0)
P_RANGE = (-0.95, 9.0)
DEPLETION_RANGE = (0.01, 3.0)
LARGEST_MSY = 1000  # times the largest catch
LEAST_SIGMA = 1e-6
SHORT_INDEX, SHORT_INDEX_SIGMA = 10, 0.05
_NONE = np.empty(0)


def with_usable_indices(series: Series, *, by_effort: bool = False) -> Series:
    counts = np.isfinite(series.index).sum(axis=1)
    if counts.min() < 2:
        short = listed(name for name, n in zip(series.names, counts, strict=True) if n < 2)
        if counts.max() < 2 or (by_effort and counts[0] < 2):
            raise InputError(
                f"{short} has fewer than two values in the years of the catch.",
                code="too_few_years",
            )
        series = series.with_indices(np.flatnonzero(counts >= 2))
        series = series.warning(
            Message(
                f"Left out {short}: an index needs two values to show a change.",
                code="short_index_left_out",
            )
        )
    return series


def prepare(series: Series, *, by_effort: bool, process: bool) -> Series:
    """Keep the indices and years that this kind of fit can use, and find the effort."""
    series = with_usable_indices(series, by_effort=by_effort)
    if process:
        if len(series.names) > 1:
            raise InputError(
                f"Process error takes the index as exact, so it needs one, not "
                f"{listed(series.names)}. Choose one, or use {option('error', 'both')}.",
                code="several_indices",
            )
        first = int(np.isnan(series.index[0]).argmin())
        if first:
            note = Message(
                f"Left out {counted(first, 'year')} of catch before the index starts.",
                code="early_catch_left_out",
            )
            series = series.part(slice(first, None)).noting(note)
    if not by_effort:
        return series
    effort = series.catch / series.index[0] if series.effort is None else series.effort
    effort = np.where(series.catch == 0, 0.0, effort)
    if np.isnan(effort).any():
        raise InputError(
            f"Effort drives this fit but is not known in {listed(series.years[np.isnan(effort)])}. "
            'Fill it in, or use driver="catch".',
            code="missing_effort",
        )
    return replace(series, effort=effort)


@dataclass(frozen=True)
class Problem:
    """`p` and `depletion` are None where they are estimated."""

    series: Series
    p: float | None
    depletion: float | None
    exact: bool
    by_effort: bool
    process: bool
    priors: Priors

    def __post_init__(self) -> None:
        if self.df < 2:
            raise InputError(
                f"{counted(self.nobs, 'usable index value')} cannot give {len(self.names)} "
                f"parameters. At least {self.nobs - self.df + 2} are needed, and 15 or more for "
                "useful advice.",
                code="too_few_years",
            )

    @property
    def last(self) -> int:
        """The position of the last year with a catch."""
        return self.series.years.size - 1

    @property
    def last_year(self) -> int:
        return int(self.series.years[-1])

    @property
    def starts_at_k(self) -> bool:
        """By an assumption that the user could drop."""
        return self.depletion == 1 and not self.process

    @property
    def q_drives(self) -> bool:
        """Whether the first index's q enters the dynamics."""
        return self.by_effort or self.process

    @cached_property
    def log_index(self) -> Floats:
        """What the likelihood is of. Under process error, years that follow an observed one."""
        logs = np.log(self.series.index, order="C")
        if self.process:
            logs[0, np.r_[True, np.isnan(logs[0, :-1])]] = np.nan
        return logs

    @cached_property
    def counts(self) -> Any:
        return np.isfinite(self.log_index).sum(axis=1)

    @cached_property
    def nobs(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def rows(self) -> list[int]:
        """Where the parameters are among the quantities."""
        shape = [ROW["p"]] * (self.p is None) + [ROW["depletion"]] * (self.depletion is None)
        return [ROW["r"], ROW["K"], *shape, *range(len(QUANTITIES), len(self.quantities))]

    @cached_property
    def quantities(self) -> list[str]:
        ends = self.series.suffixes
        return [*QUANTITIES, *(stem + end for stem in ("q", "sigma") for end in ends)]

    @cached_property
    def names(self) -> list[str]:
        """The parameters that are estimated."""
        return [self.quantities[row] for row in self.rows]

    @cached_property
    def df(self) -> int:
        """Residual degrees of freedom; as in a regression, the sigmas cost none."""
        return self.nobs - len(self.rows) + len(self.series.names)

    @cached_property
    def least_sigma(self) -> Floats:
        """Beside others, a short index could be fitted exactly and take all the weight."""
        short = (self.counts < SHORT_INDEX) & (self.counts.size > 1)
        return np.where(short, SHORT_INDEX_SIGMA, LEAST_SIGMA)

    @cached_property
    def log_catch(self) -> float:
        return math.log(max(self.series.catch.max(), 1e-300))

    @cached_property
    def log_rate(self) -> float:
        """The mean log of the first index where its q drives the model."""
        return float(np.nanmean(self.log_index[0])) if self.q_drives else 0.0

    @cached_property
    def limits(self) -> Floats:
        """The coordinates' lower and upper limits, which are equal for those held."""
        shapes = P_RANGE if self.p is None else (self.p, self.p)
        firsts = DEPLETION_RANGE if self.depletion is None else (self.depletion, self.depletion)
        reach = 12 * self.q_drives
        return np.array(
            [
                [
                    math.log(R_RANGE[end]),
                    self.log_catch + (-50, math.log(LARGEST_MSY))[end],
                    math.log1p(shapes[end]),
                    math.log(firsts[end]),
                    self.log_rate + (-reach, reach)[end],
                ]
                for end in (0, 1)
            ]
        )

    def kernel(self, limits: Floats | None = None) -> Stock:
        """The compiled likelihood, within the usual `limits` unless others are given."""
        series, priors = self.series, np.zeros((2, len(QUANTITIES)))
        for name, (centre, spread) in self.priors.items():
            priors[:, ROW[name]] = centre if name == "p" else math.log(centre), spread**-2
        return Stock(
            np.ascontiguousarray(series.catch),
            np.ascontiguousarray(series.effort) if self.by_effort else _NONE,
            np.log(series.index[0]) if self.process else _NONE,
            self.log_index,
            self.least_sigma,
            self.exact,
            self.limits if limits is None else limits,
            priors,
        )

    def without_last(self, years: int) -> "Problem":
        """The same fit to the series less its last `years`."""
        series = self.series.part(slice(None, -years))
        return replace(self, series=prepare(series, by_effort=self.by_effort, process=self.process))


def natural(values: Floats) -> Floats:
    """Quantities, along the last axis, on their natural scale."""
    out = np.exp(values)
    out[..., ROW["p"]] = values[..., ROW["p"]]
    return out
