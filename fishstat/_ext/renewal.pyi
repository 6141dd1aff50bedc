from fishstat.base._checks import Floats

EGGS_EATEN: int
JUVENILES_EATEN: int
COLUMNS: tuple[str, ...]

def juvenile_predators(births: Floats, theta: float) -> Floats: ...
def advance(
    numbers: Floats,
    survival: Floats,
    maternity: Floats,
    propensity: Floats,
    newborn_time: float,
    step: float,
    steps: int,
    kind: int,
    theta: float,
) -> tuple[Floats, int]: ...
