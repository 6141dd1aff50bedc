"""Cohort catches from length samples and a key (Stamper 1975, V(b)(ii) and V(c))."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, one_of
from fishstat.base._errors import InputError, Message, collect_warnings
from fishstat.catch_sampling._bounds import error_bound
from fishstat.catch_sampling._key import METHODS, MISFIT, AgeLengthKey, unkeyed_message
from fishstat.catch_sampling._key_math import determinism_ratios, shares
from fishstat.catch_sampling._raising import (
    RaisedCatches,
    Split,
    announced,
    as_birthday,
    chosen_ages,
    raise_catches,
)
from fishstat.catch_sampling._samples import Samples, read_samples

_TOLERATED_UNKEYED = 0.05


def log_ratio_slopes(weights: Floats, by_length: Floats, variance: float) -> Floats:
    """The derivatives of L-hat by the first sample's B (section VIII(b))."""
    catch = weights @ by_length
    return by_length / catch * (1 + weights / catch - variance / catch**2)


class _ByKey:
    """Splits each sample by its part of the key, and counts what should be doubted."""

    def __init__(self, key: AgeLengthKey, method: str, kept: Any) -> None:
        self.key, self.method, self.kept = key, method, kept
        self.bounds: dict[tuple, Floats] = {}
        widths = [part.errors.shape[1] for part in key._parts.values()]
        self.width, self.offsets = (
            sum(widths),
            dict(zip(key._parts, np.cumsum([0, *widths]), strict=False)),
        )
        self.unkeyed, self.samples, self.misfits = 0.0, 0, 0

    def __call__(self, fish: pd.DataFrame, landing: Any, raising: Floats) -> Split:
        key, kept, direct = self.key, self.kept, self.method == "direct"
        groups = fish[[f"by {name}" for name in key._by]].to_numpy()
        if (groups != groups[0]).any():
            raise InputError(
                f"The interval from {fish['start'].iloc[0]:g} holds several values of {key._by}, "
                "so no one part of the key serves it. Split the interval, or pool the key.",
                code="several_groups",
            )
        part = key._parts[name := key._named(groups[0])]
        rows, unkeyed = key._placed(part, fish["value"].to_numpy())
        counts = np.zeros((raising.size, len(part.joint)))
        np.add.at(counts, (landing, rows), fish["count"])
        by_length = raising @ counts
        numbers, weights, response = part.split(by_length, self.method)
        self.unkeyed += fish["count"].to_numpy() @ unkeyed
        self.samples += 1
        self.misfits += not direct and part.misfits(by_length, numbers, counts.sum())
        if name not in self.bounds:
            self.bounds[name] = part.bound(self.method)[kept]
        joint = shares(part.joint, 1) * by_length[:, None]
        if not direct:
            joint = shares(part.joint, 0) * np.maximum(numbers, 1)
        with collect_warnings(), np.errstate(all="ignore"):
            variation = np.fmin(determinism_ratios(joint, not direct).max(axis=0)[kept], 1e9)
            slopes = np.array(
                [log_ratio_slopes(w, by_length, w**2 @ by_length) for w in weights[kept]]
            )
            bound = error_bound(self.bounds[name], np.where(np.isfinite(slopes), slopes, 0))
        own = sparse.coo_matrix(response[kept])
        errors = sparse.csr_matrix(
            (own.data, (own.row, own.col + self.offsets[name])), (kept.size, self.width)
        )
        return Split(counts, numbers[kept], weights[kept], errors, numbers[kept] * bound, variation)


def _nearest_season(key: AgeLengthKey, since_birthday: Any) -> Any:
    seasons = np.unique([name[key._by.index("season")] for name in key._parts])
    if seasons.dtype.kind not in "fi" or seasons.max() > 1:
        raise InputError(
            "The key is by season, so the samples need a column season too.", code="missing_column"
        )
    # Not round the year: a fish just before its birthday is a year's growth from one just after.
    return seasons[np.abs(np.asarray(since_birthday)[:, None] % 1 - seasons).argmin(axis=1)]


