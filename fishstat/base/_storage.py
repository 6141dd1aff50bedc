"""Stored results: strict JSON with a format version, in files that are never half written."""

import dataclasses
import json
import math
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishstat._version import VERSION
from fishstat.base._errors import InputError

FORMAT_VERSION = 1
PathLike = str | os.PathLike[str]


def plain(value: Any) -> Any:
    """Reduce `value` to JSON's types.

    A table becomes a list of rows, with its index if that is named. NaN becomes None and an
    infinity the text "inf" or "-inf", because JSON has neither.
    """
    if isinstance(value, pd.DataFrame):
        named = any(name is not None for name in value.index.names)
        return plain(value.reset_index(drop=not named).to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if value is None or value is pd.NA:
        return None
    return value if isinstance(value, int | float) else str(value)


def record(kind: str, content: Mapping[str, Any]) -> dict[str, Any]:
    """Return `content` as plain data, under the header that every stored result carries."""
    header = {"format_version": FORMAT_VERSION, "kind": kind, "fishstat_version": VERSION}
    return header | plain(content)


def dump_json(result: Mapping[str, Any], path: PathLike | None = None) -> str:
    """Return a `record` as JSON text, and write it to `path` if one is given."""
    text = json.dumps(result, indent=2, allow_nan=False)
    if path is not None:
        write_text(path, text + "\n")
    return text


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output path that cannot be written or that is one of the `inputs`."""
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(
            f"Cannot write {target}: name a file in a folder that exists.", code="cannot_write"
        )
    if target.exists() and any(Path(file).exists() and target.samefile(file) for file in inputs):
        raise InputError(
            f"{target} is an input and will not be overwritten. Choose another name.",
            code="overwrites_input",
        )


def write_text(path: PathLike, text: str, inputs: Iterable[PathLike] = ()) -> None:
    """Write `text` whole or not at all, and never over one of the `inputs`."""
    check_output(path, inputs)
    target = Path(path)
    draft = target.resolve().with_name(f".fishstat-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():
            target.write_text(text, encoding="utf-8")  # a pipe or device must not be replaced
            return
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(target.resolve())
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose another place.", code="cannot_write"
        ) from None
    finally:
        if draft.exists():
            draft.unlink()


def read_result(source: PathLike) -> dict[str, Any]:
    """Open a result stored by `to_json` or `--json`, from its path or from the JSON text."""
    is_text = isinstance(source, str) and source.lstrip().startswith("{")
    name = "The text" if is_text else str(source)
    try:
        result = json.loads(str(source) if is_text else Path(source).read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot read {name}: {error.strerror}. Check the path.", code="cannot_read"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not whole JSON ({error}). Store it again.", code="damaged_file"
        ) from None
    version = result.get("format_version") if isinstance(result, dict) else None
    if not isinstance(version, int):
        raise InputError(
            f"{name} has no format_version: give a file written by to_json.",
            code="no_format_version",
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and fishstat {VERSION} reads up to "
            f"{FORMAT_VERSION}. Upgrade fishstat.",
            code="newer_format",
        )
    return dict(result)
