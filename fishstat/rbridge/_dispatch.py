"""Answer one request from R. Both transports end here, and nothing is raised across them."""

import operator
import traceback
import warnings
from typing import Any

import pandas as pd

from fishstat._version import VERSION
from fishstat.base._checks import checked
from fishstat.base._errors import InputError, code_of, collect_warnings
from fishstat.base._results import Results
from fishstat.rbridge import _wire
from fishstat.rbridge._fits import fit_fields, iteration_fields
from fishstat.rbridge._iterations import Iterations, run
from fishstat.rbridge._messages import with_codes
from fishstat.rbridge._quants import as_cube, from_each, from_quant
from fishstat.rbridge._recipe import rebuild
from fishstat.rbridge._registry import Call, Stores, find
from fishstat.rbridge._spelling import respell
from fishstat.rbridge._to_python import Builders, to_python
from fishstat.rbridge._to_r import to_r
from fishstat.rbridge._wire import Vector

PROTOCOL = 1


_BUILDERS: Builders = {
    "fishstat_recipe": rebuild,
    "fishstat_quant": from_quant,
    "fishstat_cube": as_cube,
    "fishstat_each": from_each,
}


def _fields(outcome: Iterations, stores: Stores, n_jobs: int) -> dict[str, Iterations]:
    stored = outcome.map(stores, n_jobs)
    return {name: stored.map(operator.itemgetter(name)) for name in stored.first}


def _stored(call: Call, value: Any, n_jobs: int) -> Any:
    if isinstance(value, Results):
        return fit_fields(value) | dict(call.stores(value) if call.stores else {})
    if not isinstance(value, Iterations):
        return with_codes(call.stores(value)) if call.stores else value
    if isinstance(value.first, Results):
        own = _fields(value, call.stores_of_each, n_jobs) if call.stores_of_each else {}
        return iteration_fields(value) | own
    if call.stores is None:
        return value
    fields: dict[str, Any] = _fields(value, call.stores, n_jobs)
    if "baseline" in fields and isinstance(fields["baseline"].first, Results):
        fields |= iteration_fields(fields["baseline"])
        doubts = zip(value.labels, fields["warnings"].values, strict=True)
        fields["doubts"] = pd.Series({label: " ".join(w) for label, w in doubts if w}, dtype=str)
    return fields | {"iters": value.labels, "errors": pd.Series(value.errors, dtype=str)}


def _answer(data: bytes) -> Vector | None:
    request: Any = _wire.loads(data)
    protocol, name, arguments = request.values
    if to_python(protocol, {}) != PROTOCOL:
        raise InputError(
            f"This FLfishstat cannot talk to fishstat {VERSION}. Install both from one release.",
            code="release_mismatch",
        )
    call = find(to_python(name, {}))
    given = to_python(arguments, _BUILDERS) or {}
    n_jobs = call.workers(given)
    value = run(checked(call.function), given, call.for_iterations, n_jobs)
    return to_r(_stored(call, value, n_jobs))


def _failure(error: BaseException) -> dict[str, str]:
    if isinstance(error, InputError):
        return {"kind": "input", "code": error.code, "message": str(error)}
    if isinstance(error, NotImplementedError):
        return {"kind": "input", "code": "not_applicable", "message": str(error)}
    if isinstance(error, KeyboardInterrupt):
        return {"kind": "interrupted", "code": "interrupted", "message": "Interrupted."}
    return {
        "kind": "internal",
        "code": "internal",
        "message": f"fishstat {VERSION} failed unexpectedly ({type(error).__name__}: {error}). "
        "Check the types of the arguments; if they are as the help says, please report this.",
        "traceback": "".join(traceback.format_exception(error)),
    }


def handle(request: bytes | bytearray) -> bytearray:
    """Return the serialised list(value or error, warnings, codes) for a serialised request."""
    reply: dict[str, Any] = {}
    with collect_warnings() as messages, warnings.catch_warnings(record=True) as others:
        warnings.simplefilter("ignore")
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("default", category)
        try:
            reply["value"] = _answer(bytes(request))
        except (Exception, KeyboardInterrupt) as error:
            reply["error"] = _failure(error)
    heard = {str(doubt): code_of(doubt) for doubt in (*messages, *(w.message for w in others))}
    reply |= {"warnings": list(heard), "codes": list(heard.values())}
    return _wire.dumps(respell(to_r(reply)))