def raise_by_key(
    samples: Samples, key: AgeLengthKey, method: str, ages: Any, birthday: float
) -> RaisedCatches:
    """`raise_lengths` for samples that have been read."""
    rows, kept = samples.rows, chosen_ages(key.columns, ages)
    if "season" in key._by and "by season" not in rows:
        middles = (rows["start"] + rows["end"]) / 2
        rows = rows.assign(**{"by season": _nearest_season(key, middles - birthday)})
    splitter, notes, warnings = _ByKey(key, method, kept), [*samples.notes], [*samples.warnings]
    whole = key.columns[kept].to_numpy(float)
    raised = raise_catches(Samples(rows, None, notes, warnings), splitter, whole, birthday)
    if splitter.unkeyed:
        many = splitter.unkeyed > _TOLERATED_UNKEYED * rows["count"].sum()
        (warnings if many else notes).append(unkeyed_message(splitter.unkeyed, rows["count"].sum()))
    warnings += [] if method == "direct" else key._doubts()
    if splitter.misfits > 0.05 * splitter.samples:
        where = f"In {splitter.misfits} of {splitter.samples} samples"
        warnings.append(MISFIT.reworded(f"{where}: {MISFIT}"))
    by = ["one", *(f"by {name}" for name in key._by)]
    served = rows[rows["count"] > 0].assign(one=1).drop_duplicates([*by, "start"])
    starts = served.groupby(by)["start"]
    if method == "direct" and starts.nunique().max() > 1:
        warnings.append(
            Message(
                'A direct key serves several intervals, which biases q and M. Use "likelihood".',
                code="direct_key_reused",
            )
        )
    elif starts.agg(lambda t: np.abs(np.exp(2j * np.pi * t).mean())).min() < 0.85:
        warnings.append(
            Message(
                "One key serves several seasons, though fish grow. Make it by month.",
                code="one_key_for_seasons",
            )
        )
    if "sex" not in key._by and served.size and rows.loc[rows["count"] > 0, "sex"].nunique() > 1:
        notes.append(
            Message(
                "One key serves both sexes, so they are taken to grow alike.",
                code="one_key_for_sexes",
            )
        )
    return raised


def raise_lengths(
    samples: Any,
    key: AgeLengthKey,
    *,
    method: str = "likelihood",
    ages: Any = None,
    birthday: float = 0.0,
    **reading: Any,
) -> RaisedCatches:
    """Each cohort's catch and its variance, from length samples and a key (Cases II and III).

    Parameters
    ----------
    samples : DataFrame or path
        The interval as for `CatchEffortMortality`, its `effort` and `total` (the number caught in
        that interval and zone, of all sexes), `length`, and `count` (fish measured) unless a row
        is one fish. `zone`, `sex` and the key's `by` columns are given as needed; `year`,
        `quarter`, `month` and `season` follow from the interval. For fish that came in landings,
        add `landing` (a label) and `landed` (the number in it). An unsampled interval is one row
        with no fish.
    key : AgeLengthKey
        A key to ages. Fish grow, so it should be by season or month.
    method : {"likelihood", "inverse", "direct"}
        As in `AgeLengthKey.split`.
    ages : (first, last), optional
        The fully selected ages to keep. Groups of ages are never kept.
    birthday : float
        The fraction of the year at which a fish becomes a year older.
    **reading
        `columns`, `decimal`, `encoding`, `sheet` or `date_order`, as for the readers.
    """
    if not isinstance(key, AgeLengthKey) or key.columns.names != ["age"]:
        raise InputError(
            "key must be a key to ages, from age_length_key, mixture_key or simulate_key. A copy "
            "or a slice of one is a plain table, which does not know its errors.",
            code="bad_type",
        )
    key._check()
    read = read_samples(samples, "length", key._by, reading)
    method = one_of(method, "method", METHODS)
    return announced(raise_by_key(read, key, method, ages, as_birthday(birthday)))
