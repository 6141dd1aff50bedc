"""`fishstat catch-effort`."""

from typing import Any

import click

from fishstat.cli._reading import table_options


@click.command("catch-effort")
@click.argument("file")
@click.option("--natural-mortality", type=float, help="Hold M at this yearly rate.")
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
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
@table_options
def command(
    file: str,
    natural_mortality: float | None,
    rock_lobster: tuple[int, int, int] | None,
    method: str,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Catchability and natural mortality from cohort catches.

    FILE has columns cohort, start and end (in years), effort, catch, and maybe catch_var, sex,
    zone and age.
    """
    from fishstat.catch_sampling import CatchEffortMortality

    if rock_lobster is None:
        natural = "1" if natural_mortality is None else natural_mortality
        model = CatchEffortMortality(file, M=natural, **reading)
    elif natural_mortality is None:
        q, m, degree = rock_lobster
        model = CatchEffortMortality.rock_lobster(
            file, q_harmonics=q, m_harmonics=m, m_degree=degree, **reading
        )
    else:
        raise click.UsageError("--rock-lobster estimates M, so drop --natural-mortality.")
    fit = model.fit(method)
    click.echo(fit.to_json() if as_json else fit.summary())
