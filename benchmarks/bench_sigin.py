"""SIGIN beside the same formula in batched NumPy, which makes none of its checks."""

from collections.abc import Iterator

import numpy as np

import fishstat as fs
from benchmarks.timing import Row, best_time


def compare(count: int, order: int, at_least: float | None = None) -> Row:
    rng = np.random.default_rng(1)
    mean = rng.random((count, order, order)) + order / 2 * np.eye(order)
    mean = mean[:, rng.permutation(order)]  # so that rows must be swapped
    mean, sd = np.ascontiguousarray(mean), 0.01 * rng.random(mean.shape)

    def batched() -> np.ndarray:
        inverse = np.abs(np.linalg.inv(mean))
        return inverse @ sd @ inverse

    np.testing.assert_allclose(fs.sigin(mean, sd), batched(), rtol=1e-9)
    ours, peer = best_time(lambda: fs.sigin(mean, sd), 10), best_time(batched, 10)
    return Row(
        f"SIGIN on {count:,} matrices of order {order}", "batched NumPy", ours, peer, at_least
    )


def rows() -> Iterator[Row]:
    yield compare(10_000, 10, at_least=2)
    yield compare(10_000, 4)
