"""How a result leaves the command line: text or JSON, a report, CSV tables."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click


def output_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add --json and --report."""
    report = click.option(
        "--report", metavar="FILE", help="Also write a self-contained HTML report."
    )
    as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
    return as_json(report(function))


full_option = click.option("--full", is_flag=True, help="Print every table, check and note.")
TOLD = "fishstat.told"  # in click's context, once a summary has listed or counted the warnings


def echo_summary(text: str) -> None:
    click.echo(text)
    click.get_current_context().meta[TOLD] = True


def write_report(result: Any, path: str, inputs: Iterable[Any]) -> None:
    from fishstat import report
    from fishstat.base._storage import check_output

    check_output(path, inputs)
    report.write_report(result, path)
    click.echo(f"Wrote {path}", err=True)


def write_tables(result: Any, folder: str, inputs: list[Any]) -> None:
    from fishstat.base._errors import InputError
    from fishstat.base._storage import check_output, write_text
    from fishstat.report._csv import tables_as_csv

    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}.", code="cannot_write"
        ) from None
    tables = {Path(folder, name): text for name, text in tables_as_csv(result).items()}
    for path in tables:
        check_output(path, inputs)
    for path, text in tables.items():
        write_text(path, text)
    click.echo(f"Wrote {len(tables)} tables in {folder}", err=True)
