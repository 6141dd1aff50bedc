import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def work_back(
    catch: _Floats, natural: _Floats, terminal: _Floats, true_ages: int, pope: bool
) -> tuple[_Floats, _Floats, NDArray[np.uint8]]: ...
