"""Phrases that notes and errors share."""

from collections.abc import Iterable
from typing import Any, SupportsFloat


def option(name: str, value: str = "") -> str:
    """Name an option for both kinds of user, as in ``sex="F" (--sex F)``."""
    flag = f"--{name.replace('_', '-')}"
    return f'{name}="{value}" ({flag} {value})' if value else f"{name}= ({flag})"


def column_option(name: str, header: str = "HEADER") -> str:
    """The option that says which column holds `name`; without a header, that none does."""
    value = f'"{header}"' if header else None
    return f'columns={{"{name}": {value}}} (--column {name}={header})'


def listed(items: Iterable[Any], most: int = 12) -> str:
    """Join the first `most` items and count the rest."""
    texts = [f"{item:g}" if isinstance(item, float) else str(item)[:60] for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(number: SupportsFloat, noun: str) -> str:
    """Such as "1 haul" or "1,200 hauls"."""
    return f"{float(number):,.0f} {noun}{'' if number == 1 else 's'}"
