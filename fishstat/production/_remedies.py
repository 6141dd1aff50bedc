"""What to try next: never an option that is in use, or that this kind of fit refuses."""

from collections.abc import Collection

from fishstat.base._errors import Message
from fishstat.base._wording import option

NO_OPTION = "No other option helps: it takes more years, or an index with more contrast."
FISHED_BEFORE = 'If the stock was already fished at the start, give depletion= or depletion="free".'
_ON_R = 'a prior on r, such as priors={"r": (0.3, 0.5)} (--prior r 0.3 0.5)'
_ON_K = 'a prior on K, as in priors={"K": (MEDIAN, 0.5)} (--prior K MEDIAN 0.5)'
_BOTH = option("error", "both")
_POINTERS = {
    "correlated_residuals": f" Use {_BOTH}.",
    "timing_unused": f" {_BOTH} uses it.",
    "slots_unused": f" {_BOTH} uses it.",
}


def for_growth(priors: Collection[str]) -> str:
    """Where the data cannot give r, and these priors were given."""
    if "r" not in priors:
        return f"Give {_ON_R}, or more years."
    return for_size(priors)


def for_size(priors: Collection[str], *, starts_at_k: bool = False) -> str:
    """Where the data cannot give K."""
    remedy = NO_OPTION if "K" in priors else f"Its size can be set by {_ON_K}."
    return f"{FISHED_BEFORE} " * starts_at_k + remedy


def for_parameter(name: str, priors: Collection[str]) -> str:
    """Where the data cannot give p or depletion."""
    return "Hold it at several values" + ("." if name in priors else ", or give it a prior.")


def with_pointer(text: str, *, code: str) -> Message:
    """A warning of a fit with one kind of error, which ends by naming the state-space model."""
    return Message(text + _POINTERS[code], code=code)


def without_pointer(doubt: Message) -> Message:
    """The same where that model has been fitted, or has failed."""
    return doubt.reworded(doubt.removesuffix(_POINTERS.get(doubt.code, "")))
