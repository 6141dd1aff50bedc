"""Length and weight at age."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishstat.base._checks import as_array, as_number
from fishstat.base._errors import InputError


@dataclass(frozen=True)
class VonBertalanffy:
    """The growth curve length = linf (1 - exp(-k (age - t0))), with weight = a length**b.

    Parameters
    ----------
    linf : float
        The asymptotic length, in the unit of your lengths.
    k : float
        The growth rate, per year.
    t0 : float
        The age at which the curve has length 0, in years.
    a, b : float, optional
        The length-weight relation, for lengths in the unit of `linf`. Weights need both.
    """

    linf: float
    k: float
    t0: float = 0.0
    a: float | None = None
    b: float | None = None

    def __post_init__(self) -> None:
        for name in ("linf", "k", "t0", "a", "b"):
            value = getattr(self, name)
            if value is not None or name not in ("a", "b"):
                number = as_number(value, name, "any" if name == "t0" else "positive")
                object.__setattr__(self, name, number)

    @property
    def has_weight(self) -> bool:
        """Whether both `a` and `b` were given."""
        return self.a is not None and self.b is not None

    def _length_weight(self) -> tuple[float, float]:
        if self.a is None or self.b is None:
            raise InputError(
                "Weights need the length-weight relation, weight = a * length**b. Give both a= and "
                "b= to VonBertalanffy (--lw-a and --lw-b on the command line).",
                code="needs_length_weight",
            )
        return self.a, self.b

    def length(self, age: Any) -> Any:
        """The length at each `age`; 0 before t0."""
        since_t0 = np.maximum(as_array(age, "age", infinite=True) - self.t0, 0)
        return self.linf * -np.expm1(-self.k * since_t0)

    def age(self, length: Any) -> Any:
        """The age at each `length` (Ferrandis and Hernandez 2007, 1.2.1); inf from linf up."""
        share = as_array(length, "length", "non-negative", infinite=True) / self.linf
        with np.errstate(divide="ignore"):
            return self.t0 - np.log1p(-np.minimum(share, 1)) / self.k

    def weight(self, age: Any) -> Any:
        """The weight at each `age`, in the unit that `a` gives; 0 before t0."""
        a, b = self._length_weight()
        return a * self.length(age) ** b
