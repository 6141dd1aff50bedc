"""A length sample reduced to shares by class, and the sampling errors of sums over its classes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, as_number, as_vector, one_of, same_index, same_length
from fishstat.base._errors import InputError, Message
from fishstat.data._hauls._survey import Survey
from fishstat.data._surveys._plain_survey import read_survey

_YEARS_TO_CHECK_HAULS = 6
_FEWEST_GROUPS = 3
_PLUS_SHARE_OF_LINF = 0.9
_PLUS_SHARE_OF_FISH = 0.02

SCHEMES = {
    "fish": "by fish, taken as independent",
    "class": "by class, from the scatter about the fit",
    "haul": "by haul within year and stratum",
    "year": "by year",
}


def _holds_counts(column: pd.Series) -> bool:
    index = column.index
    if column.name == "length":
        return False
    if index.name == "length" or column.name == "count" or index.dtype.kind == "f":
        return True
    if index.name is not None and index.dtype.kind in "iu":
        raise InputError(
            f"This Series, indexed by {index.name!r}, may hold lengths or counts. For counts by "
            "length use .rename_axis('length'); for lengths, .rename('length').",
            code="ambiguous_series",
        )
    return False


def as_survey(
    lengths: Any, counts: Any = None, haul: Any = None, midpoints: bool | None = None
) -> Survey:
    """A survey by length, from a survey, a table, a file, or columns."""
    if isinstance(lengths, pd.Series) and counts is None and _holds_counts(lengths):
        lengths, counts = lengths.index.to_numpy(), lengths.to_numpy()
    if isinstance(lengths, Mapping):
        named = all(isinstance(key, str) for key in lengths)
        columns = lengths if named else {"length": [*lengths], "count": [*lengths.values()]}
        lengths = pd.DataFrame(columns)
    if isinstance(lengths, Survey | pd.DataFrame | str | os.PathLike):
        if isinstance(lengths, Survey) and midpoints is not None:
            raise InputError(
                "A survey's classes are already set. Give midpoints to its reader.",
                code="not_applicable",
            )
        if counts is not None or haul is not None:
            raise InputError(
                "A table or survey has its own counts and hauls. Give it alone.",
                code="conflicting_arguments",
            )
        survey = read_survey(lengths, midpoints=midpoints)
    else:
        same_index(lengths=lengths, counts=counts, haul=haul)
        given = {
            "length": as_vector(lengths, "lengths", "non-negative"),
            "count": None if counts is None else as_vector(counts, "counts", "non-negative"),
            "haul": None if haul is None else np.ravel(haul),
        }
        same_length(**given)
        table = pd.DataFrame({name: v for name, v in given.items() if v is not None})
        survey = read_survey(table, midpoints=midpoints)
    if survey.tally.by != "length":
        raise InputError(
            f"{survey.name} holds ages. Give lengths, or use DirectSurvival.", code="needs_lengths"
        )
    return survey


def _past_the_mode(lower: Floats, upper: Floats, density: Floats) -> float:
    """The end of the fullest class. Narrow classes are smoothed, or noise would pick it."""
    height = density / (upper - lower)
    reach = lower.size // 30
    smooth = np.convolve(np.pad(height, reach, "reflect"), np.ones(2 * reach + 1), "valid")
    return float(upper[smooth.argmax()])


@dataclass(frozen=True)
class LengthSample:
    """Classes from `edges[0]` on, of which the last is open.

    `by_haul` is each haul's part of `counts`. These are the survey's densities, pooled over years
    and scaled to sum to the fish caught. `whole` has every class of the survey, on that scale.
    """

    edges: Floats
    counts: Floats
    by_haul: Any
    hauls: pd.DataFrame
    whole: pd.DataFrame
    fish: dict[str, float]
    single_fish: bool
    unit: str | None
    notes: list[Message]
    warnings: list[Message]

    @classmethod
    def of(
        cls, survey: Survey, linf: float | None, min_length: Any, plus_length: Any
    ) -> "LengthSample":
        tally, weights = survey.tally, survey.density_weights()
        lower, upper = tally.lower, tally.upper
        density, caught = tally.counts.T @ weights, tally.counts.sum(axis=0)
        notes, warnings = list(survey.notes), list(survey.warnings)
        if min_length is None:
            min_length = _past_the_mode(lower, upper, density)
            notes.append(
                Message(
                    f"The fit starts at {min_length:g}, just past the mode. Set min_length to the "
                    "length from which the gear takes all fish equally well.",
                    code="default_min_length",
                )
            )
        slack = 1e-9 * lower[-1]
        first = np.searchsorted(lower, as_number(min_length, "min_length", "non-negative") - slack)
        if plus_length is not None:
            plus_length = as_number(plus_length, "plus_length", "positive")
            if linf is not None and plus_length >= linf:
                raise InputError(f"plus_length must be below linf ({linf:g}).", code="out_of_range")
        elif linf is not None:
            plus_length = _PLUS_SHARE_OF_LINF * linf
        else:
            longer = np.cumsum(density[::-1])[::-1]
            plus_length = lower[longer >= _PLUS_SHARE_OF_FISH * density[first:].sum()].max()
        bounds = np.append(lower, upper[-1])
        last = np.searchsorted(bounds, plus_length + slack, "right") - 1
        if last - first < (2 if linf is None else 1) or not caught[first:].any():
            raise InputError(
                f"Too few classes with fish lie between min_length ({min_length:g}) and "
                f"plus_length ({plus_length:g}); the lengths run from {lower[0]:g} to "
                f"{upper[-1]:g}. Lower min_length, or check that linf has the unit of the lengths.",
                code="too_few_classes",
            )
        kept = np.arange(first, lower.size)
        entries = (np.ones(kept.size), (kept, np.minimum(kept, last) - first))
        pooling = sparse.csr_array(entries, shape=(lower.size, last - first + 1))
        scale = caught[first:].sum() / density[first:].sum()
        by_haul = sparse.csr_array((tally.counts @ pooling).multiply(scale * weights[:, None]))
        fish = {"used": caught[first:].sum(), "shorter": caught[:first].sum()}
        fish["in_plus_class"] = caught[last:].sum()
        fish["above_linf"] = 0.0 if linf is None else caught[lower >= linf].sum()
        whole = {"lower": lower, "upper": upper, "observed": density / density[first:].sum()}
        return cls(
            bounds[first : last + 1],
            by_haul.sum(axis=0),
            by_haul,
            survey.hauls[["year", "stratum", "effort"]],
            pd.DataFrame(whole),
            {name: float(value) for name, value in fish.items()},
            bool(np.isin(survey._records.count, (0, 1)).all()),
            survey.length_unit,
            notes,
            warnings,
        )

    def schemes(self, cov_type: str) -> tuple[str, ...]:
        """The kinds of error to compute; of two, the wider is used."""
        one_of(cov_type, "cov_type", ("auto", *SCHEMES))
        with_fish = self.hauls[self.by_haul.sum(axis=1) > 0]
        years = with_fish["year"].nunique()
        shared = self.hauls.duplicated(["year", "stratum"], keep=False)[with_fish.index]
        possible = {
            "haul": shared.mean() >= 0.5 and len(with_fish) >= _FEWEST_GROUPS,
            "year": years >= _FEWEST_GROUPS,
            "class": self.counts.size > _FEWEST_GROUPS + 1 and not self.single_fish,
            "fish": True,
        }
        if cov_type == "auto":
            both = possible["haul"] and years >= _YEARS_TO_CHECK_HAULS
            return ("haul", "year") if both else (next(n for n, ok in possible.items() if ok),)
        if not (possible[cov_type] or cov_type == "class"):
            raise InputError(
                f"Errors by {cov_type} need fish from {_FEWEST_GROUPS} {cov_type}s or more. Use "
                "cov_type='auto'.",
                code="cov_type_unavailable",
            )
        return (cov_type,)

    def spread(
        self, scheme: str, influence: Floats, expected: Floats, fitted: int
    ) -> tuple[Floats, float]:
        """The covariance of counts @ `influence`, whose columns have mean 0, and its df."""
        if scheme in ("fish", "class"):
            cov = influence.T @ (expected[:, None] * influence)
            if scheme == "fish":
                return cov, np.inf
            df = expected.size - 1 - fitted
            pearson = ((self.counts - expected) ** 2 / np.maximum(expected, 1e-300)).sum()
            return cov * (pearson / df if df > 0 else np.nan), max(df, 1)
        influence = influence - self.counts @ influence / self.counts.sum()
        totals, fish = pd.DataFrame(self.by_haul @ influence), self.by_haul.sum(axis=1)
        year, stratum, effort = (self.hauls[n].to_numpy() for n in ("year", "stratum", "effort"))
        if scheme == "year":
            totals, fish = totals.groupby(year).sum(), pd.Series(fish).groupby(year).sum().values
        else:
            cell = [year, pd.factorize(stratum)[0]]
            part = effort / pd.Series(effort).groupby(cell).transform("sum").to_numpy()
            part = np.where(part < 1, part, 0)[:, None]  # a lone haul is compared with the fit
            totals = (totals - part * totals.groupby(cell).transform("sum")) / np.sqrt(1 - part)
        # A large haul or year pulls the fit towards itself, and so hides part of its own error.
        share = fish / fish.sum()
        residuals = totals.to_numpy() / np.sqrt(np.maximum(1 - share, 1e-12))[:, None]
        return residuals.T @ residuals, max(1 / (share @ share) - 1, 1.0)
