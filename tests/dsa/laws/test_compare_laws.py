import json
import pickle

import numpy as np
import pytest
from scipy import integrate

import fishstat as fs

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")

EDGES = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6.5, 8, np.inf])
TRUTHS = {
    "stepwise": (fs.StepwiseSurvival([0, *np.arange(1.5, 7)], np.linspace(1, 0.3, 7)), None),
    "power": (fs.PowerSurvival(0.3, 0.6, -0.6), [0.3, 0.6, -0.6]),
    "hyperbolic": (fs.HyperbolicSurvival(1.5, 0.4), [1.5, 0.4]),
    "beverton": (fs.BevertonSurvival(0.3, 1.2, 0.8), [0.3, 1.2, 0.8]),
    "beverton_holt": (fs.BevertonHoltSurvival(2, 0.4, 0.6), [2, 0.4, 0.6]),
    "chen_watanabe": (fs.BevertonHoltSurvival(2, 0.4), [2, 0.4]),
    "sparholt": (fs.SparholtSurvival(2, 0.4, 0.9), [2, 0.4, 0.9]),
    "frechet": (fs.FrechetSurvival(2, 2.2), [2, 2.2]),
    "gumbel": (fs.GumbelSurvival(3, 4), [3, 4]),
}


def expected_classes(law, sampling):
    density = law.sf if sampling == "abundance" else law.pdf
    cuts = np.union1d(EDGES, np.arange(1.5, 8))
    parts = [integrate.quad(density, cuts[i], cuts[i + 1])[0] for i in range(len(cuts) - 1)]
    counts = 1e6 * np.add.reduceat(parts, np.searchsorted(cuts, EDGES[:-1]))
    return fs.DirectSurvival.from_classes(EDGES[:-1], EDGES[1:], counts, sampling=sampling)


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize("sampling", ["abundance", "deaths"])
def test_each_law_is_recovered_from_its_expected_counts(name, sampling):
    law, params = TRUTHS[name]
    comparison = fs.compare_laws(expected_classes(law, sampling), name)
    assert comparison.best == name
    assert comparison.fits[name].params.tolist() == pytest.approx(params or law.rates, rel=2e-3)
    assert comparison.table.at[name, "mean_rate"] == pytest.approx(law.mean_rate(0.5, 8), rel=1e-4)


@pytest.fixture(scope="module")
def survey_model():
    simulated = fs.simulate_survey(1, years=8, hauls=15)
    return fs.DirectSurvival.from_survey(simulated.survey, simulated.growth, interval=(1, 6))


@pytest.mark.parametrize("cov_type", ["auto", "haul", "year", "class", "fish"])
def test_weibull_and_constant_laws_equal_the_main_fit(survey_model, cov_type):
    fits = fs.compare_laws(survey_model.fit(cov_type=cov_type), ["constant"]).fits
    for name, alpha in {"weibull": None, "constant": 1}.items():
        main = survey_model.fit(cov_type=cov_type, alpha=alpha)
        assert fits[name].llf == pytest.approx(main.llf, abs=1e-4)
        assert fits[name].params["Z"] == pytest.approx(main.params["Z"], rel=1e-4)
        assert fits[name].mean_rate().tolist() == pytest.approx(main.mean_rate().tolist(), rel=0.01)


def test_by_fish_the_criterion_is_akaikes(survey_model):
    free, held = (survey_model.fit(cov_type="fish", alpha=alpha) for alpha in (None, 1))
    delta = fs.compare_laws(free, "constant").table["delta"]
    assert delta["constant"] - delta["weibull"] == pytest.approx(held.aic - free.aic, abs=1e-3)


def test_criterion_by_haul_ignores_the_unit_of_the_counts():
    rng = np.random.default_rng(2)
    haul, age = np.divmod(np.arange(30 * 8), 8)
    counts = rng.poisson(200 * np.exp(-rng.normal(0.7, 0.1, 30)[haul] * age))
    tables = [
        fs.compare_laws(
            fs.DirectSurvival.from_classes(age + 1, age + 2, unit * counts, haul=haul),
            ["constant", "hyperbolic"],
        ).table.drop(columns="interior")
        for unit in (1, 1000)
    ]
    assert tables[0].to_numpy() == pytest.approx(tables[1].to_numpy(), abs=1e-3)


def test_comparison_prints_plots_and_is_stored(survey_model):
    comparison = pickle.loads(pickle.dumps(fs.compare_laws(survey_model)))
    assert len(comparison.table) == 11
    assert "design-based AIC" in comparison.summary()
    assert json.loads(comparison.to_json())["best"] == comparison.best
    assert comparison.plot().axes[0].get_ylabel() == "Total mortality (per year)"
    assert "Mean rate a year" in str(comparison.fits["sparholt"].summary())


def test_laws_with_too_many_parameters_are_left_out_and_named():
    model = fs.DirectSurvival.from_classes([1, 2, 3], [2, 3, 4], [500, 260, 150])
    comparison = fs.compare_laws(model)
    assert "sparholt" not in comparison.fits
    assert "sparholt" in comparison.notes[0]
    with pytest.raises(fs.InputError, match="one of"):
        fs.compare_laws(model, ["caddy"])
