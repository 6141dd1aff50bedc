"""The estimates of the state-space model, and their limits."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fishstat as fs
from benchmarks import study_spict, study_state_space
from benchmarks.production_simulator import simulate, stochastic_points
from benchmarks.spict_series import runs
from fishstat.production._state_space._estimate import climb
from fishstat.production._state_space._problem import ROW

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def both(*columns, **options):
    return fs.ProductionModel(*columns, error="both", **options).fit()


def simulated(seed, options=(), **design):
    made = simulate(seed, **design)
    return both(made.catch, list(made.index.T), **dict(options))


def codes(fit):
    return [doubt.code for doubt in fit.warnings]


@pytest.fixture(scope="module")
def fit():
    return simulated(1)


@pytest.mark.parametrize(("column", "timing"), [("mean", None), ("january", 0), ("november", 0.9)])
def test_an_exact_stock_is_recovered_at_any_time_of_year(exact, column, timing):
    fit = both(exact["catch"], exact[column] / 100, timing=timing)
    found = [*fit.params[["r", "K", "q"]], fit.msy, fit.b_bmsy, fit.f_fmsy]
    expected = [0.8, 1000, 0.01, 200, exact["end"].iloc[-1] / 500, 0.15 / 0.4]
    assert found == pytest.approx(expected, rel=2e-3)
    np.testing.assert_allclose(fit.fittedvalues, exact[column] / 100, rtol=2e-3)
    np.testing.assert_allclose(fit.trajectory()["fishing_mortality"][:-1], exact["F"], rtol=3e-3)


def test_gaps_in_the_catch_and_indices_with_their_own_years(exact):
    catch = exact["catch"].drop([2009, 2020])
    indices = {"winter": exact["january"].loc[:2012], "autumn": exact["november"].loc[2007:] * 3}
    fit = both(catch, indices, timing={"autumn": 0.9, "winter": 0})
    assert codes(fit) == ["catch_estimated"]
    assert fit.msy == pytest.approx(200, rel=2e-3)
    assert fit.b_bmsy == pytest.approx(exact.at[2019, "end"] / 500, rel=2e-3)
    assert fit.trajectory().at[2009, "fishing_mortality"] == pytest.approx(0.7, rel=0.01)
    assert fit.nobs == 12 + 14
    with pytest.raises(fs.InputError, match=r"missing in 2009.*--error both"):
        fs.ProductionModel(catch, indices)


def test_an_index_after_the_last_catch_moves_the_status():
    made = simulate(2, timing=0)
    catch, index = np.append(made.catch[:-1], np.nan), made.index[:, 0]
    low, high = (both(catch, np.append(index[:-1], x * index[-1]), timing=0) for x in (0.6, 1.4))
    assert low.b_bmsy < 0.95 * high.b_bmsy
    assert low.advice().year == 30


@pytest.mark.parametrize("p", [0, 1, 2])
def test_stochastic_points_are_those_of_the_stationary_stock(p):
    fit = simulated(3, {"p": p, "priors": {"process_sd": (0.2, 0.01)}}, p=p, r=0.25 * (1 + p))
    r, size, sd = fit.params[["r", "K", "process_sd"]]
    fmsy, bmsy = stochastic_points(r, p, sd)
    assert [fit.fmsy, fit.bmsy] == pytest.approx([fmsy, bmsy * size / 1000], rel=3e-3)
    points = fit.reference_points(method="delta")["estimate"]
    deterministic = [fit.law.msy, fit.law.bmsy, fit.law.fmsy]
    assert points.filter(like="deterministic").tolist() == pytest.approx(deterministic)
    assert fit.msy < 0.99 * fit.law.msy


def filtered_likelihood(catch, index, r, size, q, process_sd, f_sd, sigma):
    """The forward algorithm on a grid of log mean biomass, for Schaefer and a January survey."""
    grid = np.linspace(np.log(size / 30), np.log(3 * size), 1200)
    growth, width = r - process_sd**2 / 2, grid[1] - grid[0]
    density, total, end, before = 1, 0, None, None
    for taken, seen in zip(catch, index, strict=True):
        rate = taken / np.exp(grid)

        def log_start(log_mean, rate=rate):
            crowding = np.expm1(r * np.exp(log_mean) / size)
            return np.log(size / r * crowding * (growth - rate) / np.expm1(growth - rate))

        start = log_start(grid)
        if end is None:
            density = stats.norm.pdf(start, np.log(0.5 * size), 1)
        else:
            moves = stats.norm.pdf(start[:, None], end, process_sd)
            if abs(np.log(rate / before)[0]) > 0.05 or taken == catch[-1]:
                moves *= stats.norm.pdf(np.log(rate)[:, None], np.log(before), np.hypot(f_sd, 0.1))
            density = moves @ density * width
        density *= (log_start(grid + 1e-6) - start) / 1e-6
        density *= stats.norm.pdf(np.log(seen), np.log(q) + start, sigma)
        total += np.log(density.sum() * width)
        density /= density.sum() * width
        end, before = start + growth - rate - r * np.exp(grid) / size, rate
    return total


def test_the_likelihood_equals_that_of_a_filter_on_a_grid():
    """The noise is small, as Laplace's error grows with it. The Jacobian alone is about 3."""
    made = simulate(4, years=15, timing=0, r=0.8, process_sd=0.03, sigma=0.05)
    model = fs.ProductionModel(made.catch, made.index[:, 0], error="both", timing=0)
    for params in ([0.8, 1000, 0.01, 0.03, 0.2, 0.05], [0.9, 900, 0.011, 0.04, 0.3, 0.04]):
        expected = filtered_likelihood(made.catch, made.index[:, 0], *params)
        assert model.loglike(params) == pytest.approx(expected, abs=0.1)
    fit = model.fit()
    assert fit.llf == pytest.approx(model.loglike(fit.params))
    assert model.loglike([0.001, 1000, 0.01, 0.3, 0.2, 0.2]) == -np.inf


