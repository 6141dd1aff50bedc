"""A table of cohort catches, laid out as the intervals and pairs of Stamper (1975, XI)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError, Message
from fishstat.catch_sampling._periods import calendar

_SERIES = ["zone", "sex", "cohort"]
_ROUNDING = 0.02  # of an interval's length


def pair_weights(widths: Floats, amounts: Floats) -> Floats:
    """dG (for efforts) or dT (for widths), from the first interval's middle to the last's."""
    weights = np.array(amounts, float)
    weights[[0, -1]] = 0
    for end, neighbour in ((0, 1), (-1, -2)):
        share = widths[end] / (2 * (widths[end] + widths[neighbour]))
        weights[end] += amounts[end] / 2 * (1 - share)
        weights[neighbour] += amounts[end] / 2 * share
    return weights


@dataclass
class Schedule:
    """`nodes` has every interval of every cohort; `sampled` picks those with a catch to fit.

    A node's `row` is its own in the table, or the cohort's last before it. Its `peer` is one that
    covers its interval, if any does.
    """

    nodes: pd.DataFrame
    sampled: Indices
    differences: Any  # pairs by samples: the earlier less the later
    effort_weights: Any  # pairs by nodes
    time_weights: Any
    notes: list[Message]
    warnings: list[Message]


def _filled(rows: list[dict], peers: dict, gaps: set) -> list[dict]:
    """One cohort's rows, with unsampled intervals put in the gaps between them."""
    filled = rows[:1]
    for row in rows[1:]:
        slack = _ROUNDING * (row["end"] - row["start"])
        if row["start"] < filled[-1]["end"] - slack:
            raise InputError(
                f"Cohort {row['cohort']} has two rows for time {row['start']:.6g}. Give one row a "
                "cohort and interval, with columns sex and zone if they differ in those.",
                code="repeated_row",
            )
        while row["start"] > (now := filled[-1]["end"]) + 1e-6 * slack:
            known = [
                (end, peer["effort"], peer["row"])
                for (start, end), peer in peers.items()
                if abs(start - now) <= slack and now + slack < end <= row["start"] + slack
            ]
            end, effort, peer = min(known, default=(row["start"], 0.0, filled[-1]["row"]))
            if not known and end - now > 2 * slack:
                gaps.add(round(now, 6))
            blank = {"catch": np.nan, "age": np.nan, "peer": peer}
            filled.append(filled[-1] | blank | {"start": now, "end": end, "effort": effort})
        filled.append(row)
    return filled


def _aged(nodes: pd.DataFrame) -> Any:
    """Exact ages at the middles: from a column of exact or whole ages, else from birth years."""
    born = nodes["time"] - nodes["age"]
    if born.isna().all():
        return nodes["time"] - pd.to_numeric(nodes["cohort"], errors="coerce")
    years = (calendar(nodes["time"])["year"] - nodes["age"]).groupby(nodes["series"])
    if not (nodes["age"] % 1 > 0).any() and (years.nunique() <= 1).all():
        return nodes["time"] - years.transform("min")  # whole ages that go up on 1 January
    return nodes["time"] - born.groupby(nodes["series"]).transform("min")


def lay_out(frame: pd.DataFrame) -> Schedule:
    """Pair each cohort's successive samples."""
    series: dict[tuple, list[dict]] = {}
    peers: dict[Any, dict] = {}
    for row in (
        frame.assign(peer=frame["row"]).sort_values("start", kind="stable").to_dict("records")
    ):
        series.setdefault(tuple(row[name] for name in _SERIES), []).append(row)
        for group in (row["zone"], (row["zone"], row["sex"])):
            peers.setdefault(group, {})[row["start"], row["end"]] = row
    gaps: set[float] = set()
    kept, alone = [], 0
    for number, name in enumerate(sorted(series)):
        caught = [i for i, row in enumerate(series[name]) if row["catch"] > 0]
        alone += len(caught) == 1
        if len(caught) > 1:
            known = peers[name[0]] | peers[name[:2]]  # the effort on its own sex comes first
            rows = _filled(series[name][caught[0] : caught[-1] + 1], known, gaps)
            kept += [row | {"series": number} for row in rows]
    if not kept:
        raise InputError(
            "No cohort has two intervals with a catch. Follow cohorts through time.",
            code="no_shared_cohort",
        )
    nodes = pd.DataFrame(kept)
    nodes["time"] = (nodes["start"] + nodes["end"]) / 2
    nodes["season"], nodes["age"] = nodes["time"] % 1, _aged(nodes)
    sampled = np.flatnonzero(nodes["catch"] > 0)
    first = np.flatnonzero(np.diff(nodes["series"].to_numpy()[sampled]) == 0)
    widths, effort = (nodes["end"] - nodes["start"]).to_numpy(), nodes["effort"].to_numpy()
    spans = [np.arange(sampled[i], sampled[i + 1] + 1) for i in first]
    layout = np.concatenate(spans), np.cumsum([0, *map(len, spans)])
    weights = [
        sparse.csr_matrix(
            (np.concatenate([pair_weights(widths[s], amounts[s]) for s in spans]), *layout)
        )
        for amounts in (effort, widths)
    ]
    identity = sparse.identity(sampled.size, format="csr")
    notes = (
        [Message(f"{alone} cohorts with only one catch are left out.", code="single_catch_cohorts")]
        if alone
        else []
    )
    warnings = []
    if gaps:
        warnings.append(
            Message(
                f"No row gives the effort in {len(gaps)} gaps, the first from {min(gaps):.6g}, so "
                "it is taken as 0. Add a row for each, with its effort and an empty catch.",
                code="effort_gaps",
            )
        )
    present = frame.groupby(_SERIES)["catch"].transform("max") > 0
    if zeros := int(((frame["catch"] == 0) & (frame["effort"] > 0) & present).sum()):
        warnings.append(
            Message(
                f"{zeros} catches of 0 have no logarithm and count as unsampled, which understates "
                "mortality. Lengthen the intervals or leave out scarce cohorts.",
                code="zero_catches",
            )
        )
    differences = identity[first] - identity[first + 1]
    return Schedule(nodes, sampled, differences, weights[0], weights[1], notes, warnings)
