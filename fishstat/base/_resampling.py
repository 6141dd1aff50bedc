"""Seeded replicates spread over joblib workers, and the bootstrap's results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from tqdm import tqdm

from fishstat.base import _text
from fishstat.base._checks import Floats, as_count
from fishstat.base._errors import InputError, Message, warn
from fishstat.base._intervals import ALPHA, LEVEL, tail_area

Seeds = NDArray[np.uint64]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_REPLICATES = 10_000_000
_LARGEST_BLOCK = 500
_TOLERATED_FAILURES = 0.01


def count_workers(n_jobs: int | None) -> int:
    """The workers that joblib will use; None follows `joblib.parallel_config`."""
    if n_jobs is not None and as_count(n_jobs, "n_jobs", -1) == 0:
        raise InputError(
            "n_jobs must be a number of workers, or -1 for all cores, not 0.", code="out_of_range"
        )
    return int(joblib.effective_n_jobs(None if n_jobs is None else int(n_jobs)))


def parallel_map(
    task: Callable[[Item], Outcome],
    items: Sequence[Item],
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
    label: str = "",
    prefer: str = "threads",
) -> list[Outcome]:
    """Apply a picklable `task` to `items` in order, through joblib's current backend.

    With `progress` None, a bar appears on a terminal once the run has taken two seconds.
    """
    workers = count_workers(n_jobs)
    outcomes: Iterable[Outcome] = map(task, items)
    if workers > 1:
        backend, _ = joblib.parallel.get_active_backend(prefer=prefer)
        return_as = "generator" if backend.supports_return_generator else "list"
        parallel = joblib.Parallel(workers, prefer=prefer, return_as=return_as)
        outcomes = parallel(joblib.delayed(task)(item) for item in items)
    hidden = None if progress is None else not progress
    delay = 0 if progress else 2
    return list(tqdm(outcomes, label, len(items), leave=False, disable=hidden, delay=delay))


def run_replicates(
    task: Callable[[Seeds], Floats],
    replicates: int,
    *,
    seed: int | None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    label: str = "Bootstrap",
) -> Floats:
    """Stack `task`'s rows, one for each seed it is given.

    Each replicate has a seed of its own, so the draws do not depend on how work is divided.
    """
    replicates = as_count(replicates, "The number of replicates", 2)
    if replicates > _MOST_REPLICATES:
        raise InputError(
            f"{replicates} replicates are too many. Use at most {_MOST_REPLICATES}.",
            code="too_large",
        )
    entropy = None if seed is None else as_count(seed, "seed", 0)
    seeds: Any = np.random.SeedSequence(entropy).generate_state(replicates, np.uint64)
    workers = count_workers(n_jobs)
    rounds = -(-replicates // (_LARGEST_BLOCK * workers))
    blocks = np.array_split(seeds, min(rounds * workers, replicates))
    rows = parallel_map(task, blocks, n_jobs=n_jobs, progress=progress, label=label)
    return np.concatenate(rows)


@dataclass(frozen=True, repr=False)
class Bootstrap:
    """Bootstrap replicates of a fit.

    `draws` has a row for each replicate and a column for each quantity. A failed replicate is a
    row of NaN: it is counted in `failed` and takes no part in `bse` or `conf_int`.
    """

    estimates: pd.Series
    draws: pd.DataFrame
    scheme: str
    notes: tuple[Message, ...] = ()

    def __post_init__(self) -> None:
        if self.failed > _TOLERATED_FAILURES * len(self.draws):
            warn(
                f"{self.failed} of {len(self.draws)} bootstrap replicates failed. Intervals from "
                "the rest may be too narrow: compare them with profile intervals.",
                code="replicates_failed",
            )

    @property
    def failed(self) -> int:
        """The number of replicates that gave no estimate."""
        return int(np.isnan(self.draws.to_numpy()).all(axis=1).sum())

    @property
    def bse(self) -> pd.Series:
        """Standard deviations of the draws."""
        return self.draws.std()

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the draws."""
        return self.draws.cov()

    def conf_int(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Percentile limits, lower in column 0 and upper in column 1."""
        alpha = tail_area(level, alpha)
        tail = alpha / 2
        return self.draws.quantile([tail, 1 - tail]).T.set_axis([0, 1], axis=1)

    def table(self, alpha: float = ALPHA, *, level: float = LEVEL) -> pd.DataFrame:
        """Each quantity's estimate, se, and lower and upper percentile limits."""
        alpha = tail_area(level, alpha)
        limits: Any = self.conf_int(alpha)
        columns = {"estimate": self.estimates, "se": self.bse}
        return pd.DataFrame(columns | {"lower": limits[0], "upper": limits[1]})

    def summary(self, alpha: float = ALPHA, *, level: float = LEVEL) -> str:
        """The table, with the scheme and the count of failures."""
        alpha = tail_area(level, alpha)
        head = f"Bootstrap of {self.scheme}: {len(self.draws)} replicates, {self.failed} failed"
        notes = [_text.paragraph(note, "Note: ") for note in self.notes]
        return _text.Text("\n".join([head, _text.table(self.table(alpha)), *notes]))

    def __repr__(self) -> str:
        return str(self.summary())