def test_the_estimate_is_the_peak_of_the_likelihood_with_its_priors(fit):
    r, _, _, sd, f_sd, sigma = np.log(fit.params)
    pulls = [0, 0, 0, sd - np.log(0.15) - (sigma - sd) / 4, f_sd - np.log(0.2), (sigma - sd) / 4]
    pulls[0] = (r - np.log(0.4)) / 4
    np.testing.assert_allclose(fit.model.score(fit.params) * fit.params, pulls, atol=0.03)
    assert fit.model.fit(1.2 * fit.params).msy == pytest.approx(fit.msy, rel=1e-3)


@pytest.mark.parametrize("name", ["msy", "b_bmsy", "f_fmsy", "msy_deterministic"])
def test_a_profile_limit_is_where_a_general_optimiser_finds_the_rise(fit, name):
    estimate, problem = fit._estimate, fit._problem
    kernel, size = problem.kernel(), len(estimate.cov)

    def objective(free):
        climb(problem, kernel, np.append(free, estimate.best.state[size:]), np.inf, 0)
        return kernel.objective, np.array(kernel.gradient)

    n, df = 30, 26
    rise = n / 2 * np.log1p(stats.t.ppf(0.975, df) ** 2 / df) * estimate.widening**2
    for limit in fit.reference_points().loc[name, ["lower", "upper"]]:
        kernel.pull(ROW[name], np.log(limit), 1e5)
        least = optimize.minimize(objective, estimate.best.state[:size], jac=True).fun
        assert least - estimate.best.objective == pytest.approx(rise, rel=0.03)


def test_limits_cover_where_the_process_noise_is_large():
    """Without the widening MSY is covered 86% of the time here."""
    found = study_state_space.study(["mean index, process sd 0.2"], 300).iloc[0]
    assert found[["MSY", "B/B_MSY", "F/F_MSY"]].between(91, 98).all()


