"""FLQuants as the R package sends them, and arrays for it to make them of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._cubes import Cube, Cubes
from fishstat.data._tables._flr import refuse_groups
from fishstat.rbridge._attrs import index_attrs, plus_group_attrs
from fishstat.rbridge._iterations import Iterations, run, side_by_side
from fishstat.rbridge._to_r import array, to_r


def as_labels(labels: Any, name: str) -> pd.Index:
    """FLR's labels, as numbers if they all are."""
    index = pd.Index(labels, name=name)
    try:
        return pd.to_numeric(index)
    except ValueError:
        return index


def as_cube(quant: dict[str, Any]) -> Cube:
    if "groups" in quant:
        refuse_groups(quant["name"], quant["groups"], in_r=True)
    years, classes = as_labels(quant["years"], "year"), as_labels(quant["classes"], quant["quant"])
    return Cube(quant["values"].T, years, classes)


def from_quant(quant: dict[str, Any]) -> Any:
    """Years down and ages across, or a Series by year if there are no ages; or their Iterations.

    `attrs` holds "units", and what the FLStock or FLIndex that it is a slot of says about it.
    """
    values, years, classes = as_cube(quant)
    ageless = list(classes) == ["all"]
    tables = [
        pd.Series(v[:, 0], years) if ageless else pd.DataFrame(v, years, classes) for v in values
    ]
    attrs = quant["attrs"]
    if "slots" in quant:
        attrs = run(
            lambda **slots: quant["attrs"] | index_attrs(tables[0], quant["kind"], slots),
            quant["slots"],
        )
    elif "range" in quant:
        attrs = attrs | plus_group_attrs(tables[0], quant["range"].dropna().to_dict())
    iterated = len(tables) > 1 or quant.get("iterated")
    given = Iterations(list(quant["iters"]), tables) if iterated else tables[0]
    if isinstance(attrs, Iterations):
        return run(_with_attrs, {"table": given, "attrs": attrs})
    for table in tables:
        table.attrs = attrs
    return given


def _with_attrs(table: Any, attrs: Any) -> Any:
    table = table.copy(deep=False)
    table.attrs = attrs
    return table


def from_each(each: dict[str, Any]) -> Iterations:
    """A value of its own for each iteration."""
    return Iterations(list(each["iters"]), each["values"])


@dataclass(frozen=True)
class Quants:
    """Cubes by name, which R gets as arrays by age, year and iteration."""

    cubes: Cubes


def _array(cubes: Sequence[Cube | None], labels: Sequence[str] | None) -> Any:
    known = [cube for cube in cubes if cube is not None]
    years, ages = (np.unique(np.concatenate([cube[axis] for cube in known])) for axis in (1, 2))
    blank = np.full((1, years.size, ages.size), np.nan)
    values = np.concatenate([blank if cube is None else cube.on(years, ages) for cube in cubes])
    # One iteration may hold many draws.
    one_each = labels is not None and len(labels) == len(values)
    iters = pd.Index(labels if one_each else range(1, len(values) + 1), name="iter")
    return array(values.T, pd.Index(ages, name="age"), pd.Index(years, name="year"), iters)


@to_r.register
def _quants(value: Quants) -> Any:
    return to_r({name: _array([cube], None) for name, cube in value.cubes.items()})


@side_by_side.register
def _iterated_quants(first: Quants, outcome: Iterations) -> Any:
    each = [{} if quants is None else quants.cubes for quants in outcome.values]
    names = dict.fromkeys(name for cubes in each for name in cubes)
    return to_r({n: _array([cubes.get(n) for cubes in each], outcome.labels) for n in names})
