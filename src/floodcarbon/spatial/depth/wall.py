"""The dam's wall, along which the water is deep although the outline ends there."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from floodcarbon.common.findings import INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.questions.of_depths import DamWall
from floodcarbon.spatial.outline import Outline

# Beyond its gap to the water, a dam's line reaches this share of its length, up to a limit.
_REACH_SHARE = 0.03
_LONGEST_REACH_M = 30
# These two guard divisions by a distance.
_LEAST_BANK_DISTANCE_M = 1e-6
_LEAST_STEP_M = 1e-9


def wall_depths(
    name: Input,
    shore: Array,
    outline: Outline,
    dams: shapely.Geometry | None,
    xy: Array,
    depth_m: Array,
    cell_m: float,
) -> Array:
    """Return a depth in metres for each point of `shore`: zero, except along a dam.

    There it is the depth of the nearest sounding (`xy`, `depth_m`), lessened towards the banks.
    """
    shore_depth_m = np.zeros(len(shore))
    if dams is None or DamWall.given(name) == "shore":
        return shore_depth_m
    for line in parts_of(dams, 1)[0]:
        if (on_wall := _along(line, shore, outline, cell_m)).any() and not on_wall.all():
            nearest = KDTree(xy).query(shore[on_wall])[1]
            # It shoals towards the banks as the valley does.
            to_bank = KDTree(shore[~on_wall]).query
            ratios = to_bank(shore[on_wall])[0] / np.maximum(
                to_bank(xy[nearest])[0], _LEAST_BANK_DISTANCE_M
            )
            shore_depth_m[on_wall] = depth_m[nearest] * np.minimum(ratios, 1)
    if shore_depth_m.any():
        evidence = "Along the dam, the water was taken to be as deep as the nearest sounding."
        DamWall.record(name, "deep", INFERRED, evidence)
    return shore_depth_m


def _along(line: shapely.LineString, shore: Array, outline: Outline, cell_m: float) -> Array:
    """Return which shore points run beside a dam's line.

    The line may be the dam's crest, some way from the water.
    """
    gap_m = line.distance(outline.geometry.boundary)
    points = shapely.points(shore)
    reach_m = gap_m + max(2 * cell_m, min(_REACH_SHARE * line.length, _LONGEST_REACH_M))
    near = shapely.dwithin(line, points, reach_m) & (gap_m <= DamWall.FARTHEST_M)
    rings = shapely.get_rings(parts_of(outline.geometry)[0])
    ring = rings[np.argmin(shapely.distance(rings, line))]
    dam_heading, shore_heading = (_heading(path, points[near], cell_m) for path in (line, ring))
    near[near] = np.abs((dam_heading * shore_heading).sum(axis=1)) > DamWall.PARALLEL
    return np.asarray(near)


def _heading(path: shapely.Geometry, points: Array, step_m: float) -> Array:
    """Return the unit vector along a path where it passes nearest to each point."""
    along_m = shapely.line_locate_point(path, points)
    behind, ahead = (
        shapely.get_coordinates(path.interpolate(np.clip(along_m + shift_m, 0, path.length)))
        for shift_m in (-step_m, step_m)
    )
    return np.asarray((ahead - behind) / np.hypot(*(ahead - behind).T)[:, None].clip(_LEAST_STEP_M))
