"""The calls for reference points, forecasts and advice, which several models share."""

from typing import Any

import pandas as pd

from fishstat._advice._advice import Advice
from fishstat._advice._advising import Advising
from fishstat.base._checks import checked
from fishstat.rbridge._registry import call
from fishstat.rbridge._to_r import public_fields


def _as_python(options: dict[str, Any]) -> dict[str, Any]:
    """R writes c(catch = 4e4) for a dict."""
    first = options.get("intermediate")
    return options | ({"intermediate": first.to_dict()} if isinstance(first, pd.Series) else {})


def _register_table(family: str, name: str) -> None:
    @call(f"{family}.{name}", stores=dict, threaded=True)
    def table(fit: Advising, **options: Any) -> dict[str, Any]:
        found = checked(getattr(fit, name))(**_as_python(options))
        notes = found.attrs.get("notes", [])
        return {"table": found, "notes": notes, "year": found.attrs.get("year")}


def _advice(fit: Advising, **options: Any) -> Advice:
    return checked(fit.advice)(**_as_python(options))


def _advice_fields(advice: Advice) -> dict[str, Any]:
    return public_fields(advice) | {"summary": advice.summary()}


def register_catch_advice(family: str) -> None:
    _register_table(family, "catch_options")
    call(f"{family}.advice", stores=_advice_fields, threaded=True)(_advice)


def register_advice(family: str) -> None:
    for name in ("reference_points", "ices_points", "forecast"):
        _register_table(family, name)
    register_catch_advice(family)
