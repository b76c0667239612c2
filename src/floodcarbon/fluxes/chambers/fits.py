"""When a chamber's fit is accepted, and what is known of one."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import SECONDS_PER_DAY
from floodcarbon.data import IEA
from floodcarbon.fluxes.chambers.closure import Window
from floodcarbon.fluxes.chambers.curves import Curve
from floodcarbon.fluxes.chambers.deployment import Deployment
from floodcarbon.fluxes.chambers.records import Record
from floodcarbon.fluxes.readings import ACCEPTED, REJECTED

LINEAR, CURVED = "linear", "hutchinson-mosier"
# Remarks that a run counts, for its warnings.
ONLY_P = "only p is too high"
FLATTENS = "curved:"
FIRST_PART = "flattens fast, so only its first part was fitted"
SLOW_BUBBLE = "a bubble mixed in slowly"
EARLIER_BUBBLE = "a bubble came before the window"
TOO_CURVED = "too curved for a line or a curve"
NO_CLOSURE = "no closure is evident"
LATE = "long after the logged start"
UNDER_WAY = "under way before the logged start"
LOOSE_ENDS = "the noted start or end takes in open air"


@dataclass(frozen=True)
class Rules:
    """When a fit is accepted. `low_flux_limit` bounds the residual error over the mean."""

    min_r_squared: float = 0.85
    max_p_value: float = 0.002
    low_flux_limit: float = 0.01
    floating: bool = True
    dead_band_s: float = 0.0
    takes_best: bool = False

    def cite(self) -> None:
        """Record the equations and thresholds, with their sources, for the report."""
        source, topic = f"{IEA}, Appendix B 2.1", "Chambers"
        cite(topic, "Flux = slope × molar mass × pressure × volume / (R × T × area)", source)
        cite(
            topic,
            "A fit is accepted with R² above",
            f"{source}, which sets 0.85",
            self.min_r_squared,
        )
        cite(topic, "and p below", f"{source}, which sets 0.002", self.max_p_value)
        limit = "or as a low flux, with residual error over mean concentration below"
        cite(topic, limit, f"{source}, which leaves the value open", self.low_flux_limit)
        cite(topic, "Curve: C = C0 + slope × (1 − exp(−κ t)) / κ", "Hutchinson and Mosier (1981)")
        rule = (
            "The curve is best with 10 samples, an AICc lower by 2, κ under |slope| / precision, "
            "and 1 to 2 times the line's slope"
        )
        cite(topic, rule, "After Rheault et al. (2024) and Hüppi et al. (2018)")
        cite(
            topic,
            "Minimal detectable flux = precision / duration, as a flux",
            "Christiansen et al. (2015)",
        )


@dataclass
class Fit:
    """The outcome for one gas, and the whole record for a plot."""

    record: Record
    remarks: list[str] = field(default_factory=list)
    window_s: Window | None = None
    is_chosen: bool = False
    """Whether a person gave the window."""
    status: str = REJECTED
    is_doubtful: bool = False
    line: Curve = field(default_factory=Curve)
    curve: Curve = field(default_factory=Curve)
    prefers_curve: bool = False
    takes_curve: bool = False
    closed_s: float = 0.0
    bubble_ppm: float = math.nan
    bubbles: int = 0
    precision_ppm: float = math.nan
    mg_per_m2_per_ppm: float = math.nan
    rival_ppm_per_s: float = math.nan
    """The slope of another reasonable window, where that differs."""
    effect_percent: float = math.nan
    """For a doubtful fit, how far a review of it could move the lake's mean."""

    @property
    def flux_mg_per_m2_day(self) -> float:
        """The flux by the chosen line or curve, or NaN for a rejected fit."""
        chosen = self.curve if self.takes_curve else self.line
        per_day = self.mg_per_m2_per_ppm * SECONDS_PER_DAY
        return chosen.slope_ppm_per_s * per_day if self.status == ACCEPTED else math.nan

    @property
    def used(self) -> Record:
        """The samples in the window. There are none if no window was found."""
        return self.record.between(*self.window_s or (math.inf, math.inf))

    def doubt(self, remark: str) -> None:
        """Add a remark, and mark the fit as doubtful."""
        self.remarks.append(remark)
        self.is_doubtful = True

    def row(self) -> dict[str, object]:
        """Return the fit as a row of the table of fluxes.

        A rejected fit has no flux, so that it cannot be averaged by mistake.
        """
        per_day = self.mg_per_m2_per_ppm * SECONDS_PER_DAY
        flux_per_slope = per_day if self.status == ACCEPTED else math.nan
        chosen, used = self.curve if self.takes_curve else self.line, self.used
        start_s, end_s = self.window_s or (math.nan, math.nan)
        detectable_ppm_per_s = self.precision_ppm / (used.duration_s or math.nan)
        return {
            "flux_mg_per_m2_day": self.flux_mg_per_m2_day,
            "standard_uncertainty_mg_per_m2_day": chosen.slope_error * flux_per_slope,
            "degrees_of_freedom": chosen.degrees_of_freedom
            if self.status == ACCEPTED
            else math.nan,
            "status": self.status,
            "reason": "; ".join(self.remarks),
            "ebullition_mg_per_m2_day": self.bubble_ppm * per_day / (self.closed_s or math.nan),
            "bubbles": self.bubbles,
            "samples_used": len(used.ppm),
            "duration_min": self.closed_s / 60,
            "slope_ppm_per_s": self.line.slope_ppm_per_s,
            "r_squared": self.line.r_squared,
            "p_value": self.line.p_value,
            "window_start_s": start_s,
            "window_end_s": end_s,
            "fit": CURVED if self.takes_curve else LINEAR,
            "best_fit": CURVED if self.prefers_curve else LINEAR,
            "linear_mg_per_m2_day": self.line.slope_ppm_per_s * flux_per_slope,
            "hm_mg_per_m2_day": self.curve.slope_ppm_per_s * flux_per_slope,
            "kappa_per_s": self.curve.kappa_per_s or math.nan,
            "mdf_mg_per_m2_day": detectable_ppm_per_s * per_day,
            "below_mdf": bool(abs(self.line.slope_ppm_per_s) < detectable_ppm_per_s),
            "doubtful": self.is_doubtful,
            "effect_on_mean_percent": self.effect_percent,
        }


class FittedClosure(NamedTuple):
    """A named deployment, with the fit of each gas."""

    name: str
    lake: str
    """The reservoir and season whose mean it counts in. Empty if the readings name none."""
    deployment: Deployment
    fits: dict[str, Fit]
