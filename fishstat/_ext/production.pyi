from fishstat.base._checks import Floats
from fishstat.base._resampling import Seeds

class Stock:
    def __init__(
        self,
        catch: Floats,
        effort: Floats,
        state: Floats,
        log_index: Floats,
        least_sigma: Floats,
        exact: bool,
        limits: Floats,
        priors: Floats,
    ) -> None: ...
    def fit(
        self,
        starts: Floats,
        scanned: int,
        tolerance: float,
        most: int,
        anchor: int = 0,
        centre: float = 0,
        weight: float = 0,
    ) -> Floats: ...
    def describe(self, z: Floats) -> tuple[Floats, Floats, Floats] | None: ...
    def predict(
        self, log_r: float, log_K: float, p: float, log_first: float, log_q: float
    ) -> tuple[Floats, int]: ...
    def resample(self, seeds: Seeds, z: Floats, residuals: Floats) -> Floats: ...
