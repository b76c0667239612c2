"""Floating and soil chambers: a straight line through concentration against time (IEA B 2.1)."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtr

from floodcarbon.data import IEA
from floodcarbon.fluxes import bubbles
from floodcarbon.fluxes.readings import ACCEPTED, REJECTED, moles_per_m3
from floodcarbon.notices import cite
from floodcarbon.quantities import MOLAR_MASS_G, SECONDS_PER_DAY, Array

DENSE_SAMPLES = 10
_HALF_DAY_S = SECONDS_PER_DAY / 2


@dataclass(frozen=True)
class Rules:
    """When a fit is accepted. `low_flux_limit` bounds the residual error over the mean."""

    min_r_squared: float = 0.85
    max_p_value: float = 0.002
    low_flux_limit: float = 0.01
    floating: bool = True

    def cite(self) -> None:
        source = f"{IEA}, Appendix B 2.1"
        cite("Chambers", "Flux = slope × molar mass × pressure × volume / (R × T × area)", source)
        cite(
            "Chambers",
            "A fit is accepted with R² above",
            f"{source}, which sets 0.85",
            self.min_r_squared,
        )
        cite("Chambers", "and p below", f"{source}, which sets 0.002", self.max_p_value)
        limit = "or as a low flux, with residual error over mean concentration below"
        cite("Chambers", limit, f"{source}, which leaves the value open", self.low_flux_limit)


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """One gas in one closing of a chamber. A lost sample is NaN."""

    gas: str
    seconds: Array
    ppm: Array
    volume_m3: float
    area_m2: float
    temperature_c: float
    pressure_kpa: float
    water_vapour_ppm: Array | None = None


@dataclass
class Fit:
    """The outcome, and the samples behind it for a plot."""

    seconds: Array
    ppm: Array
    used: Array
    status: str = REJECTED
    remarks: list[str] = field(default_factory=list)
    slope_ppm_per_s: float = math.nan
    intercept_ppm: float = math.nan
    slope_error: float = math.nan
    r_squared: float = math.nan
    p_value: float = math.nan
    scatter: float = math.nan
    bubble_ppm: float = math.nan
    bubbles: int = 0
    mg_per_m2_per_ppm: float = math.nan

    def row(self) -> dict[str, float | str]:
        """A rejected fit has no flux, so that it cannot be averaged by mistake."""
        per_day = self.mg_per_m2_per_ppm * SECONDS_PER_DAY
        accepted = per_day if self.status == ACCEPTED else math.nan
        duration_s = float(self.seconds[-1]) if len(self.seconds) > 1 else 0.0
        return {
            "flux_mg_per_m2_day": self.slope_ppm_per_s * accepted,
            "standard_uncertainty_mg_per_m2_day": self.slope_error * accepted,
            "degrees_of_freedom": int(self.used.sum()) - 2 if self.status == ACCEPTED else math.nan,
            "status": self.status,
            "reason": "; ".join(self.remarks),
            "ebullition_mg_per_m2_day": self.bubble_ppm * per_day / (duration_s or math.nan),
            "bubbles": self.bubbles,
            "samples_used": int(self.used.sum()),
            "duration_min": duration_s / 60,
            "slope_ppm_per_s": self.slope_ppm_per_s,
            "r_squared": self.r_squared,
            "p_value": self.p_value,
        }


def fit_chamber(deployment: Deployment, rules: Rules) -> Fit:
    fit = _samples(deployment)
    if len(set(fit.seconds.tolist())) < 3:
        fit.remarks.append("fewer than three samples")
        return fit
    if _restarts(fit.seconds, fit.ppm):
        fit.remarks.append("two closures; tell them apart in a column 'deployment'")
        return fit
    air_mol = moles_per_m3(deployment.pressure_kpa, deployment.temperature_c) * deployment.volume_m3
    if deployment.water_vapour_ppm is not None:
        air_mol *= 1 - _first_known(deployment.water_vapour_ppm) / 1e6
    fit.mg_per_m2_per_ppm = air_mol * MOLAR_MASS_G[deployment.gas] / 1000 / deployment.area_m2
    if deployment.gas != "CH4" or not rules.floating:
        _regress(fit)
    elif not (_fit_between_bubbles if len(fit.ppm) >= DENSE_SAMPLES else _fit_vials)(fit):
        return fit
    if math.isnan(fit.mg_per_m2_per_ppm):
        fit.remarks.append("no volume, area, temperature or pressure")
    else:
        _judge(fit, rules)
    return fit


def _restarts(seconds: Array, ppm: Array) -> bool:
    """Whether a steady change falls most of the way back across a long pause."""
    if len(ppm) < 6:
        return False
    steps = np.diff(seconds)
    last = int(steps.argmax())
    if not 2 <= last < len(steps) - 2 or steps[last] <= 2.5 * np.median(steps):
        return False
    change = ppm[last] - ppm[0]
    if abs(ppm[last + 1] - ppm[0]) >= abs(change) / 2:
        return False
    return bool(abs(np.corrcoef(seconds[: last + 1], ppm[: last + 1])[0, 1]) > 0.9)


def _first_known(values: Array) -> float:
    return float(values[np.isfinite(values).argmax()])


def _samples(deployment: Deployment) -> Fit:
    """The samples that have a time and a value, in order of real time, with what was odd."""
    seconds, ppm = deployment.seconds, deployment.ppm
    if deployment.water_vapour_ppm is not None:
        ppm = ppm / (1 - deployment.water_vapour_ppm / 1e6)
    kept = np.isfinite(seconds + ppm)
    seconds, ppm = seconds[kept], ppm[kept]
    steps = seconds[1:] - seconds[:-1]
    if kept.all() and 0 < len(steps) < DENSE_SAMPLES and steps.min() > 0:  # the usual vials
        return Fit(seconds - seconds[0], ppm, kept)
    past_midnight = (steps < -_HALF_DAY_S) & (steps > -SECONDS_PER_DAY)  # on a clock with no date
    seconds = seconds + SECONDS_PER_DAY * np.cumsum(np.append(0, past_midnight))[: len(seconds)]
    backward = int((np.diff(seconds) < 0).sum())
    order = np.argsort(seconds, kind="stable")
    seconds, ppm = seconds[order] - seconds[order][:1], ppm[order]
    steps = np.diff(seconds)
    odd = {
        "lost sample": int((~kept).sum()),
        "backward time step": backward,
        "repeated time": int((steps == 0).sum()),
        "gap in time": int((steps > 3 * np.median(steps[steps > 0])).sum())
        if (steps > 0).sum() >= DENSE_SAMPLES
        else 0,
    }
    remarks = [f"{what} ({count})" for what, count in odd.items() if count]
    return Fit(seconds, ppm, np.ones(len(ppm), dtype=bool), remarks=remarks)


def _regress(fit: Fit) -> None:
    seconds, ppm = fit.seconds[fit.used], fit.ppm[fit.used]
    mean_s, mean_ppm = float(seconds.sum()) / len(ppm), float(ppm.sum()) / len(ppm)
    x, y = seconds - mean_s, ppm - mean_ppm
    spread, total, degrees = float(x @ x), float(y @ y), len(x) - 2
    fit.slope_ppm_per_s = slope = float(x @ y) / spread
    fit.intercept_ppm = mean_ppm - slope * mean_s
    residual = max(total - slope**2 * spread, 0.0)
    fit.slope_error = math.sqrt(residual / degrees / spread)
    fit.r_squared = 1 - residual / total if total else 0.0
    fit.p_value = (
        2 * float(stdtr(degrees, -abs(slope) / fit.slope_error)) if residual else float(not total)
    )
    fit.scatter = math.sqrt(residual / degrees) / (abs(mean_ppm) or math.nan)


def _fit_vials(fit: Fit) -> bool:
    """A bubble in the last sample drops that sample; in an earlier one, the deployment."""
    step = bubbles.vial_step(fit.seconds, fit.ppm)
    sample, fit.bubble_ppm = step or (len(fit.ppm), 0.0)
    fit.bubbles = int(step is not None)
    usable = step is None or sample == len(fit.ppm) - 1 >= 3
    if step:
        fit.remarks.append(
            "bubble in the last sample, which was dropped"
            if usable
            else f"bubble in sample {sample + 1}"
        )
    if usable:
        fit.used[sample:] = False
    _regress(fit)
    return usable


def _fit_between_bubbles(fit: Fit) -> bool:
    """Diffusion from the longest calm stretch, and ebullition from the steps."""
    stretches = bubbles.calm_stretches(fit.seconds, fit.ppm)
    longest = max(stretches, key=lambda part: part.stop - part.start, default=slice(0, 0))
    if longest != slice(0, len(fit.ppm)) and len(np.unique(fit.seconds[longest])) < 5:
        fit.remarks.append("no stretch free of bubbles")
        return False
    fit.used[:] = False
    fit.used[longest] = True
    _regress(fit)
    fit.bubble_ppm, fit.bubbles = bubbles.step_total(
        fit.seconds, fit.ppm, stretches, fit.slope_ppm_per_s
    )
    if fit.bubbles:
        fit.remarks.append("fitted on the longest stretch free of bubbles")
    return True


def _judge(fit: Fit, rules: Rules) -> None:
    figures = f"R² {fit.r_squared:.3f}, p {fit.p_value:.2g}, scatter {fit.scatter:.1%}"
    if fit.r_squared > rules.min_r_squared and fit.p_value < rules.max_p_value:
        fit.status = ACCEPTED
    elif fit.scatter < rules.low_flux_limit:
        fit.status = ACCEPTED
        fit.remarks.append(f"low-flux exception ({figures})")
    else:
        fit.remarks.append(f"poor fit ({figures})")
