"""The priors of a production model, as R writes them."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError


def _as_pair(prior: Any) -> Any:
    if not isinstance(prior, pd.Series | dict):
        return prior
    for centre in ("median", "mean"):
        if set(prior.keys()) == {centre, "sd"}:
            return prior[centre], prior["sd"]
    raise InputError(
        "Name a prior's two numbers median (for p, mean) and sd, or not at all.", code="bad_prior"
    )


def as_pairs(priors: Any) -> dict[str, Any] | None:
    if not isinstance(priors, dict | None) and len(np.atleast_1d(priors)):
        raise InputError(
            "priors must be a named list, such as list(r = c(0.3, 0.5)).", code="bad_prior"
        )
    return {name: _as_pair(prior) for name, prior in priors.items()} if priors else None
