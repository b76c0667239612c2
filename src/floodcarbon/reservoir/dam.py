"""The dam of a pool that is drawn from a DEM: as it was given, and what had to be worked out."""

import math
from dataclasses import dataclass

import shapely
from pyproj import CRS

from floodcarbon.common import mention
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.errors import InputError
from floodcarbon.questions.of_layers import DamLine, UpstreamSide
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain import dam_line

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
    is_drawn: bool
    """Whether its line was drawn from a point."""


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
    lines = given
    if is_drawn := isinstance(given, shapely.Point):
        placed = dam_line.place_dam(terrain, given, level_m, height_m)
        lines, level_m = placed.line, placed.level_m
        if highest_level_m is not None and highest_level_m > level_m:
            lines = dam_line.raised_to(terrain, lines, highest_level_m)
        _record_line(terrain, placed, given, _typed(terrain, lines, typed_crs))
    elif level_m is None:
        level_m = dam_line.lowest_ground_m(terrain, lines) + (height_m or 0)
    if upstream is None:
        sides = dam_line.sides_of(terrain, lines, level_m)
        _record_side(terrain, sides, typed_crs)
        upstream = sides.upstream
    return Dam(lines, upstream, level_m, is_drawn)


def _typed(terrain: PlacedRaster, geometry: shapely.Geometry, crs: CRS) -> str:
    """Return a point or a line as a user would type it."""
    x, y = terrain.ground.xy_to(crs, *shapely.get_coordinates(geometry).T)
    digits = 6 if crs.is_geographic else 1
    return ",".join(f"{number:.{digits}f}" for pair in zip(x, y, strict=True) for number in pair)


def _record_line(
    terrain: PlacedRaster, placed: dam_line.PlacedDam, given: shapely.Point, typed: str
) -> None:
    """Record the assumption that the dam follows the line that was drawn from its point."""
    bed_m = dam_line.lowest_ground_m(terrain, placed.line)
    moved_m = given.distance(placed.river)
    evidence = (
        f"The dam was drawn as the shortest line across the valley: {placed.line.length:,.0f} m "
        f"long, with the water at {placed.level_m:,.1f} m, which is {placed.level_m - bed_m:,.1f} "
        "m above the river."
    )
    if moved_m >= 1:
        evidence += f" It crosses the lowest ground {moved_m:,.0f} m from the given point."
    is_far = moved_m > max(DamLine.FAR_M, DamLine.SNAP_CELLS * terrain.cell_m)
    DamLine.record(
        THE_RESERVOIR, typed, INFERRED, evidence, alert=Alert.ALWAYS if is_far else Alert.NEVER
    )


def _record_side(terrain: PlacedRaster, sides: dam_line.Sides, crs: CRS) -> None:
    """Record the assumption of which side of the dam is upstream."""
    (east_m, north_m), *_ = shapely.get_coordinates(sides.upstream) - sides.downstream.coords[0]
    side = _COMPASS[round(math.degrees(math.atan2(east_m, north_m)) / 45) % len(_COMPASS)]
    evidence = f"The pool was put {side} of the dam, because the valley falls the other way."
    if not sides.is_clear:
        evidence = f"The pool was put {side} of the dam, but the valley is too flat to be sure."
    UpstreamSide.record(
        THE_RESERVOIR,
        _typed(terrain, sides.upstream, crs),
        INFERRED if sides.is_clear else DEFAULT,
        evidence,
        other=_typed(terrain, sides.downstream, crs),
        alert=Alert.NEVER if sides.is_clear else Alert.ALWAYS,
    )
