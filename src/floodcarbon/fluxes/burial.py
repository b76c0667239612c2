"""Permanent carbon burial, with silicon as a tracer (IEA B 4)."""

import math
from typing import Any

import numpy as np

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import Array
from floodcarbon.data import IEA
from floodcarbon.fluxes import readings


def burial_rate(
    silicon_mg_per_m2_day: Array,
    carbon_to_silicon: Array,
    fresh_carbon_mg_per_m2_day: Array,
    reading_uncertainty: float,
) -> dict[str, Any]:
    """Return one site's carbon burial in mg C/m²/day, with its uncertainty and status.

    Burial = silicon sedimentation in the traps × C/Si in the slices of the core's permanent layer
    (IEA B 4). A rate that is not under the sedimentation of fresh carbon is rejected.
    `reading_uncertainty` is the relative standard uncertainty of a reading with no replicate.
    """
    equation = (
        "Burial = silicon sedimentation × C/Si in the core; it must be under the fresh-carbon rate"
    )
    cite("Burial", equation, f"{IEA}, Appendix B 4")
    readings.cite_reading_uncertainty("Burial", reading_uncertainty)
    traps, ratios, fresh = (
        values[np.isfinite(values)]
        for values in (silicon_mg_per_m2_day, carbon_to_silicon, fresh_carbon_mg_per_m2_day)
    )
    rejected = {"burial_mg_c_per_m2_day": math.nan, "status": readings.REJECTED}
    if not traps.size or not ratios.size:
        return {**rejected, "reason": "no core slice" if traps.size else "no silicon trap"}
    rate = readings.mean_of(traps, reading_uncertainty) * readings.mean_of(
        ratios, reading_uncertainty
    )
    if fresh.size and rate.x >= fresh.mean():
        return {
            **rejected,
            "reason": f"{rate.x:.4g} is not under the fresh-carbon rate of {fresh.mean():.4g}",
        }
    return {
        "burial_mg_c_per_m2_day": rate.x,
        "standard_uncertainty_mg_c_per_m2_day": rate.u,
        "degrees_of_freedom": rate.df,
        "status": readings.ACCEPTED,
        "reason": "" if fresh.size else "not checked: no fresh-carbon rate",
    }
