"""Tables as `rbridge.from_flr` gives them, made without R."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.stock_simulator import FBAR, simulate_stock
from fishstat.rbridge._attrs import index_attrs


class FLR:
    @staticmethod
    def quant(table, units="NA"):
        table = table.to_frame("all") if table.ndim == 1 else table.copy()
        table = table.rename_axis(index="year", columns="age")
        table.attrs = {"units": units}
        return table

    def index(self, table, timing=0.5, slots=(), kind="FLIndex", **limits):
        """Each slot is a table, or values that fill one like the index."""
        table = self.quant(table)
        slots = {
            name: self.quant(slot if isinstance(slot, pd.DataFrame) else 0 * table + slot)
            for name, slot in dict(slots).items()
        }
        limits = pd.Series({"startf": timing, "endf": timing} | limits, dtype=float)
        table.attrs |= index_attrs(table, kind, slots | {"range": limits, "name": "survey"})
        return table

    def stock(self, made, changes=()):
        catch, weight = made.inputs["catch"], made.inputs["stock_weight"]
        tables = {"catch.n": catch, "landings.n": 0.8 * catch, "discards.n": 0.2 * catch}
        tables |= {"m": 0 * catch + 0.2, "mat": made.inputs["maturity"]}
        tables |= dict.fromkeys(("harvest.spwn", "m.spwn"), 0 * catch)
        tables |= {f"{part}.wt": weight for part in ("stock", "catch", "landings", "discards")}
        slots = {name: self.quant(table) for name, table in (tables | dict(changes)).items()}
        slots["catch.n"].attrs["plus_age"] = last = catch.columns[-1]
        limits = {"plusgroup": last, "minfbar": FBAR[0], "maxfbar": FBAR[1]}
        return slots | {"range": pd.Series(limits, dtype=float), "name": "made"}

    @staticmethod
    def seen(made, timing=0.5, noise=0.1, seed=0):
        """The true numbers at that time of year, with noise."""
        alive = made.numbers * np.exp(-timing * (made.fishing + 0.2))
        return alive * np.random.default_rng(seed).lognormal(0, noise, alive.shape)


@pytest.fixture(scope="session")
def flr():
    return FLR()


@pytest.fixture(scope="session")
def made():
    return simulate_stock(2, years=25, ages=8, wobble=0, catch_sd=0.1)
