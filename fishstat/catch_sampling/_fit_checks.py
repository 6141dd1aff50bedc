"""Tests of fit that hold their size, in place of that of Stamper (1975, XII(i)), and doubts."""

import numpy as np
from scipy import linalg, special

from fishstat.base._checks import Floats
from fishstat.base._errors import Message
from fishstat.base._hypothesis import HypothesisTest
from fishstat.catch_sampling._noise import Whiten, extra_variance
from fishstat.catch_sampling._problem import SHORT_INTERVAL, Problem

_EXACT = 0.005  # the weights of XI leave residuals of this size in noise-free catches


def chi_square_test(
    whiten: Whiten, design: Floats, residuals: Floats, key: Floats
) -> HypothesisTest:
    """The least generalised sum of squares, with the key's errors as random effects."""
    df, statistic = len(design) - design.shape[1], np.nan
    if df:
        columns = whiten(np.column_stack([design, key, residuals]))
        prior = np.eye(key.shape[1], columns.shape[1], design.shape[1])
        statistic = float(np.asarray(np.linalg.qr(np.vstack([columns, prior]), "r"))[-1, -1] ** 2)
    return HypothesisTest(
        "the form of q and M holds, with the given variances",
        "generalised residual chi-square",
        statistic,
        df,
        float(special.chdtrc(df, statistic)),
    )


def _further_terms(problem: Problem, params: Floats, design: Floats) -> Floats:
    """What a yearly wave and a bend with age in log q would add to the design, if anything."""
    plan, angle = problem.plan, 2 * np.pi * problem.plan.nodes["season"].to_numpy()
    terms, ages = [np.sin(angle), np.cos(angle)], plan.nodes["age"].to_numpy(float)
    if ((ages >= 0) & (ages <= 200)).all():
        terms.append(np.exp(ages.min() - ages))  # falls away as incomplete selection does
    shape, q = np.column_stack(terms), problem.form.rates(params)[0]
    added = plan.differences @ shape[plan.sampled] + plan.effort_weights @ (q[:, None] * shape)
    basis = np.asarray(np.linalg.qr(design)[0])
    axes, sizes, _ = linalg.svd(added - basis @ (basis.T @ added), full_matrices=False)
    return axes[:, sizes > 0.01]


def pattern_test(
    problem: Problem, params: Floats, blocks: Floats, design: Floats, residuals: Floats
) -> HypothesisTest:
    """With no variances to judge the residuals' size by, test their pattern."""
    further, names = (
        _further_terms(problem, params, design),
        ("q has no further change with season or age", "F test"),
    )
    wider, df = np.column_stack([design, further]), further.shape[1]
    if not df or len(wider) < wider.shape[1] + 2 or np.abs(residuals).max() < _EXACT:
        return HypothesisTest(*names, np.nan, df, np.nan)
    blocks, left, _ = extra_variance(problem.whitener, blocks, wider, residuals)
    white = problem.whitener.using(blocks)[0](np.column_stack([wider, residuals]))
    gains = np.asarray(np.linalg.qr(white, "r"))[-1 - df : -1, -1]
    statistic = float(gains @ gains) / df
    return HypothesisTest(*names, statistic, df, float(special.fdtrc(df, left, statistic)), left)


def doubts(problem: Problem, params: Floats, cov: Floats, cv2: Floats) -> list[Message]:
    """Warnings about the estimates, and about conditions (1) and (2) of section IX."""
    found = []
    rates, gradients = problem.form.rates(params), problem.form.gradients(params)
    for name, rate, gradient in zip("qM", rates, gradients, strict=False):
        if (rate < 0).any():
            found.append(
                Message(
                    f"The estimate of {name} is negative. Check the form of q, and that effort "
                    "varies.",
                    code="negative_rate",
                )
            )
        elif gradient.mean(axis=0) @ cov @ gradient.mean(axis=0) > rate.mean() ** 2:
            found.append(
                Message(
                    f"{name} is smaller than its error, so these data hardly determine it.",
                    code="rate_undetermined",
                )
            )
    if (deaths := problem.deaths(params).max()) > 5 * SHORT_INTERVAL:
        found.append(
            Message(
                f"q dg + M dt reaches {deaths:.2g} in one interval, so the fit leans on effort "
                "being even within intervals. Shorten them if it is not.",
                code="long_intervals",
            )
        )
    if (rough := int((cv2 > 0.25).sum())) > 0.05 * cv2.size:
        found.append(
            Message(
                f"{rough} catches have a CV above 0.5, so their logarithms are biased. Leave out "
                "scarce cohorts or lengthen the intervals.",
                code="noisy_catches",
            )
        )
    return found
