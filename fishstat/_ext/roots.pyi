from collections.abc import Callable

FOUND: int
NOT_BRACKETED: int
ITERATION_LIMIT: int
NOT_A_NUMBER: int

def between(
    function: Callable[[float], float], a: float, b: float, tol: float = ..., max_iter: int = ...
) -> tuple[float, int, int]: ...
def near(
    function: Callable[[float], float],
    start: float,
    step: float,
    lowest: float = ...,
    highest: float = ...,
    tol: float = ...,
    max_iter: int = ...,
) -> tuple[float, int, int]: ...
