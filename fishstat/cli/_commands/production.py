"""`fishstat production`."""

from typing import Any

import click

from fishstat.base._errors import InputError
from fishstat.cli._output import output_options, write_report
from fishstat.cli._reading import table_options


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


@click.command("production")
@click.argument("file")
@click.option("--p", default="1", metavar="P|free", help="The shape: 1 is Schaefer, 0 is Fox.")
@click.option("--index", multiple=True, metavar="HEADER", help="An index column; may be repeated.")
@click.option("--depletion", default="1", metavar="SHARE|free", help="B / K at the start.")
@click.option(
    "--mean",
    type=click.Choice(["exact", "transformed"]),
    default="exact",
    help="Mean biomass: the time average, or the paper's.",
)
@click.option(
    "--driver", type=click.Choice(["catch", "effort"]), default="catch", help="What sets F."
)
@click.option(
    "--error",
    type=click.Choice(["observation", "process"]),
    default="observation",
    help="Where the error lies.",
)
@click.option(
    "--prior",
    type=(str, float, float),
    multiple=True,
    metavar="NAME CENTRE SD",
    help="Median and log sd of r, K or depletion; mean and sd of p.",
)
@click.option("--project-catch", type=float, help="Project ten years at this yearly catch.")
@output_options
@table_options
def command(
    file: str,
    p: str,
    depletion: str,
    index: tuple[str, ...],
    prior: tuple[tuple[str, float, float], ...],
    project_catch: float | None,
    as_json: bool,
    report: str | None,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """A surplus-production model from catch and catch rate.

    FILE has a row a year, with columns year, catch, and cpue, index or effort.
    """
    from fishstat.base._storage import check_output, dump_json, plain
    from fishstat.base._text import table
    from fishstat.production import ProductionModel

    if report:
        check_output(report, [file])
    priors = {name: (centre, spread) for name, centre, spread in prior}
    if len(priors) < len(prior):
        raise InputError(
            "A parameter has two priors. Give --prior once for each.", code="repeated_argument"
        )
    options |= {"p": _number_or_word(p), "depletion": _number_or_word(depletion), "priors": priors}
    fit = ProductionModel.from_table(file, index=list(index) or None, **reading, **options).fit()
    checks = fit.diagnostics()
    ahead = None if project_catch is None else fit.project(project_catch)
    if as_json:
        click.echo(dump_json(fit.to_dict() | plain({"checks": checks, "projection": ahead})))
    else:
        click.echo(f"{fit.summary()}\n\n{table(checks.drop(columns='detail'), 3)}")
        if ahead is not None:
            shown = ["catch", "b_bmsy", "f_fmsy", "p_overfished", "p_overfishing", "p_shortfall"]
            click.echo(f"\nProjection (medians and probabilities)\n{table(ahead[shown], 3)}")
    if report:
        write_report(fit, report, [file])
