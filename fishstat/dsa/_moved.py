"""Names that were released from this package. Nothing in fishstat imports them from here."""

from fishstat.assessment import Assessment, assess

__all__ = ["Assessment", "assess"]
