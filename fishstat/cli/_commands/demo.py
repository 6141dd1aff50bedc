"""`fishstat demo`."""

from typing import Any

import click

from fishstat.cli._output import output_options, write_report

_SEED = 1
_INTERVAL = (1.0, 6.0)


def _truth(stock: Any, result: Any) -> Any:
    """The simulation's true values beside the estimates."""
    import pandas as pd

    from fishstat.lifetime._rates import mean_rate

    law, growth = stock.survival, stock.growth
    per_year = mean_rate(1.0, law.alpha, *_INTERVAL)
    parameters, cohorts = result.baseline.params_table(), result.stock.cohorts
    cohort = cohorts["classes"].idxmax()
    numbers = cohorts.loc[cohort, ["Np", "Np_lower", "Np_upper"]]
    numbers.index = ["estimate", "lower", "upper"]
    rows = {
        "Z coefficient": (law.Z, parameters.loc["Z"]),
        "alpha": (law.alpha, parameters.loc["alpha"]),
        "mean Z a year": (law.Z * per_year, result.rates.loc["mean_z"]),
        "long-run mean F a year": ((law.Z - law.M) * per_year, result.rates.loc["mean_f"]),
        "F_0.1 a year": (law.f_01(growth, law.tc) * per_year, result.reference_points.loc["f_01"]),
        f"cohort {cohort} at age {result.stock.tp:g}": (
            stock.cohorts.at[cohort, "newborn"] * law.sf(result.stock.tp),
            numbers,
        ),
    }
    columns = ["true", "estimate", "lower", "upper"]
    values = {name: [float(true), *row[columns[1:]]] for name, (true, row) in rows.items()}
    return pd.DataFrame.from_dict(values, "index", float, columns).rename_axis("quantity")


@click.command("demo")
@output_options
def command(as_json: bool, report: str | None) -> None:
    """Assess a simulated stock, and compare the estimates with the truth."""
    from fishstat.assessment import assess
    from fishstat.base._storage import dump_json, plain
    from fishstat.base._text import table
    from fishstat.data import simulate_survey

    stock = simulate_survey(_SEED)
    law = stock.survival
    natural = float(law.M / law.Z * law.mean_rate(*_INTERVAL))
    result = assess(stock.survey, stock.growth, natural, law.tc, stock.catch, interval=_INTERVAL)
    truth = _truth(stock, result)
    if as_json:
        click.echo(dump_json(result.to_dict() | {"truth": plain(truth)}))
    else:
        click.echo(result.summary())
        click.echo(f"\nThese data are simulated. True values beside the estimates:\n{table(truth)}")
    if report:
        write_report(result, report, [])
