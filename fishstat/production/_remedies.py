"""What to try next: never an option that is in use, or that this kind of fit refuses."""

from collections.abc import Collection

NO_OPTION = "No other option helps: it takes more years, or an index with more contrast."
FISHED_BEFORE = 'If the stock was already fished at the start, give depletion= or depletion="free".'
_ON_R = 'a prior on r, such as priors={"r": (0.3, 0.5)} (--prior r 0.3 0.5)'
_ON_K = 'a prior on K, as in priors={"K": (MEDIAN, 0.5)} (--prior K MEDIAN 0.5)'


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