@pytest.mark.parametrize(("column", "timing", "share"), [("january", 0, 1), ("mean", None, 0.5)])
def test_only_the_noise_after_the_survey_is_added_at_the_end(exact, column, timing, share):
    priors = {"process_sd": (0.1, 1e-4)}
    estimate = both(exact["catch"], exact[column], timing=timing, priors=priors)._estimate
    last_noise = estimate._linearised[0][estimate.problem.rows.noise][-1, 1:]
    variance = last_noise @ estimate.cov @ last_noise / estimate.inflation
    assert variance == pytest.approx(share * 0.1**2, rel=0.01)


def test_units_do_not_matter(fit):
    made = simulate(1)
    scaled = both(made.catch * 1e6, made.index[:, 0] * 1e-7).reference_points()
    points = scaled.div(np.where(scaled.index.str.contains("^b?msy"), 1e6, 1), axis=0)
    np.testing.assert_allclose(points, fit.reference_points(), rtol=2e-3)


def test_given_errors_weight_the_years(exact):
    index = exact["mean"] * np.where(exact.index == 2020, 2, 1)
    cv = pd.Series(np.where(exact.index == 2020, 3, 0.02), exact.index)
    truth = exact["end"].iloc[-1] / 500
    assert both(exact["catch"], index).b_bmsy > 1.03 * truth
    assert both(exact["catch"], index, cv=cv[::-1]).b_bmsy == pytest.approx(truth, rel=0.01)
    assert both(exact["catch"], index, sd_factor=cv**2).b_bmsy == pytest.approx(truth, rel=0.01)
    assert codes(fs.ProductionModel(exact["catch"], exact["mean"], cv=cv).fit()) == ["slots_unused"]


def test_a_given_cv_is_part_of_the_error(fit):
    made = simulate(1)
    rest = both(made.catch, made.index[:, 0], cv=0.1).params["sigma"]
    assert np.hypot(rest, 0.1) == pytest.approx(fit.params["sigma"], rel=0.03)


def test_effort_is_an_index_of_the_years_mean(exact):
    effort = exact["F"] * 50
    assert both(exact["catch"], effort=effort).params["q"] == pytest.approx(0.02, rel=2e-3)
    beside = both(exact["catch"], exact["january"], effort=effort, timing=0, driver="effort")
    assert beside.params[["q_catch_rate", "q_index"]].tolist() == pytest.approx([0.02, 1], 2e-3)
    repeat = both(
        exact["catch"],
        exact["january"],
        effort=exact["catch"] / exact["january"],
        timing=0,
        driver="effort",
    )
    assert repeat.b_bmsy == pytest.approx(beside.b_bmsy, rel=2e-3)
    with pytest.raises(fs.InputError, match="timing is for an index"):
        both(exact["catch"], effort=effort, timing=0)


@pytest.mark.parametrize(
    ("name", "median"),
    [("r", 0.55), ("K", 800), ("process_sd", 0.07), ("index_sd", 0.3), ("f_sd", 0.4)],
)
def test_a_prior_pulls_and_its_effect_is_shown(fit, name, median):
    held = simulated(1, {"priors": {name: (median, 0.001)}})
    assert held.params[name.replace("index_sd", "sigma")] == pytest.approx(median, rel=0.01)
    assert f"median {median}, log sd 0.001" in str(held.summary())
    effect = held.prior_effects().query("source == 'given'").iloc[0]
    assert effect["estimate"] == pytest.approx(median, rel=0.01)
    if name == "K":
        assert effect["msy_change"] == pytest.approx(fit.msy / held.msy - 1, abs=1e-3)


