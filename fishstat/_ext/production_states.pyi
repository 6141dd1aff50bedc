from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishstat._ext.marginal import Marginal
from fishstat.base._checks import Floats

class ProductionStates(Marginal):
    def __init__(
        self,
        noise: tuple[Any, ...],
        log_catch: Floats,
        last: int,
        p: float,
        walk: NDArray[np.intc],
        seen: NDArray[np.intc],
        values: Floats,
        centres: Floats,
    ) -> None: ...
    def pull(self, quantity: int, target: float, stiffness: float) -> None: ...
