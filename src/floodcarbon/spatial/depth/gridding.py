"""A depth grid from points: linear over a triangulation, with every natural shore at zero."""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from floodcarbon.common import mention
from floodcarbon.common.inputs import is_trial
from floodcarbon.common.notices import progress, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.spatial.depth.bathymetry import GriddedDepths, InputDepths, require_possible_depth
from floodcarbon.spatial.depth.joining import Banks
from floodcarbon.spatial.depth.soundings import Soundings
from floodcarbon.spatial.depth.wall import wall_depths
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster

_FOLDS = 5
_MANY_POINTS = 50_000
Fixed = tuple[Array, Array]
"""The points of the shore and the banks, which are never left out, and their depths."""
# The default grid has about this many wet cells, and at most this many in all.
_WET_CELLS = 250_000
_MOST_CELLS = 16_000_000
_MOST_SHORE_HALVINGS = 8
# Points in one square of this side count as repeats.
_SAME_POINT_M = 0.01
# Water is far from a point beyond this share of the square root of the reservoir's area.
_FAR_SHARE = 0.1
_SAMPLED_CELLS = 20_000
# A warning is given above these shares of the water: far from any point, and flat at zero.
_MOST_FAR_WATER_SHARE = 0.15
_MOST_FLAT_SHARE = 0.02
# Wet cells whose centres lie on land form a strip about this wide along the shore.
_SHORE_STRIP_CELLS = 0.65


def depth_canvas(outline: Outline, cell_m: float | None) -> Canvas:
    """Return the grid for interpolated depths. Without `cell_m`, the outline sets its cell size."""
    if cell_m:
        return Canvas.over(outline.geometry, outline.ground, cell_m)
    return Canvas.fitted(outline.geometry, outline.ground, inside=_WET_CELLS, most=_MOST_CELLS)


def interpolate(
    soundings: Soundings,
    outline: Outline,
    canvas: Canvas,
    *,
    dams: shapely.Geometry | None = None,
    banks: Banks | None = None,
) -> GriddedDepths:
    """Return the soundings as a depth grid, with its error found by leaving some of them out.

    Depth is linear over a triangulation. The shore is at zero, except along `dams`. `banks` adds
    the depths that a DEM gives above the survey's waterline.
    """
    usable = _usable(soundings, outline)
    xy = np.column_stack([soundings.x, soundings.y])[usable]
    depth_m = np.maximum(soundings.depth_m[usable], 0)
    require_possible_depth(float(depth_m.max()), soundings.name)
    bank_xy, bank_m = banks.points() if banks else (xy[:0], depth_m[:0])
    known_xy, known_m = np.concatenate([xy, bank_xy]), np.append(depth_m, bank_m)
    shore = _shore_points(outline.geometry, known_xy, 2 * canvas.cell_m)
    edge_m = wall_depths(soundings.name, shore, outline, dams, known_xy, known_m, canvas.cell_m)
    fixed = np.concatenate([shore, bank_xy]), np.append(edge_m, bank_m)
    progress(0.2, "Interpolating depths")
    wet = canvas.coverage(outline.geometry) > 0
    centres = np.column_stack(canvas.centres(wet))
    # To the tenth of a millimetre, so that a terrace on a contour has exactly its depth.
    gridded_m = np.round(_surface(xy, depth_m, fixed, canvas.cell_m)(centres), 4)
    if edge_m.any():  # a cell on the wall whose centre lies behind it is as deep as the wall there
        gap_m, nearest = KDTree(shore).query(centres[gridded_m == 0])
        is_beside_shore = gap_m < 2 * canvas.cell_m
        gridded_m[gridded_m == 0] = edge_m[nearest] * is_beside_shore
    if not (gridded_m > 0).any():
        raise InputError(
            f"No cell of {canvas.cell_m:g} m lies under water. Give a smaller "
            f"{mention.depth.cell_m}."
        )
    _report_unsounded(gridded_m, canvas, outline, soundings.name)
    far_ha = _far_from_points_ha(known_xy, centres, outline, soundings.name)
    progress(0.6, "Cross-validating depths")
    errors_m = np.empty(0)
    if not is_trial():
        errors_m = _held_out_errors(xy, depth_m, fixed, canvas.cell_m, soundings.from_contours)
    facts = {
        "points_used": float(usable.sum()),
        "points_left_out": float((~usable).sum()),
        "cross_validation_rmse_m": float(np.sqrt(np.mean(errors_m**2)))
        if errors_m.size
        else np.nan,
        "cross_validation_bias_m": float(errors_m.mean()) if errors_m.size else np.nan,
        "far_from_points_ha": far_ha,
        "cell_m": canvas.cell_m,
    }
    raster = PlacedRaster(
        canvas.grid(wet, gridded_m, "m").as_raster(soundings.name), outline.ground
    )
    stated = InputDepths(soundings.name, float(known_m.max()), soundings.areas_m2)
    return GriddedDepths(outline, raster, "interpolated", facts, soundings.suspects, stated)


def _usable(soundings: Soundings, outline: Outline) -> Array:
    """Return which soundings can be gridded, and warn of those left out or set to zero."""
    known = np.isfinite(soundings.x + soundings.y + soundings.depth_m)
    inside = known & shapely.contains_xy(outline.geometry, soundings.x, soundings.y)
    if not (soundings.depth_m[inside] > 0).any():
        raise InputError(
            f"{soundings.name} has no depth below the surface inside {outline.name}. Check its "
            f"CRS, {mention.depth.field} and {mention.depth.sign}."
        )
    # A zero contour is the shore itself, and half of its points fall just outside.
    outside = known & ~inside & ~(soundings.from_contours & (soundings.depth_m == 0))
    reasons = {
        "lie outside the outline and were left out": outside,
        "lack a position or a depth and were left out": ~known,
        "lie above the water and were set to zero depth": inside & (soundings.depth_m < 0),
    }
    for reason, marked in reasons.items():
        if marked.any():
            rows = (
                "" if soundings.from_contours else f" (the first is point {np.argmax(marked) + 1})"
            )
            warn(f"{soundings.name}: {marked.sum():,} of {len(known):,} points {reason}{rows}.")
    return np.asarray(inside & ~soundings.is_left_out)


