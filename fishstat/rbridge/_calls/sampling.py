"""SIGIN, keys, landings, and q and M from catch and effort."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat import catch_sampling
from fishstat.rbridge._registry import call
from fishstat.rbridge._to_r import matrix

call("sampling.plan_landings")(catch_sampling.plan_landings)


@call("sampling.sigin")
def sigin(mean: Any, sd: Any) -> Any:
    """R stacks matrices along the last dimension."""
    mean, sd = (np.moveaxis(x, -1, 0) if np.ndim(x) == 3 else x for x in (mean, sd))
    bound = catch_sampling.sigin(mean, sd)
    if isinstance(bound, pd.DataFrame):
        return matrix(bound)
    return np.moveaxis(bound, 0, -1) if bound.ndim == 3 else bound


@call("sampling.split")
def split(aged: Any, lengths: Any, method: str) -> pd.DataFrame:
    return catch_sampling.age_length_key(aged).split(lengths, method=method)


def _rates(fit: catch_sampling.CatchEffortResults) -> dict[str, Any]:
    return {"catchability": fit.catchability(), "natural_mortality": fit.natural_mortality()}


@call("sampling.fit", stores=_rates)
def fit(
    table: Any, method: str, rock_lobster: Any = None, **forms: Any
) -> catch_sampling.CatchEffortResults:
    model = catch_sampling.CatchEffortMortality
    if rock_lobster is None:
        return model(table, **forms).fit(method)
    return model.rock_lobster(table, **dict(rock_lobster)).fit(method)
