"""`fishstat production`."""

from typing import Any

import click
from click.core import ParameterSource

from fishstat.base._errors import InputError, warn
from fishstat.cli._output import echo_summary, full_option, output_options, write_report
from fishstat.cli._reading import table_options

NO_FIT = 3  # the exit status; 2 is for bad input


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _one_or_each(values: tuple[float, ...]) -> float | list[float] | None:
    return values[0] if len(values) == 1 else list(values) or None


@click.command("production")
@click.argument("file")
@click.option("--p", default="1", metavar="P|free", help="The shape: 1 is Schaefer, 0 is Fox.")
@click.option("--index", multiple=True, metavar="HEADER", help="An index column; may be repeated.")
@click.option(
    "--depletion",
    default="1",
    metavar="SHARE|free",
    help="B / K at the start. Unless it is given, the state-space model estimates it.",
)
@click.option(
    "--timing",
    type=float,
    multiple=True,
    metavar="FRACTION",
    help="The time of year of the indices: once for all, or once for each.",
)
@click.option("--cv", type=float, multiple=True, help="Their known CV, in the same way.")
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
    type=click.Choice(["observation", "process", "both"]),
    default="observation",
    help="Fit only one kind of error. Without this, the state-space model leads.",
)
@click.option(
    "--prior",
    type=(str, float, float),
    multiple=True,
    metavar="NAME CENTRE SD",
    help="Median and log sd of r, K, depletion, process_sd, index_sd or f_sd; mean and sd of p.",
)
@click.option("--project-catch", type=float, help="Project ten years at this yearly catch.")
@click.option("--advice-year", type=int, help="By default the year after the last catch.")
@click.option("--intermediate-catch", type=float, help="The catch a year until then.")
@click.option("--fractile", type=float, help="That of the catch which is advised: 0.35.")
@full_option
@output_options
@table_options
def command(
    file: str,
    p: str,
    depletion: str,
    error: str,
    index: tuple[str, ...],
    prior: tuple[tuple[str, float, float], ...],
    project_catch: float | None,
    advice_year: int | None,
    intermediate_catch: float | None,
    fractile: float | None,
    full: bool,
    as_json: bool,
    report: str | None,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Stock status and catch advice from catch and catch rate.

    FILE has a row a year, with columns year, catch, and cpue, index or effort. The exit status is 3
    if the data give no firm estimates.
    """
    from fishstat.base._storage import check_output, dump_json
    from fishstat.production import _brief
    from fishstat.production._comparison import compare

    context = click.get_current_context()

    def is_given(name: str) -> bool:
        return context.get_parameter_source(name) is not ParameterSource.DEFAULT

    if report:
        check_output(report, [file])
    priors = {name: (centre, spread) for name, centre, spread in prior}
    if len(priors) < len(prior):
        raise InputError(
            "A parameter has two priors. Give --prior once for each.", code="repeated_argument"
        )
    asked = error if is_given("error") else None
    interim = None if intermediate_catch is None else {"catch": intermediate_catch}
    rule = {"year": advice_year, "intermediate": interim, "fractile": fractile}
    rule = {name: value for name, value in rule.items() if value is not None}
    if rule and asked not in ("both", None):
        raise InputError(
            "Only the state-space model gives advice: leave out --error.", code="not_applicable"
        )
    options |= {name: _one_or_each(options[name]) for name in ("timing", "cv")} | reading
    options |= {"p": _number_or_word(p), "priors": priors, "index": list(index) or None}
    if is_given("depletion"):
        options["depletion"] = _number_or_word(depletion)
    fits = compare(file, asked, project_catch, rule, **options)
    for doubt in fits.warnings:
        warn(doubt)
    if as_json:
        click.echo(dump_json(fits.to_dict()))
    else:
        echo_summary(_brief.in_full(fits) if full else _brief.brief(fits, "--full"))
    if report:
        write_report(fits, report, [file])
    if not fits.has_estimates:
        click.echo("The data give no firm estimates, for the cause in the warnings.", err=True)
        context.exit(NO_FIT)
