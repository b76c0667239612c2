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


def wall_depths(
    name: Input,
    shore: Array,
    outline: Outline,
    dams: shapely.Geometry | None,
    xy: Array,
    depth_m: Array,
    cell_m: float,
) -> Array:
    """A depth for each point of the shore: zero, but along a dam that of the nearest sounding."""
    depths = np.zeros(len(shore))
    if dams is None or DamWall.given(name) == "shore":
        return depths
    for line in parts_of(dams, 1)[0]:
        if (on_wall := _along(line, shore, outline, cell_m)).any() and not on_wall.all():
            nearest = KDTree(xy).query(shore[on_wall])[1]
            # It shoals towards the banks as the valley does.
            to_bank = KDTree(shore[~on_wall]).query
            ratios = to_bank(shore[on_wall])[0] / np.maximum(to_bank(xy[nearest])[0], 1e-6)
            depths[on_wall] = depth_m[nearest] * np.minimum(ratios, 1)
    if depths.any():
        evidence = "Along the dam, the water was taken to be as deep as the nearest sounding."
        DamWall.record(name, "deep", INFERRED, evidence)
    return depths


def _along(line: shapely.LineString, shore: Array, outline: Outline, cell_m: float) -> Array:
    """The shore that runs beside a dam's line, which may be its crest, some way from the water."""
    gap_m = line.distance(outline.geometry.boundary)
    points = shapely.points(shore)
    reach_m = gap_m + max(2 * cell_m, min(0.03 * line.length, 30))
    near = shapely.dwithin(line, points, reach_m) & (gap_m <= DamWall.FARTHEST_M)
    rings = shapely.get_rings(parts_of(outline.geometry)[0])
    ring = rings[np.argmin(shapely.distance(rings, line))]
    own, other = (_heading(path, points[near], cell_m) for path in (line, ring))
    near[near] = np.abs((own * other).sum(axis=1)) > DamWall.PARALLEL
    return np.asarray(near)


def _heading(path: shapely.Geometry, points: Array, step_m: float) -> Array:
    at = shapely.line_locate_point(path, points)
    behind, ahead = (
        shapely.get_coordinates(path.interpolate(np.clip(at + shift, 0, path.length)))
        for shift in (-step_m, step_m)
    )
    return np.asarray((ahead - behind) / np.hypot(*(ahead - behind).T)[:, None].clip(1e-9))
