"""The grid of length or age classes behind the values in a table."""

from dataclasses import dataclass

import numpy as np

from fishstat.base._checks import Floats, Indices, as_number
from fishstat.base._errors import Message
from fishstat.base._wording import listed, option
from fishstat.data._tables import _limits
from fishstat.data._tables._limits import check_limit

SCALE = 10_000  # values are compared as whole numbers of this many parts of a unit
_FINEST = 1_000  # a grid with more classes than this is taken as unbinned measurements
_WELL_SAMPLED = 20
_LONG_RUN = 7


@dataclass(frozen=True)
class Remarks:
    """The notes and the warnings that a reader gathers."""

    notes: list[Message]
    warnings: list[Message]


def as_width(width: float | None) -> float | None:
    """Check a class width given as an option."""
    if width is None:
        return None
    width = as_number(width, option("length_width"), "positive")
    check_limit(width, _limits.LONGEST, f"{option('length_width')} is", "units", "Narrow it.")
    return width


def ticks(values: Floats | float) -> Indices:
    return np.rint(np.asarray(values) * SCALE).astype(np.int64)


def common_step(values: Indices) -> int:
    """The largest step that joins all the sorted `values`; 0 for a single one."""
    return int(np.gcd.reduce(np.diff(values)))


def even_edges(values: Indices, step: int, name: str) -> Indices:
    """Edges `step` apart that cover the sorted `values`, through them if they are so spaced."""
    start = values[0] if common_step(values) % step == 0 else values[0] // step * step
    classes = (values[-1] - start) // step + 1
    what = f"Values from {values[0] / SCALE:g} to {values[-1] / SCALE:g} in {name} span"
    remedy = f"Correct a stray value, or widen the classes with {option('length_width')}."
    check_limit(classes, _limits.CLASSES, what, "classes", remedy)
    return start + step * np.arange(classes + 1)


def check_strays(values: Floats, by: str, name: str, said: Remarks) -> None:
    """Warn of a code for "unknown" or a slip of the unit at either end of the sorted `values`."""
    if len(values) < 3:
        return
    strays = [values[-1]] if values[-1] > 3 * values[-2] + 10 else []
    if by == "length" and values[0] == 0 and values[1] > 5 * np.median(np.diff(values[1:])):
        strays.append(0.0)
    if strays:
        said.warnings.append(
            Message(
                f"The {by} {listed(strays)} in {name} lies far from all others, and was read as "
                f"written. If it is a slip, or stands for an unknown {by}, correct or remove it.",
                code="stray_class",
            )
        )


def _round_step(values: Indices) -> int:
    """A round width that cuts the bulk of `values` into about a hundred classes."""
    low, high = np.quantile(values, [0.01, 0.99])
    steps = np.outer(10 ** np.arange(12), [1, 2, 5]).ravel()
    return int(steps[np.searchsorted(steps, (high - low) / 150)])


def infer_edges(values: Indices, support: Floats, by: str, name: str, said: Remarks) -> Indices:
    """Class edges for the sorted `values`. `support` says how many records back each one."""
    step = common_step(values) or SCALE
    if by == "age" and step % SCALE == 0:
        return even_edges(values, SCALE, name)
    gaps = np.diff(values)
    if np.ptp(values) / step > _FINEST and np.median(gaps) > step:
        near = np.median(gaps)
        if np.abs(gaps / near - np.rint(gaps / near)).max() < 0.02 and gaps.min() > near / 2:
            said.notes.append(
                Message(
                    f"Classes are {near / SCALE:.4g} wide, judging by the {by}s present.",
                    code="class_width",
                )
            )
            return _fill(values, np.full(len(values), near), name)
    if np.ptp(values) / step > _FINEST and (step < SCALE or len(values) > _FINEST / 4):
        step = _round_step(values)
        other = f"; {option('length_width')} sets another" if by == "length" else ""
        said.notes.append(
            Message(
                f"The {by}s are not in classes, and were grouped by a width of "
                f"{step / SCALE:g}{other}.",
                code="unbinned_values",
            )
        )
        return even_edges(values, step, name)
    if by == "age":
        return even_edges(values, step, name)
    widths = _local_widths(gaps, support, step)
    if widths.min() < widths.max():
        changes = np.flatnonzero(np.diff(widths, prepend=0))
        parts = [f"{widths[i] / SCALE:g} from {values[i] / SCALE:g}" for i in changes]
        said.warnings.append(
            Message(
                f"The length classes of {name} seem to differ in width ({listed(parts)}) and were "
                "read so. If the lengths between were looked for and not found, give "
                f"{option('length_width', f'{step / SCALE:g}')}.",
                code="uneven_classes",
            )
        )
    elif len(gaps) >= 8 and (usual := np.median(gaps)) > step and (gaps == usual).mean() > 0.5:
        said.warnings.append(
            Message(
                f"Most lengths in {name} are {usual / SCALE:g} apart, but some are closer, so "
                f"classes were taken as {step / SCALE:g} wide and many are empty. If that is "
                f"wrong, give {option('length_width', f'{usual / SCALE:g}')}.",
                code="doubtful_class_width",
            )
        )
    else:
        said.notes.append(
            Message(
                f"Length classes are {step / SCALE:g} wide, judging by the lengths present; "
                f"{option('length_width')} sets another width.",
                code="class_width",
            )
        )
    holes = (gaps > widths[:-1]) & (np.minimum(support[:-1], support[1:]) >= _WELL_SAMPLED)
    if holes.any():
        said.notes.append(
            Message(
                f"Well-filled length classes have empty ones between them, after "
                f"{listed(values[:-1][holes] / SCALE)}: they count as zeros.",
                code="gaps_between_classes",
            )
        )
    return _fill(values, widths, name)


def _local_widths(gaps: Indices, support: Floats, step: int) -> Indices:
    """A run of equal gaps is a class width, not chance: a long run, or three well-sampled gaps."""
    widths = np.full(len(support), step)
    current = step
    for i in range(len(gaps) if (gaps > step).any() else 0):
        if gaps[i] != current:
            run = gaps[i : i + 3]
            backing = np.sort(support[i : i + 4])
            if len(gaps) >= i + _LONG_RUN and np.ptp(gaps[i : i + _LONG_RUN]) == 0:
                current = gaps[i]
            elif len(run) == 3 and np.ptp(run) == 0 and backing[1] >= _WELL_SAMPLED / 4:
                current = gaps[i] if backing.sum() >= 2 * _WELL_SAMPLED else step
            elif gaps[i] % current:
                current = step
        widths[i:] = current
    return widths


def _fill(values: Indices, widths: Indices | Floats, name: str) -> Indices:
    """Edges at `values`, and between them where a gap holds empty classes."""
    ends = np.append(values, values[-1] + round(widths[-1]))
    position = np.append(0, np.cumsum(np.rint(np.diff(ends) / widths)))
    what = f"Values from {values[0] / SCALE:g} to {values[-1] / SCALE:g} in {name} span"
    remedy = f"Correct a stray value, or widen the classes with {option('length_width')}."
    check_limit(position[-1], _limits.CLASSES, what, "classes", remedy)
    return np.rint(np.interp(np.arange(position[-1] + 1), position, ends)).astype(np.int64)
