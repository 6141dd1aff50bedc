import numpy as np
from numpy.typing import NDArray

from fishstat.base._checks import Floats

FINE: int
TOO_UNCERTAIN: int
SINGULAR: int
OVERFLOW: int

def bound(
    mean: Floats, sd: Floats, limit: float, out: Floats, status: NDArray[np.uint8]
) -> None: ...
