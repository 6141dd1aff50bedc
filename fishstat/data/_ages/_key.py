"""Read an age-length key."""

from typing import Any

import pandas as pd

from fishstat.data._tables._table import read_table


def read_key(path: Any, **options: Any) -> pd.DataFrame:
    """A key from a file, long or with ages across."""
    optional = {"year": (), "age": (), "count": ("n", "number", "proportion", "probability")}
    table = read_table(path, {"length": ("length_class", "len")}, optional, **options)
    key: dict[str, Any] = {"year": table.years()} if "year" in table else {}
    key["length"] = table.numbers("length", "non-negative")
    if "age" not in table:
        counts = {age: table.numbers(age, "non-negative", missing=True) for age in table.others}
        return pd.DataFrame(key | counts)
    ages, plus = table.classes("age")
    key["age"] = [f"{age:g}" if plus is None or age < plus else f"{plus:g}+" for age in ages]
    if "count" in table:
        key["count"] = table.numbers("count", "non-negative")
    return pd.DataFrame(key)
