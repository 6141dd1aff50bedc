from fishstat.base._checks import Floats

def one_year(
    schedule: Floats,
    plus_group: bool,
    selection: Floats,
    numbers: Floats,
    target: Floats,
    is_catch: bool,
    trigger: float,
    highest: float,
) -> tuple[Floats, Floats]: ...
def long_run(
    schedule: Floats,
    plus_group: bool,
    selection: Floats,
    curves: Floats,
    lag: int,
    first_recruits: float,
    deviations: Floats,
    errors: Floats,
    target: float,
    trigger: float,
) -> Floats: ...
