"""What FLR objects say of themselves is used, or named in a warning or an error."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs
from benchmarks.stock_simulator import simulate_stock
from fishstat import rbridge

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")
FALLING = np.exp(-0.2 * np.arange(8))


def codes(messages):
    return {message.code: message for message in messages}


def in_two(table, dimension):
    halves = pd.concat({"a": table, "b": table}, names=[dimension]).swaplevel().sort_index()
    halves.attrs = table.attrs
    return halves


@pytest.mark.parametrize("dimension", ["unit", "season", "area", "iter"])
def test_every_model_refuses_groups_by_name(flr, made, dimension):
    slots, index = flr.stock(made), flr.index(flr.seen(made))
    total, biomass = flr.quant(made.truth["catch"]), flr.quant(made.truth["ssb"])
    catch, doubled = in_two(slots["catch.n"], dimension), in_two(index, dimension)
    attempts = [
        lambda: fs.ProductionModel(in_two(total, dimension), biomass),
        lambda: fs.ProductionModel(total, {"cpue": in_two(biomass, dimension)}),
        lambda: fs.DirectSurvival.from_index(doubled),
        lambda: fs.assess(doubled),
        lambda: fs.cohort_analysis(catch, 0.2, 0.3),
        lambda: fs.StockData(catch, index, 0.2),
        lambda: rbridge.stock_model(slots | {"m": in_two(slots["m"], dimension)}, index),
        lambda: rbridge.stock_model(slots, {"survey": doubled}),
    ]
    for attempt in attempts:
        with pytest.raises(fs.InputError, match=rf"2 {dimension}\w+ \(a, b\).*\.xs\('a'"):
            attempt()


def test_one_group_that_has_a_name_is_no_obstacle(flr, made):
    index = flr.index(flr.seen(made))
    females = in_two(index, "unit").loc[(slice(None), ["a"]), :]
    fits = [fs.DirectSurvival.from_index(table, (3, 7)).fit() for table in (index, females)]
    assert fits[1].params.tolist() == fits[0].params.tolist()


def test_ages_do_not_pass_for_indices_of_biomass(flr, made):
    with pytest.raises(fs.InputError, match="8 classes of age"):
        fs.ProductionModel(flr.quant(made.truth["catch"]), flr.index(flr.seen(made)))


def test_weights_are_not_silently_fitted_as_numbers(flr, made):
    index, slots = flr.index(flr.seen(made)), flr.stock(made)
    index.attrs["units"] = "t"
    assert "weights_as_numbers" in codes(fs.DirectSurvival.from_index(index).fit().warnings)
    assert "weights_as_numbers" in codes(rbridge.stock_model(slots, index).stock.warnings)
    slots["catch.n"].attrs["units"] = "1000 t"
    stock = rbridge.stock_model(slots, flr.index(flr.seen(made))).stock
    assert "The catch has units" in codes(stock.warnings)["weights_as_numbers"]


@pytest.mark.parametrize("slot", ["sel.pattern", "index.q", "index.var"])
def test_the_survival_analysis_names_a_slot_that_varies_where_it_fits(flr, made, slot):
    index = flr.index(flr.seen(made), slots={slot: np.maximum(FALLING, FALLING[3])})
    warned = [
        codes(fs.DirectSurvival.from_index(index, a).fit().warnings) for a in [(3, 7), (4, 7)]
    ]
    assert slot in warned[0]["slots_unused"]
    assert "slots_unused" not in warned[1]


def test_the_production_model_names_the_timing_and_slots_that_it_cannot_use(flr, made):
    def warned(timing, slots=()):
        index = flr.index(made.truth["ssb"], timing, slots, "FLIndexBiomass")
        return codes(fs.ProductionModel(flr.quant(made.truth["catch"]), index).fit().warnings)

    assert not {"timing_unused", "slots_unused"} & set(warned(0.5, {"index.q": 2}))
    assert "startf" in warned(0)["timing_unused"]
    assert "index.q" in warned(0.5, {"index.q": 1.02 ** np.arange(25)[:, None]})["slots_unused"]


@pytest.mark.parametrize("change", [2, 0.5, 1])
def test_a_stock_from_a_survival_analysis_warns_if_f_has_changed(flr, change):
    def path(years):
        return np.append(np.full(years - 2, 0.4), [0.4 * change] * 2)

    made = simulate_stock(3, path, 20, wobble=0, catch_sd=0.02)
    fit = fs.DirectSurvival.from_index(flr.index(flr.seen(made)), (4, 7)).fit()
    slots = flr.stock(made) | {"stock": flr.quant(made.truth["ssb"])}
    slots["range"]["min"], slots["range"]["max"] = 1, 8
    with pytest.warns(fs.FitWarning) as heard:
        rbridge.update_stock(slots, fit)
    warned = codes(doubt.message for doubt in heard)
    assert ("latest_f_differs" in warned) == (change != 1)
    assert "rec() is NA" in str(warned["recruits_not_filled"])
    assert "m_varies" not in warned
    slots["m"] = flr.quant(slots["m"].mul(np.linspace(0.75, 1.25, 20), axis=0))
    with pytest.warns(fs.FitWarning, match="M varies between years, from 0.15 in 2001 to 0.25"):
        rbridge.update_stock(slots, fit)


def test_a_harvest_rate_is_not_taken_for_f(flr, made):
    with pytest.raises(fs.InputError, match="a harvest rate"):
        fs.cohort_analysis(made.inputs["catch"], 0.2, flr.quant(made.fishing, "hr"))
