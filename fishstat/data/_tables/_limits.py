"""Sizes past which input is refused, before memory is spent on it."""

from fishstat.base._errors import InputError

FILE_BYTES = 4_000_000_000
UNZIPPED_BYTES = 2_000_000_000
WORKBOOK_BYTES = 300_000_000
SHEET_CELLS = 30_000_000
LOWESTOFT_BYTES = 20_000_000
ROWS = 100_000_000
CELLS = 1_000_000_000
COLUMNS = 5_000
CLASSES = 5_000
LAST_YEAR = 2_500
YEARS = 1_000
OLDEST_AGE = 500
STOCK_AGES = 60
SURVEYS = 50
TINY = 1e-50  # a divisor below this counts as zero
LONGEST = 30_000  # 30 m, in mm


def check_limit(size: float, limit: int, what: str, unit: str, remedy: str) -> None:
    """Refuse `size` above `limit`; `what` is the start of the sentence."""
    if not size <= limit:
        raise InputError(
            f"{what} {size:,.0f} {unit}, and the limit is {limit:,}. {remedy}", code="too_large"
        )