def _shore_points(water: shapely.Geometry, soundings: Array, spacing_m: float) -> Array:
    """Return shore points so close that each stretch between two is an edge of the triangulation.

    No triangle can then cross the shore, so the surface cannot bridge land. A stretch is certain to
    be an edge when the circle on it holds no sounding.
    """
    rings = shapely.segmentize(shapely.get_rings(parts_of(water)[0]), spacing_m)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    start, end = xy[:-1][ring[1:] == ring[:-1]], xy[1:][ring[1:] == ring[:-1]]
    tree, points = KDTree(soundings), [start]
    for _ in range(_MOST_SHORE_HALVINGS):
        middle = (start + end) / 2
        crowded = (
            tree.query(middle, distance_upper_bound=spacing_m)[0] < np.hypot(*(end - start).T) / 2
        )
        points.append(middle[crowded])
        start = np.concatenate([start[crowded], middle[crowded]])
        end = np.concatenate([middle[crowded], end[crowded]])
    return np.concatenate(points)


def _surface(xy: Array, depth_m: Array, fixed: Fixed, cell_m: float) -> Callable[..., Array]:
    """Return a function that interpolates the depth in metres at ground points, shaped (n, 2).

    Repeated points are averaged, and so are those of one cell when there are very many.
    """
    square_m = cell_m if len(xy) > 4 * _MANY_POINTS else _SAME_POINT_M
    cells = np.floor((xy - xy.min(axis=0)) / square_m).astype(np.int64)
    index = np.unique(cells[:, 1] * (cells[:, 0].max() + 1) + cells[:, 0], return_inverse=True)[1]
    x, y, depth = (np.bincount(index, values) / np.bincount(index) for values in (*xy.T, depth_m))
    points = np.concatenate([np.column_stack([x, y]), fixed[0]])
    from scipy.interpolate import LinearNDInterpolator  # slow to load, and rasters need none

    surface = LinearNDInterpolator(points, np.append(depth, fixed[1]), fill_value=0.0)

    def depths_at(places: Array) -> Array:
        # SciPy solves a tiny system for each triangle, and BLAS would wake its threads for each.
        with threadpool_limits(1, "blas"):
            return np.asarray(surface(places))

    return depths_at


def _held_out_errors(
    xy: Array, depth_m: Array, fixed: Fixed, cell_m: float, contours: bool
) -> Array:
    """Return predicted minus measured depth, in metres, at points left out in turn.

    Whole contours are left out, or else a random fifth of the points.
    """
    if contours:
        level = np.unique(depth_m, return_inverse=True)[1]
        # Nothing brackets the deepest contour, so it is never left out.
        fold = np.where((level == level.max()) | (depth_m == 0), -1, level % 2)
    else:
        fold = np.random.default_rng(0).permutation(len(xy))[np.argsort(np.lexsort(xy.T))] % _FOLDS
    errors = [np.empty(0)]
    folds = np.unique(fold[fold >= 0])
    if len(xy) > _MANY_POINTS:
        folds = folds[:1]
    for held in folds:
        kept = fold != held
        if kept.any():
            # In row order, so that the search for each point's triangle starts near it.
            test = np.flatnonzero(~kept)[np.lexsort((xy[~kept, 0], xy[~kept, 1] // (4 * cell_m)))]
            errors.append(
                _surface(xy[kept], depth_m[kept], fixed, cell_m)(xy[test]) - depth_m[test]
            )
    return np.concatenate(errors)


def _far_from_points_ha(xy: Array, cells: Array, outline: Outline, name: str) -> float:
    """Return the area of water far from any point, and warn if it is large.

    Cross-validation sees only where there are points, so it cannot show a part left out.
    """
    far_m = _FAR_SHARE * np.sqrt(outline.geometry.area)
    tree = KDTree(xy[:: max(len(xy) // _MANY_POINTS, 1)])
    share = float((tree.query(cells[:: max(len(cells) // _SAMPLED_CELLS, 1)])[0] > far_m).mean())
    if share > _MOST_FAR_WATER_SHARE:
        warn(
            f"{share:.0%} of the water is over {far_m:,.0f} m from any point of {name}. Its depths "
            "are a guess, likely too shallow, which the cross-validated error does not show."
        )
    return share * outline.area_ha


def _report_unsounded(values: Array, canvas: Canvas, outline: Outline, name: str) -> None:
    """Warn if bays without soundings make up much of the water.

    Triangles with every corner on the shore are flat at zero, whatever the true depth.
    """
    along_shore_m2 = outline.geometry.length * canvas.cell_m * _SHORE_STRIP_CELLS
    flat_m2 = (values == 0).sum() * canvas.cell_m**2 - along_shore_m2
    if flat_m2 > _MOST_FLAT_SHARE * outline.geometry.area:
        warn(
            f"{name} has no points in bays of about {flat_m2 / M2_PER_HA:,.1f} ha "
            f"({flat_m2 / outline.geometry.area:.0%} of the water). They get the shore's depth of "
            "zero, which overstates the littoral zone and understates the volume."
        )
