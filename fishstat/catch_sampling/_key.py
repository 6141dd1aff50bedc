"""Age-length keys and their errors (Stamper 1975, V(b))."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, as_array, as_vector, one_of
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._intervals import LEVEL, interval_table, tail_area
from fishstat.base._wording import listed
from fishstat.catch_sampling import _key_math
from fishstat.catch_sampling._key_math import KeyPart, shares
from fishstat.data._tables._cells import class_label, clean, header_key
from fishstat.data._tables._names import COUNT, LENGTH
from fishstat.data._tables._table import read_table

METHODS = ("direct", "inverse", "likelihood")
MISFIT = Message(
    "No mix of the key's cohorts gives these lengths, so the numbers at age are biased. Use a key "
    "of the same season and area, and if fish were chosen by length for ageing, give it lengths=.",
    code="key_misfit",
)
_MOST_CLASSES = 2000


def length_frequency(
    source: Any, group: dict[str, Any] | None = None, required: Any = ()
) -> tuple[Floats, Floats]:
    """Lengths and counts from a Series by length, a Survey, or a table's rows in `group`."""
    if isinstance(source, pd.Series) and not required:
        if source.index.name is None and header_key(str(source.name)) in map(header_key, LENGTH):
            raise InputError(
                f"A Series is read as counts by length, but this one is called {source.name}. For "
                "a length a fish, give its table or its value_counts().",
                code="ambiguous_series",
            )
        source = {"length": source.index.to_numpy(), "count": source.to_numpy()}
    optional = {"count": COUNT} | dict.fromkeys(group or (), ())
    table = read_table(getattr(source, "lengths", source), {"length": LENGTH}, optional)
    table.require(*required)
    counts = table.numbers("count", "non-negative") if "count" in table else np.ones(len(table))
    keep = np.ones(len(table), bool)
    for name, value in (group or {}).items():
        if name in table:
            keep &= np.array([_label(text) == _label(value) for text in table.labels(name)])
    if not counts[keep].any():
        raise InputError(
            f"{table.name} has no measured fish{f' with {group}' if group else ''}.", code="no_fish"
        )
    return table.classes("length")[0][keep], counts[keep]


def _label(value: Any) -> str:
    """A group's name, alike whether it came as 1, 1.0 or "01"."""
    try:
        return f"{float(value):.9g}"
    except (TypeError, ValueError):
        return clean(value)


def unkeyed_message(unkeyed: float, fish: float) -> Message:
    """Say how many fish the key is silent on; refuse if that is most of them."""
    if unkeyed > fish / 2:
        raise InputError(
            f"{unkeyed / fish:.0%} of the lengths are in classes with no aged fish. Check that "
            "both use the same unit, or make the key with a larger width=.",
            code="lengths_not_in_key",
        )
    return Message(
        f"{unkeyed:g} fish ({unkeyed / fish:.2%}) have lengths with no aged fish, and count in the "
        "nearest class that has some.",
        code="lengths_not_in_key",
    )


