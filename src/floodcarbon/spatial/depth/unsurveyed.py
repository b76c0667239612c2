"""Depths without a survey: from an area-depth table, or from the maximum and mean depth."""

import numpy as np

from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.units import area_columns, length_columns
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.spatial.depth.bathymetry import CurveDepths, require_possible_depth
from floodcarbon.spatial.depth.hypsography import AreaDepthCurve
from floodcarbon.spatial.outline import Outline

_AREAS = {"area_ha": M2_PER_HA} | area_columns("area", "m2")  # hectares first
_DEPTHS, _LEVELS = length_columns("depth"), length_columns("level", "elevation")


def from_max_depth(outline: Outline, max_depth_m: float, mean_depth_m: float | None) -> CurveDepths:
    if mean_depth_m is not None and mean_depth_m > max_depth_m:
        raise InputError(
            f"The mean depth of {mean_depth_m:g} m exceeds the maximum of {max_depth_m:g} m. "
            "Correct one of them."
        )
    shape = "its maximum and mean depth" if mean_depth_m else "its maximum depth, as a cone"
    warn(f"The depths of {outline.name} are modelled from {shape}. They were not measured.")
    cite("Depth", "A(z) = A0 × (1 − z / zmax)^p, with p = zmax / zmean − 1", "floodcarbon's model")
    mean = mean_depth_m or max_depth_m / 3
    return CurveDepths(outline, AreaDepthCurve.modelled(outline.geometry.area, max_depth_m, mean))


def from_area_table(outline: Outline, source: Source, level_m: float | None) -> CurveDepths:
    """From the area of the water surface at each depth or level, linear between rows."""
    table = read_table(source, (*_AREAS, *_DEPTHS, *_LEVELS), "area-depth table")
    depth_m, area_m2 = _depths(table, level_m), table.numbers_in(_AREAS, minimum=0)
    order = np.argsort(depth_m, kind="stable")
    rising = np.zeros(len(table), dtype=bool)
    rising[order[1:]] = (np.diff(area_m2[order]) > 0) | (np.diff(depth_m[order]) == 0)
    table.refuse(
        table.require(*_AREAS),
        rising,
        "repeats a depth or is larger than the area above it. Give the whole area at each depth",
    )
    depth_m, area_m2 = depth_m[order], area_m2[order]
    rows = np.count_nonzero(area_m2) + 1  # the bed is the first row of zero area
    depth_m, area_m2 = depth_m[:rows], area_m2[:rows]
    require_possible_depth(depth_m[-1], table.name)
    if depth_m[-1] <= 0:
        raise InputError(f"{table.name} has no row below the water surface. Check the level.")
    whole_m2 = outline.geometry.area
    surface_m2 = whole_m2 if depth_m[0] > 0 else float(np.interp(0, depth_m, area_m2))
    if abs(surface_m2 / whole_m2 - 1) > 0.5 or area_m2[depth_m > 0].max() > surface_m2:
        raise InputError(
            f"{table.name} gives {area_m2.max() / M2_PER_HA:,.1f} ha, and {outline.name} measures "
            f"{outline.area_ha:,.1f} ha. Check the table's unit, and the level."
        )
    if depth_m[0] > 0 and area_m2[0] < 0.5 * whole_m2:
        warn(
            f"{table.name} starts {depth_m[0]:g} m down with {area_m2[0] / M2_PER_HA:,.1f} ha, of "
            f"the outline's {outline.area_ha:,.1f} ha. Check its unit, or add a row for the "
            "surface."
        )
    if abs(surface_m2 / whole_m2 - 1) > 0.01:
        warn(
            f"{table.name} gives {surface_m2 / M2_PER_HA:,.1f} ha at the surface, and was scaled "
            f"to the outline's {outline.area_ha:,.1f} ha."
        )
    if area_m2[-1] > 0:
        warn(
            f"{table.name} ends above zero area, so the bed was taken as flat at {depth_m[-1]:g} m."
        )
    below = depth_m > 0
    depths = np.concatenate([[0], depth_m[below], depth_m[-1:]])
    areas = np.concatenate([[surface_m2], area_m2[below], [0]]) * whole_m2 / surface_m2
    return CurveDepths(outline, AreaDepthCurve.through(depths, areas), "interpolated")


def _depths(table: Table, level_m: float | None) -> Array:
    if table.find(*_DEPTHS) or not table.find(*_LEVELS):
        depths = table.numbers_in(_DEPTHS)
        return -depths if (depths <= 0).all() else depths
    levels = table.numbers_in(_LEVELS)
    if level_m is None:
        warn(f"{table.name}: its highest level, {levels.max():g} m, was taken as the surface.")
    return np.asarray((levels.max() if level_m is None else level_m) - levels)
