"""Depths against the input that they came from: one set of checks for every form of input."""

import math

from floodcarbon.common import earth
from floodcarbon.common.findings import Check
from floodcarbon.common.notices import checked
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.spatial.depth.bathymetry import Bathymetry, InputDepths
from floodcarbon.spatial.outline import Outline

# A grid rounds off the deepest point, the more so where the bed is steep.
DEEPEST_SHARE, DEEPEST_M = 0.1, 0.5
AREA_SHARE = 0.05
"""Of the outline's area."""
# The area is read just above each contour, so that a flat bed at exactly that depth counts.
_ABOVE_CONTOUR_M = 0.011


def check_depths(depths: Bathymetry) -> None:
    """Compare the depths with what their input says, and with what a reservoir can be like."""
    _check_possible(depths)
    if stated := depths.stated:
        _check_deepest(depths, stated)
        _check_surface_is_reached(stated)
        _check_area_at_surface(depths.outline, stated)
        _check_areas_by_depth(depths, stated)


def _check_possible(depths: Bathymetry) -> None:
    """Check that the water is no deeper than any dam holds."""
    deepest_m, limit_m = depths.curve.max_depth_m, earth.DEEPEST_RESERVOIR_M
    checked(
        Check(
            "Maximum depth against the deepest reservoirs",
            limit_m,
            deepest_m,
            deepest_m <= limit_m,
            "m",
            "at most",
        ),
        f"The water is up to {deepest_m:,.0f} m deep, and no dam holds over about {limit_m:,.0f} "
        "m. Unless this is a natural lake, the volume is too large: check the unit of the depths, "
        "and the level.",
    )


def _check_deepest(depths: Bathymetry, stated: InputDepths) -> None:
    """Check that the gridded depths reach the input's deepest value."""
    found_m = depths.curve.max_depth_m
    passed = abs(found_m - stated.deepest_m) <= max(DEEPEST_SHARE * stated.deepest_m, DEEPEST_M)
    checked(
        Check(
            "Maximum depth against the input's deepest value",
            stated.deepest_m,
            found_m,
            passed,
            "m",
            f"within {DEEPEST_SHARE:.0%}",
        ),
        f"The deepest value of {stated.name} is {stated.deepest_m:,.1f} m, but the maximum depth "
        f"came out as {found_m:,.1f} m, so the deep zone and the volume may be off too. Look at "
        "the map of depths. A smaller cell size follows a narrow hole more closely.",
    )


def _check_surface_is_reached(stated: InputDepths) -> None:
    """Check that the input's shallowest depths come near the water's surface."""
    if math.isnan(stated.gap_m):
        return
    passed = stated.gap_m <= stated.allowed_gap_m
    checked(
        Check(
            "Gap between the input's shallowest depths and the surface",
            stated.allowed_gap_m,
            stated.gap_m,
            passed,
            "m",
            "at most",
        ),
        f"{stated.name} comes no nearer than {stated.gap_m:,.1f} m to the water's surface"
        f"{stated.gap_place}. If that is wrong, the volume is too large and the littoral zone too "
        f"small. {stated.advice}",
    )


def _check_area_at_surface(outline: Outline, stated: InputDepths) -> None:
    """Check that the input's area at zero depth is the outline's."""
    if math.isnan(stated.surface_m2):
        return
    stated_ha = stated.surface_m2 / M2_PER_HA
    passed = abs(outline.area_ha - stated_ha) <= AREA_SHARE * outline.area_ha
    checked(
        Check(
            "Outline against the input's area at the surface",
            stated_ha,
            outline.area_ha,
            passed,
            "ha",
            f"within {AREA_SHARE:.0%}",
        ),
        f"{stated.name} gives {stated_ha:,.1f} ha at the surface, and {outline.name} measures "
        f"{outline.area_ha:,.1f} ha. They may be of different levels, and the volume is then "
        "unsure. Check the level that each was made for.",
    )


def _check_areas_by_depth(depths: Bathymetry, stated: InputDepths) -> None:
    """Compare the area below each contour, and record the contour that differs most."""
    if not stated.areas_m2:
        return
    gaps_m2 = {
        depth_m: abs(float(depths.curve.area_at(depth_m - _ABOVE_CONTOUR_M)) - area_m2)
        for depth_m, area_m2 in stated.areas_m2.items()
    }
    depth_m = max(gaps_m2, key=gaps_m2.__getitem__)
    stated_ha = stated.areas_m2[depth_m] / M2_PER_HA
    found_ha = float(depths.curve.area_at(depth_m - _ABOVE_CONTOUR_M)) / M2_PER_HA
    passed = gaps_m2[depth_m] <= AREA_SHARE * depths.outline.geometry.area
    checked(
        Check(
            f"Area at least {depth_m:.4g} m deep against the input's",
            stated_ha,
            found_ha,
            passed,
            "ha",
            f"within {AREA_SHARE:.0%} of the outline",
        ),
        f"{stated.name} shows {stated_ha:,.1f} ha at least {depth_m:.4g} m deep, but the depths "
        f"came out with {found_ha:,.1f} ha, so the zones and the volume are off. Look at the map "
        "of depths, and at how the table assumptions says that the input was read.",
    )
