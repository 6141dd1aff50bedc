"""Age-length keys and their errors (Stamper 1975, V(b))."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, as_array, as_vector, one_of
from fishstat.base._errors import InputError, warn
from fishstat.base._intervals import interval_table
from fishstat.catch_sampling import _key_math
from fishstat.catch_sampling._key_math import KeyPart, shares
from fishstat.data._names import AGE, COUNT, LENGTH
from fishstat.data._table import read_table

METHODS = ("direct", "inverse", "likelihood")
_MOST_CLASSES = 2000


def length_frequency(source: Any) -> tuple[Floats, Floats]:
    """Lengths and counts, from a Series by length, a Survey, or a table."""
    if isinstance(source, pd.Series):
        return as_vector(source.index, "lengths"), as_vector(source, "counts", "non-negative")
    table = read_table(getattr(source, "lengths", source), {"length": LENGTH}, {"count": COUNT})
    counts = table.numbers("count", "non-negative") if "count" in table else np.ones(len(table))
    return table.classes("length")[0], counts


def length_grid(lengths: Floats, width: float | None = None) -> Floats:
    """The edges of classes of even width that hold all `lengths`."""
    seen = np.unique(np.round(lengths, 9))
    low = np.floor(seen[0] / width + 1e-9) * width if width else seen[0]
    width = width or (float(np.diff(seen).min()) if seen.size > 1 else 1.0)
    if (classes := int((seen[-1] - low) / width + 1e-6) + 1) > _MOST_CLASSES:
        raise InputError(f"The lengths make {classes} classes. Give a larger width=.")
    return np.round(low + width * np.arange(classes + 1), 9)


class AgeLengthKey(pd.DataFrame):
    """A table of the share of each age (columns) at each length (rows), which knows its errors.

    Made by `age_length_key`, `mixture_key` or `simulate_key`. Slices of it are plain DataFrames.
    """

    _metadata: ClassVar[list[str]] = ["_parts", "_by", "_edges", "_pools"]

    @classmethod
    def _of(
        cls,
        parts: dict[tuple, KeyPart],
        by: list[str],
        edges: Floats,
        cohorts: Any,
        pools: Any = None,
    ) -> "AgeLengthKey":
        """`pools` are the first class of each pool, whose row repeats to keep widths even."""
        rows = np.arange(edges.size - 1)
        if pools is not None:
            rows = np.searchsorted(pools, rows, "right") - 1
        index = pd.Index(edges[:-1], name="length")
        if by:
            labels = [(*group, length) for group in parts for length in index]
            index = pd.MultiIndex.from_tuples(labels, names=[*by, "length"])
        key = cls(np.vstack([shares(p.joint, 1)[rows] for p in parts.values()]), index, cohorts)
        key._parts, key._by, key._edges, key._pools = parts, by, edges, pools
        return key

    def _check(self) -> None:
        made = self._of(self._parts, self._by, self._edges, None, self._pools)
        if not np.array_equal(made.to_numpy(), self.to_numpy()):
            raise InputError("This key was edited, so its errors are unknown. Edit the aged fish.")

    def _classes(self) -> pd.Index:
        lower = self._edges[:-1] if self._pools is None else self._edges[self._pools]
        return pd.Index(lower, name="length")

    def _tabulate(self, function: Any) -> pd.DataFrame:
        self._check()
        tables = {
            group: pd.DataFrame(function(part), self._classes(), self.columns)
            for group, part in self._parts.items()
        }
        return pd.concat(tables, names=[*self._by, "length"]) if self._by else tables[()]

    def _binned(self, part: KeyPart, lengths: Floats, counts: Floats) -> tuple[Floats, float]:
        """Counts in the key's classes, and the number of fish on which the key is silent."""
        offsets = np.round((lengths - self._edges[0]) / (self._edges[1] - self._edges[0]), 6) % 1
        if np.unique(lengths).size > 3 and np.ptp(offsets) < 1e-5 and offsets[0] > 1e-5:
            warn(
                "The length classes are out of step with the key's, which biases the ages unless "
                "they are its midpoints. Give the lower bounds of the same classes in both."
            )
        if self._pools is None:
            rows = np.searchsorted(self._edges, lengths + 1e-9, "right") - 1
        else:
            rows = np.maximum(np.searchsorted(self._classes(), lengths + 1e-9, "right") - 1, 0)
        known = np.append(part.joint.any(axis=1), False)[rows]
        binned = np.bincount(rows[known], counts[known], len(part.joint))
        return binned.astype(float), counts[~known].sum()

    def standard_errors(self) -> pd.DataFrame:
        """The standard error of each share of the direct key."""
        return self._tabulate(lambda part: part.sd(1))

    def inverse(self) -> pd.DataFrame:
        """The inverse key: what one fish of each length adds to each cohort. It may be negative."""

        def inverted(part: KeyPart) -> Floats:
            return part.split(part.joint.sum(axis=1), "inverse")[1].T

        return self._tabulate(inverted)

    def inverse_bound(self) -> pd.DataFrame:
        """SIGIN's bound on the error of each element of `inverse`, for a square key."""
        if len(self._classes()) != self.shape[1]:
            raise InputError("SIGIN needs as many length classes as cohorts. Use group().")
        return self._tabulate(lambda p: _key_math.inverse_bound(shares(p.joint, 0), p.sd(0)).T)

    def group(self, *, lengths: Any = None, ages: Any = None) -> "AgeLengthKey":
        """Pool classes and cohorts: `lengths` and `ages` give the first of each pool.

        The first and last pools are open, so that every fish has one.
        """
        self._check()
        pools, cohorts = self._pools, self.columns
        rows, columns = np.eye(len(self._classes())), np.eye(len(cohorts))
        if lengths is not None:
            rows = _pooling(self._classes().to_numpy(), lengths, "lengths")
            pools = (np.arange(rows.shape[1]) if pools is None else pools)[rows.argmax(axis=1)]
        if ages is not None:
            whole = as_vector(cohorts, "The key's ages, which can be grouped once,")
            columns = _pooling(whole, ages, "ages")
            spans = [whole[row > 0].astype(int) for row in columns]
            labels: list[Any] = [int(s[0]) if s.size == 1 else f"{s[0]}-{s[-1]}" for s in spans]
            cohorts = pd.Index([*labels[:-1], f"{spans[-1][0]}+"], name="age")
        both = sparse.kron(sparse.csr_matrix(rows), sparse.csr_matrix(columns), "csr")
        parts = {
            group: KeyPart(rows @ part.joint @ columns.T, both @ part.errors)
            for group, part in self._parts.items()
        }
        return self._of(parts, self._by, self._edges, cohorts, pools)

    def split(self, lengths: Any, *, method: str = "direct", **group: Any) -> pd.DataFrame:
        """Numbers by cohort in a random sample of lengths, with errors from it and from the key.

        Parameters
        ----------
        lengths : Series, DataFrame, Survey or path
            Fish measured, not raised: counts by length, or columns `length` and `count`.
        method : {"direct", "inverse", "likelihood"}
            "direct" needs the age composition of the aged sample's catch. The others need only
            the same lengths at age; "likelihood" never gives a negative number.
        **group
            For a key made with `by`, the part to use, such as ``sex="F"``.
        """
        self._check()
        name = tuple(group.get(column) for column in self._by)
        if set(group) != set(self._by) or name not in self._parts:
            raise InputError(f"Name one part of the key by {self._by}: {list(self._parts)[:12]}.")
        counts, unkeyed = self._binned(self._parts[name], *length_frequency(lengths))
        if not counts.any():
            raise InputError("No length is in the key. Check that both use the same unit.")
        if (source := self._parts[name].source) is not None and np.array_equal(source, counts):
            warn("The key was fitted to these same lengths, so the errors are too small.")
        if unkeyed:
            warn(f"{unkeyed:g} fish have lengths with no aged fish and are left out. Use group().")
        numbers, weights, key = self._parts[name].split(counts, one_of(method, "method", METHODS))
        if (numbers < 0).any():
            warn(
                f"The inverse key gives negative numbers for {list(self.columns[numbers < 0])}. "
                'Group cohorts, or use method="likelihood".'
            )
        variance = weights**2 @ counts - (weights @ counts) ** 2 / counts.sum()
        variance += (key**2).sum(axis=1)
        se = np.sqrt(np.maximum(variance, 0))
        return interval_table(numbers, se, positive=method == "direct", index=self.columns)


