from fishstat.base._checks import Floats

def years(
    r: Floats,
    p: Floats,
    biomass: Floats,
    fishing: Floats,
    exact: bool,
    from_mean: bool,
    by_catch: bool,
) -> Floats: ...
def highest_f() -> float: ...
