"""A growth curve as R users write one."""

from typing import Any

import pandas as pd

from fishstat.base._errors import InputError
from fishstat.lifetime._growth import VonBertalanffy

_NAMES = ("linf", "k", "t0", "a", "b")


def as_growth(growth: Any, *, keep_fit: bool = False) -> Any:
    """The curve for a named vector, a list, an FLPar or a growth fit; anything else as it is."""
    if isinstance(growth, pd.Series | dict):
        given = {str(name).lower(): value for name, value in growth.items()}
        if not {"linf", "k"} <= set(given) <= set(_NAMES) or len(given) < len(growth):
            raise InputError(
                f"growth has the names {', '.join(map(str, growth.keys()))}. It needs linf and k, "
                "and may have t0, a and b: c(linf = 85, k = 0.17, t0 = -0.2).",
                code="bad_parameters",
            )
        return VonBertalanffy(**given)
    return growth if keep_fit else getattr(growth, "growth", growth)
