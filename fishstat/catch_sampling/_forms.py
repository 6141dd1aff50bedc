"""How q and M depend on the parameters (Stamper 1975, XI and XIII)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import listed
from fishstat.catch_sampling._formula import formula_terms
from fishstat.catch_sampling._periods import calendar
from fishstat.data._tables._cells import header_key

Columns = dict[str, Floats]
_FAR_FROM_ZERO = 50  # standard deviations, as calendar years are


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
        raise InputError(
            "This form needs ages. Add a column age, or give birth years as cohort.",
            code="needs_ages",
        )


def _at_nodes(nodes: pd.DataFrame, header: str, values: Any) -> Any:
    """A column of the table at each node. A gap takes another cohort's value if all agree."""
    if isinstance(values, InputError):
        raise values
    own = pd.Series(values[nodes["row"]])
    given = nodes["row"] == nodes["peer"]
    shared = own[given].groupby([nodes["zone"], nodes["start"]]).nunique().max() <= 1
    rows = nodes["peer" if shared else "row"].to_numpy()
    if (missing := pd.isna(values[rows])).any():
        raise InputError(
            f"{header} is missing in row {rows[missing].min() + 1} of the data. Fill it in, also "
            "for unsampled intervals.",
            code="missing_value",
        )
    return values[rows]


def _terms(
    formula: Any, name: str, nodes: pd.DataFrame, covariates: dict[str, Any], notes: list[Message]
) -> Columns:
    if not isinstance(formula, str):
        return {name: np.ones(len(nodes))}
    origin = calendar(nodes["start"].min())["year"]
    built = {n: nodes[n].to_numpy() for n in ("season", "age", "sex", "zone", "cohort", "effort")}
    built |= calendar(nodes["time"]) | {"time": nodes["time"].to_numpy() - origin}

    def lookup(wanted: str) -> Any:
        alike = [header for header in covariates if header_key(header) == header_key(wanted)]
        if wanted in covariates or len(alike) == 1:  # the user's own season or time comes first
            header = wanted if wanted in covariates else alike[0]
            return _at_nodes(nodes, header, covariates[header])
        if (key := header_key(wanted)) not in built:
            raise InputError(
                f"There is no {wanted}. Use {listed([*built, *covariates], 40)}.",
                code="unknown_column",
            )
        if key == "age":
            _require_ages(nodes)
        note = Message(
            f"In formulas, time is in years since the start of {origin:g}.", code="time_origin"
        )
        notes.extend([note] if key == "time" and origin and note not in notes else [])
        return built[key]

    terms = formula_terms(formula, name, lookup, len(nodes))
    if name == "q" and "" not in terms:
        raise InputError(
            "The formula for q needs its intercept. Drop the 0 or -1.", code="bad_formula"
        )
    for label, column in terms.items():
        if name == "q" and 0 < _FAR_FROM_ZERO * column.std() < abs(column.mean()):
            raise InputError(
                f"In the formula for q, {label} is so far from 0 that q there cannot be estimated. "
                f"Write I({label} - {column.mean():.4g}), or factor({label}).",
                code="uncentred_term",
            )
    return {f"{name}_{label}" if label else name: column for label, column in terms.items()}


def formula_form(
    nodes: pd.DataFrame, q: Any, natural: Any, covariates: dict[str, Any], notes: list[Message]
) -> Form:
    """q log-linear and M linear in a formula's terms, or held at a number. Adds to `notes`."""
    given = {"q": q, "M": natural}
    held = {n: as_number(v, n, "non-negative") for n, v in given.items() if not isinstance(v, str)}
    shape, deaths = (_terms(v, n, nodes, covariates, notes) for n, v in given.items())
    if len(shape) > 1:
        notes.append(
            Message(
                "The terms of q act on its logarithm, and q is its value where they are 0.",
                code="log_linear_q",
            )
        )
    return _assemble([{"q": shape.pop("q")}, shape, {}, deaths], True, held)


def lobster_form(
    nodes: pd.DataFrame, q_order: int, m_order: int, degree: int, natural: Any
) -> Form:
    """Section XIII. The last zone's effect follows from the others, whose mean with it is 1."""
    if m_order or degree:
        if natural is not None:
            raise InputError(
                "A known M has no terms. Leave m_harmonics and m_degree at 0.",
                code="conflicting_arguments",
            )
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
    held = (
        {} if natural is None else dict.fromkeys(parts[3], as_number(natural, "M", "non-negative"))
    )
    return _assemble(parts, False, held)
