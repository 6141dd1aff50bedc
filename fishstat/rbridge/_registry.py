"""The calls that R may make. "family.name" is registered by the module `_calls/family.py`."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, TypeVar

from fishstat._version import VERSION
from fishstat.base._checks import checked
from fishstat.base._errors import InputError
from fishstat.base._resampling import count_workers

Function = TypeVar("Function", bound=Callable[..., Any])
Stores = Callable[[Any], Any]  # a dict of fields, or one R vector


@dataclass(frozen=True)
class Call:
    """A function that R may call, and what R keeps of the object that it returns."""

    function: Callable[..., Any]
    stores: Stores | None = None
    for_iterations: Mapping[str, Any] | None = None
    stores_of_each: Stores | None = None
    threaded: bool = False

    def workers(self, arguments: dict[str, Any]) -> int:
        """The threads for its iterations. This takes their number out of `arguments`."""
        return count_workers(arguments.pop("n_jobs", -1)) if self.threaded else 1


_FAMILIES = "fishstat.rbridge._calls"  # by name, as its modules import this one
_CALLS: dict[str, Call] = {}


def call(
    name: str,
    stores: Stores | None = None,
    for_iterations: Mapping[str, Any] | None = None,
    *,
    stores_of_each: Stores | None = None,
    threaded: bool = False,
) -> Callable[[Function], Function]:
    """Let R call the function as `name`, with named arguments.

    `stores` turns a returned object into the fields of the R list. For a fit they are added to
    those that every fit has. Saved fits are rebuilt through `name` and its arguments, so a
    released call keeps both. `for_iterations` holds other defaults for a call that is repeated,
    and `stores_of_each` gives what R keeps of each of its fits. A call that spends its time in
    kernels is `threaded`: its iterations run on all cores, or on R's argument `n_jobs`.
    """

    def register(function: Function) -> Function:
        _CALLS[name] = Call(function, stores, for_iterations, stores_of_each, threaded)
        return function

    return register


def methods(family: str, *names: str, threaded: bool = False) -> None:
    """Let R's `ask(fit, name, ...)` reach these methods of the family's objects."""

    def forward(name: str) -> Callable[..., Any]:
        def method(fit: Any, **options: Any) -> Any:
            if not hasattr(fit, name):
                raise InputError(
                    f"{name} does not apply to a {type(fit).__name__}.", code="not_applicable"
                )
            return checked(getattr(fit, name))(**options)

        return method

    for name in names:
        call(f"{family}.{name}", threaded=threaded)(forward(name))


def find(name: str) -> Call:
    """The registered call, whose module is imported on first use."""
    family = name.partition(".")[0]
    if name not in _CALLS:
        modules = pkgutil.iter_modules(import_module(_FAMILIES).__path__)
        if family in {module.name for module in modules}:
            import_module(f"{_FAMILIES}.{family}")
    if name not in _CALLS:
        raise InputError(
            f"fishstat {VERSION} has no call {name!r}. Either this kind of fit does not offer it, "
            "or FLfishstat is newer than fishstat: install both from the same release.",
            code="unknown_call",
        )
    return _CALLS[name]