def test_depletion_is_estimated_unless_it_is_given():
    def first(**options):
        fit = simulated(5, options, course="rebuilds", start=0.3, process_sd=0.02, sigma=0.03)
        return fit.trajectory()["biomass"].iloc[0] / fit.params["K"]

    assert first() == pytest.approx(0.3, rel=0.2)
    assert first(depletion=0.2) == pytest.approx(0.2, rel=0.01)
    assert first(depletion=1) == pytest.approx(1, rel=0.01)


def test_a_prior_that_the_data_contradict_is_named():
    fit = simulated(1, {"priors": {"r": (1.5, 0.3)}}, process_sd=0.02, sigma=0.05)
    assert "fit without it" in fit.warnings[codes(fit).index("prior_conflict")]
    assert "prior_conflict" not in codes(simulated(1, {"priors": {"r": (0.4, 0.3)}}))


@pytest.mark.parametrize("catch_sd", [0, 0.2])
@pytest.mark.parametrize("index_sd", [0.05, 0.2])
def test_an_index_that_ignores_the_catch_never_gives_a_confident_msy(catch_sd, index_sd):
    rng = np.random.default_rng(0)
    for _ in range(40):
        fit = both(100 * rng.lognormal(0, catch_sd, 25), rng.lognormal(0, index_sd, 25))
        assert {"stock_undetermined", "size_barely_determined"} & set(codes(fit))
        assert "a prior on" in fit.warnings[0]
        if fit.converged and not fit.identified:
            assert fit.reference_points().at["msy", "upper"] == np.inf


def test_a_steady_catch_is_no_proof_of_a_steady_stock():
    """The stock's noise is 0.15, and would be halved if F were made to walk at this catch."""
    rng = np.random.default_rng(3)
    index = np.exp(np.cumsum(rng.normal(0, 0.15, 40)) + rng.normal(0, 0.03, 40))
    fit = both(np.full(40, 100.0), index, priors={"K": (5000, 0.2), "r": (0.2, 0.2)})
    assert fit.params["process_sd"] == pytest.approx(0.15, rel=0.3)


def test_a_sudden_cut_in_the_catch_is_not_taken_for_fewer_fish():
    made = simulate(1, process_sd=0.1)
    sds = [
        both(np.append(made.catch[:-1], share * made.catch[-1]), made.index[:, 0]).params["f_sd"]
        for share in (1, 0.02, 0)
    ]
    assert sds[1:] == pytest.approx([sds[0]] * 2, rel=0.1)


def test_a_stock_that_only_declines_warns_until_a_firm_prior_is_given():
    assert "one_way_trip" not in codes(simulated(1))
    for spread, warns in [(None, True), (10, True), (0.5, False)]:
        options = {"priors": {"r": (0.4, spread)}} if spread else {}
        fit = simulated(2, options, course="declines", process_sd=0.05, sigma=0.05)
        assert ("one_way_trip" in codes(fit)) == warns


def test_one_step_residuals_are_independent_standard_normals():
    rng, law = np.random.default_rng(0), fs.ProductionLaw(0.4, 1000)
    biomass, rate, catches, means = np.full(80, 700.0), np.full(80, 0.15), [], []
    for _ in range(30):  # as the model has it, with F a random walk
        means.append(law.mean_biomass(biomass, rate))
        catches.append(rate * means[-1])
        biomass = law.next_biomass(biomass, rate) * rng.lognormal(0, 0.1, 80)
        rate = rate * rng.lognormal(0, 0.2, 80)
    fits = map(both, np.transpose(catches), rng.lognormal(np.log(means), 0.15).T)
    errors = np.array([fit.residuals()["one_step"][8:] for fit in fits if fit.converged])
    assert np.nanmean(errors) == pytest.approx(0, abs=0.08)
    assert np.nanstd(errors) == pytest.approx(1, abs=0.08)
    assert np.nanmean(errors[:, 1:] * errors[:, :-1]) == pytest.approx(0, abs=0.08)


