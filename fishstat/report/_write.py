"""Write a result's report to a file."""

import pkgutil
from importlib import import_module
from typing import Any

from fishstat import report
from fishstat.base._storage import PathLike, check_output, write_text
from fishstat.report._page import page_of


def write_report(result: Any, path: PathLike) -> None:
    """Write `result`, such as an `Assessment`, to `path` as one self-contained HTML page.

    The page starts with the headline and its caveats, and needs no network or other file.
    """
    check_output(path)
    for module in pkgutil.iter_modules(report.__path__):  # each registers its kind of page
        import_module(f"{report.__name__}.{module.name}")
    write_text(path, page_of(result))
