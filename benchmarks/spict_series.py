"""The real series that have SPiCT's results, each with the settings of that run."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import fishstat as fs

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "production"
_PRIORS = {"depletion": "depletion_prior", "r": "r_prior", "process_sd": "sd_biomass_prior"}


class Run(NamedTuple):
    table: pd.DataFrame
    columns: list[str]
    settings: dict[str, Any]
    results: dict[str, Any]
    advice: dict[str, Any] | None

    def fit(self):
        given = {name: self.settings.get(key) for name, key in _PRIORS.items()}
        priors = {name: (x["median"], x["log_sd"]) for name, x in given.items() if x}
        catch, years = self.table["catch"].to_numpy(), self.table["year"].to_numpy()
        indices = {name: self.table[name].to_numpy() for name in self.columns}
        timing = self.settings["index_timing"]
        return fs.ProductionModel(
            catch, indices, years, error="both", timing=timing, priors=priors
        ).fit()


def runs(benchmark=True):
    """By series. With `benchmark`, the rays have the priors and advice year of ICES's benchmark."""
    found = {}
    for name, series in json.loads((FOLDER / "spict.json").read_text())["series"].items():
        run = series.get("benchmark", series) if benchmark else series
        advice = run.get("advice_2024", run["results"].get("advice"))
        table = pd.read_csv(FOLDER / f"{name}.csv")
        found[name] = Run(table, series["index_columns"], run["settings"], run["results"], advice)
    return found
