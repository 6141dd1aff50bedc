"""Pick the rows of one species, sex, survey or gear, and group rows by their keys."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Indices
from fishstat.base._errors import InputError
from fishstat.base._wording import listed, option
from fishstat.data._tables._cells import clean
from fishstat.data._tables._columns import Mask, Table


def squeeze(text: str) -> str:
    return "".join(text.split()).casefold()


def choose(
    labels: pd.Categorical,
    wanted: Any,
    name: str,
    file: str,
    *,
    only_one: bool = False,
    key: Callable[[str], str] = squeeze,
) -> tuple[Mask, list[str]]:
    """The rows whose label is `wanted`, and those labels. None wants all.

    Unless `only_one`, `wanted` may be a list, or text with commas.
    """
    used = np.bincount(labels.codes, minlength=len(labels.categories))
    present = [labels.categories[i] for i in np.argsort(-used, kind="stable") if used[i]]
    shown = listed([label or "(blank)" for label in present], 60)
    keys = {key(label) for label in present}
    if wanted is not None:
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        texts = [clean(item) for item in (wanted if several else [wanted])]
        if not several and key(texts[0]) not in keys:
            texts = re.split(r"\s*,\s*", texts[0])
        for text in texts or [""]:
            if key(text) not in keys:
                raise InputError(
                    f"{file} has no {name} {text!r}. Give {option(name)} one of: {shown}.",
                    code="no_such_group",
                )
        keys = {key(text) for text in texts}
    if only_one and len(keys) > 1:
        raise InputError(
            f"{file} holds more than one {name}. Give {option(name)} one of: {shown}.",
            code="several_groups",
        )
    keep = np.array([key(label) in keys for label in labels.categories])
    return keep[labels.codes], sorted(label for label in present if key(label) in keys)


def choose_rows(
    table: Table, name: str, wanted: Any, *, only_one: bool = False
) -> tuple[Mask | None, list[str]]:
    """`choose` on a column that the table may lack; None stands for all its rows."""
    if name not in table:
        if wanted is not None:
            raise InputError(
                f"{table.name} has no {name} column, so drop {option(name)}.", code="not_applicable"
            )
        return None, []
    labels = table.labels(name, missing=True)
    if wanted is None and name == "species" and "" in labels:  # an empty haul may name none
        named = labels[labels != ""]
        return None, choose(named, None, name, table.name, only_one=only_one)[1]
    keep, chosen = choose(labels, wanted, name, table.name, only_one=only_one)
    return (None if keep.all() else keep), chosen


def group_rows(keys: Sequence[Any], size: int) -> tuple[Indices, Indices]:
    """Number the distinct combinations of `keys` as they first appear; and each one's first row."""
    changes = np.zeros(size, dtype=bool)
    changes[:1] = True
    keys = [key.codes if isinstance(key, pd.Categorical) else key for key in keys]
    for key in keys:
        changes[1:] |= key[1:] != key[:-1]
    starts = np.flatnonzero(changes)  # rows of one haul mostly lie together: hash each run once
    codes = np.zeros(len(starts), dtype=np.intp)
    for key in keys:
        more, distinct = pd.factorize(key[starts], use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + more)[0]
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    return np.repeat(codes, np.diff(starts, append=size)), starts[first]
