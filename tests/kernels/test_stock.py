"""The stock kernel's rows, and the Laplace engine that it drives, against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fishstat as fs
from benchmarks.stock_simulator import simulate_stock
from fishstat.base._laplace import LaplaceFit
from fishstat.base._one_step import one_step_residuals
from fishstat.base._state_errors import shift_for
from fishstat.stock._estimate import estimate, first_state
from fishstat.stock._limits import Limits

pytestmark = pytest.mark.filterwarnings("ignore::fishstat.FitWarning")


def every_kind_of_row(catch=True, plus_group=True, **options):
    made = simulate_stock(3, years=7, ages=5)
    table, (spring, autumn) = made.inputs["catch"].copy(), made.inputs["indices"]
    totals = (table * made.inputs["catch_weight"]).sum(axis=1)
    table.iloc[:2], table[1] = np.nan, 0
    indices = [
        spring,
        replace(autumn, plus_age=4.0),
        fs.BiomassIndex(made.truth["ssb"], "ssb", name="eggs"),
        fs.BiomassIndex(made.truth["ssb"] * 2, timing=0.4, ages=(2, 4)),
    ]
    stock = made.stock(
        catch=table if catch else None,
        total_catch=totals if catch else None,
        indices=indices,
        f_before_spawning=0.3,
        plus_group=plus_group,
    )
    return fs.StockModel(stock, (2, 4), **options)._problem


def rows_at(problem, state):
    kernel = problem.kernel()
    kernel.rows_at(state)
    return np.array(kernel.residual)


def differences(problem, state):
    steps = 1e-6 * np.eye(problem.layout.size, state.size)
    return (
        np.array([rows_at(problem, state + h) - rows_at(problem, state - h) for h in steps]).T
        / 2e-6
    )


@pytest.mark.parametrize(
    "options", [{}, {"plus_group": False}, {"catch": False, "alpha": 0.7}, {"year_effects": True}]
)
def test_derivatives_match_differences(options):
    problem = every_kind_of_row(**options)
    state = first_state(problem)
    state[: problem.layout.size] += np.random.default_rng(1).normal(0, 0.3, problem.layout.size)
    kernel = problem.kernel()
    kernel.rows_at(state)
    first, written = np.asarray(kernel.first), np.zeros((len(kernel.residual), problem.layout.size))
    cells = (
        np.repeat(np.arange(first.size - 1), np.diff(first)),
        np.asarray(kernel.column)[: first[-1]],
    )
    np.add.at(written, cells, np.asarray(kernel.slope)[: first[-1]])
    np.testing.assert_allclose(written, differences(problem, state), atol=1e-7)


def test_arrays_that_do_not_belong_together_are_refused():
    problem = every_kind_of_row()
    cells = problem.observed.cells.copy()
    cells[0, 2] = 99
    for broken in (
        replace(problem, observed=replace(problem.observed, cells=cells)),
        replace(problem, shape=np.ones(2)),
    ):
        with pytest.raises(ValueError, match="one stock"):
            broken.kernel()
    with pytest.raises(ValueError, match="extent"):
        problem.kernel().rows_at(np.zeros(3))


class Dense:
    """A small fit, with the covariance of its rows written out from the model's equations."""

    def __init__(self, **options):
        made = simulate_stock(5, years=9, ages=4, year_sd=0.4)
        self.model = fs.StockModel(made.stock(), (2, 3), **options)
        problem = self.model._problem
        found = estimate(problem)
        self.fit = fit = found.with_params(np.append(found.sds, [0.6, 0.3]))
        layout = fit.layout
        self.counted = layout.weight > 0
        self.cov = np.diag(fit.sds[layout.group] ** 2)
        lags = abs(np.subtract.outer(*[np.arange(3)] * 2))
        self.cov[:24, :24] = fit.sds[0] ** 2 * np.kron(np.eye(8), 0.6**lags)
        self.rows, self.slopes = rows_at(problem, fit.state), differences(problem, fit.state)
        for table in (self.rows, self.slopes):  # the recruits' autoregression
            table[25:33] = table[25:33] - 0.3 * table[24:32]
        self.rows, self.slopes = self.rows[self.counted], self.slopes[self.counted]
        self.cov = self.cov[np.ix_(self.counted, self.counted)]
        self.normal = self.slopes.T @ np.linalg.solve(self.cov, self.slopes)


@pytest.fixture(scope="module")
def dense():
    return Dense()


def test_the_mode_and_the_likelihood(dense):
    gradient = dense.slopes.T @ np.linalg.solve(dense.cov, dense.rows)
    np.testing.assert_allclose(gradient, 0, atol=1e-4)
    joint = stats.multivariate_normal(cov=dense.cov).logpdf(dense.rows)
    laplace = joint - np.linalg.slogdet(dense.normal / (2 * np.pi))[1] / 2
    assert dense.model.loglike(dense.fit.params) == pytest.approx(laplace, abs=1e-4)


