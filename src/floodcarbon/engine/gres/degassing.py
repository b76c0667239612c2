"""Whether a reservoir releases methane below its dam, and whether that is known."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from floodcarbon.engine.gres import predictors

IF_STRATIFIED = "degassing, and so on whether the water stratifies"
IF_DEEP_INTAKE = "degassing, and so on the depth of the intake"
IF_FLOW_KNOWN = "degassing, which cannot be estimated without the flow and the volume"


class Degassing(NamedTuple):
    """Whether degassing is counted for a reservoir, and any doubt about that."""

    is_counted: bool
    doubt: str = ""
    """Why it may be otherwise, in words that follow "It depends on"."""
    thermocline_m: float = math.nan
    """NaN where the air temperatures show none."""


def degassing_case(
    monthly_c: Sequence[float],
    area_km2: float,
    *,
    wind_m_per_s: float | None,
    thermocline_m: float | None,
    intake_depth_m: float | None,
    has_turbines: bool,
    surveyed_depth_m: float = math.inf,
) -> Degassing:
    """Return whether degassing counts: it does if the intake lies below a thermocline.

    An intake of unknown depth is taken to be deep where there are turbines. The test for a
    thermocline misses equatorial and cold reservoirs that do stratify, so a finding of none is
    marked as a doubt, unless the intake or the reservoir is shallow. `thermocline_m` replaces the
    predicted depth. No intake lies deeper than `surveyed_depth_m`.
    """
    intake_m = math.inf if intake_depth_m is None else intake_depth_m
    thermocline_depth_m = thermocline_m or predictors.thermocline_m(
        monthly_c, area_km2, wind_m_per_s
    )
    if math.isinf(thermocline_depth_m):
        is_shallow = min(intake_m, surveyed_depth_m) < predictors.thermocline_by_area_m(area_km2)
        return Degassing(False, "" if is_shallow else IF_STRATIFIED)
    if min(intake_m, surveyed_depth_m) <= thermocline_depth_m:
        return Degassing(False, "", thermocline_depth_m)
    if intake_depth_m is None:
        return Degassing(has_turbines, IF_DEEP_INTAKE, thermocline_depth_m)
    return Degassing(True, "", thermocline_depth_m)
