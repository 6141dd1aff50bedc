import numpy as np
from numpy.typing import NDArray

from fishstat._ext.laplace import Laplace
from fishstat.base._checks import Floats

class Stock(Laplace):
    def describe(
        self,
        known: Floats,
        rate_at: NDArray[np.intc],
        shape: Floats,
        plus_group: bool,
        has_catch: bool,
        cells: NDArray[np.intc],
        timing: Floats,
        seen: Floats,
        weights: Floats,
        elapsed: Floats,
    ) -> None: ...
    def caught_by_cell(self, x: Floats) -> Floats: ...
    def project(self, x: Floats, noise: Floats) -> None: ...
