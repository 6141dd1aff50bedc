"""An FLQuant, as the R package sends it, in pandas."""

from typing import Any

import numpy as np
import pandas as pd

from fishstat.rbridge._iterations import Iterations


def as_labels(labels: Any, name: str) -> pd.Index:
    """FLR's labels, as numbers if they all are."""
    index = pd.Index(labels, name=name)
    try:
        return pd.to_numeric(index)
    except ValueError:
        return index


def from_quant(quant: dict[str, Any]) -> Any:
    """Years down and ages across, or a Series by year if there are no ages; or their Iterations.

    `attrs` holds "units" and, where the object has them, "name", "plus_age", "startf" and "endf".
    """
    years, classes = as_labels(quant["years"], "year"), as_labels(quant["classes"], quant["quant"])

    def table(values: Any) -> Any:
        if list(classes) == ["all"]:
            result = pd.Series(values[0], years)
        else:
            result = pd.DataFrame(values.T, years, classes)
        result.attrs.update(quant["attrs"])
        return result

    tables = [table(values) for values in np.moveaxis(quant["values"], 2, 0)]
    return tables[0] if len(tables) == 1 else Iterations(list(quant["iters"]), tables)
