"""The stable length distribution (31) of Gracia-Bondia and Varilly, fitted to a sample."""

from typing import Any

import numpy as np
from scipy import optimize

from fishstat._ext import roots
from fishstat.base._checks import Floats, as_number
from fishstat.base._errors import InputError
from fishstat.base._intervals import jacobian
from fishstat.base._model import Model
from fishstat.structured._length_results import StableLengthsResults
from fishstat.structured._length_sample import LengthSample, as_survey
from fishstat.structured._life_history import root_or_fail

_LINF_REACH = (1e-4, 50.0)  # of linf past the plus class, in spans of the fitted lengths


class StableLengths(Model):
    """The ratio (mu + r) / k, estimated from the lengths of a stock that spawns all year.

    The fraction longer than l is in proportion to (linf - l) to that power. mu is all mortality,
    fishing included, and r the stock's growth rate: in a steady stock the ratio is Z / k.

    lengths: a `Survey`; a table or path for `read_survey`; a column of lengths; or counts in a
        Series whose index is named "length". The years of a survey are pooled.
    counts, haul: for a column of lengths, the number of fish and the haul of each row.
    linf: the asymptotic length. None estimates it, which takes a large sample, and warns.
    linf_se: the standard error of a given `linf`, which is then added to that of the ratio.
    min_length: the length from which the gear takes all fish equally well. Shorter fish are left
        out and counted. The default is just past the mode.
    plus_length: fish from this length on form one class, since real fish do not share one linf.
        The default is 90% of `linf` or, without that, the length that 2% of the fish exceed.
    midpoints: whether lengths are class midpoints rather than lower bounds, as in `read_survey`.
    """

    results_class = StableLengthsResults

    def __init__(
        self,
        lengths: Any,
        counts: Any = None,
        *,
        linf: float | None = None,
        linf_se: float = 0.0,
        min_length: float | None = None,
        plus_length: float | None = None,
        haul: Any = None,
        midpoints: bool | None = None,
    ) -> None:
        self.linf = None if linf is None else as_number(linf, "linf", "positive")
        self.linf_se = as_number(linf_se, "linf_se", "non-negative")
        if linf is None and self.linf_se:
            raise InputError(
                "linf_se is the error of a given linf. Give linf too.", code="missing_argument"
            )
        survey = as_survey(lengths, counts, haul, midpoints)
        self._sample = LengthSample.of(survey, self.linf, min_length, plus_length)
        self._edges = self._sample.edges
        super().__init__(self._edges, ["z_over_k", "linf"])
        self._data_attr.append("_sample")

    @property
    def freq_weights(self) -> Floats:
        """The number of fish in each class."""
        if self._sample is None:
            raise InputError(
                "This needs the data, which remove_data() discarded.", code="data_removed"
            )
        return self._sample.counts

    def _terms(self, ratio: float, linf: float) -> tuple[Floats, Floats]:
        """Each class's log probability, and its derivatives by the ratio and by linf."""
        edges = self._edges
        age = -np.log1p(-(edges - edges[0]) / (linf - edges[0]))  # in units of 1 / k
        age_slope = 1 / (linf - edges[0]) - 1 / (linf - edges)
        leaving = -np.expm1(-ratio * np.diff(age))
        odds = (1 - leaving) / leaving
        by_ratio = np.append(odds * np.diff(age), 0) - age
        by_linf = ratio * (np.append(odds * np.diff(age_slope), 0) - age_slope)
        return np.append(np.log(leaving), 0) - ratio * age, np.column_stack([by_ratio, by_linf])

    def _terms_at(self, params: Any) -> tuple[Floats, Floats]:
        ratio, linf = self._as_params(params)
        if ratio <= 0 or linf <= self._edges[-1]:
            return np.full(self._edges.size, -np.inf), np.full((self._edges.size, 2), np.nan)
        return self._terms(ratio, linf)

    def loglikeobs(self, params: Any) -> Floats:
        """Each class's count times its log probability, at (z_over_k, linf)."""
        counts = self.freq_weights
        return counts * np.where(counts > 0, self._terms_at(params)[0], 0)

    def score_obs(self, params: Any) -> Floats:
        """Each class's part of `score`."""
        return self.freq_weights[:, None] * self._terms_at(params)[1]

    def score(self, params: Any) -> Floats:
        """The analytic gradient of `loglike`."""
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params: Any) -> Floats:
        """The Hessian of `loglike`, by differences of `score`."""
        point = self._as_params(params)
        slopes = jacobian(self.score, point, 1e-5 * (point - [0, self._edges[-1]]))
        return (slopes + slopes.T) / 2

    def _best_ratio(self, linf: float) -> float:
        shares = self.freq_weights / self.freq_weights.sum()

        def slope(log_ratio: float) -> float:
            return float(shares @ self._terms(np.exp(log_ratio), linf)[1][:, 0])

        return float(np.exp(root_or_fail(roots.between(slope, -40, 40, 1e-14), "ratio")))

    def _best_linf(self) -> tuple[float, bool]:
        """The linf of highest profile likelihood, and whether it is inside the range searched."""
        edges, shares = self._edges, self.freq_weights / self.freq_weights.sum()

        def linf_at(log_reach: float) -> float:
            return float(edges[-1] + (edges[-1] - edges[0]) * np.exp(log_reach))

        def loss(log_reach: float) -> float:
            linf = linf_at(log_reach)
            return -float(shares @ self._terms(self._best_ratio(linf), linf)[0])

        grid = np.log(np.geomspace(*_LINF_REACH, 27))
        best = int(np.argmin([loss(point) for point in grid]))
        if best in (0, grid.size - 1):
            return linf_at(grid[best]), False
        limits, options = (grid[best - 1], grid[best + 1]), {"xatol": 1e-9}
        found = optimize.minimize_scalar(loss, bounds=limits, method="bounded", options=options)
        return linf_at(found.x), True

    def fit(self, *, cov_type: str = "auto", disp: Any = False) -> StableLengthsResults:
        """Estimate the ratio, and linf unless it was given, by maximum likelihood.

        cov_type: "haul", "year", "class" or "fish". "auto" takes the first that the data allow,
            and with six years or more the wider of haul and year. A list of single fish without
            hauls gets "fish".
        disp: has no effect; nothing is printed.
        """
        counts = self.freq_weights
        if not counts[1:].any() or not counts[:-1].any():
            raise InputError(
                "All the fish used are in the first class, or all in the plus class, so they show "
                "no decline. Lower min_length, or check linf and plus_length.",
                code="too_few_classes",
            )
        schemes = self._sample.schemes(cov_type)
        linf, inside = self._best_linf() if self.linf is None else (self.linf, True)
        return self.results_class(self, np.array([self._best_ratio(linf), linf]), inside, schemes)
