"""Cohort catches from length samples and a key (Stamper 1975, V(b)(ii) and V(c))."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, as_number, as_vector, one_of
from fishstat.base._errors import InputError, collect_warnings, warn
from fishstat.catch_sampling._bounds import error_bound
from fishstat.catch_sampling._key import METHODS, AgeLengthKey
from fishstat.catch_sampling._key_math import determinism_ratios, shares
from fishstat.catch_sampling._landings import random_sample_cov
from fishstat.data._names import COUNT, LENGTH
from fishstat.data._table import read_table


@dataclass(eq=False, repr=False)
class CohortCatchTable:
    """Catches by cohort in `table`, with the correlations that `CatchEffortMortality` needs."""

    table: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    _sampling_cov: Any
    _key_errors: Any
    _key_bound: Floats


def log_ratio_slopes(weights: Floats, by_length: Floats, variance: float) -> Floats:
    """The derivatives of L-hat by the first sample's B (section VIII(b))."""
    catch = weights @ by_length
    return by_length / catch * (1 + weights / catch - variance / catch**2)


def _samples(source: Any, by: list[str]) -> pd.DataFrame:
    required = {"start": (), "end": (), "effort": (), "length": LENGTH, "count": COUNT, "total": ()}
    table = read_table(source, required | dict.fromkeys(by, ()), {"zone": (), "sex": ()})
    frame = pd.DataFrame({name: table.numbers(name) for name in ("start", "end", "effort")})
    frame["count"] = np.nan_to_num(table.numbers("count", "non-negative", missing=True))
    for name in ("length", "total"):
        frame[name] = table.numbers(name, "non-negative", missing=True)
        table.refuse((frame[name].isna() & (frame["count"] > 0)).to_numpy(), name, "is missing.")
    for name in {"zone", "sex", *by}:
        frame[name] = np.asarray(table.labels(name), object) if name in table else "all"
    return frame


def _text(label: Any) -> str:
    return f"{label:.15g}" if isinstance(label, float) else str(label)


