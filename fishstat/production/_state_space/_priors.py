"""The priors of the state-space model: the user's, and the defaults that they replace."""

from collections.abc import Mapping

from fishstat.production._priors import NOISES, Prior

NAMES = ("r", "K", "p", "depletion", *NOISES)
LABELS = {
    "fmsy": "F_MSY",
    "msy": "MSY",
    "shape": "1 + p",
    "process_sd": "process sd",
    "index_sd": "index sd",
    "f_sd": "sd of F",
    "sd_ratio": "index sd / process sd",
}

# A few dozen values cannot tell the two noises apart, and alone would put one of them at 0. The
# others are so wide that they only keep the search among stocks that could exist.
_DEFAULTS = {
    "process_sd": Prior(0.15, 1),
    "sd_ratio": Prior(1, 2),
    "f_sd": Prior(0.2, 1),
    "depletion": Prior(0.5, 1),  # as likely to start above B_MSY as below
    "fmsy": Prior(0.2, 2),
    "shape": Prior(2, 1),
}
_MSY_SPREAD = 10
_REPLACES = {"r": "fmsy", "p": "shape", "index_sd": "sd_ratio"}


def with_defaults(
    given: Mapping[str, tuple[float, float]], held: Mapping[str, float | None], mean_catch: float
) -> dict[str, Prior]:
    """The user's priors, and a default for whatever they leave open."""
    settled = [*given, *(name for name, value in held.items() if value is not None)]
    covered = {*settled, *(_REPLACES.get(name) for name in settled)}
    defaults = _DEFAULTS | {"msy": Prior(mean_catch, _MSY_SPREAD)}
    priors = {name: Prior(*pair, is_default=False) for name, pair in given.items()}
    return priors | {name: prior for name, prior in defaults.items() if name not in covered}
