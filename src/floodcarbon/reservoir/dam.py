"""The dam of a pool that is drawn from a DEM: as it was given, and what had to be worked out."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import mention
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import warn
from floodcarbon.errors import InputError
from floodcarbon.io.crs import describe
from floodcarbon.questions.of_layers import DamLine, UpstreamSide
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain import dam_line
from floodcarbon.spatial.terrain.valley import River, Valley, snap_reach_m

_SAME_RIVER_SHARE = 0.5
"""A stream is no other river if this share of its basin drains to the dam."""
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


@dataclass(frozen=True)
class Dam:
    """A dam and the level of its pool. Its geometries lie on the ground plane of its terrain."""

    lines: shapely.Geometry
    upstream: shapely.Point
    level_m: float
    river: River | None = None
    """The river across which its line was drawn, if it was given as a point."""
    about_line: str = ""
    """A sentence that gives that line, for a refusal."""

    @property
    def is_drawn(self) -> bool:
        return self.river is not None

    def check_pool(self, pool: shapely.Geometry) -> None:
        """Warn if the pool behind a drawn line is not the one that its river would fill."""
        if self.river is None:
            return
        valley = self.river.valley
        wet = np.flatnonzero(valley.heights_m < self.level_m)
        in_pool, up_river = (
            shapely.contains_xy(pool, *valley.xy_of(wet).T),
            self.river.pool(self.level_m).flat[wet],
        )
        basin = valley.drainage.basin_of(
            np.append(valley.blocks_under(self.lines, self.level_m), self.river.block)
        )
        astray = (in_pool & ~basin.flat[wet]).sum() / max(in_pool.sum(), 1)
        missed = (up_river & ~in_pool).sum() / max(up_river.sum(), 1)
        for share, words in (
            (astray, "of the pool does not drain to the dam"),
            (missed, "of the river's valley below the level was left dry"),
        ):
            if share > DamLine.ASTRAY_SHARE:
                warn(
                    f"{share:.0%} {words}, so its line may be misplaced. "
                    f"{self.about_line} Look at the map."
                )


def dam_from(
    terrain: PlacedRaster,
    given: shapely.Geometry,
    upstream: shapely.Geometry | None,
    *,
    level_m: float | None,
    height_m: float | None,
    highest_level_m: float | None,
    typed_crs: CRS,
) -> Dam:
    """Complete a dam from its point or line, and from its level or its height.

    A line that is drawn also holds `highest_level_m`, where its banks allow. Assumptions give
    coordinates in `typed_crs`.
    """
    if level_m is None and height_m is None:
        raise InputError(
            f"Flooding needs the water level. Give {mention.reservoir.level_m}, or "
            f"{mention.reservoir.height_m}.",
            about=mention.reservoir.level_m.dotted,
        )
    if upstream is not None and not isinstance(upstream, shapely.Point):
        raise InputError(f"{mention.flood.upstream} must be one point, X,Y.")
    _require_on(terrain, given)
    if not isinstance(given, shapely.Point):
        if level_m is None:
            level_m = dam_line.lowest_ground_m(terrain, given) + (height_m or 0)
        return Dam(given, upstream or _above_line(terrain, given, level_m, typed_crs), level_m)
    river, *others = _rivers_near(terrain, given, level_m, height_m)
    level_m = river.bed_m + (height_m or 0) if level_m is None else level_m
    _report_built_dam(river, level_m, can_refuse=True)
    if river.bed_m >= level_m:
        raise InputError(
            f"The ground at the dam is at {river.bed_m:,.1f} m in {terrain.name}, so it cannot "
            f"hold water at {level_m:g} m. The level is a height above the sea: for the dam's own "
            f"height, give {mention.reservoir.height_m}. Otherwise move the point onto the river.",
            about=mention.reservoir.level_m.dotted,
        )
    line = shortest = dam_line.line_across(river, level_m)
    if highest_level_m is not None and highest_level_m > level_m:
        line = dam_line.raised_to(terrain, line, highest_level_m)
    typed = _typed(terrain, line, typed_crs)
    valley = river.valley
    basin = valley.drainage.basin_of(np.append(valley.blocks_under(shortest, level_m), river.block))
    others = [other for other in others if basin[other.basin].mean() < _SAME_RIVER_SHARE]
    about_line = f"The dam was drawn as {typed}, where {valley.area_in_words(basin)} drain to it."
    evidence = (
        f"The dam was drawn as the shortest line across the river: {shortest.length:,.0f} m long, "
        f"with the water at {level_m:,.1f} m, which is {level_m - river.bed_m:,.1f} m above the "
        f"river. That river drains {valley.area_in_words(basin)}, and is "
        f"{given.distance(river.point):,.0f} m from the given point."
    )
    for other in others:
        area_ha = other.pool(level_m).sum() * other.valley.block_ha
        evidence += (
            f" Another, which drains {valley.area_in_words(other.basin)}, passes "
            f"{_typed(terrain, other.point, typed_crs)}. It would give about {area_ha:,.0f} ha."
        )
    is_far = given.distance(river.point) > 2 * snap_reach_m(terrain)
    DamLine.record(
        THE_RESERVOIR,
        typed,
        INFERRED,
        evidence,
        alert=Alert.ALWAYS if others or is_far else Alert.NEVER,
    )
    upstream = upstream or _upstream_point(river, line, level_m, typed_crs, about_line)
    return Dam(line, upstream, level_m, river, about_line)


def _require_on(terrain: PlacedRaster, dam: shapely.Geometry) -> None:
    in_cells, extent = terrain.shapes_to_cells(dam), shapely.box(0, 0, *terrain.raster.shape[::-1])
    if not (np.isfinite(in_cells.bounds).all() and in_cells.intersects(extent)):
        raise InputError(
            f"The dam lies outside {terrain.name}, which spans {describe(terrain.raster.extent)}. "
            f"Write x before y, in the DEM's CRS or in the one that {mention.reservoir.crs} names.",
            about=mention.reservoir.dam.dotted,
        )


def _rivers_near(
    terrain: PlacedRaster, point: shapely.Point, level_m: float | None, height_m: float | None
) -> list[River]:
    """Return the river that a point stands for, and then any other that it might."""
    reach_m = snap_reach_m(terrain)
    floor_m = dam_line.lowest_ground_m(
        terrain,
        shapely.MultiLineString(
            [point.buffer(radius_m).exterior for radius_m in np.linspace(1, reach_m, 4)]
        ),
    )
    depth_m = (height_m or 0) if level_m is None else max(level_m - floor_m, 0)
    if rivers := Valley(terrain, point, depth_m).rivers_near(point):
        return rivers
    raise InputError(
        f"{terrain.name} has no heights at the dam. Check its place, longitude first.",
        about=mention.reservoir.dam.dotted,
    )


def _above_line(
    terrain: PlacedRaster, lines: shapely.Geometry, level_m: float, crs: CRS
) -> shapely.Point:
    """Return a point of water upstream of a dam that was given as lines."""
    along = shapely.get_coordinates(lines.segmentize(terrain.cell_m / 2))
    heights_m = np.nan_to_num(terrain.sample(*along.T), nan=np.inf)
    lowest = shapely.Point(along[heights_m.argmin()])
    valley = (
        Valley(terrain, lowest, max(level_m - heights_m.min(), 0))
        if np.isfinite(heights_m.min())
        else None
    )
    if valley is None or not len(blocks := valley.blocks_under(lines, level_m)):
        raise InputError(
            f"The ground under the dam is nowhere below the level of {level_m:g} m in "
            f"{terrain.name}. Check the level, and that the dam crosses the river.",
            about=mention.reservoir.level_m.dotted,
        )
    river = River(valley, int(blocks[valley.drainage.drained_cells.flat[blocks].argmax()]), lowest)
    _report_built_dam(river, level_m, can_refuse=False)
    return _upstream_point(river, lines, level_m, crs, "")


def _report_built_dam(river: River, level_m: float, *, can_refuse: bool) -> None:
    """Say so if the DEM shows a reservoir just above a place on a river."""
    if not (lake := river.lake_behind_dam()):
        return
    message = (
        f"{river.valley.terrain.name} shows flat water of about {lake[1]:,.0f} ha at "
        f"{lake[0]:,.1f} m just behind the dam, which seems to be built already."
    )
    if lake[0] < level_m:
        warn(f"{message} The bed under that water is not known, so give its depths.")
        return
    message += (
        f" The level of {level_m:g} m is not above that, so it would flood only the ground below "
        "the dam. The two may have different datums: give a level just above the water's, or the "
        "reservoir's outline."
    )
    if can_refuse:
        raise InputError(message, about=mention.reservoir.level_m.dotted)
    warn(message)


def _typed(terrain: PlacedRaster, geometry: shapely.Geometry, crs: CRS) -> str:
    """Return a point or a line as a user would type it."""
    x, y = terrain.ground.xy_to(crs, *shapely.get_coordinates(geometry).T)
    digits = 6 if crs.is_geographic else 1
    return ",".join(f"{number:.{digits}f}" for pair in zip(x, y, strict=True) for number in pair)


def _upstream_point(
    river: River, lines: shapely.Geometry, level_m: float, crs: CRS, about_line: str
) -> shapely.Point:
    """Return a point of water just above the dam, and record which side that is."""
    terrain, heights_m = river.valley.terrain, river.valley.heights_m
    upstream = dam_line.water_beside(lines, river, river.above, level_m)
    if upstream is None:
        raise InputError(
            f"Just above the dam the river in {terrain.name} is already over the level of "
            f"{level_m:g} m, so the dam holds no water. Raise the level, or move the dam. "
            f"{about_line}".strip(),
            about=mention.reservoir.dam.dotted,
        )
    downstream = dam_line.water_beside(lines, river, river.below, math.inf) or river.point
    pool_xy = river.valley.xy_of(np.flatnonzero(river.pool(level_m)))
    east_m, north_m = np.vstack([pool_xy, upstream.coords]).mean(axis=0) - river.point.coords[0]
    side = _COMPASS[round(math.degrees(math.atan2(east_m, north_m)) / 45) % len(_COMPASS)]
    # The river is followed up as far as it is large, and down until it leaves the window.
    is_large = (
        river.valley.drainage.drained_cells.flat[river.above]
        >= DamLine.SIZEABLE_SHARE * river.basin.sum()
    )
    fall_m = heights_m.flat[river.above][is_large][-1] - heights_m.flat[river.below].min()
    is_clear = fall_m >= UpstreamSide.CLEAR_FALL_M
    reason = (
        "because the valley falls the other way"
        if is_clear
        else "but the valley is too flat to be sure"
    )
    UpstreamSide.record(
        THE_RESERVOIR,
        _typed(terrain, upstream, crs),
        INFERRED if is_clear else DEFAULT,
        f"The pool was put {side} of the dam, {reason}.",
        other=_typed(terrain, downstream, crs),
        alert=Alert.NEVER if is_clear else Alert.ALWAYS,
    )
    return upstream
