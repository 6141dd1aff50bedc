"""The reference points of ICES's MSY rule (ICES 2021, technical guideline 16.4.3.1)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishstat.base._checks import as_number
from fishstat.base._errors import InputError, Message
from fishstat.base._wording import option
from fishstat.stock._advice import _points
from fishstat.stock._advice._long_run import ADVICE_ERROR, LongRun, YieldCurve
from fishstat.stock._advice._present import Present
from fishstat.stock._advice._recruitment import Recruitment

POINTS = ("blim", "bpa", "btrigger", "f_msy", "f_msy_lower", "f_msy_upper", "f_p05", "b_msy", "msy")
_ONE_SIDED = 1.645
_LEAST_SD = 0.2  # of log SSB: ICES's default, for models that are too sure of themselves
_YEARS_AT_F_MSY = 5
_LIGHTLY_FISHED, _DEPLETED = 0.25, 0.1  # shares of the unfished SSB


@dataclass(frozen=True)
class Agreed:
    """What the user gave. A point that is None is estimated."""

    blim: float | None = None
    btrigger: float | None = None
    f_msy: float | None = None
    advice_error: Any = ADVICE_ERROR

    def __post_init__(self) -> None:
        for name in ("blim", "btrigger", "f_msy"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_number(value, name, "positive"))
        error = [as_number(x, "advice_error", "non-negative") for x in np.ravel(self.advice_error)]
        if len(error) != 2 or max(error) >= 1:
            raise InputError(
                "advice_error must be a standard deviation and an autocorrelation below 1, such as "
                f"{ADVICE_ERROR}.",
                code="out_of_range",
            )
        object.__setattr__(self, "advice_error", tuple(error))
        if (self.btrigger or np.inf) < (self.blim or 0):
            raise InputError(
                f"btrigger ({self.btrigger:g}) is below blim ({self.blim:g}). Swap or correct "
                "them.",
                code="conflicting_arguments",
            )


@dataclass(eq=False)
class IcesPoints:
    """Each point's value and basis. One that could not be set is NaN."""

    rows: dict[str, tuple[float, str]] = field(default_factory=dict)
    curve: YieldCurve | None = None
    warnings: list[Message] = field(default_factory=list)
    target: str = "F_MSY"  # or the proxy that stands in for it

    def __getitem__(self, name: str) -> float:
        return float(self.rows.get(name, (np.nan,))[0])

    @property
    def trigger(self) -> float:
        """MSY Btrigger; 0, which cuts no F, if there is none."""
        return float(np.nan_to_num(self["btrigger"]))

    def table(self) -> pd.DataFrame:
        rows = [self.rows.get(name, (np.nan, "not estimated")) for name in POINTS]
        return pd.DataFrame(rows, pd.Index(POINTS, name="point"), ["estimate", "basis"])


def _set_blim(found: IcesPoints, present: Present, recruitment: Recruitment, buffer: float) -> None:
    """ICES's stock types 2 and 3 have a break point; types 4 to 6 have only their lowest SSB."""
    lowest, aside = recruitment.ssb.min(), ""
    per_recruit = _points.per_recruit(present, [0])["ssb"].iloc[0]
    share = lowest / (recruitment.pairs["recruits"].mean() * per_recruit)
    if recruitment.sees_fall:
        blim, basis = recruitment.estimate("hockey_stick")[2], "the hockey stick's break point"
    elif share > _LIGHTLY_FISHED:
        blim, basis = lowest / buffer, "set so that Bpa is the lowest SSB seen"
    else:
        blim, basis = lowest, "the lowest SSB seen"
        aside = f", only {share:.0%} of the unfished SSB" if share < _DEPLETED else ""
    found.rows["blim"] = blim, basis
    found.warnings += recruitment.doubt(
        f"Blim is {basis}{aside}. Give agreed points with {option('blim')} and {option('f_msy')}."
    )


def _use_proxy(found: IcesPoints, present: Present, why: str) -> None:
    found.rows["f_msy"], found.target = (_points.f_01(present), "F_0.1, as a proxy"), "F_0.1"
    text = f"F_0.1 stands in for F_MSY. {why} Give an agreed one with {option('f_msy')}."
    found.warnings.append(Message(text, code="f_msy_proxy"))


def _cap(found: IcesPoints, runs: LongRun, wanted: tuple[float, str]) -> None:
    """Set Fp05 under the present trigger, and F_MSY no higher."""
    safe = runs.precautionary_f(found["blim"], found["btrigger"], wanted[0])
    basis = "5% of years below Blim under the rule"
    if not 0 < safe < np.inf:
        basis = f"does not exist: the risk is {'below' if safe else 'above'} 5% at any F"
    found.rows["f_p05"] = safe if 0 < safe < np.inf else np.nan, basis
    capped = 0 < safe < wanted[0] and wanted[1] != "given"
    found.rows["f_msy"] = (safe, f"capped at Fp05, from {wanted[0]:.3g}") if capped else wanted


