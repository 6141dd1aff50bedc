"""Time our code and a peer in the same run."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One line of the table. Its ratio is peer / ours, or ours / peer for an `at_most` target."""

    work: str
    peer_name: str
    ours: float
    peer: float
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "s"


def best_time(run: Callable[[], object], repeats: int = 5, seconds: float = 0.3) -> float:
    """The shortest wall time of at least `repeats` runs, repeated for at least `seconds`."""
    times: list[float] = []
    while len(times) < repeats or sum(times) < seconds:
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)