def test_the_likelihood_under_student_errors():
    dense = Dense(student_df=4)
    seen = dense.model.endog.size
    scale = np.sqrt(dense.cov.diagonal()[-seen:])
    joint = stats.multivariate_normal(cov=dense.cov[:-seen, :-seen]).logpdf(dense.rows[:-seen])
    joint += stats.t.logpdf(dense.rows[-seen:], 4, scale=scale).sum()
    dense.cov[-seen:, -seen:] *= 7 / 5  # the inverse of its Fisher information
    normal = dense.slopes.T @ np.linalg.solve(dense.cov, dense.slopes)
    laplace = joint - np.linalg.slogdet(normal / (2 * np.pi))[1] / 2
    assert dense.model.loglike(dense.fit.params) == pytest.approx(laplace, abs=1e-4)


def test_draws_have_the_inverse_as_their_covariance(dense):
    size = dense.fit.layout.size
    draws = dense.fit.draw(np.eye(size)) - dense.fit.state[:size]
    np.testing.assert_allclose(draws.T @ draws, np.linalg.inv(dense.normal), atol=1e-6)


def test_shared_errors_give_the_sandwich(dense):
    errors, observed = Limits(dense.fit).errors, dense.fit.problem.observed
    assert errors.correlations[0] == 0
    assert errors.correlations[1:].max() > 0.1
    seen, true = observed.seen.size, dense.cov.copy()
    together = np.equal.outer(*[observed.series * 100 + observed.year] * 2) & ~np.eye(
        seen, dtype=bool
    )
    true[-seen:, -seen:] += (
        together * errors.correlations[observed.series] * true.diagonal()[-seen:]
    )
    influence = np.linalg.solve(dense.normal, np.linalg.solve(dense.cov, dense.slopes).T)
    sandwich, layout = influence @ true @ influence.T, dense.fit.layout
    found = errors.variances(np.tile(np.eye(layout.block), (layout.steps, 1, 1)))
    np.testing.assert_allclose(np.append(found, errors.of_constants), sandwich.diagonal(), 1e-3)
    total = np.ones(layout.size)
    np.testing.assert_allclose(errors.covariance_with(total), sandwich @ total, 1e-3, 1e-4)


def test_the_shift_is_that_of_a_fitted_drift(dense):
    pattern = (np.arange(dense.counted.size) < 12) * 1.0
    state = dense.fit.state.copy()
    state[: 9 * 8].reshape(9, 8)[:, 4:7] += 0.4 * np.minimum(np.arange(9), 4)[:, None]
    problem = dense.fit.problem  # observe that stock exactly, so that the drift is clear
    problem = problem.seeing(
        problem.observed.seen + problem.of_observations(rows_at(problem, state))
    )
    fit = LaplaceFit(problem, state).with_params(dense.fit.params)
    rows, slopes = rows_at(problem, fit.state), differences(problem, fit.state)
    for table in (rows, slopes):
        table[25:33] = table[25:33] - 0.3 * table[24:32]
    design = np.c_[slopes, -pattern][dense.counted]
    cov = np.linalg.inv(design.T @ np.linalg.solve(dense.cov, design))
    step = -cov @ design.T @ np.linalg.solve(dense.cov, rows[dense.counted])
    z = step[-1] / np.sqrt(cov[-1, -1])
    move, score = shift_for(fit, pattern)
    assert score == pytest.approx(z, 1e-4)
    assert z > 1.5
    np.testing.assert_allclose(move, step[:-1] * (1 - 1 / z**2), atol=1e-5)


def test_one_step_residuals_match_conditioning_on_all_earlier_data(dense):
    observed = dense.fit.problem.observed
    seen, rows = observed.seen.size, dense.counted.size
    found = one_step_residuals(dense.fit, np.arange(rows) >= rows - seen)
    whiten = np.linalg.inv(np.linalg.cholesky(dense.cov))
    slopes, residuals = whiten @ dense.slopes, whiten @ dense.rows
    order = np.argsort(observed.year, kind="stable")
    for place in range(40, seen, 9):
        known = np.r_[: len(slopes) - seen, len(slopes) - seen + order[:place]]
        cov = np.linalg.inv(slopes[known].T @ slopes[known])
        mean, row = -cov @ slopes[known].T @ residuals[known], len(slopes) - seen + order[place]
        error = -(residuals[row] + slopes[row] @ mean) / np.sqrt(
            1 + slopes[row] @ cov @ slopes[row]
        )
        assert found[order[place]] == pytest.approx(error, abs=1e-3)
    assert np.isnan(found[observed.year == 0]).sum() >= 8
