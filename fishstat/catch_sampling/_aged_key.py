"""A key from aged fish (Stamper 1975, V(b)(i)(2)(a))."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError, warn
from fishstat.base._sparse import block_diagonal
from fishstat.catch_sampling._key import AgeLengthKey, length_frequency, length_grid
from fishstat.catch_sampling._key_math import KeyPart, shares
from fishstat.data._tables._names import AGE, COUNT, LENGTH
from fishstat.data._tables._table import read_table


def _read_fish(
    aged: Any, by: list[str], classify: list[str], reading: dict[str, Any]
) -> tuple[pd.DataFrame, float | None]:
    """The counted fish, among which those not aged (or not sexed) have NaN; and the plus age."""
    aged = getattr(aged, "aged", aged)
    if aged is None:
        raise InputError(
            "There are no aged fish. Give a table with columns length and age.", code="no_aged_fish"
        )
    if isinstance(aged, pd.DataFrame) and aged.columns.name == "age":
        aged = aged.rename_axis("length").fillna(0).melt(value_name="count", ignore_index=False)
    names = {name: AGE if name == "age" else () for name in [*by, *classify]}
    if len(names) < len(by) + len(classify) or not classify:
        raise InputError(
            "by and classify must name different columns, and classify at least one.",
            code="conflicting_arguments",
        )
    table = read_table(aged, {"length": LENGTH} | names, {"count": COUNT}, **reading)
    fish, plus = pd.DataFrame({"length": table.classes("length")[0]}), None
    fish["count"] = table.numbers("count", "non-negative") if "count" in table else 1.0
    for name in names:
        if name == "age":
            ages, plus = table.classes(name, missing=name in classify)
            table.refuse(
                ages % 1 > 0, name, "is not a whole age. Round ages down.", code="not_whole"
            )
            fish[name] = np.minimum(ages, np.inf if plus is None else plus)
        else:
            labels = pd.Series(np.asarray(table.labels(name, missing=name in classify), object))
            numbers = pd.to_numeric(labels, errors="coerce")
            fish[name] = numbers if numbers.notna().all() else labels.where(labels != "")
    return fish[fish["count"] > 0], plus


def _raised(joint: Floats, errors: Any, measured: Floats) -> tuple[Floats, Any]:
    """Weight each class by the fish measured in it, which are a Poisson count."""
    aged, rows = joint.sum(axis=1), shares(joint, 1)
    if measured.sum() < 0.5 * aged.sum():
        warn(
            f"The length frequency holds {measured.sum():g} fish, fewer than the {aged.sum():g} "
            "aged, so it hardly corrects the key. Give numbers measured, the aged ones included.",
            code="few_lengths_for_key",
        )
    measured = np.maximum(measured, aged)
    raising = measured / np.maximum(aged, 1e-9)
    centring = [f * (np.eye(len(row)) - row[:, None]) for f, row in zip(raising, rows, strict=True)]
    counting = [np.sqrt(n) * row[:, None] for n, row in zip(measured, rows, strict=True)]
    errors = sparse.hstack([block_diagonal(centring) @ errors, block_diagonal(counting)])
    return joint * raising[:, None], errors


def age_length_key(
    aged: Any,
    *,
    by: Any = (),
    classify: Any = "age",
    width: float | None = None,
    lengths: Any = None,
    **reading: Any,
) -> AgeLengthKey:
    """A key from aged fish (Case II), taken as independent draws.

    Parameters
    ----------
    aged : Survey, DataFrame or path
        Columns `length`, `age` and maybe `count`; or counts with lengths down and columns named
        "age", as `Survey.age_length_key` gives. Rows with no age are fish that were only measured.
    by : str or list
        Columns that each have a key of their own, such as "sex", "year" or "month".
    classify : str or list
        What the key tells: "age", ``["age", "sex"]``, or "sex" with ``by="age"``.
    width : float, optional
        The width of the length classes; by default the smallest step between lengths.
    lengths : Series, Survey or table, optional
        The length frequency from which fish were chosen for ageing, with the columns of `by`.
        Where they were chosen by length, an inverse or grouped key is biased without it. By
        default it is a Survey's own, or else all rows of `aged`.
    **reading
        `columns`, `decimal`, `encoding` or `sheet` for `aged`, as for the readers.
    """
    by, classify = ([x] if isinstance(x, str) else list(x) for x in (by, classify))
    measured, plus = _read_fish(aged, by, classify, reading)
    fish = measured.dropna()
    if fish.empty:
        raise InputError(
            f"No counted fish has its {' and '.join(classify)}. Give some that do.",
            code="no_aged_fish",
        )
    if lengths is None and len(fish) < len(measured):
        lengths = measured
    elif lengths is None and hasattr(aged, "aged") and "age" not in by:
        lengths = aged.lengths
    fish = fish.astype({"age": int} if "age" in fish else {})
    step = None if width is None else as_number(width, "width", "positive")
    edges = length_grid(fish["length"].to_numpy(), step)
    cohorts = fish.groupby(classify).size().index
    rows = np.searchsorted(edges, fish["length"] + 1e-9, "right") - 1
    columns, counts = fish.groupby(classify).ngroup().to_numpy(), fish["count"].to_numpy()
    parts = {}
    for group, own in fish.reset_index(drop=True).groupby(by) if by else [((), fish)]:
        joint, at = np.zeros((edges.size - 1, len(cohorts))), own.index if by else slice(None)
        np.add.at(joint, (rows[at], columns[at]), counts[at])
        errors = sparse.diags(np.sqrt(joint.ravel())).tocsc()[:, np.flatnonzero(joint)]
        if lengths is not None:
            values, numbers = length_frequency(lengths, dict(zip(by, group, strict=True)), by)
            classes = np.searchsorted(edges, values + 1e-9, "right") - 1
            nearest = KeyPart(joint, errors).nearest(classes)
            if numbers @ (nearest != classes) > numbers.sum() / 2:
                raise InputError(
                    "Most of lengths= has no aged fish. Give both in the same unit.",
                    code="lengths_not_in_key",
                )
            caught = np.bincount(nearest, numbers, len(joint)).astype(float)
            joint, errors = _raised(joint, errors, caught)
        parts[group] = KeyPart(joint, errors.tocsr())
    if plus is not None and classify == ["age"]:
        cohorts = pd.Index([f"{a}+" if a == plus else a for a in cohorts], name="age")
    return AgeLengthKey._of(parts, by, edges, cohorts)
