"""(mu + r) / k from a length sample."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fishstat as fs

LIMITS = {"linf": 70, "min_length": 20}


def draw(rng, size, ratio=2.5):
    """Exponential ages put through the growth curve, and rounded down."""
    return np.floor(70 - 50 * np.exp(-rng.exponential(1 / ratio, size)))


def clustered(rng, hauls=25, years=1):
    """Hauls of very different sizes, each a window on the same stock."""
    rows = []
    for haul in range(hauls * years):
        lengths = draw(rng, int(rng.lognormal(5, 0.7)))
        kept = rng.random(lengths.size) < 0.5 + rng.uniform(-0.5, 0.5) * (lengths - 45) / 25
        rows.append(
            pd.DataFrame({"year": 2000 + haul // hauls, "haul": haul, "length": lengths[kept]})
        )
    return pd.concat(rows, ignore_index=True)


def test_the_stable_distribution_gives_back_its_ratio_and_linf(case):
    pop, food, want = case
    edges = np.linspace(0.3, 1.4, 23) if pop.l_b < 1 else np.arange(8.0, 35)
    counts = -1e4 * np.diff(pop.stable_distribution(edges, food)["fraction_longer"])
    linf, ratio = want["derived"]["L_inf"], (pop.mu + want["r"]) / pop.k
    held = fs.StableLengths(edges[:-1], counts, linf=linf).fit(cov_type="fish")
    with pytest.warns(fs.FitWarning, match="linf was estimated"):
        fit = fs.StableLengths(edges[:-1], counts).fit(cov_type="fish")
    assert_allclose([held.params, fit.params], [[ratio, linf]] * 2, rtol=1e-6)
    assert fit.rates(pop.k, pop.mu).at["excess", "estimate"] == pytest.approx(want["r"], rel=1e-5)
    assert_allclose(fit.predict(), fit.classes["observed"][::-1].cumsum()[::-1], rtol=1e-5)


def test_the_fit_equals_scipys_censored_beta():
    lengths = draw(np.random.default_rng(1), 3000)
    model = fs.StableLengths(lengths, min_length=20, plus_length=58)
    with pytest.warns(fs.FitWarning, match="linf was estimated"):
        fit = model.fit()
    upper = np.where(lengths >= 58, np.inf, lengths + 1)

    def loss(params):
        law = stats.beta(1, params[0], 20, params[1] - 20)
        return -np.log(law.sf(np.minimum(lengths, 58)) - law.sf(upper)).sum()

    peer = optimize.minimize(loss, [2.5, 70], method="Nelder-Mead", options={"xatol": 1e-6})
    assert_allclose(fit.params, peer.x, rtol=1e-5)
    assert fit.llf == pytest.approx(-peer.fun)
    assert_allclose(model.score([2, 66]), -optimize.approx_fprime([2.0, 66], loss), rtol=1e-4)
    assert_allclose(fit.bse, np.sqrt(np.diag(np.linalg.inv(-model.hessian(fit.params)))), rtol=0.1)


def test_unrounded_lengths_give_the_closed_form():
    ages = np.random.default_rng(2).exponential(1 / 2.5, 4000)
    fit = fs.StableLengths(70 - 50 * np.exp(-ages), **LIMITS).fit()
    end = np.log(50 / 7)
    ratio = (ages < end).sum() / np.minimum(ages, end).sum()
    assert fit.params["z_over_k"] == pytest.approx(ratio, rel=1e-3)
    assert fit.bse["z_over_k"] == pytest.approx(ratio / np.sqrt((ages < end).sum()), rel=1e-2)


def test_every_form_of_input_gives_one_answer(tmp_path):
    lengths = draw(np.random.default_rng(3), 800)
    counts = pd.Series(lengths, name="length").value_counts().sort_index()
    counts.to_csv(tmp_path / "lengths.csv")
    forms = [
        counts,
        counts.rename_axis(None),
        counts.to_dict(),
        counts.reset_index(),
        tmp_path / "lengths.csv",
        [*lengths],
    ]
    fits = [fs.StableLengths(form, **LIMITS).fit(cov_type="fish") for form in forms]
    fits.append(fs.StableLengths(lengths + 0.5, midpoints=True, **LIMITS).fit())
    for fit in fits[1:]:
        assert_allclose(fit.params_table(), fits[0].params_table())
    plain, raised = (fs.StableLengths(counts * n, **LIMITS).fit() for n in (1, 1000))
    assert plain.cov_type == "class"
    assert_allclose(raised.bse, plain.bse, rtol=1e-6)


def test_errors_by_haul_match_the_jackknife_and_exceed_those_by_fish():
    table = clustered(np.random.default_rng(4), 40)
    model = fs.StableLengths(table, **LIMITS)
    fit = model.fit()
    left_out = [
        fs.StableLengths(table["length"][table["haul"] != haul], **LIMITS).fit().params["z_over_k"]
        for haul in range(40)
    ]
    assert fit.cov_type == "haul"
    assert fit.bse["z_over_k"] == pytest.approx(np.std(left_out) * np.sqrt(39), rel=0.06)
    assert fit.bse["z_over_k"] > 1.5 * model.fit(cov_type="fish").bse["z_over_k"]
    assert np.isnan(fit.aic)


def test_errors_by_year_are_used_where_years_differ():
    rng = np.random.default_rng(5)
    ratios = rng.uniform(1.8, 3.2, 8)
    parts = [
        pd.DataFrame(
            {"year": 2000 + i, "haul": np.arange(900) % 9, "length": draw(rng, 900, ratio)}
        )
        for i, ratio in enumerate(ratios)
    ]
    fit = fs.StableLengths(pd.concat(parts), **LIMITS).fit()
    assert fit.cov_type == "year"
    assert fit.bse["z_over_k"] == pytest.approx(stats.sem(ratios), rel=0.25)


def test_limits_cover_and_the_shape_test_keeps_its_level():
    rng, covered, pvalues = np.random.default_rng(6), 0, []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FitWarning)
        for _ in range(100):
            fit = fs.StableLengths(draw(rng, 400), **LIMITS).fit()
            low, high = fit.conf_int().loc["z_over_k"]
            covered += low < 2.5 < high
            pvalues.append(fit.shape_test.pvalue)
    assert covered >= 90
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_the_errors_of_linf_and_k_are_carried():
    lengths = draw(np.random.default_rng(7), 2000)
    limits = {"min_length": 20, "plus_length": 60}
    exact, above, below, unsure = (
        fs.StableLengths(lengths, linf=linf, linf_se=se, **limits).fit()
        for linf, se in [(70, 0), (70.01, 0), (69.99, 0), (70, 3)]
    )
    slope = (above.params - below.params)["z_over_k"] / 0.02
    ratio, se = exact.params["z_over_k"], exact.bse["z_over_k"]
    assert unsure.bse["z_over_k"] == pytest.approx(np.hypot(se, 3 * slope), rel=1e-4)
    assert exact.linf_sensitivity == pytest.approx(slope * 70 / ratio, rel=1e-4)
    total = exact.rates(0.4, k_se=0.05).loc["mu_plus_r"]
    assert_allclose(total[["estimate", "se"]], [0.4 * ratio, np.hypot(0.4 * se, 0.05 * ratio)])


def test_shrimp_year_classes_are_flagged(shared_data):
    folder = shared_data / "medits"
    survey = fs.read_medits(folder / "TA.csv", folder / "TC.csv", species="ARISFOL", sex="F")
    with pytest.warns(fs.FitWarning, match="shape of a stable distribution"):
        fit = fs.StableLengths(survey, linf=72).fit()
    assert fit.fish["used"] + fit.fish["shorter"] == survey.lengths["count"].sum()
    assert fit.shape_test.pvalue < 0.01
    fit.remove_data()
    copy = pickle.loads(pickle.dumps(fit))
    assert "Warning: The lengths" in str(copy.summary())
    assert fs.read_result(copy.to_json())["params"]["z_over_k"] == fit.params["z_over_k"]
    assert copy.plot().axes[0].get_xlabel() == "Length (mm)"


def test_doubtful_samples_warn():
    rng = np.random.default_rng(8)
    with pytest.warns(fs.FitWarning, match="do not determine linf"):
        fit = fs.StableLengths(np.floor(20 + 30 * rng.pareto(6, 3000)), min_length=20).fit()
    assert not fit.converged
    assert fit.bse.isna().all()
    with pytest.warns(fs.FitWarning) as caught:
        fs.StableLengths(draw(rng, 2000), linf=50, min_length=20).fit()
    assert any("longer than linf" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linf": 7}, "unit"),
        ({"linf": 70, "plus_length": 70}, "below linf"),
        ({"linf": 70, "min_length": 65}, "Too few classes"),
        ({"linf_se": 2}, "Give linf"),
        ({"counts": [1, 2]}, "same length"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.StableLengths(draw(np.random.default_rng(9), 300), **options)


def test_a_series_is_not_guessed_to_be_lengths_or_counts():
    lengths = draw(np.random.default_rng(1), 500).astype(int)
    counts = pd.DataFrame({"len": lengths, "n": 1}).groupby("len")["n"].sum()
    with pytest.raises(fs.InputError, match="lengths or counts"):
        fs.StableLengths(counts, **LIMITS)
    dated = pd.Series(lengths, np.linspace(2020, 2021, 500), name="length")
    fits = [fs.StableLengths(x, **LIMITS).fit() for x in (dated, counts.rename_axis("length"))]
    assert_allclose(fits[0].params, fits[1].params)


def test_linf_in_a_smaller_unit_warns():
    lengths = 20 + np.floor(np.random.default_rng(1).exponential(10, 300))
    with pytest.warns(fs.FitWarning, match="longest fish is .* another unit"):
        fs.StableLengths(lengths, linf=900, min_length=20).fit()
