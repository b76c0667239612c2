"""Where the water is: a pool drawn on the public DEM, or an existing reservoir's outline."""

from dataclasses import dataclass

import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.notices import note, recording
from floodcarbon.errors import InputError
from floodcarbon.gathering import terrain
from floodcarbon.gathering.draft import Draft, in_study
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import widened
from floodcarbon.gathering.web import SourceError
from floodcarbon.io.crs import WGS84, Bounds
from floodcarbon.reservoir.canopy import SURFACE_MODEL_TAG
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.terrain.flooding import PoolAtEdgeError
from floodcarbon.study.schema import Request

_MARGIN_KM = 3
"""Rasters reach this far beyond the water, so that the dam or the level can change a little."""
_UNKNOWN_POOL_KM = 8
"""If the pool could not be drawn, data are gathered for this distance around the dam."""
_REACHES_KM = (12, 40, 150)
"""The DEM is read this far from the dam, in turn, until the pool closes."""


@dataclass(frozen=True)
class Water:
    """The reservoir for which data are gathered."""

    outline: Outline | None
    """None if the terrain could not be read."""
    in_degrees: shapely.Geometry
    """The outline in longitude and latitude. Without one, the land around the dam."""
    level_m: float | None
    is_planned: bool

    @property
    def surroundings(self) -> Bounds:
        """The bounds of the rasters that are saved, in degrees."""
        return widened(self.in_degrees.bounds, _MARGIN_KM)


def find_water(
    draft: Draft, remote: Remote, request: Request, place: tuple[float, float] | None
) -> Water:
    """Add a dam at a place and its terrain to the study, or else the request's outline."""
    if place is None:
        return _take_outline(draft, remote, request)
    reservoir = request.reservoir
    draft.set(
        "reservoir.dam", list(place), "A point on the river. For your own line, give both its ends."
    )
    draft.set("reservoir.crs", "EPSG:4326", "Typed places are longitude and latitude.")
    if reservoir.height_m is not None:
        draft.set("reservoir.height_m", reservoir.height_m, "The water's height above the river.")
    else:
        comment = "The water level, in metres above the DEM's sea level (EGM2008)."
        draft.set("reservoir.level_m", reservoir.level_m, comment)
    level_m = reservoir.level_m
    try:
        with recording():  # the run gives these notices again, so they are dropped here
            footprint = footprint_at(remote, request, *place)
        level_m = footprint.level_m
        water = Water(footprint.outline, footprint.outline.in_degrees(), level_m, is_planned=True)
        _add_terrain(draft, remote, footprint, water, place[1])
    except SourceError as error:
        draft.suggest("terrain.dem", "dem.tif", "An elevation model of the valley.")
        remedy = f"Gather again, or give your own DEM as {in_study(mention.terrain.dem)}."
        draft.lacks("The terrain", error, remedy)
        around_dam = shapely.box(*widened(shapely.Point(place).bounds, _UNKNOWN_POOL_KM))
        return Water(None, around_dam, level_m, is_planned=True)
    note(f"The pool covers {footprint.outline.area_ha:,.0f} ha at {level_m:,.1f} m.")
    return water


def footprint_at(remote: Remote, request: Request, longitude: float, latitude: float) -> Footprint:
    """Return the dam and its pool. The DEM is widened while only its edge is in the way."""
    study = request.with_values("reservoir", dam=(longitude, latitude), crs="EPSG:4326")
    study = study.with_values("terrain", dem=terrain.NAME)
    for reach_km in _REACHES_KM:
        bounds = widened((longitude, latitude, longitude, latitude), reach_km)
        footprint = Footprint(study)
        dem = terrain.on_demand(remote, terrain.grid_over(bounds, 30, latitude))
        footprint.terrain = footprint.stored_terrain = dem
        try:
            footprint.outline  # noqa: B018 (which floods the valley)
        except PoolAtEdgeError:
            continue
        return footprint
    raise InputError(
        f"The pool does not close within {_REACHES_KM[-1]} km of the dam. Check "
        f"{mention.reservoir.level_m}. For so large a reservoir, give {mention.reservoir.outline}."
    )


def _add_terrain(
    draft: Draft, remote: Remote, footprint: Footprint, water: Water, latitude: float
) -> None:
    """Add the 30 m DEM around the pool and its dam to the study."""
    dam = footprint.outline.ground.unproject(footprint.dams, WGS84)
    bounds = widened(tuple(shapely.total_bounds([water.in_degrees, dam])), _MARGIN_KM)
    grid = terrain.grid_over(bounds, 30, latitude)
    heights_m = terrain.heights_m(remote, grid, 30)
    path = draft.add_raster("dem.tif", heights_m, grid, "m", surface=SURFACE_MODEL_TAG)
    draft.set("terrain.dem", path, "The Copernicus DEM. Its heights include the trees.")
    credit_terrain(draft)


def credit_terrain(draft: Draft) -> None:
    draft.credit(terrain.NAME, "GLO-30 and GLO-90", terrain.bucket(30), terrain.CREDIT)


def _take_outline(draft: Draft, remote: Remote, request: Request) -> Water:
    """Add an existing reservoir's outline to the study. Its level is by default the DEM's."""
    outline = Footprint(request).outline
    path = draft.add_layer("outline.gpkg", outline.to_layer([outline.geometry], {}))
    draft.set("reservoir.outline", path, "The water at full supply.")
    in_degrees, level_m = outline.in_degrees(), request.reservoir.level_m
    if level_m is None:
        level_m = _surface_level_m(remote, in_degrees, outline.ground.latitude)
        if level_m is not None:
            credit_terrain(draft)
    return Water(outline, in_degrees, level_m, is_planned=False)


def _surface_level_m(remote: Remote, lake: shapely.Geometry, latitude: float) -> float | None:
    """Return the median height of the 90 m DEM over a lake, or None if it has none there."""
    grid = terrain.grid_over(widened(lake.bounds, by_km=0.1), 90, latitude)
    try:
        heights_m = terrain.heights_m(remote, grid, 90)[grid.touched_by(lake)]
    except SourceError:
        return None  # the steps for the weather and the catchment warn of what that costs
    return float(np.nanmedian(heights_m)) if np.isfinite(heights_m).any() else None
