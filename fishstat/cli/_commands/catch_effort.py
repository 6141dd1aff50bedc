"""`fishstat catch-effort`."""

from typing import Any

import click

from fishstat.cli._reading import date_order_option, table_options


def _number_or_formula(text: str | None) -> float | str:
    try:
        return "1" if text is None else float(text)
    except ValueError:
        return str(text)


@click.command("catch-effort")
@click.argument("file")
@click.option(
    "--catchability",
    metavar="Q|FORMULA",
    help='A known q, or a formula for log q such as "sin(2*pi*season) + cos(2*pi*season)".',
)
@click.option(
    "--natural-mortality", metavar="M|FORMULA", help='A known yearly M, or a formula such as "age".'
)
@click.option(
    "--rock-lobster",
    type=int,
    nargs=3,
    metavar="Q_HARMONICS M_HARMONICS M_DEGREE",
    help="Let q vary by sex, season and zone, and M by sex, season and age.",
)
@click.option(
    "--method",
    type=click.Choice(["gls", "ols", "published"]),
    default="gls",
    help="The kind of least squares.",
)
@date_order_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
@table_options
def command(
    file: str,
    catchability: str | None,
    natural_mortality: str | None,
    rock_lobster: tuple[int, int, int] | None,
    method: str,
    date_order: str | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Catchability and natural mortality from cohort catches.

    FILE has a row for each cohort and interval: cohort or age; start and end (dates or decimal
    years), or year with or without month or quarter; effort; and catch in numbers. It may have
    catch_var, catch_se or catch_cv, sex, zone, and further columns for the formulas.
    """
    from fishstat.catch_sampling import CatchEffortMortality

    q, natural = _number_or_formula(catchability), _number_or_formula(natural_mortality)
    reading["date_order"] = date_order
    if rock_lobster is None:
        model = CatchEffortMortality(file, q=q, M=natural, **reading)
    elif catchability is None and (natural_mortality is None or isinstance(natural, float)):
        orders = dict(zip(("q_harmonics", "m_harmonics", "m_degree"), rock_lobster, strict=True))
        known = natural if isinstance(natural, float) else None
        model = CatchEffortMortality.rock_lobster(file, M=known, **orders, **reading)
    else:
        raise click.UsageError(
            "--rock-lobster sets the form of q and M. Drop --catchability, and give "
            "--natural-mortality as a number or not at all."
        )
    fit = model.fit(method)
    click.echo(fit.to_json() if as_json else fit.summary())
