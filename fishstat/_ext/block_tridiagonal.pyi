from fishstat.base._checks import Floats

class BlockTridiagonal:
    steps: int
    block: int
    border: int
    size: int
    log_determinant: float
    cells: memoryview
    def __init__(self, steps: int, block: int, border: int) -> None: ...
    def factor(self) -> bool: ...
    def solve(self, rows: Floats, half: bool = False) -> None: ...
