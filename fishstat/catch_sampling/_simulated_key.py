"""Keys calculated from the growth of individuals (Case III; Stamper 1975, V(b)(i)(1))."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from fishstat.base._checks import Floats, as_count, as_number, as_vector, checked
from fishstat.base._errors import InputError, Message, collect_warnings
from fishstat.catch_sampling._catch_table import READING
from fishstat.catch_sampling._key import AgeLengthKey, length_grid
from fishstat.catch_sampling._key_math import KeyPart
from fishstat.catch_sampling._keyed_catches import raise_by_key
from fishstat.catch_sampling._model import CatchEffortMortality
from fishstat.catch_sampling._raising import as_birthday
from fishstat.catch_sampling._samples import read_samples
from fishstat.lifetime._growth import VonBertalanffy

if TYPE_CHECKING:
    from fishstat.catch_sampling._results import CatchEffortResults

# Each fish's length at an age, and its age on reaching the length of first capture.
Paths = tuple[Callable[[Floats], Floats], Floats]
_BATCHES, _MOST_MOULTS, _MOST_ROUNDS = 20, 200, 20


@dataclass(frozen=True)
class IndividualGrowth:
    """Each fish has its own `curve`, with normal linf, k and t0 of these standard deviations."""

    curve: VonBertalanffy
    linf_sd: float
    k_sd: float = 0.0
    t0_sd: float = 0.0

    def _draw(self, rng: np.random.Generator, fish: int, oldest: float, capture: float) -> Paths:
        linf, k, t0 = (
            rng.normal(
                getattr(self.curve, n),
                as_number(getattr(self, f"{n}_sd"), f"{n}_sd", "non-negative"),
                fish,
            )
            for n in ("linf", "k", "t0")
        )
        linf, k = np.maximum(linf, 1e-9), np.maximum(k, 1e-9)
        with np.errstate(divide="ignore"):
            entry = t0 - np.log1p(-np.minimum(capture / linf, 1)) / k
        return lambda age: linf * -np.expm1(-k * np.maximum(age - t0, 0)), entry


@dataclass(frozen=True)
class MoultGrowth:
    """Growth in steps from `settlement_length`.

    `intermoult` (years) and `increment` are means: numbers, or functions of the age at the last
    moult and at this one. Both vary by gamma laws, with `intermoult_cv` and `increment_cv`.
    """

    settlement_length: float
    intermoult: Any
    increment: Any
    intermoult_cv: float = 0.1
    increment_cv: float = 0.2

    def _draw(self, rng: np.random.Generator, fish: int, oldest: float, capture: float) -> Paths:
        def step(name: str, age: Floats) -> Floats:
            mean, cv = getattr(self, name), as_number(getattr(self, f"{name}_cv"), "cv", "positive")
            mean = as_vector(mean(age) if callable(mean) else mean, name, "non-negative")
            return mean * rng.gamma(cv**-2, cv**2, fish)

        ages = [np.zeros(fish)]
        sizes = [np.full(fish, as_number(self.settlement_length, "settlement_length", "positive"))]
        while ages[-1].min() <= oldest:
            if len(ages) > _MOST_MOULTS:
                raise InputError(
                    f"Fish moult over {_MOST_MOULTS} times. Give intermoult in years.",
                    code="too_large",
                )
            ages.append(ages[-1] + step("intermoult", ages[-1]))
            sizes.append(sizes[-1] + step("increment", ages[-1]))
        at, size, each = np.array(ages), np.array(sizes), np.arange(fish)
        entry = np.where(size >= capture, at, np.inf).min(axis=0)
        return lambda age: size[(at[1:] <= age).sum(axis=0), each], entry


Growth = IndividualGrowth | MoultGrowth


def simulate_key(
    growth: Growth | Mapping[str, Growth],
    ages: tuple[int, int],
    *,
    width: float,
    origin: float = 0.0,
    season: Any = 0.5,
    first_capture: float = 0.0,
    fishing_mortality: float = 0.0,
    natural_mortality: float = 0.0,
    birth_spread: float = 0.0,
    recruits: Any = 1.0,
    fish: int = 20_000,
    seed: int = 0,
) -> AgeLengthKey:
    """A key calculated from growth and mortality. Its errors are those of the simulation only.

    Parameters
    ----------
    growth : IndividualGrowth, MoultGrowth, or a dict of them by sex
        How individuals grow. A dict gives a key by `sex`.
    ages : (first, last)
        The whole ages that can be in the catch.
    width, origin : float
        The width of the length classes, and the lower bound of any one of them.
    season : float or array
        The fraction of the year since the birthday. Several give a key by `season`.
    first_capture : float
        The length from which fish are caught.
    fishing_mortality, natural_mortality : float
        Yearly rates; the first acts from `first_capture` on.
    birth_spread : float
        The years over which a cohort is born, evenly about its birthday.
    recruits : array
        The relative strength at birth of the cohort of each age.
    fish, seed : int
        The number of fish simulated, and the seed.
    """
    laws = {(s,): g for s, g in growth.items()} if isinstance(growth, Mapping) else {(): growth}
    if not laws or not all(isinstance(law, Growth) for law in laws.values()):
        raise InputError(
            "growth must be an IndividualGrowth or a MoultGrowth, or one for each sex.",
            code="bad_type",
        )
    first, last = (as_count(age, "ages", 0) for age in as_vector(ages, "ages")[[0, -1]])
    whole, strengths = np.arange(first, last + 1), as_vector(recruits, "recruits", "positive")
    if not whole.size or strengths.size not in (1, whole.size):
        raise InputError(
            "Give ages as (first, last), and recruits as one number for each age.", code="bad_shape"
        )
    capture, fishing, natural, spread = as_vector(
        [first_capture, fishing_mortality, natural_mortality, birth_spread],
        "first_capture, the mortalities and birth_spread",
        "non-negative",
    )
    rng, fish = np.random.default_rng(as_count(seed, "seed", 0)), as_count(fish, "fish", 100)
    seasons = as_vector(season, "season", "non-negative")
    if seasons.max() > 1:
        raise InputError("season is a fraction of the year, from 0 to 1.", code="out_of_range")
    paths = {s: g._draw(rng, fish, last + seasons.max() + spread, capture) for s, g in laws.items()}
    lead = spread * rng.uniform(-0.5, 0.5, fish)
    cases = [(sex, time) for sex in laws for time in seasons.tolist()]
    lengths = np.array([[paths[s][0](age + time + lead) for age in whole] for s, time in cases])
    if not (lengths >= capture).any(axis=2).all():
        raise InputError(
            f"No fish of age {first} reaches first_capture. Start at a later age.", code="no_fish"
        )
    span = np.array([lengths[lengths >= capture].min(), lengths.max()])
    width = as_number(width, "width", "positive")
    shift = as_number(origin, "origin") % width
    edges, parts = shift + length_grid(span - shift, width), {}
    for (sex, time), sizes in zip(cases, lengths, strict=True):
        age = whole[:, None] + time + lead
        alive = np.exp(-natural * age - fishing * np.maximum(age - paths[sex][1], 0))
        rows = np.searchsorted(edges[1:-1], sizes + 1e-9, "right")
        batches = np.zeros((edges.size - 1, whole.size, _BATCHES))
        cells = rows, np.arange(whole.size)[:, None], np.arange(fish) % _BATCHES
        np.add.at(batches, cells, strengths[:, None] * alive * (sizes >= capture))
        errors = (batches - batches.mean(axis=2, keepdims=True)).reshape(-1, _BATCHES)
        parts[(*sex, time) if np.ndim(season) else sex] = KeyPart(
            batches.sum(axis=2), sparse.csr_matrix(errors)
        )
    by = ["sex"] * isinstance(growth, Mapping) + ["season"] * bool(np.ndim(season))
    return AgeLengthKey._of(parts, by, edges, pd.Index(whole, name="age"))


def fit_with_growth(
    samples: Any,
    growth: Growth | Mapping[str, Growth],
    ages: tuple[int, int],
    *,
    fitted_ages: tuple[int, int],
    birthday: float = 0.0,
    model: Callable[[Any], CatchEffortMortality] = CatchEffortMortality,
    **options: Any,
) -> "CatchEffortResults":
    """Case III: calculate the key, estimate q and M, and repeat until the two agree.

    `samples` and `birthday` are as in `raise_lengths`, and `growth` and `ages` as in
    `simulate_key`; `options` are the others of either, among which `width` is needed.
    `fitted_ages` are the first and last fully selected ages, and `model` builds the model from
    the catches. Each round's key uses the last round's mean F and M.
    """
    reading = {name: options.pop(name) for name in READING & set(options)}
    read = read_samples(samples, "length", ["sex"] * isinstance(growth, Mapping), reading)
    middles = (read.rows["start"] + read.rows["end"]) / 2 - as_birthday(birthday)
    seasons, rates = np.unique((middles % 1).round(3)), np.zeros(2)
    options.setdefault("origin", read.rows["value"].min())
    for _ in range(_MOST_ROUNDS):
        deaths: dict[str, Any] = {"fishing_mortality": rates[0], "natural_mortality": rates[1]}
        key = checked(simulate_key)(growth, ages, season=seasons, **deaths | options)
        with collect_warnings() as heard:
            fit = model(raise_by_key(read, key, "likelihood", fitted_ages, birthday)).fit()
        before, rates = rates, np.maximum(fit._problem.mean_rates(fit._values), 0)
        if np.abs(rates - before).max() < 1e-4:
            break
    else:
        fit.converged = False
        fit.warnings.append(
            Message(
                "The key and the mortalities did not settle. Fit older ages only.",
                code="not_converged",
            )
        )
    fit.notes.append(
        Message(
            "Growth is taken as known. Refit with other values to see its effect.",
            code="growth_taken_as_exact",
        )
    )
    doubts, fit.warnings = [*fit.warnings, *heard], []
    for doubt in doubts:
        fit._warn(doubt)
    return fit