def length_grid(lengths: Floats, width: float | None = None) -> Floats:
    """The edges of classes of even width that hold all `lengths`."""
    seen = np.unique(np.round(lengths, 9))
    low = np.floor(seen[0] / width + 1e-9) * width if width else seen[0]
    width = width or (float(np.diff(seen).min()) if seen.size > 1 else 1.0)
    if (classes := int((seen[-1] - low) / width + 1e-6) + 1) > _MOST_CLASSES:
        raise InputError(
            f"The lengths make {classes} classes. Give a larger width=.", code="too_large"
        )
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
            raise InputError(
                "This key was edited, so its errors are unknown. Edit the aged fish.",
                code="edited_result",
            )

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

    def _named(self, labels: Any) -> tuple:
        """The part whose `by` columns have these values."""
        wanted = [*map(_label, labels)]
        for name in self._parts:
            if [*map(_label, name)] == wanted:
                return name
        known = listed(" ".join(map(_label, name)) for name in self._parts)
        raise InputError(
            f"The key has no part for {listed(self._by)} = {' '.join(wanted)}, only for {known}. "
            "Add aged fish for it, or make the key in fewer parts.",
            code="no_such_group",
        )

    def _placed(self, part: KeyPart, lengths: Floats) -> tuple[Any, Any]:
        """Each length's class, or the nearest with aged fish; and which lengths were moved so.

        Leaving those fish out would take a different share of each catch, as if q varied.
        """
        offsets = np.round((lengths - self._edges[0]) / (self._edges[1] - self._edges[0]), 6) % 1
        if np.unique(lengths).size > 3 and np.ptp(offsets) < 1e-5 and offsets[0] > 1e-5:
            warn(
                "The length classes are out of step with the key's, which biases the ages unless "
                "they are its midpoints. Give the lower bounds of the same classes in both.",
                code="classes_out_of_step",
            )
        if self._pools is None:
            rows = np.searchsorted(self._edges, lengths + 1e-9, "right") - 1
        else:
            rows = np.maximum(np.searchsorted(self._classes(), lengths + 1e-9, "right") - 1, 0)
        nearest = part.nearest(rows)
        return nearest, nearest != rows

    def _doubts(self) -> list[Message]:
        """Why the key's lengths at age may be wrong, though its ages at length are right."""
        if not any(part.looks_stratified() for part in self._parts.values()):
            return []
        return [
            Message(
                "The same number of fish was aged in many length classes. If they were chosen so, "
                "an inverse or pooled key is biased: make the key with the length frequency, "
                "lengths=.",
                code="length_stratified_key",
            )
        ]

    def _warn_if_stratified(self) -> None:
        for doubt in self._doubts():
            warn(doubt)

    def standard_errors(self) -> pd.DataFrame:
        """The standard error of each share of the direct key."""
        return self._tabulate(lambda part: part.sd(1))

    def inverse(self) -> pd.DataFrame:
        """The inverse key: what one fish of each length adds to each cohort. It may be negative."""

        self._warn_if_stratified()

        def inverted(part: KeyPart) -> Floats:
            return part.split(part.joint.sum(axis=1), "inverse")[1].T

        return self._tabulate(inverted)

    def inverse_bound(self) -> pd.DataFrame:
        """SIGIN's bound on the error of each element of `inverse`, for a square key."""
        if len(self._classes()) != self.shape[1]:
            raise InputError(
                "SIGIN needs as many length classes as cohorts. Use group().", code="key_not_square"
            )
        self._warn_if_stratified()
        return self._tabulate(lambda p: _key_math.inverse_bound(shares(p.joint, 0), p.sd(0)).T)

    def group(self, *, lengths: Any = None, ages: Any = None) -> "AgeLengthKey":
        """Pool classes and cohorts: `lengths` and `ages` give the first of each pool.

        The first and last pools are open, so that every fish has one.
        """
        self._check()
        pools, cohorts = self._pools, self.columns
        rows, columns = np.eye(len(self._classes())), np.eye(len(cohorts))
        if lengths is not None:
            self._warn_if_stratified()
            rows = _pooling(self._classes().to_numpy(), lengths, "lengths")
            pools = (np.arange(rows.shape[1]) if pools is None else pools)[rows.argmax(axis=1)]
        if ages is not None:
            if cohorts.names != ["age"] or any("-" in str(age) for age in cohorts):
                raise InputError(
                    "Only single ages can be grouped. Group the original key.",
                    code="already_grouped",
                )
            whole = as_vector([class_label(str(age))[0] for age in cohorts], "The key's ages")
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

    def split(
        self, lengths: Any, *, method: str = "direct", level: Any = LEVEL, **group: Any
    ) -> pd.DataFrame:
        """Numbers by cohort in a random sample of lengths, with errors from it and from the key.

        Parameters
        ----------
        lengths : Series, DataFrame, Survey or path
            Fish measured, not raised: counts by length, or columns `length` and `count`.
        method : {"direct", "inverse", "likelihood"}
            "direct" needs the age composition of the aged sample's catch. The others need only
            the same lengths at age; "likelihood" never gives a negative number.
        level : float
            The confidence level of the limits.
        **group
            For a key made with `by`, the part to use, such as ``sex="F"``. If `lengths` has that
            column, only its rows of that part are used.
        """
        self._check()
        one_of(method, "method", METHODS)
        if "level" in self._by and level is not LEVEL:  # a column of that name comes first
            group["level"], level = level, LEVEL
        if set(group) != set(self._by):
            raise InputError(
                f"Name one part of the key, by {listed(self._by) or 'nothing'}.",
                code="several_groups",
            )
        part = self._parts[self._named([group[column] for column in self._by])]
        values, fish = length_frequency(lengths, group)
        rows, unkeyed = self._placed(part, values)
        counts = np.bincount(rows, fish, len(part.joint)).astype(float)
        if fish @ unkeyed:
            warn(unkeyed_message(fish @ unkeyed, fish.sum()))
        if part.source is not None and np.array_equal(part.source, counts):
            warn(
                "The key was fitted to these same lengths, so the errors are too small.",
                code="key_from_same_lengths",
            )
        if hasattr(lengths, "hauls") or (fish % 1 > 0).any():
            warn(
                "These counts are raised or come in hauls, but the errors take them as fish "
                "measured at random. Use the estimates only.",
                code="raised_counts",
            )
        numbers, weights, key = part.split(counts, method)
        if method != "direct":
            self._warn_if_stratified()
            if part.misfits(counts, numbers, counts.sum()):
                warn(MISFIT)
        if (numbers < 0).any():
            warn(
                f"The inverse key gives negative numbers for {list(self.columns[numbers < 0])}. "
                'Group cohorts, or use method="likelihood".',
                code="negative_numbers",
            )
        variance = weights**2 @ counts - (weights @ counts) ** 2 / counts.sum()
        variance += (key**2).sum(axis=1)
        se = np.sqrt(np.maximum(variance, 0))
        table = interval_table(
            numbers, se, positive=method == "direct", alpha=tail_area(level), index=self.columns
        )
        return table if method == "inverse" else table.clip(0, counts.sum()).assign(se=se)


def _pooling(values: Floats, starts: Any, name: str) -> Floats:
    first = np.unique(as_vector(starts, name))
    pool = np.maximum(np.searchsorted(first, values + 1e-9, "right") - 1, 0)
    return (np.unique(pool)[:, None] == pool).astype(float)


def key_determinism(numbers: Any, *, inverse: bool = False) -> pd.DataFrame:
    """How much a key varies by chance, relative to each cohort's share (section V(b)(i)).

    `numbers` are the fish in the sea by length class (rows) and cohort (columns); `inverse` tests
    the inverse key. The key may be taken as deterministic for a cohort whose column is below 0.1.
    """
    values = as_array(numbers, "numbers", "non-negative")
    if values.ndim != 2 or not values.size or not values.any(axis=0).all():
        raise InputError(
            "numbers must be a table of lengths by cohorts, with no empty cohort.", code="bad_shape"
        )
    labels = pd.DataFrame(numbers)
    ratios = _key_math.determinism_ratios(values, bool(inverse))
    return pd.DataFrame(ratios, labels.index, labels.columns)
