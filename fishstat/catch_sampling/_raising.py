"""Cohort catches from samples of ages, or of lengths with a key (Stamper 1975, V and VI)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from fishstat.base import _text
from fishstat.base._checks import Floats, as_number, as_vector
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._sparse import block_diagonal
from fishstat.base._wording import counted
from fishstat.catch_sampling._clusters import IntervalSample, landing_correlations
from fishstat.catch_sampling._samples import UNIT, Samples, read_samples


@dataclass(frozen=True, eq=False, repr=False)
class RaisedCatches:
    """Catches by cohort in `table`. Give the whole object to `CatchEffortMortality`.

    It holds the correlations between the catches, which `table` alone does not. Columns may be
    added to `table` for a formula, and a catch may be set to NaN to leave it out.
    """

    table: pd.DataFrame
    notes: list[Message]
    warnings: list[Message]
    _catch: Floats
    _share: Floats  # of the interval's total
    _sampling_cov: Any
    _key_errors: Any
    _key_bound: Floats
    _key_variation: Floats

    def _checked(self) -> pd.DataFrame:
        now = self.table["catch"].to_numpy(float)
        if now.size != self._catch.size or not (np.isnan(now) | (now == self._catch)).all():
            raise InputError(
                "The raised catches were edited or reordered, so their errors are unknown. Edit "
                "the samples and raise them again, or fit .table alone.",
                code="edited_result",
            )
        return self.table

    def summary(self) -> str:
        """Each cohort's catch and precision, and what was assumed."""
        cv = np.sqrt(self.table["catch_var"]) / self.table["catch"].where(self.table["catch"] > 0)
        groups = self.table.assign(cv=cv).groupby("cohort")
        table = groups.agg(catches=("catch", "count"), fish=("catch", "sum"), cv=("cv", "median"))
        lines = ["Catches by cohort, with their median CV", _text.table(table, 3)]
        lines += [_text.paragraph(message, "Warning: ") for message in self.warnings]
        return _text.Text("\n".join(lines + [_text.paragraph(n, "Note: ") for n in self.notes]))

    def __repr__(self) -> str:
        return str(self.summary())


@dataclass
class Split:
    """One sex's catch by kept age in one interval, and how the key's errors bear on it."""

    counts: Floats  # landings by classes
    numbers: Floats
    weights: Floats
    errors: Any = None  # sparse: the response to each independent error of the key
    bound: Any = 0.0
    variation: Any = 0.0


# It takes the fish, each one's landing, and each landing's raising factor.
Splitter = Callable[[pd.DataFrame, Any, Floats], Split]


def chosen_ages(available: Any, ages: Any) -> Any:
    """Which of the single ages lie in the range `ages`."""
    limits = np.array([0, np.inf]) if ages is None else as_vector(ages, "ages")
    if limits.size > 2 and (np.diff(limits) != 1).any():
        raise InputError("Give ages as (first, last).", code="bad_shape")
    kept = [not isinstance(age, str) and limits[0] <= age <= limits[-1] for age in available]
    if not any(kept):
        raise InputError(
            f"No single age is among those asked for. There are {list(available)}.",
            code="no_such_ages",
        )
    return np.flatnonzero(kept)


def as_birthday(birthday: Any) -> float:
    if not 0 <= (fraction := as_number(birthday, "birthday")) < 1:
        raise InputError(
            f"birthday is a fraction of the year, such as 0.5, not {fraction:g}.",
            code="out_of_range",
        )
    return fraction


def _interval(
    unit: pd.DataFrame, splitter: Splitter, ages: Floats
) -> tuple[dict[str, Split], IntervalSample | None]:
    fish = unit[unit["count"] > 0]
    if fish.empty:
        return {}, None
    landing, total = pd.factorize(fish["landing"])[0], fish["total"].iloc[0]
    measured = np.bincount(landing, fish["count"]).astype(float)
    landed = fish["landed"].fillna(0).groupby(landing).first().to_numpy()
    sizes = landed / landed.sum() if landed.any() else measured / measured.sum()
    splits = {
        sex: splitter(fish.iloc[rows], landing[rows], total * sizes / measured)
        for sex, rows in fish.groupby("sex").indices.items()
    }
    return splits, IntervalSample(
        np.hstack([split.counts for split in splits.values()]),
        measured,
        sizes,
        max(1 - max(landed.sum(), measured.sum()) / total, 0),
        total,
        linalg.block_diag(*(split.weights for split in splits.values())),
        [(sex, age) for sex in splits for age in ages],
    )


