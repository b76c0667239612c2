"""Whether reservoirs release methane below their dams, and whether that is known."""

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import Array

# Each doubt is in words that follow "It depends on".
IF_STRATIFIED = "degassing, and so on whether the water stratifies"
IF_DEEP_INTAKE = "degassing, and so on the depth of the intake"
IF_FLOW_KNOWN = "degassing, which cannot be estimated without the flow and the volume"


def degassing_cases(sites: pd.DataFrame) -> tuple[Array, Array]:
    """Return whether each site's degassing counts, and any doubt about that.

    It counts if the intake lies below a thermocline. An intake of unknown depth is taken to be deep
    where there are turbines, but no deeper than the water. The test for a thermocline misses
    equatorial and cold reservoirs that do stratify, so a finding of none is a doubt, whatever
    the intake's depth.
    """
    intake_m = np.fmin(sites.intake_depth_m, sites.max_depth_m).fillna(np.inf)
    is_below = intake_m > sites.thermocline_m
    is_unknown = sites.intake_depth_m.isna()
    may_stratify = sites.thermocline_m.isna()
    lacks_flow = sites.possible_degassing_g_per_m2_yr.isna()
    doubts = {
        IF_FLOW_KNOWN: (is_below | may_stratify) & lacks_flow,
        IF_STRATIFIED: may_stratify,
        IF_DEEP_INTAKE: is_below & is_unknown,
    }
    counts = is_below & (sites.has_turbines | ~is_unknown)
    return counts.to_numpy(), np.select(list(doubts.values()), list(doubts), "").astype(object)