def _pooling(values: Floats, starts: Any, name: str) -> Floats:
    first = np.unique(as_vector(starts, name))
    pool = np.maximum(np.searchsorted(first, values + 1e-9, "right") - 1, 0)
    return (np.unique(pool)[:, None] == pool).astype(float)


def _aged_fish(aged: Any, names: list[str]) -> tuple[pd.DataFrame, float | None]:
    aged = getattr(aged, "aged", aged)
    if aged is None:
        raise InputError("There are no aged fish. Give a table with columns length and age.")
    if isinstance(aged, pd.DataFrame) and aged.columns.name == "age":
        aged = aged.rename_axis("length").fillna(0).melt(value_name="count", ignore_index=False)
    required = {"length": LENGTH} | {name: AGE if name == "age" else () for name in names}
    table = read_table(aged, required, {"count": COUNT})
    fish, plus = pd.DataFrame({"length": table.classes("length")[0]}), None
    fish["count"] = table.numbers("count", "non-negative") if "count" in table else 1.0
    for name in names:
        if name == "age":
            ages, plus = table.classes(name)
            table.refuse(ages % 1 != 0, name, "is not a whole age. Round ages down.")
            fish[name] = np.minimum(ages, np.inf if plus is None else plus).astype(int)
        else:
            numeric = table.raw(name).dtype.kind in "iuf"
            fish[name] = table.raw(name) if numeric else np.asarray(table.labels(name), object)
    if fish.isna().any(axis=None) or not fish["count"].any():
        raise InputError(f"Every aged fish needs its {', '.join(names)}, and some must be counted.")
    return fish[fish["count"] > 0], plus


