from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishstat._ext.laplace import Laplace
from fishstat.base._checks import Floats

class Marginal(Laplace):
    objective: float
    log_jacobian: float
    gradient: memoryview
    def __init__(
        self,
        layout: tuple[Any, ...],
        given: Floats,
        scaled: Floats,
        integrated: NDArray[np.uint8],
        prior: Floats,
    ) -> None: ...
    def hold(self, held: NDArray[np.uint8]) -> None: ...
    def minimise(self, state: Floats, tolerance: float, most: int) -> tuple[int, int]: ...
    def slopes(self) -> Floats: ...
    def inverse_information(self) -> Floats: ...