def _raise_trigger(found: IcesPoints, present: Present, runs: LongRun, buffer: float) -> bool:
    """Only a stock that has been fished at F_MSY or less for some years shows its range there."""
    recent = present.estimates.value[: present.problem.last_rate + 1, 0][-_YEARS_AT_F_MSY:]
    if recent.size < _YEARS_AT_F_MSY or (recent > found["f_msy"]).any():
        return False
    trigger, basis = min(
        (runs.low_ssb(found["f_msy"], exact=True), "5th percentile of SSB at F_MSY"),
        (present.ssb[0] / buffer, "5th percentile of the latest SSB"),
    )
    if raised := trigger > found["btrigger"]:
        found.rows["btrigger"] = trigger, basis
    return bool(raised)


def _on_risk(found: IcesPoints) -> list[Message]:
    if "above" in found.rows["f_p05"][1]:
        text = (
            "Even with hardly any fishing, SSB is below Blim in over 5% of simulated years. So no "
            "F is precautionary by ICES's standard, and F_MSY is not capped. Check Blim."
        )
        return [Message(text, code="no_precautionary_f")]
    text = (
        f"The given F_MSY is above Fp05 = {found['f_p05']:.3g}, so under it SSB is below Blim in "
        "over 5% of simulated years."
    )
    return [Message(text, code="f_msy_not_precautionary")] * (found["f_msy"] > found["f_p05"])


def _simulate(
    found: IcesPoints, present: Present, runs: LongRun, agreed: Agreed, buffer: float
) -> None:
    curve = found.curve = runs.yield_curve(_points.f_01(present), found["blim"])
    has_peak = 0 < curve.peak < np.inf and np.isfinite(curve.nearly(curve.peak)[1])
    if agreed.f_msy is None and has_peak:
        found.rows["f_msy"] = curve.peak, "highest median yield"
    elif agreed.f_msy is None:
        shape = "has a flat top" if curve.peak else "is nil at any F"
        _use_proxy(found, present, f"The long-run yield {shape}.")
    wanted = found.rows["f_msy"]
    _cap(found, runs, wanted)
    if agreed.btrigger is None and _raise_trigger(found, present, runs, buffer):
        _cap(found, runs, wanted)
    found.warnings += _on_risk(found)
    ssb, landings = np.median(runs.run(found["f_msy"]), axis=1)
    found.rows |= {
        "b_msy": (ssb, "median SSB at F_MSY"),
        "msy": (landings, "median yield at F_MSY"),
    }
    if agreed.f_msy is None and has_peak:
        upper, basis = curve.nearly(curve.peak)[1], "95% of the yield at F_MSY"
        found.rows["f_msy_lower"] = curve.nearly(found["f_msy"])[0], basis
        capped = found["f_p05"] < upper
        found.rows["f_msy_upper"] = (found["f_p05"], "capped at Fp05") if capped else (upper, basis)


def ices_points(
    present: Present, recruitment: Recruitment | InputError, curve: Any, agreed: Agreed
) -> IcesPoints:
    """`recruitment` may be the reason why there is none. Then nothing is simulated."""
    given = {name: getattr(agreed, name) for name in ("blim", "btrigger", "f_msy")}
    found = IcesPoints({name: (value, "given") for name, value in given.items() if value})
    for name in sorted(found.rows.keys() - {"f_msy"}):
        present.check_ssb(found[name], name)
    if present.schedule.has_ssb:
        sd = max(present.estimates.error[-1, 1] / present.ssb[0], _LEAST_SD)
        buffer = float(np.exp(_ONE_SIDED * sd))
        if agreed.blim is None and isinstance(recruitment, Recruitment):
            _set_blim(found, present, recruitment, buffer)
        if "blim" in found.rows:
            found.rows["bpa"] = found["blim"] * buffer, f"Blim times exp(1.645 times {sd:.2g})"
            found.rows.setdefault("btrigger", (found["bpa"], "Bpa"))
    if isinstance(recruitment, Recruitment):
        if agreed.blim is not None and agreed.f_msy is None:
            found.warnings += recruitment.doubt("F_MSY then rests on its assumed shape.")
        found.warnings += recruitment.on_regime() if agreed.f_msy is None else []
        _simulate(
            found,
            present,
            LongRun(present, recruitment, curve, agreed.advice_error),
            agreed,
            buffer,
        )
    elif agreed.f_msy is None:
        _use_proxy(found, present, str(recruitment))
    return found
