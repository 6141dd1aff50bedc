"""How q and M depend on the parameters (Stamper 1975, XI and XIII)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError

Columns = dict[str, Floats]


@dataclass
class Form:
    """q = level x shape x zone effect at each node, each linear; M is linear.

    The shape is exp(x) for a formula and 1 + x for Fourier terms. Keeping the level apart lets
    it pass through 0 without harm to log(q'/q'').
    """

    names: list[str]
    level: Floats  # each of these is nodes by parameters
    shape: Floats
    zone: Floats
    natural: Floats
    exponential: bool
    held: dict[str, float]

    def rates(self, params: Floats) -> tuple[Floats, Floats, Floats]:
        """q, M and the logarithm of q's shape, at each node."""
        x = self.shape @ params
        log_shape = x if self.exponential else np.log1p(x)
        q = (self.level @ params) * np.exp(log_shape) * (1 + self.zone @ params)
        return q, self.natural @ params, log_shape

    def gradients(self, params: Floats) -> tuple[Floats, Floats, Floats]:
        """The derivatives of `rates`."""
        shape = np.exp(self.rates(params)[2])[:, None]
        level, zone = (self.level @ params)[:, None], 1 + (self.zone @ params)[:, None]
        by_shape = self.shape if self.exponential else self.shape / shape
        by_q = shape * (self.level * zone + level * (by_shape * zone + self.zone))
        return by_q, self.natural, by_shape


def _assemble(parts: list[Columns], exponential: bool, held: dict[str, float]) -> Form:
    names = [name for part in parts for name in part]
    zero = np.zeros_like(next(iter(parts[0].values())))
    level, shape, zone, natural = (
        np.column_stack([part.get(name, zero) for name in names]) for part in parts
    )
    return Form(names, level, shape, zone, natural, exponential, held)


def _fourier(time: Any, order: int) -> Columns:
    angle = 2 * np.pi * (np.asarray(time, float) % 1)
    terms = {
        f"{wave.__name__}{k}": wave(k * angle)
        for k in range(1, order + 1)
        for wave in (np.sin, np.cos)
    }
    # A wave that is 0 at every middle, as sines are for half-years, is not in the equations.
    return {name: values for name, values in terms.items() if np.abs(values).max() > 1e-9}


def _require_ages(nodes: pd.DataFrame) -> None:
    if not nodes["age"].between(0, 200).all():
        raise InputError("This form needs ages. Add a column age, or give birth years as cohort.")


def _terms(formula: Any, name: str, nodes: pd.DataFrame) -> Columns:
    ones = np.ones(len(nodes))
    if not isinstance(formula, str) or formula.strip(" ~") == "1":
        return {name: ones}
    import patsy  # type: ignore[import-untyped]

    functions = {"np": np, "log": np.log, "sin": np.sin, "cos": np.cos, "pi": np.pi}
    try:
        design = patsy.dmatrix(formula, nodes, patsy.EvalEnvironment([functions]), "raise")
    except (patsy.PatsyError, SyntaxError) as error:
        raise InputError(f"The formula for {name} cannot be used: {error}") from None
    labels = design.design_info.column_names
    if any("age" in label.replace("(", " ").replace(":", " ").split() for label in labels):
        _require_ages(nodes)
    if (name == "q" and "Intercept" not in labels) or not np.isfinite(design).all():
        raise InputError(f"The formula for {name} needs finite terms and, for q, its intercept.")
    return {
        name if label == "Intercept" else f"{name}_{label}": column
        for label, column in zip(labels, np.asarray(design).T, strict=True)
    }


def formula_form(nodes: pd.DataFrame, q: Any, natural: Any) -> Form:
    """q log-linear and M linear in a formula's terms, or held at a number."""
    given = {"q": q, "M": natural}
    held = {n: as_number(v, n, "non-negative") for n, v in given.items() if not isinstance(v, str)}
    shape = _terms(q, "q", nodes)
    return _assemble([{"q": shape.pop("q")}, shape, {}, _terms(natural, "M", nodes)], True, held)


def lobster_form(nodes: pd.DataFrame, q_order: int, m_order: int, degree: int) -> Form:
    """Section XIII. The last zone's effect follows from the others, whose mean with it is 1."""
    if m_order or degree:
        _require_ages(nodes)
    parts: list[Columns] = [{}, {}, {}, {}]
    sexes, zones, age = sorted(set(nodes["sex"])), sorted(set(nodes["zone"])), nodes["age"]
    powers = {f"age{r if r > 1 else ''}": age.to_numpy() ** r for r in range(1, degree + 1)}
    for sex in sexes:
        own, tag = (nodes["sex"] == sex).to_numpy(float), f"[{sex}]" if len(sexes) > 1 else ""
        parts[0][f"q{tag}"] = parts[3][f"M{tag}"] = own
        parts[1] |= {f"q_{n}{tag}": own * v for n, v in _fourier(nodes["time"], q_order).items()}
        parts[3] |= {f"M_{n}{tag}": own * v for n, v in (_fourier(age, m_order) | powers).items()}
    last = (nodes["zone"] == zones[-1]).to_numpy(float)
    parts[2] = {f"zone[{z}]": (nodes["zone"] == z).to_numpy(float) - last for z in zones[:-1]}
    return _assemble(parts, False, {})
