"""Errors by year against Bell and McCaffrey (2002), worked out with whole matrices."""

import numpy as np
import pandas as pd
import pytest

import fishstat as fs

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")

YEAR, AGE = (grid.ravel() for grid in np.mgrid[2001:2006, 1:6])
HAULS = 6


def draw_hauls(patchiness):
    """Hauls by cells. Each haul has its own size and tilt, so fish are not independent."""
    rng = np.random.default_rng(3)
    strength = rng.lognormal(0, 0.4, 9)[YEAR - AGE - 1996]
    size, tilt = patchiness * rng.normal(0, [[[1]], [[0.3]]], (2, HAULS, 5))[:, :, YEAR - 2001]
    mean = 400 * strength * np.exp(-0.9 * (AGE + 0.5) ** 0.8 + size + tilt * (AGE - 3))
    return rng.poisson(mean).astype(float)


def log_survival(log_rate, alpha, interval):
    first, last = interval
    return -np.exp(log_rate) * (last - first) / (last**alpha - first**alpha) * (AGE + 0.5) ** alpha


def dense(results, totals):
    """For the log mean rate and alpha: weights on the counts, and each year's corrected ones.

    The model is written as a Poisson regression with a level for each cohort.
    """
    point = np.array([np.log(results.mean_rate()["estimate"]), results.params["alpha"]])
    steps = 1e-4 * np.eye(2)

    def at(shift):
        return log_survival(*(point + shift), results.interval)

    slopes = np.column_stack([(at(step) - at(-step)) / 2e-4 for step in steps])
    bends = [
        [(at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / 4e-8 for a in steps] for b in steps
    ]
    member = pd.get_dummies(YEAR - AGE).to_numpy(float)
    mean = np.exp(at(0)) * (member @ (totals @ member / (np.exp(at(0)) @ member)))
    design = np.hstack([member, slopes])
    information = design.T @ np.diag(mean) @ design
    information[-2:, -2:] -= np.array(bends) @ (totals - mean)
    weights = (design @ np.linalg.inv(information))[:, -2:]

    root = np.diag(np.sqrt(mean))
    leftover = np.eye(AGE.size) - root @ design @ np.linalg.pinv(root @ design)
    by_year = []
    for year in np.unique(YEAR):
        pick = np.eye(AGE.size)[year == YEAR]
        values, vectors = np.linalg.eigh(pick @ leftover @ pick.T)
        kept = vectors[:, values > 1e-8]  # a cohort seen once has no residual
        correction = kept @ np.diag(values[values > 1e-8] ** -0.5) @ kept.T
        corrected = leftover @ pick.T @ correction @ pick @ root @ weights
        by_year.append(np.linalg.inv(root) @ corrected)
    return mean, weights, np.array(by_year)


def variances(results):
    rate = results.mean_rate()
    return np.square([rate["se"] / rate["estimate"], results.bse["alpha"]])


def test_an_index_gets_the_leverage_correction_and_its_degrees_of_freedom():
    totals = draw_hauls(0.5).sum(axis=0)
    index = pd.DataFrame({"year": YEAR, "age": AGE, "index": totals})
    results = fs.DirectSurvival.from_index(index, (1, 5), 0.5).fit(cov_type="year")
    mean, weights, by_year = dense(results, totals)

    expected = (((totals - mean) @ by_year) ** 2).sum(axis=0)
    np.testing.assert_allclose(variances(results), expected, 1e-5)
    plain = pd.DataFrame((totals - mean)[:, None] * weights).groupby(YEAR).sum()
    assert (expected > 1.1 * (plain**2).sum()).all(), "the series is too long to tell them apart"

    of_alpha = by_year[:, :, 1]
    spectrum = np.linalg.eigvalsh(of_alpha @ np.diag(mean) @ of_alpha.T)
    df = spectrum.sum() ** 2 / (spectrum**2).sum()
    assert results.df_resid_inference == pytest.approx(df, 1e-5)


@pytest.mark.parametrize(("patchiness", "bounded"), [(0.1, False), (0.5, True)])
def test_with_hauls_it_is_scaled_to_be_unbiased_under_their_covariance(patchiness, bounded):
    counts = draw_hauls(patchiness)
    table = pd.concat(
        pd.DataFrame({"year": YEAR, "haul": haul, "timing": 0.5, "age": AGE, "count": row})
        for haul, row in enumerate(counts)
    )
    results = fs.DirectSurvival.from_survey(table, ages=(1, 5)).fit(cov_type="year")
    totals = counts.sum(axis=0)
    mean, weights, by_year = dense(results, totals)

    noise = HAULS * np.cov(counts.T) * (YEAR[:, None] == YEAR)
    bias = np.diag(sum(w.T @ noise @ w for w in by_year)) / np.diag(weights.T @ noise @ weights)
    assert np.abs(np.log2(bias)).max() > 0.1
    assert ((np.abs(np.log2(bias)) > 1) == bounded).all()
    expected = (((totals - mean) @ by_year) ** 2).sum(axis=0) / np.clip(bias, 0.5, 2)
    np.testing.assert_allclose(variances(results), expected, 1e-5)
