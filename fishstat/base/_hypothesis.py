"""The outcome of a statistical test."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class HypothesisTest:
    """A test of `hypothesis` by `method`.

    `df_denom` is set for F and t tests; without it `statistic` is chi-square on `df`.
    """

    hypothesis: str
    method: str
    statistic: float
    df: float
    pvalue: float
    df_denom: float | None = None

    def _verdict(self) -> str:
        outcome = "rejected at 5%" if self.pvalue < 0.05 else "not rejected"
        outcome = "not tested" if math.isnan(self.pvalue) else f"{outcome}, p = {self.pvalue:.3g}"
        return f'"{self.hypothesis}" is {outcome}'

    def __str__(self) -> str:
        df = f"{self.df:.3g}" + ("" if self.df_denom is None else f" and {self.df_denom:.4g}")
        return f"{self._verdict()} ({self.method}; statistic {self.statistic:.4g} on {df} df)"
