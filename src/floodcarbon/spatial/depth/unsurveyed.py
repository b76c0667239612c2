"""Depths without a survey, modelled from the maximum and the mean depth."""

from floodcarbon.common.notices import cite, warn
from floodcarbon.errors import InputError
from floodcarbon.spatial.depth.bathymetry import CurveDepths
from floodcarbon.spatial.depth.hypsography import AreaDepthCurve
from floodcarbon.spatial.outline import Outline


def from_max_depth(outline: Outline, max_depth_m: float, mean_depth_m: float | None) -> CurveDepths:
    """Return depths modelled from the maximum and mean depth, and warn that they are rough.

    floodcarbon's model is A(z) = A0 (1 - z / zmax)^p, with p = zmax / zmean - 1 and A0 the
    outline's area. Without a mean depth the basin is a cone, whose mean is a third of its maximum.
    """
    if mean_depth_m is not None and mean_depth_m > max_depth_m:
        raise InputError(
            f"The mean depth of {mean_depth_m:g} m exceeds the maximum of {max_depth_m:g} m. "
            "Correct one of them."
        )
    shape = "its maximum and mean depth" if mean_depth_m else "its maximum depth, as a cone"
    warn(
        f"The depths of {outline.name} are modelled from {shape}. They were not measured, so the "
        "depth zones and the volume are rough. Give a survey if there is one."
    )
    cite("Depth", "A(z) = A0 × (1 − z / zmax)^p, with p = zmax / zmean − 1", "floodcarbon's model")
    mean_m = mean_depth_m or max_depth_m / 3
    return CurveDepths(outline, AreaDepthCurve.modelled(outline.geometry.area, max_depth_m, mean_m))
