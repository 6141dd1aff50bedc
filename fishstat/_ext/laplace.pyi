import numpy as np
from numpy.typing import NDArray

from fishstat._ext.block_tridiagonal import BlockTridiagonal
from fishstat.base._checks import Floats

class Laplace:
    normal: BlockTridiagonal
    misfit: float
    residual: memoryview
    slope: memoryview
    variance: memoryview
    precision: memoryview
    carry: memoryview
    first: memoryview
    column: memoryview
    moments: memoryview
    def __init__(
        self,
        steps: int,
        block: int,
        border: int,
        entries: int,
        group: NDArray[np.intc],
        weight: Floats,
        follows: NDArray[np.uint8],
        noise: Floats,
    ) -> None: ...
    def rows_at(self, state: Floats) -> None: ...
    def cluster_sums(self, clusters: NDArray[np.intc]) -> Floats: ...
    def with_clusters(self, state: Floats, clusters: NDArray[np.intc], share: Floats) -> None: ...
    def mode(self, state: Floats, tolerance: float) -> int: ...
    def fit(
        self, state: Floats, tolerance: float, most_rounds: int, accelerated: bool
    ) -> tuple[int, int]: ...