def _sampling_cov(samples: Samples, intervals: list[IntervalSample]) -> Any:
    correlations = landing_correlations(intervals)
    if (samples.rows["landing"] == "all").all():
        samples.notes.append(
            Message(
                "Fish are taken as a random sample of each interval's catch. If they came in "
                "landings, add a column landing.",
                code="random_sample_assumed",
            )
        )
    elif (spare := sum(len(each.measured) - 1 for each in intervals)) < 10:
        samples.warnings.append(
            Message(
                f"Only {counted(spare, 'landing')} came after an interval's first, so how landings "
                "differ is hardly known and the errors may be far too small.",
                code="few_landings",
            )
        )
    else:
        samples.notes.append(
            Message(
                "The errors allow for fish of a landing being alike in cohort (correlation "
                f"{np.mean([*correlations.values()] or [0]):.2g}).",
                code="landings_correlated",
            )
        )
    return block_diagonal(each.cov(correlations) for each in intervals)


def raise_catches(
    samples: Samples, splitter: Splitter, ages: Floats, birthday: float
) -> RaisedCatches:
    """Raise each interval's sample by the ratio estimator of section VI, and split it by age."""
    rows: list[tuple] = []
    splits: list[Split] = []
    intervals, unseen = [], 0
    sexes = set(samples.rows.loc[samples.rows["count"] > 0, "sex"])
    if not sexes:
        raise InputError("No fish were sampled: every count is 0 or empty.", code="no_fish")
    for (zone, start, end), unit in samples.rows.groupby(UNIT):
        found, interval = _interval(unit, splitter, ages)
        intervals += [interval] if interval else []
        efforts, age_now = unit.groupby("sex")["effort"].first(), (start + end) / 2 - birthday
        for sex in sorted(sexes):
            effort = efforts.get(sex, efforts.max())
            unseen += bool(found) and sex not in found and effort > 0
            splits += [found[sex]] if sex in found else []
            for age in ages:
                born = int(np.floor(age_now + 1e-9) - age)
                rows.append((zone, sex, born, start, end, age_now - born, effort, sex in found))
    names = ["zone", "sex", "cohort", "start", "end", "age", "effort", "sampled"]
    table = pd.DataFrame(rows, columns=names)
    sampled = table.pop("sampled").to_numpy()
    place = sparse.identity(len(table), format="csc")[:, np.flatnonzero(sampled)]
    sampling = (place @ _sampling_cov(samples, intervals) @ place.T).tocsr()
    shared = sparse.csr_matrix((len(table), 0))
    if splits[0].errors is not None:
        shared = (place @ sparse.vstack([split.errors for split in splits])).tocsr()
    catch, bound, variation = (
        place @ np.concatenate([getattr(split, name) + 0 * ages for split in splits])
        for name in ("numbers", "bound", "variation")
    )
    if unseen:
        samples.warnings.append(
            Message(
                f"A sex is absent from {counted(unseen, 'sample')}, and is taken as fished but "
                "unsampled. If it could not be landed then, give it a row with count 0 and effort "
                "0.",
                code="absent_sex",
            )
        )
    if (catch < 0).any():
        samples.warnings.append(
            Message(
                f"{(catch < 0).sum()} catches are negative and count as unsampled. Keep fewer "
                'ages, or use method="likelihood".',
                code="negative_catches",
            )
        )
    table["catch"] = catch = np.where(sampled & (catch >= 0), catch, np.nan)
    variance = sampling.diagonal() + np.ravel(shared.power(2).sum(axis=1))
    table["catch_var"] = np.where(np.isnan(catch), np.nan, np.maximum(variance, 0))
    samples.notes.append(
        Message(
            f"Ages {ages[0]:g} to {ages[-1]:g} are taken as fully selected.",
            code="full_selection_assumed",
        )
    )
    totals = place @ np.concatenate([np.full(len(each.cohorts), each.total) for each in intervals])
    hidden = catch.copy(), catch / np.maximum(totals, 1), sampling, shared, bound, variation
    return RaisedCatches(table, samples.notes, samples.warnings, *hidden)


def announced(raised: RaisedCatches) -> RaisedCatches:
    for message in raised.warnings:
        warn(message)
    return raised


def raise_ages(
    samples: Any, *, ages: Any = None, birthday: float = 0.0, **reading: Any
) -> RaisedCatches:
    """Each cohort's catch and its variance, from samples in which every fish was aged (Case I).

    The arguments are those of `raise_lengths`, with a column `age` in place of `length`. Fish
    must not have been chosen by length: for those, make a key.
    """
    read = read_samples(samples, "age", [], reading)
    seen = np.unique(read.rows.loc[read.rows["count"] > 0, "value"])
    plus = np.inf if read.plus is None else read.plus
    kept = chosen_ages([f"{age:g}+" if age >= plus else age for age in seen.tolist()], ages)
    weights = np.eye(seen.size)[kept]

    def by_age(fish: pd.DataFrame, landing: Any, raising: Floats) -> Split:
        counts = np.zeros((raising.size, seen.size))
        np.add.at(counts, (landing, np.searchsorted(seen, fish["value"])), fish["count"])
        return Split(counts, weights @ (raising @ counts), weights)

    return announced(raise_catches(read, by_age, seen[kept], as_birthday(birthday)))
