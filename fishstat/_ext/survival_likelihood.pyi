import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]

LEVEL_LIMITS: tuple[float, float]
ALPHA_LIMITS: tuple[float, float]

class Likelihood:
    def __init__(
        self,
        lower: _Floats,
        upper: _Floats,
        cell_class: _Indices,
        group_cells: _Indices,
        group_start: _Indices,
        counts: _Floats,
        effort: _Floats,
        log_pivot: float,
        deaths: bool,
    ) -> None: ...
    def evaluate(self, level: float, alpha: float) -> tuple[float, ...]: ...
    def cell_terms(self, levels: _Floats, alpha: float) -> _Floats: ...
    def fit(self, level: float, alpha: float, hold_alpha: bool, max_iter: int = ...) -> _Floats: ...
    def fit_groups(self, level: float, alpha: float) -> _Floats: ...
    def fit_resampled(
        self,
        seeds: NDArray[np.uint64],
        level: float,
        alpha: float,
        hold_alpha: bool,
        stratum_start: _Indices,
        haul_effort: _Floats,
        haul_start: _Indices,
        entry_cell: _Indices,
        entry_count: _Floats,
        resample_effort: bool,
    ) -> _Floats: ...
