import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import fishstat as fs
from benchmarks.study_catch_effort import fishery
from fishstat.catch_sampling._keyed_catches import log_ratio_slopes
from fishstat.catch_sampling._schedule import pair_weights
from fishstat.cli import main

CURVE = fs.VonBertalanffy(200, 0.2)


def masses(edges, ages):
    mean = CURVE.length(ages)
    return np.diff(stats.norm.cdf(edges[:, None], mean, 0.04 * mean), axis=0)


def test_a_mixture_recovers_the_key():
    edges = np.arange(55.0, 125, 2)
    joint = masses(edges, [2, 3, 4]) * [5000, 3000, 1000]
    key = fs.mixture_key(pd.Series(joint.sum(axis=1), edges[:-1]), [63, 93, 108], first_age=2)
    np.testing.assert_allclose(key, joint / joint.sum(axis=1, keepdims=True), atol=1e-3)


def test_simulated_keys_match_the_exact_laws():
    key = fs.simulate_key(fs.IndividualGrowth(CURVE, 8), (5, 6), width=5, natural_mortality=0.3)
    joint = masses(np.array([135, 140]), [5.5, 6.5])[0] * [1, np.exp(-0.3)]
    np.testing.assert_allclose(key.loc[135], joint / joint.sum(), atol=0.02)
    steps = fs.simulate_key(fs.MoultGrowth(12, 1, 10, 0.01, 0.01), (2, 3), width=10)
    np.testing.assert_array_equal(steps, np.eye(2))


def test_case_three_recovers_q_and_m():
    rng, edges, ages, units = np.random.default_rng(0), np.arange(50.0, 161, 4), np.arange(2, 5), []
    for zone in range(4):
        alive = np.array([3e6, 2e6, 1e6])
        for month in range(12):
            effort = rng.choice([200, 2500])
            deaths = 3e-5 * effort + 0.2 / 12
            caught = alive * 3e-5 * effort / deaths * -np.expm1(-deaths)
            counts = rng.poisson(masses(edges, ages + (month + 0.5) / 12) @ caught / 5)
            alive = alive * np.exp(-deaths)
            unit = {"zone": zone, "start": month / 12, "end": (month + 1) / 12, "effort": effort}
            units.append(
                pd.DataFrame(
                    unit
                    | {"length": edges[:-1], "count": counts, "total": rng.poisson(caught.sum())}
                )
            )
    growth = fs.IndividualGrowth(CURVE, 8)
    fit = fs.fit_with_growth(pd.concat(units), growth, (2, 4), fitted_ages=(2, 4), width=4)
    assert fit.converged
    assert not fit.warnings
    np.testing.assert_allclose(fit.params, [3e-5, 0.2], rtol=0.15)


def test_weights_and_derivatives(reference):
    from fractions import Fraction

    case = reference("stamper")
    widths = np.array([float(Fraction(x)) for x in case["weights"]["interval_length"]])
    for pair in case["weights"]["cases"]:
        span = slice(pair["i"], pair["j"] + 1)
        for name, amounts in (("dG", case["weights"]["effort"]), ("dT", widths)):
            wanted = [float(Fraction(x)) for x in pair[name]]
            assert pair_weights(widths[span], amounts[span]) == pytest.approx(wanted)
    for pair in case["L_hat"]["cases"]:
        weights, zeta = (np.array(pair["first"][name], float) for name in ("B", "zeta"))
        slopes = log_ratio_slopes(weights, zeta, weights**2 @ zeta + pair["first"]["nu"])
        assert slopes == pytest.approx(pair["dL_dB_first"])


def test_the_command(tmp_path):
    fishery(1).to_csv(tmp_path / "catch.csv", index=False)
    run = CliRunner().invoke(main, ["catch-effort", str(tmp_path / "catch.csv"), "--json"])
    assert json.loads(run.stdout)["params"]["q"] == pytest.approx(3e-5, rel=0.3)
