"""Mortality laws compared on one survey, by an information criterion that allows for its design."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishstat.base import _plots_style as style
from fishstat.base import _text
from fishstat.base._checks import one_of
from fishstat.base._errors import InputError, Message, collect_warnings
from fishstat.base._intervals import LEVEL
from fishstat.base._storage import PathLike, dump_json, record
from fishstat.dsa._analysis._baseline import BaselineResults
from fishstat.dsa._fit._variance import DESCRIPTIONS
from fishstat.dsa._inputs._cells import Cells
from fishstat.dsa._laws._families import NAMES
from fishstat.dsa._laws._fit import LawModel, LawResults
from fishstat.dsa._survival._model import DirectSurvival

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class LawComparison:
    """The outcome of `compare_laws`.

    `table` has a row for each law, best first: its number of `parameters`; the `effective` number,
    which allows for the design; `delta`, its criterion less the lowest; the mean rate a year over
    the interval, with limits; and whether its maximum is `interior`. `fits` holds each law's
    results by name, with `params`, `law`, `predict` and `summary`.
    """

    table: pd.DataFrame
    fits: dict[str, LawResults]
    interval: tuple[float, float]
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]

    @property
    def best(self) -> str:
        """The name of the law with the lowest criterion."""
        return str(self.table.index[0])

    def rates(self, ages: Any = None) -> pd.DataFrame:
        """Total mortality per year at `ages` (by default across the interval), a column a law."""
        ages = np.linspace(self.interval[0], self.interval[1], 101)[1:] if ages is None else ages
        columns = {name: self.fits[name].law.hazard(ages) for name in self.table.index}
        return pd.DataFrame(columns, pd.Index(np.atleast_1d(ages), name="age"))

    def summary(self) -> str:
        """The table, with how to read it."""
        head = "Laws of total mortality at ages {:.4g} to {:.4g}".format(*self.interval)
        lines = [_text.paragraph(message, "Warning: ") for message in self.warnings]
        lines += [_text.paragraph(note, "Note: ") for note in self.notes]
        shown = self.table.round({"delta": 2, "effective": 2})
        return _text.Text("\n".join([head, _text.table(shown), *lines]))

    def __repr__(self) -> str:
        return str(self.summary())

    def plot(self) -> "Figure":
        """Mortality at age under the five best laws, with 95% limits for the best."""
        rates = self.rates().iloc[:, :5]

        def panel(axes: "Axes") -> None:
            style.band(axes, rates.index, self.fits[self.best].predict(rates.index), self.best)
            colours = (style.ORANGE, style.GREEN, style.GREY, style.GREY)
            for name, colour, dashes in zip(
                rates.columns[1:], colours, ("-", "-", "--", ":"), strict=False
            ):
                label = f"{name} (+{self.table.at[name, 'delta']:.1f})"
                axes.plot(rates[name], dashes, color=colour, linewidth=1, label=label)
            style.from_zero(axes, rates)
            style.label(axes, "Mortality laws", "Age (years)", "Total mortality (per year)")

        return style.figure_of([panel])

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain data, with a `format_version`."""
        fits = {name: fit._content() for name, fit in self.fits.items()}
        return record("law_comparison", vars(self) | {"fits": fits, "best": self.best})

    def to_json(self, path: PathLike | None = None) -> str:
        """The comparison as JSON text, also written to `path` if one is given."""
        return dump_json(self.to_dict(), path)


def _count_ages(cells: Cells) -> int:
    """The number of distinct classes. Point ages that differ only by the survey's date are one."""
    middles = np.unique(cells.middle[cells.effort > 0])
    if (cells.lower == cells.upper).all() and np.diff(middles).max(initial=0) > 0.5:
        return 1 + int((np.diff(middles) > 0.2).sum())
    return len(middles)


