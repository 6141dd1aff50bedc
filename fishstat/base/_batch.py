"""One call for many stocks, species or iterations."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._errors import InputError, collect_warnings, warn
from fishstat.base._model import Model
from fishstat.base._resampling import parallel_map


def _run(fit: Callable[..., Any], options: dict[str, Any], keep: bool, data: Any) -> dict[str, Any]:
    with collect_warnings() as messages:
        try:
            result = fit(data, **options)
            result = result.fit() if isinstance(result, Model) else result
            values = result._row() if hasattr(result, "_row") else dict(result)
        except Exception as error:  # whatever one data set does, the others must go on
            cause = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            return {"status": "failed", "message": f"{cause}{error}"}
    converged = getattr(result, "converged", True)
    status = "not converged" if not converged else "warning" if messages else "ok"
    row = {"status": status, **values, "message": " ".join(messages)}
    return row | {"result": result} if keep else row


def fit_many(
    fit: Callable[..., Any],
    data: Any,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
    keep_results: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Call `fit(item, **options)` on each item of `data`, and tabulate the outcomes.

    fit: `assess`, a model class or constructor such as `DirectSurvival.from_index` (the model is
        then fitted), or any function that returns results or a dict of numbers.
    data: a dict by name, a list, or a grouped DataFrame such as `table.groupby("species")`.
    n_jobs: the number of workers. They come from joblib, so its Dask backend can supply them.
    keep_results: add a column `result` with the results objects.

    The table has a row an item, with its estimates, a `status` ("ok", "warning", "not converged"
    or "failed") and any `message`. One failure does not stop the rest.
    """
    if isinstance(data, pd.DataFrame | str) or not callable(fit):
        raise InputError(
            "fit_many takes a function, then a dict or list of data sets or a table.groupby(...).",
            code="bad_type",
        )
    if isinstance(data, pd.api.typing.DataFrameGroupBy):
        if (data.ngroup().fillna(-1) < 0).any():
            raise InputError(
                "Some rows have no group. Label them, or group with dropna=False.",
                code="missing_value",
            )
        data = dict(iter(data))
    named = dict(data) if isinstance(data, Mapping) else dict(enumerate(data))
    if not named:
        raise InputError("data is empty. Give at least one data set.", code="empty_input")
    task = partial(_run, fit, options, keep_results)
    rows = parallel_map(
        task,
        list(named.values()),
        n_jobs=n_jobs,
        progress=progress,
        label="Fits",
        prefer="processes",
    )
    table = pd.DataFrame(rows, pd.Index(list(named)))
    last = [name for name in ("message", "result") if name in table]
    troubled = int(np.count_nonzero(table["status"] != "ok"))
    if troubled:
        warn(
            f"{troubled} of {len(table)} fits failed or warned. See the columns status and "
            "message.",
            code="troubled_fits",
        )
    return table[[*table.columns.drop(last), *last]]
