"""Notes and warnings on their way through R, whose text cannot carry a code."""

from collections.abc import Mapping
from typing import Any

from fishstat.base._errors import UNCODED, Message, code_of

_LISTS = ("notes", "warnings", "missing", "failed_checks")

# Surveys saved by release 4eb5ffa have no codes. A later `timing` must still replace this note.
_FIRST_RELEASE = {
    "No date or month is given, so mid-year is assumed; timing= (--timing) sets another.": (
        "mid_year_assumed"
    )
}


def with_codes(fields: Any) -> Any:
    """A dict of fields gains `codes`, with a vector for each of its lists of messages."""
    if not isinstance(fields, Mapping):
        return fields
    codes = {name: [*map(code_of, fields[name])] for name in _LISTS if name in fields}
    return {**fields, "codes": codes} if codes else fields


def _as_list(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value)  # R has no lone text


def as_messages(texts: Any, codes: Any = None) -> list[Message]:
    """The messages that R kept as a vector of `texts` and one of `codes`."""
    texts = _as_list(texts)
    if codes is None or len(codes := _as_list(codes)) != len(texts):
        codes = [_FIRST_RELEASE.get(text, UNCODED) for text in texts]
    return [Message(text, code=code) for text, code in zip(texts, codes, strict=True)]
