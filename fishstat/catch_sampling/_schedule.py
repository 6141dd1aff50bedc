"""A table of cohort catches, laid out as the intervals and pairs of Stamper (1975, XI)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, Indices
from fishstat.base._errors import InputError
from fishstat.data._table import read_table

_REQUIRED = {
    "cohort": ("year_class",),
    "start": ("from",),
    "end": ("to",),
    "effort": ("potlifts",),
    "catch": ("catch_n", "count", "number"),
}
_OPTIONAL = {"catch_var": ("variance",), "sex": (), "zone": ("area",), "age": ()}
_SERIES = ["zone", "sex", "cohort"]
_ROUNDING = 0.02  # of an interval's length


def read_catches(source: Any, **reading: Any) -> tuple[pd.DataFrame, list[str]]:
    """The checked rows, with any further columns for formulas, and the reader's notes."""
    table = read_table(source, _REQUIRED, _OPTIONAL, **reading)
    frame = pd.DataFrame({name: table.numbers(name) for name in ("start", "end")})
    table.refuse((frame["end"] <= frame["start"]).to_numpy(), "end", "is not after start.")
    frame["effort"] = table.numbers("effort", "non-negative")
    for name in ("catch", "catch_var", "age"):
        if name in table:
            frame[name] = table.numbers(name, "non-negative", missing=True)
    caught = (frame["catch"] > 0).to_numpy()
    table.refuse(caught & (frame["effort"] == 0).to_numpy(), "effort", "cannot give a catch.")
    if "catch_var" in frame:
        unknown = caught & frame["catch_var"].isna().to_numpy()
        table.refuse(unknown, "catch_var", "is missing. Give it for every catch or for none.")
    for name in _SERIES:
        frame[name] = np.asarray(table.labels(name), object) if name in table else "all"
    for header in table.others:
        try:
            values = table.numbers(header, missing=True)
        except InputError:
            values = np.asarray(table.labels(header, missing=True), object)
        frame[header] = values
    frame["row"] = np.arange(len(frame))
    return frame, list(table.notes)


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
    """`nodes` has every interval of every cohort; `sampled` picks those with a catch to fit."""

    nodes: pd.DataFrame
    sampled: Indices
    differences: Any  # pairs by samples: the earlier less the later
    effort_weights: Any  # pairs by nodes
    time_weights: Any
    notes: list[str]
    warnings: list[str]


def _filled(rows: list[dict], efforts: dict, gaps: set) -> list[dict]:
    """One cohort's rows, with unsampled intervals put in the gaps between them."""
    filled = rows[:1]
    for row in rows[1:]:
        slack = _ROUNDING * (row["end"] - row["start"])
        if row["start"] < filled[-1]["end"] - slack:
            raise InputError(
                f"Cohort {row['cohort']} has two rows for time {row['start']:.6g}. Give one row a "
                "cohort and interval, with columns sex and zone if they differ in those."
            )
        while row["start"] > (now := filled[-1]["end"]) + 1e-6 * slack:
            known = [
                (end, effort)
                for (start, end), effort in efforts.items()
                if abs(start - now) <= slack and now + slack < end <= row["start"] + slack
            ]
            end, effort = min(known, default=(row["start"], 0.0))
            if not known and end - now > 2 * slack:
                gaps.add(round(now, 6))
            blank = {"catch": np.nan, "age": np.nan, "row": -1}
            filled.append(filled[-1] | blank | {"start": now, "end": end, "effort": effort})
        filled.append(row)
    return filled


def _aged(nodes: pd.DataFrame) -> Any:
    """Exact ages at the middles: from a column of exact or whole ages, else from birth years."""
    if "age" not in nodes or nodes["age"].isna().all():
        return nodes["time"] - pd.to_numeric(nodes["cohort"], errors="coerce")
    return nodes["time"] - (nodes["time"] - nodes["age"]).groupby(nodes["series"]).transform("min")


def lay_out(frame: pd.DataFrame) -> Schedule:
    """Pair each cohort's successive samples."""
    series: dict[tuple, list[dict]] = {}
    efforts: dict[str, dict] = {}
    for row in frame.sort_values("start", kind="stable").to_dict("records"):
        series.setdefault(tuple(row[name] for name in _SERIES), []).append(row)
        efforts.setdefault(row["zone"], {})[row["start"], row["end"]] = row["effort"]
    gaps: set[float] = set()
    kept, alone = [], 0
    for number, name in enumerate(sorted(series)):
        caught = [i for i, row in enumerate(series[name]) if row["catch"] > 0]
        alone += len(caught) == 1
        if len(caught) > 1:
            rows = _filled(series[name][caught[0] : caught[-1] + 1], efforts[name[0]], gaps)
            kept += [row | {"series": number} for row in rows]
    if not kept:
        raise InputError("No cohort has two intervals with a catch. Follow cohorts through time.")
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
    notes = [f"{alone} cohorts with only one catch are left out."] if alone else []
    warnings = []
    if gaps:
        warnings.append(
            f"No row gives the effort in {len(gaps)} gaps, the first from {min(gaps):.6g}, so it "
            "is taken as 0. Add a row for each, with its effort and an empty catch."
        )
    if zeros := int(((frame["catch"] == 0) & (frame["effort"] > 0)).sum()):
        warnings.append(
            f"{zeros} catches of 0 have no logarithm and count as unsampled, which understates "
            "mortality. Lengthen the intervals or leave out scarce cohorts."
        )
    differences = identity[first] - identity[first + 1]
    return Schedule(nodes, sampled, differences, weights[0], weights[1], notes, warnings)