def _criteria(
    fits: dict[str, LawResults], shared: bool, level: float
) -> tuple[pd.DataFrame, float]:
    """The table, and the design effect that it is in units of."""
    table = pd.DataFrame.from_dict(
        {name: (fit.df_model, fit._rank, fit.llf, fit.design_effect) for name, fit in fits.items()},
        "index",
        columns=["parameters", "rank", "llf", "effect"],
    )
    measured = table[table["effect"] > 0]
    if measured.empty:
        raise InputError(
            "No variation is left from which to judge the laws. Add years or ages, or widen the "
            "interval.",
            code="no_variation",
        )
    # The closest fit has the least lack of fit mixed into its estimate of the design effect.
    unit = float(measured.at[measured["llf"].idxmax(), "effect"])
    # A parameter that has run to a limit has no direction to measure, and counts as one.
    excess = 0.0 if shared else table["effect"].fillna(unit) / unit - 1
    effective = table["parameters"] + table["rank"] * excess
    criterion = -2 * table["llf"] / unit + 2 * effective
    rates = pd.DataFrame({name: fit.mean_rate(level=level) for name, fit in fits.items()}).T
    table = table[["parameters"]].assign(
        effective=effective,
        delta=criterion - criterion.min(),
        mean_rate=rates["estimate"],
        lower=rates["lower"],
        upper=rates["upper"],
        interior=[fit.converged for fit in fits.values()],
    )
    return table.sort_values("delta", kind="stable").rename_axis("law"), unit


def compare_laws(fit: Any, laws: Any = None, *, level: float = LEVEL) -> LawComparison:
    """Fit other laws of total mortality to the data of a Weibull fit, and rank them.

    The criterion is (-2 llf + 2 p d) / d0, where p is a law's number of parameters and d their mean
    design effect, from the same hauls or years as the fit's standard errors. d0 is that of the
    closest fit, which frees the criterion from the unit of the counts. By fish it is Akaike's.

    Parameters
    ----------
    fit : DirectSurvivalResults or DirectSurvival
        It supplies the classes, cohorts, sampling law and kind of standard error.
    laws : sequence of str, optional
        From "weibull", "constant", "stepwise", "power", "hyperbolic", "beverton", "beverton_holt",
        "chen_watanabe", "sparholt", "frechet" and "gumbel"; by default all. The Weibull is always
        included, with alpha free.
    level : float
        The confidence level of the limits in `table`.
    """
    fit = fit.fit() if isinstance(fit, DirectSurvival) else getattr(fit, "baseline", fit)
    if not isinstance(fit, BaselineResults):
        raise InputError(
            f"fit must be a Direct Survival Analysis, not a {type(fit).__name__}.", code="bad_type"
        )
    asked = (
        NAMES if laws is None else [one_of(x, "Each law", NAMES) for x in np.ravel(laws).tolist()]
    )
    estimate, schemes = fit._fitted.estimate, fit._fitted.errors.schemes
    sample, rate = estimate.sample.in_classes(), float(np.clip(estimate.mean_rate, 0.05, 20))
    notes = []
    if estimate.sample.kind == "exact":
        notes.append(
            Message(
                f"Exact ages were pooled into {sample.cells.class_lower.size} classes.",
                code="ages_pooled",
            )
        )
    ages = _count_ages(sample.cells)
    fits, left_out = {}, []
    for name in dict.fromkeys(["weibull", *asked]):
        model = LawModel(sample, name, rate)
        if len(model.exog_names) >= ages:
            left_out.append(name)
            continue
        with collect_warnings():  # the table marks laws without an interior maximum
            fits[name] = model.fit(schemes)
    if len(fits) < 2:
        raise InputError(
            f"Two laws are needed, each with fewer parameters than the {ages} age classes. Name "
            "another law, or widen the interval.",
            code="too_few_classes",
        )
    if left_out:
        notes.append(
            Message(
                f"Left out, for too few age classes: {', '.join(left_out)}.", code="laws_left_out"
            )
        )
    table, unit = _criteria(fits, shared=schemes == ("class",), level=level)
    close = table.index[table["delta"] < 2]
    errors = " or ".join(DESCRIPTIONS[scheme] for scheme in schemes)
    errors += "" if sample.kind == "index" else f" (design effect {unit:.3g})"
    alike = f"The data cannot tell apart {', '.join(close)}. " if len(close) > 1 else ""
    notes.append(
        Message(
            f"delta is a design-based AIC, with errors {errors}. {alike}Catchability that changes "
            "with age looks the same as mortality that does.",
            code="law_criterion",
        )
    )
    if not table["interior"].all():
        notes.append(
            Message(
                "A law that is not interior has a parameter at a limit: use only its rates.",
                code="law_at_limit",
            )
        )
    if schemes[0] in ("fish", "HC0"):
        notes.append(
            Message(
                "For raised numbers or hauls, errors by fish favour too complex a law.",
                code="narrow_errors",
            )
        )
    return LawComparison(table, fits, sample.interval, tuple(notes), tuple(fit.warnings))