def test_one_step_residuals_show_a_jump_in_catchability():
    made = simulate(1, process_sd=0.02, sigma=0.05)
    fit = both(made.catch, made.index[:, 0] * np.where(np.arange(30) == 25, 2, 1))
    assert fit.residuals()["one_step"].idxmax() == ("index", 26)
    assert fit.diagnostics().at["residual normality, index", "verdict"] == "warn"


def test_the_retrospective_equals_fits_to_fewer_years(fit):
    made = simulate(1)
    shorter = [both(made.catch[:-n], made.index[:-n, 0]).msy for n in (1, 2, 3)]
    rho = np.mean(shorter) / fit.msy - 1
    assert fit.retrospective(3).mohns_rho["msy"] == pytest.approx(rho, abs=1e-5)


def test_the_hindcast_predicts_an_exact_stock(exact):
    runs = both(exact["catch"], exact["november"], timing=0.9).retrospective(3)
    np.testing.assert_allclose(runs.predictions["predicted"], exact["november"][-3:], rtol=2e-3)
    assert runs.mase["index"] < 0.05


def test_the_summary_the_json_and_a_pickle_hold_the_fit(fit, tmp_path):
    text = str(fit.summary())
    wanted = (
        "MSY (stochastic)|MSY (deterministic)|Prior on process sd|retrospective B|hindcast|Kobe"
    )
    assert [part for part in wanted.split("|") if part not in text] == []
    fit.to_json(tmp_path / "fit.json")
    assert fs.read_result(tmp_path / "fit.json")["msy"] == fit.msy
    assert pickle.loads(pickle.dumps(fit)).advice().catch == fit.advice().catch
    titles = [axes.get_title("left") for axes in fit.plot(["residuals", "kobe", "priors"]).axes]
    assert titles == ["One-step-ahead residuals", "Kobe plot", "Priors and estimates"]


def test_three_quarters_of_the_real_series_agree_with_spict(shared_data):
    table = study_spict.compared()[["MSY", "B/B_MSY"]]
    apart = table.map(lambda pair: abs(pair[0] / pair[1] - 1))
    assert (apart < 0.15).all(axis=1).mean() >= 0.75


def test_every_real_series_fits_or_names_the_prior_that_would_help(shared_data):
    for run in runs(benchmark=False).values():
        fit = run.fit()
        assert fit.converged == run.results["converged"]
        assert fit.identified or "a prior on" in fit.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"timing": 6}, "fraction of the year"),
        ({"timing": [0, 0.5]}, "20"),
        ({"timing": {"other": 0}}, "names other"),
        ({"cv": 20}, "not per cent"),
        ({"cv": [np.nan] + [0.2] * 19}, "missing in 2001"),
        ({"sd_factor": 0}, "above 0"),
        ({"priors": {"sigma": (1, 1)}}, "index_sd"),
        ({"priors": {"process_sd": (0.1, 1)}, "error": "observation"}, "--error both"),
    ],
)
def test_bad_options_are_refused(exact, options, words):
    with pytest.raises(fs.InputError, match=words):
        fs.ProductionModel(exact["catch"], exact["mean"], **{"error": "both"} | options)


def test_delta_limits_are_about_as_wide_as_the_profile_where_it_is_a_parabola():
    fit = simulated(1, process_sd=0.05, sigma=0.05, years=15, r=0.8)
    profile, delta = (fit.reference_points(method=m).loc["b_bmsy"] for m in ("profile", "delta"))
    widths = [np.log(row["upper"] / row["lower"]) for row in (profile, delta)]
    assert widths[1] == pytest.approx(widths[0], rel=0.2)


def test_the_last_f_is_bounded_after_a_steady_catch(shared_data):
    """Its profile would find a false peak, where the catch no longer rises with F."""
    run = runs()["yellowfin_1967"]
    upper = run.fit().reference_points().at["f_fmsy", "upper"]
    assert upper == pytest.approx(run.results["f_fmsy"]["hi"], rel=0.25)
