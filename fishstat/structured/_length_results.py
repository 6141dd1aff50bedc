"""What a length sample says about (mu + r) / k, and whether its shape fits the model."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from fishstat.base._checks import Floats, as_array, as_number
from fishstat.base._errors import InputError, Message
from fishstat.base._hypothesis import HypothesisTest
from fishstat.base._intervals import ALPHA, LEVEL, interval_table, tail_area
from fishstat.base._results import Results
from fishstat.structured._length_sample import SCHEMES

if TYPE_CHECKING:
    from fishstat.structured._length_model import StableLengths

_TEST_GROUPS = 5
_TEST_LEVEL = 0.01
_NOTABLE_GAP, _LARGE_GAP = 0.03, 0.1  # between the observed and the fitted fraction longer
_TOLERATED_ABOVE_LINF = 0.05
_FEW_FISH = 30
_SHORT_OF_LINF = 0.4  # even at a ratio of 10, over 1 fish in 200 grows past this share of linf
_CAVEATS = {
    "fish": Message(
        "Errors by fish hold only if every count is one independent fish. For raised numbers "
        "or fish caught together they are far too small: give hauls.",
        code="narrow_errors",
    ),
    "class": Message(
        "Without hauls or years to compare, errors come from the scatter of the classes about "
        "the fit. They miss whatever tilts the whole sample, and may be too small.",
        code="narrow_errors",
    ),
}
_ASSUMED = Message(
    "z_over_k is (mu + r) / k, with fishing counted in mu. It is Z / k only if the stock is "
    "steady. All fish are assumed to follow one growth curve and to be born evenly over the year.",
    code="stable_lengths_assumed",
)


class StableLengthsResults(Results):
    """The fit of `StableLengths`.

    classes: the `lower` and `upper` length, and the `observed` and `fitted` share, of each class.
    fish: the numbers `used`, left out as `shorter`, `in_plus_class`, and `above_linf`.
    linf_sensitivity: the change of z_over_k, in percent, if linf were 1% larger.
    shape_test: a `HypothesisTest` of the fitted shape, or None if the sample is too small.
    largest_gap: the largest difference between the observed and the fitted fraction longer.
    """

    _title = "Stable length distribution"
    _kind = "stable_lengths"

    def __init__(
        self, model: "StableLengths", params: Floats, inside: bool, schemes: tuple[str, ...]
    ) -> None:
        sample, free = model._sample, 2 if model.linf is None else 1
        logs, scores = model._terms(*params)
        shares, total = np.exp(logs), sample.counts.sum()
        curvature = -model.hessian(params)
        inside = inside and bool(np.linalg.det(curvature[:free, :free]) > 0)
        influence = np.zeros_like(scores)
        if inside:
            influence[:, :free] = np.linalg.solve(curvature[:free, :free], scores.T[:free]).T
        spreads = {name: sample.spread(name, influence, total * shares, free) for name in schemes}
        scheme = max(spreads, key=lambda name: spreads[name][0][0, 0])
        cov, df = spreads[scheme]
        by_linf = -curvature[0, 1] / curvature[0, 0]
        added = (by_linf * model.linf_se) ** 2
        if added and cov[0, 0]:
            df = df * (1 + added / cov[0, 0]) ** 2  # Welch and Satterthwaite
        cov[0, 0] += added
        self.fish, self._whole, self._unit = dict(sample.fish), sample.whole, sample.unit
        self.linf_sensitivity = float(by_linf * params[1] / params[0])
        bounds = {"lower": sample.edges, "upper": np.append(sample.edges[1:], np.inf)}
        self.classes = pd.DataFrame(bounds | {"observed": sample.counts / total, "fitted": shares})
        self.largest_gap = float(np.abs(np.cumsum(sample.counts / total - shares)).max())
        super().__init__(
            model,
            params,
            cov if inside else np.full((2, 2), np.nan),
            llf=model.loglike(params),
            nobs=total,
            converged=inside,
            cov_type=scheme,
            df_inference=df,
            held=["linf"] * (free == 1),
            positive=("z_over_k", "linf"),
            notes=[*sample.notes, _ASSUMED, *filter(None, [_CAVEATS.get(scheme)])],
            warnings=sample.warnings,
        )
        self.shape_test = self._test_shape(scores[:, :free]) if inside else None
        self._check(model)

    def _test_shape(self, scores: Floats) -> HypothesisTest | None:
        """Wald's test of the residuals, summed in a few groups of equal expected size."""
        sample, shares = self.model._sample, self.classes["fitted"].to_numpy()
        group = np.minimum((np.cumsum(shares) - shares / 2) * _TEST_GROUPS, _TEST_GROUPS - 1) // 1
        member = (group[:, None] == np.unique(group)).astype(float)[:, scores.shape[1] + 1 :]
        if not member.size or self.fish["used"] < _FEW_FISH:
            return None
        root = np.sqrt(shares)[:, None]
        fitted = np.column_stack([np.ones(shares.size), scores])
        contrasts = member - fitted @ np.linalg.lstsq(root * fitted, root * member, rcond=None)[0]
        cov, df = sample.spread(self.cov_type, contrasts, self.nobs * shares, scores.shape[1])
        count, residuals = member.shape[1], sample.counts @ contrasts
        if df < count or not np.isfinite(cov).all():
            return None
        wald = float(residuals @ np.linalg.pinv(cov) @ residuals)
        names = "The lengths follow the stable distribution", f"Wald test by {self.cov_type}"
        if np.isinf(df):
            return HypothesisTest(*names, wald, count, float(special.chdtrc(count, wald)))
        spare = df if self.cov_type == "class" else df - count + 1
        ratio = wald * spare / (df * count)
        return HypothesisTest(
            *names, ratio, count, float(special.fdtrc(count, spare, ratio)), spare
        )

    def _check(self, model: "StableLengths") -> None:
        test, gap = self.shape_test, self.largest_gap
        if not self.converged:
            self._warn(
                "These lengths do not determine linf, nor therefore the ratio. Give linf.",
                code="linf_undetermined",
            )
        elif not self.identified:
            self._warn(
                "There are as many parameters as classes, so errors cannot be estimated.",
                code="exact_fit",
            )
        elif model.linf is None and self.bse["linf"] > 0.2 * self._values[1]:
            self._warn(
                "linf is poorly determined, and the limits are not reliable. Give linf.",
                code="linf_poorly_determined",
            )
        elif model.linf is None:
            self._warn(
                "linf was estimated as if all fish shared it. Real fish do not, which makes linf "
                "and the ratio too high by more than the limits show. Give linf if you can.",
                code="shared_linf",
            )
        if gap > _LARGE_GAP or (test and test.pvalue < _TEST_LEVEL and gap > _NOTABLE_GAP):
            self._warn(
                "The lengths do not have the shape of a stable distribution: the fraction longer "
                f"is off by up to {gap:.2f}. Seasonal spawning, uneven year classes, selection by "
                "the gear or a small sample may be the cause. Look at plot(), and take the ratio "
                "as a rough guide.",
                code="poor_fit",
            )
        above = self.fish["above_linf"] / self.fish["used"]
        if above > _TOLERATED_ABOVE_LINF:
            self._warn(
                f"{above:.0%} of the fish used are longer than linf, so it may be too small or in "
                "another unit. Too small a linf gives too small a ratio.",
                code="lengths_beyond_linf",
            )
        longest = self._whole["upper"][self._whole["observed"] > 0].max()
        if model.linf is not None and longest < _SHORT_OF_LINF * model.linf:
            self._warn(
                f"The longest fish is {longest / model.linf:.0%} of linf, which may be too large "
                "or in another unit. Too large a linf gives too large a ratio.",
                code="lengths_far_below_linf",
            )
        if self.fish["used"] < _FEW_FISH and self.cov_type == "fish":
            self._warn(
                f"Only {self.fish['used']:.3g} fish were used, so the limits are rough.",
                code="few_fish",
            )
        if model.linf_se:
            self.notes.append(
                Message(
                    f"The error of z_over_k includes that of linf, {model.linf_se:g}.",
                    code="linf_error_carried",
                )
            )
        elif model.linf is not None:
            self.notes.append(
                Message(
                    f"linf is taken as exact, but 1% more would raise z_over_k by "
                    f"{self.linf_sensitivity:.2g}%. linf_se carries its error into the limits.",
                    code="linf_taken_as_exact",
                )
            )

    @property
    def aic(self) -> float:
        """Akaike's criterion if errors are by fish; else NaN, as llf depends on the unit."""
        return super().aic if self.cov_type == "fish" else np.nan

    def rates(
        self,
        k: float,
        mu: float | None = None,
        *,
        k_se: float = 0.0,
        level: float = LEVEL,
        alpha: float = ALPHA,
    ) -> pd.DataFrame:
        """Yearly rates, with limits at `level`, for the growth rate `k`.

        Row `mu_plus_r` is total mortality in a steady stock, and production over biomass in any.
        Row `excess` is that less `mu`: r if `mu` is all mortality, or F + r if it is natural
        mortality. Lengths alone cannot tell F from r. `k_se` is the standard error of `k`.
        """
        alpha = tail_area(level, alpha)
        k, k_se = as_number(k, "k", "positive"), as_number(k_se, "k_se", "non-negative")
        ratio, se = self._values[0], self.bse["z_over_k"]
        spread = np.hypot(k * se, ratio * k_se)
        df = self.df_resid_inference * (spread / (k * se)) ** 4 if se > 0 else np.inf
        table = interval_table(k * ratio, spread, df=df, alpha=alpha, index=["mu_plus_r"])
        if mu is not None:
            mu = as_number(mu, "mu", "non-negative")
            table.loc["excess"] = table.loc["mu_plus_r"] - [mu, 0, mu, mu]
        return table.rename_axis("rate")

    def predict(self, lengths: Any = None) -> Any:
        """The fitted fraction of the fish used that is longer than each of `lengths`."""
        edges = self.classes["lower"].to_numpy()
        lengths = edges if lengths is None else as_array(lengths, "lengths", "non-negative")
        if np.any(lengths < edges[0]):
            raise InputError(
                f"The fit starts at length {edges[0]:g}. Give lengths from there on.",
                code="out_of_range",
            )
        ratio, linf = self._values
        return (np.maximum(linf - lengths, 0) / (linf - edges[0])) ** ratio

    def plot(self) -> Any:
        """Draw the sample and the fit, and return the Figure. Grey bars are left out or pooled."""
        from fishstat.structured._plots import plot_lengths

        return plot_lengths(self.classes, self._whole, self._unit)

    def _facts(self) -> dict[str, Any]:
        common, lower, test = super()._facts(), self.classes["lower"], self.shape_test
        del common["Observations"]
        return {
            "Lengths fitted": f"from {lower.iloc[0]:g}, with a plus class from {lower.iloc[-1]:g}",
            "Fish used": self.fish["used"],
            "Of those, in the plus class": self.fish["in_plus_class"],
            "Left out, shorter": self.fish["shorter"],
            **common,
            "Standard errors": SCHEMES[self.cov_type],
            "Test of the shape": "not possible" if test is None else f"p = {test.pvalue:.2g}",
            "Largest gap in fraction longer": f"{self.largest_gap:.3f}",
        }

    def _content(self) -> dict[str, Any]:
        names = ("classes", "fish", "linf_sensitivity", "largest_gap", "shape_test")
        return {name: getattr(self, name) for name in names} | super()._content()
