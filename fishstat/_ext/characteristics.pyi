from fishstat.base._checks import Floats

FOOD_GIVEN: int
FOOD_FAST: int
FOOD_DYNAMIC: int
COLUMNS: tuple[str, ...]

def advance(
    cohorts: Floats,
    fish: dict[str, float],
    mode: int,
    food: float,
    forcing: Floats,
    harvest: Floats,
    step: float,
    every: int,
) -> tuple[Floats, Floats, int]: ...