def age_length_key(
    aged: Any,
    *,
    by: Any = (),
    classify: Any = "age",
    width: float | None = None,
    lengths: Any = None,
) -> AgeLengthKey:
    """A key from aged fish (Case II), taken as independent draws.

    Parameters
    ----------
    aged : Survey, DataFrame or path
        Columns `length`, `age` and maybe `count`; or counts with lengths down and columns named
        "age", as `Survey.age_length_key` gives.
    by : str or list
        Columns that each have a key of their own, such as "sex", "year" or "month".
    classify : str or list
        What the key tells: "age", ``["age", "sex"]``, or "sex" with ``by="age"``.
    width : float, optional
        The width of the length classes; by default the smallest step between lengths.
    lengths : Series, Survey or table, optional
        The length frequency from which a fixed number a class were taken for ageing. An inverse
        key from such a sample is biased without it. It is taken as exact.
    """
    by, classify = ([x] if isinstance(x, str) else list(x) for x in (by, classify))
    fish, plus = _aged_fish(aged, [*by, *classify])
    step = None if width is None else float(as_array(width, "width", "positive"))
    edges = length_grid(fish["length"].to_numpy(), step)
    cohorts = fish.groupby(classify).size().index
    fish = fish.assign(
        row=np.searchsorted(edges, fish["length"] + 1e-9, "right") - 1,
        column=fish.groupby(classify).ngroup(),
    )
    if lengths is not None and by:
        raise InputError("lengths= serves one key. Make a key for each group, without by=.")
    parts = {}
    for group, rows in fish.groupby(by) if by else [((), fish)]:
        joint = np.zeros((edges.size - 1, len(cohorts)))
        np.add.at(joint, (rows["row"], rows["column"]), rows["count"])
        errors = sparse.diags(np.sqrt(joint.ravel())).tocsc()[:, np.flatnonzero(joint)]
        if lengths is not None:
            values, counts = length_frequency(lengths)
            caught = np.histogram(values + 1e-9, edges, weights=counts)[0]
            raising = np.maximum(caught, joint.sum(axis=1)) / np.maximum(joint.sum(axis=1), 1e-9)
            centring = [
                factor * (np.eye(len(row)) - row[:, None])
                for factor, row in zip(raising, shares(joint, 1), strict=True)
            ]
            joint, errors = joint * raising[:, None], sparse.block_diag(centring) @ errors
        parts[group] = KeyPart(joint, errors.tocsr())
    if plus is not None and classify == ["age"]:
        cohorts = pd.Index([f"{a}+" if a == plus else a for a in cohorts], name="age")
    return AgeLengthKey._of(parts, by, edges, cohorts)


def key_determinism(numbers: Any, *, inverse: bool = False) -> pd.DataFrame:
    """How much a key varies by chance, relative to each cohort's share (section V(b)(i)).

    `numbers` are the fish in the sea by length class (rows) and cohort (columns); `inverse` tests
    the inverse key. The key may be taken as deterministic for a cohort whose column is below 0.1.
    """
    values = as_array(numbers, "numbers", "non-negative")
    if values.ndim != 2 or not values.size or not values.any(axis=0).all():
        raise InputError("numbers must be a table of lengths by cohorts, with no empty cohort.")
    labels = pd.DataFrame(numbers)
    ratios = _key_math.determinism_ratios(values, bool(inverse))
    return pd.DataFrame(ratios, labels.index, labels.columns)
