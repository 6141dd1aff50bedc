from fishstat.base._checks import Floats

def yield_points(
    exposure: Floats,
    catch: Floats,
    highest: Floats,
    f_01: Floats,
    f_max: Floats,
    several: bool = True,
) -> None: ...
def depleting(
    exposure: Floats, spawning: Floats, highest: Floats, target: Floats, out: Floats
) -> None: ...
def f_msy(
    exposure: Floats, catch: Floats, offspring: Floats, highest: Floats, ricker: bool, out: Floats
) -> None: ...