def raise_lengths(
    samples: Any,
    key: AgeLengthKey,
    *,
    method: str = "likelihood",
    ages: Any = None,
    birthday: float = 0.0,
) -> CohortCatchTable:
    """Each cohort's catch and its variance, from random length samples (Cases II and III).

    Parameters
    ----------
    samples : DataFrame or path
        `start`, `end`, `effort`, `length`, `count` (fish measured) and `total` (the number caught
        in that interval and zone, of all sexes), with `zone`, `sex` and the key's `by` columns
        as needed. An unsampled interval is one row with count 0.
    key : AgeLengthKey
        A key to ages. Fish grow, so it should be by season or month.
    method : {"likelihood", "inverse", "direct"}
        As in `AgeLengthKey.split`.
    ages : (first, last), optional
        The fully selected ages to keep. Groups of ages are never kept.
    birthday : float
        The fraction of the year at which a fish becomes a year older.
    """
    if not isinstance(key, AgeLengthKey) or key.columns.names != ["age"]:
        raise InputError("key must be a key to ages, from age_length_key or its like.")
    key._check()
    one_of(method, "method", METHODS)
    birthday = as_number(birthday, "birthday")
    first, last = (0, np.inf) if ages is None else as_vector(ages, "ages")[[0, -1]]
    kept = [i for i, a in enumerate(key.columns) if not isinstance(a, str) and first <= a <= last]
    if not kept:
        raise InputError(f"The key has no single age among those asked for: {list(key.columns)}.")
    whole = key.columns[kept].to_numpy(float)
    parts = {tuple(map(_text, group)): part for group, part in key._parts.items()}
    bounds = {name: part.bound(method)[kept] for name, part in parts.items()}
    frame = _samples(samples, key._by)
    tables, covs, errors, limits, unkeyed = [], [], [], [], 0.0
    for (zone, start, end), unit in frame.groupby(["zone", "start", "end"]):
        measured, total, middle = unit["count"].sum(), unit["total"].max(), (start + end) / 2
        if unit["effort"].nunique() > 1 or unit["total"].nunique() > 1 or measured > total:
            raise InputError(
                f"The interval from {start:g} in zone {zone} needs one effort and one total, for "
                "all sexes together and no smaller than the fish measured."
            )
        cohorts = np.floor(middle - birthday) - whole
        common = {"zone": zone, "cohort": cohorts.astype(int), "start": start, "end": end}
        common |= {"effort": unit["effort"].iloc[0], "age": middle - birthday - cohorts}
        counts, maps = [], []
        for sex, rows in unit.groupby("sex"):
            fish, name = rows[rows["count"] > 0], tuple(rows[key._by].iloc[0])
            numbers, variation, limit = np.full((3, len(kept)), np.nan)
            weights, binned, response = np.zeros((len(kept), 0)), np.zeros(0), None
            if len(fish):
                if name not in parts or (rows[key._by].nunique() > 1).any():
                    raise InputError(f"The key has no one part for {key._by} = {name}. Add it.")
                part = parts[name]
                binned, lost = key._binned(part, *fish[["length", "count"]].to_numpy().T)
                by_length, unkeyed = binned * total / measured, unkeyed + lost
                numbers, weights, response = part.split(by_length, method)
                joint = shares(part.joint, 1) * by_length[:, None]
                if method != "direct":
                    joint = shares(part.joint, 0) * np.maximum(numbers, 1)
                with collect_warnings(), np.errstate(all="ignore"):
                    variation = determinism_ratios(joint, method != "direct").max(axis=0)[kept]
                    numbers, weights = numbers[kept], weights[kept]
                    slopes = [log_ratio_slopes(w, by_length, w**2 @ by_length) for w in weights]
                    limit = numbers * error_bound(
                        bounds[name], np.where(np.isfinite(slopes), slopes, 0)
                    )
            errors.append((name, None if response is None else response[kept]))
            tables.append(
                pd.DataFrame(
                    common
                    | {"sex": sex, "catch": numbers, "key_variation": np.minimum(variation, 1e9)}
                )
            )
            counts.append(binned)
            maps.append(weights)
            limits.append(limit)
        sample, weights = np.concatenate(counts), sparse.block_diag(maps).toarray()
        cov = np.zeros((0, 0))
        if measured:
            cov = random_sample_cov(total, sample, measured) + np.diag(sample * total / measured)
        covs.append(weights @ cov @ weights.T)
    table, sampling = pd.concat(tables, ignore_index=True), sparse.block_diag(covs, format="csr")
    offsets = dict(
        zip(parts, np.cumsum([0, *(p.errors.shape[1] for p in parts.values())]), strict=False)
    )
    shared = sparse.lil_matrix((len(table), sum(p.errors.shape[1] for p in parts.values())))
    for i, (name, response) in enumerate(errors):
        if response is not None:
            shared[
                i * len(kept) : (i + 1) * len(kept),
                offsets[name] : offsets[name] + response.shape[1],
            ] = response
    shared = shared.tocsr()
    variance = sampling.diagonal() + np.ravel(shared.power(2).sum(axis=1))
    table["catch_var"] = np.where(table["catch"].isna(), np.nan, variance)
    notes = ["Fish measured are taken as a random sample of each interval's catch."]
    warnings: list[str] = []
    if unkeyed:
        share = unkeyed / frame["count"].sum()
        message = f"{unkeyed:g} fish ({share:.1%}) have lengths with no aged fish and are left out."
        (warnings if share > 0.01 else notes).append(f"{message} Pool lengths with key.group().")
    if (absent := table["catch"] < np.where(table["catch"] == 0, 0, 1e-6)).any():
        warnings.append(
            f"{absent.sum()} catches are negative or nil and count as unsampled. Keep fewer ages."
        )
        table.loc[absent, "catch"] = np.nan
    served = frame[frame["count"] > 0].assign(one=1).groupby(["one", *key._by])["start"]
    if method == "direct" and served.nunique().max() > 1:
        warnings.append(
            'A direct key serves several intervals, which biases q and M. Use "likelihood".'
        )
    elif served.agg(lambda t: np.abs(np.exp(2j * np.pi * t).mean())).min() < 0.85:
        warnings.append("One key serves several seasons, though fish grow. Make it by month.")
    for message in warnings:
        warn(message)
    return CohortCatchTable(table, notes, warnings, sampling, shared, np.concatenate(limits))
