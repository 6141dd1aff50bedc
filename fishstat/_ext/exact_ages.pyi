import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def condense(
    ages: _Floats, weights: _Floats | None, low: float, high: float
) -> tuple[_Floats, _Floats] | None: ...
def solve_shape(
    x: _Floats, weights: _Floats, lower: float, upper: float, least_alpha: float, most_alpha: float
) -> tuple[float, float]: ...
