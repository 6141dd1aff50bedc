"""Series by age or time, whose index must say which."""

import pandas as pd

from fishstat.base._errors import InputError


def has_default_index(series: pd.Series) -> bool:
    """Whether pandas numbered the values itself, from 0."""
    index = series.index
    return isinstance(index, pd.RangeIndex) and (index.name, index.start, index.step) == (
        None,
        0,
        1,
    )


def refuse_row_numbers(series: pd.Series, name: str, by: str, *, default: bool = False) -> None:
    """Refuse a table's column that kept its row numbers, or with `default` any default index."""
    index = series.index
    column = isinstance(series.name, str) and index.name is None and index.dtype.kind in "iu"
    if len(index) and (column or (default and has_default_index(series))):
        raise InputError(
            f"The index of {name} ({index[0]} to {index[-1]}) has no name, and may be row numbers "
            f"rather than {by}s. Use table.set_index('{by}')[column] or, if they are {by}s, "
            f".rename_axis('{by}').",
            code="unnamed_index",
        )
