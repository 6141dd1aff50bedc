"""A series with the choices of one state-space fit, as the rows that the kernel takes."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from fishstat._ext.production_states import ProductionStates
from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError
from fishstat.base._laplace import Layout, Noise
from fishstat.base._wording import counted
from fishstat.production import _problem
from fishstat.production._priors import Prior, Priors
from fishstat.production._sampling import Sampling
from fishstat.production._series import Series
from fishstat.production._state_space._priors import with_defaults

DETERMINISTIC = ("msy_deterministic", "bmsy_deterministic", "fmsy_deterministic")
QUANTITIES = (*_problem.QUANTITIES, *DETERMINISTIC, "shape")  # as in production_states.pyx
ROW = {name: row for row, name in enumerate(QUANTITIES)}
LEAST_F_SD = 0.1  # or a smooth catch would pass for an exact index
# A catch that changes by more than this factor, or by less than this share, was probably set by a
# quota or a closure. F then follows from the catch, and is no step of a random walk.
CATCH_JUMP, SAME_CATCH = 4, 0.05
_LEAST_LATE_SHARE = 0.2
_FIRM_PRIOR = 0.75  # the log sd of one that can stand in for the data
_HELD_SD = 1e-3  # also the least sd of any row, so that exact data still have a peak
_ENTRIES_A_ROW = 8


class Rows(NamedTuple):
    noise: slice
    walk: slice
    indices: slice
    starts: slice
    quantities: slice
    pull: slice


@dataclass(frozen=True, eq=False)
class StateProblem:
    """`p` and `depletion` are None where they are estimated. Catches may have gaps."""

    series: Series
    p: float | None
    depletion: float | None
    priors: Mapping[str, Prior]
    exact = True  # a year's mean biomass is the time average

    def __post_init__(self) -> None:
        if self.df < 2:
            raise InputError(
                f"{counted(self.nobs, 'index value')} in {counted(self.years_seen, 'year')} cannot "
                f"give the state-space model. It needs {2 - self.df} more, and 15 years or more "
                "for useful advice.",
                code="too_few_years",
            )

    @cached_property
    def last(self) -> int:
        """The position of the last year with a catch. The model has one year more."""
        return int(np.flatnonzero(~np.isnan(self.series.catch))[-1])

    @property
    def last_year(self) -> int:
        return int(self.series.years[self.last])

    @property
    def steps(self) -> int:
        return self.last + 2

    @cached_property
    def mean_catch(self) -> float:
        return float(np.nanmean(self.series.catch))

    @cached_property
    def largest_catch(self) -> float:
        return float(np.nanmax(self.series.catch))

    @cached_property
    def log_catch(self) -> Floats:
        """NaN where it is unknown. A closed fishery stays closed in the year after the data."""
        catch = self.series.catch[: self.last + 1]
        with np.errstate(divide="ignore"):
            return np.log(np.append(catch, np.nan if catch[-1] else 0))

    @cached_property
    def seen(self) -> tuple[Indices, Indices]:
        """The index and the year of each index value, index by index."""
        which, year = np.nonzero(~np.isnan(self.series.index))
        return which, year

    @cached_property
    def sampling(self) -> Sampling:
        """Of each index value."""
        return self.series.sampling.at(*self.seen)

    @cached_property
    def log_index(self) -> Floats:
        return np.log(self.series.index)

    @cached_property
    def log_seen(self) -> Floats:
        return self.log_index[self.seen]

    @cached_property
    def late_share(self) -> float:
        """The share of a year's noise that comes after its indices, and so after its state.

        Only that lies between the last year's path and its end, unless an index follows.
        """
        if self.series.years.size == self.steps:
            return 1.0
        timing = self.sampling.timing
        return max(1 - float(np.where(np.isnan(timing), 0.5, timing).mean()), _LEAST_LATE_SHARE)

    @cached_property
    def nobs(self) -> int:
        return self.log_seen.size

    @cached_property
    def years_seen(self) -> int:
        return len(set(self.seen[1].tolist()))

    @cached_property
    def df(self) -> int:
        """Indices of one year share its process noise, so it is years that count."""
        spent = 3 + (self.p is None) + (self.depletion is None)
        return min(self.years_seen, self.nobs - len(self.series.names) + 1) - spent

    @cached_property
    def walk(self) -> Any:
        """The years whose log F is a step from that of the year before."""
        logs = np.where(self.log_catch == -np.inf, np.nan, self.log_catch)
        is_open = self.log_catch != -np.inf
        steps = np.abs(np.diff(logs))
        is_steady = steps < SAME_CATCH
        # No later year checks the last one, whose F could else run off to where catch saturates.
        is_steady[self.last - 1] = False
        is_set = is_steady | (steps > math.log(CATCH_JUMP))
        return 1 + np.flatnonzero(is_open[1:] & is_open[:-1] & ~is_set).astype(np.intc)

    @cached_property
    def rows(self) -> Rows:
        sizes = self.steps - 1, self.walk.size, self.nobs, self.steps, len(QUANTITIES), 1
        return Rows(*(slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))))

    @cached_property
    def q_at(self) -> slice:
        """Where in a state the indices' constants are. The unknown Fs follow them."""
        first = self.steps + 2 + (self.p is None)
        return slice(first, first + len(self.series.names))

    @cached_property
    def names(self) -> list[str]:
        """The parameters: those of the curve, each index's q, and the sds."""
        ends = self.series.suffixes
        curve = ["r", "K", *["p"] * (self.p is None)]
        return [*curve, *(f"q{end}" for end in ends), *(noise.name for noise in self.noises)]

    @cached_property
    def noises(self) -> tuple[Noise, ...]:
        """With the sds at which a search starts."""
        names = "process_sd", "f_sd", *(f"sigma{end}" for end in self.series.suffixes)
        return tuple(Noise(name, 0.1 if name == "process_sd" else 0.2, 0) for name in names)

    @cached_property
    def layout(self) -> Layout:
        count = self.rows.pull.stop
        group = np.zeros(count, np.intc)
        group[self.rows.walk], group[self.rows.indices] = 1, 2 + self.seen[0]
        border = self.q_at.stop - self.steps + int(np.isnan(self.log_catch).sum())
        marks = np.ones(count), np.zeros(count, np.uint8)
        return Layout(self.steps, 1, border, _ENTRIES_A_ROW * count, group, *marks, self.noises)

    @cached_property
    def on_quantities(self) -> Floats:
        """The centre and the variance of each quantity's prior, on the kernel's scale."""
        both = np.array([[0], [np.inf]]).repeat(len(QUANTITIES), axis=1)
        held = {} if self.depletion is None else {"depletion": Prior(self.depletion, _HELD_SD)}
        for name, prior in (held | dict(self.priors)).items():
            if name in ROW:
                both[:, ROW[name]] = prior.location(name), prior.spread**2
        return both

    @cached_property
    def on_sds(self) -> Floats:
        """The priors on the log sds, as `Marginal` takes them."""
        unit = np.eye(len(self.noises) + 1)
        sums = {"process_sd": unit[:1], "f_sd": unit[1:2], "index_sd": unit[2:-1]}
        sums["sd_ratio"] = unit[2:-1] - unit[0]
        rows = [
            (sums[name] + prior.location(name) * unit[-1]) / prior.spread
            for name, prior in self.priors.items()
            if name in sums
        ]
        return np.concatenate([unit[:0], *rows])

    @cached_property
    def _arguments(self) -> tuple[Any, ...]:
        rows, count, sampling = self.rows, self.rows.pull.stop, self.sampling
        given, scaled, integrated = (
            np.full(count, np.inf),
            np.zeros(count),
            np.zeros(count, np.uint8),
        )
        given[rows.noise], given[rows.walk] = _HELD_SD**2, LEAST_F_SD**2
        given[rows.indices], given[rows.quantities] = (
            np.log1p(sampling.cv**2) + _HELD_SD**2,
            self.on_quantities[1],
        )
        scaled[: rows.walk.stop], scaled[rows.indices] = 1, sampling.sd_factor**2
        scaled[rows.noise.stop - 1] = self.late_share
        integrated[: rows.indices.stop] = 1
        # A step to or from an unknown F says nothing of the sd of such steps, nor of biomass.
        integrated[rows.walk] = ~np.isnan(np.diff(np.maximum(self.log_catch, -1e3)))[self.walk - 1]
        integrated[rows.quantities.start + ROW["depletion"]] = 1
        return (
            (self.layout.arguments(), given, scaled, integrated, self.on_sds),
            self.log_catch,
            self.last,
            np.nan if self.p is None else self.p,
            self.walk,
            np.column_stack(self.seen[::-1]).astype(np.intc),
            np.column_stack([self.log_seen, sampling.timing]),
            self.on_quantities[0],
        )

    @property
    def densities(self) -> int:
        """How many normal densities the likelihood has before the states are integrated out."""
        return int(self._arguments[0][3].sum())

    def kernel(self) -> ProductionStates:
        return ProductionStates(*self._arguments)

    @property
    def given_priors(self) -> Priors:
        return {name: prior[:2] for name, prior in self.priors.items() if not prior.is_default}

    def is_held_by_a_prior(self, name: str) -> bool:
        return name in self.priors and self.priors[name].spread <= _FIRM_PRIOR

    def without_priors(self, names: Collection[str]) -> "StateProblem":
        """The same with the defaults in place of these priors of the user's."""
        kept = {name: pair for name, pair in self.given_priors.items() if name not in names}
        return pose(self.series, self.p, self.depletion, kept)

    def without_last(self, years: int) -> "StateProblem":
        """The same fit to the series less its last `years`."""
        series = self.series.part(slice(None, max(self.last + 1 - years, 0))).up_to_the_last_catch()
        return replace(self, series=_problem.with_usable_indices(series))


def pose(series: Series, p: float | None, depletion: float | None, priors: Priors) -> StateProblem:
    """The problem with the user's priors, and the defaults."""
    every = with_defaults(priors, {"p": p, "depletion": depletion}, float(np.nanmean(series.catch)))
    return StateProblem(_problem.with_usable_indices(series), p, depletion, every)
