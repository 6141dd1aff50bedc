from fishstat.base._checks import Floats

def log_density(
    observed: Floats, mean: Floats, carry: Floats, variance: Floats, out: Floats
) -> int: ...
