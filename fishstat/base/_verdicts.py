"""The checks on a fit, each with its verdict."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandas as pd

Verdict = Literal["pass", "note", "warn", "fail", "not tested"]


class Check(NamedTuple):
    """One check. A "note" is a finding, not a fault. `value` is NaN if nothing was measured."""

    name: str
    verdict: Verdict
    value: float
    detail: str


def check_table(checks: Iterable[Check]) -> pd.DataFrame:
    """The checks as users get them, one row each."""
    table = pd.DataFrame(list(checks), columns=["check", "verdict", "value", "detail"])
    return table.set_index("check")
