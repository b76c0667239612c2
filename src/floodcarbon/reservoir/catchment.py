"""The basin above the reservoir, routed once."""

from functools import cached_property

import shapely

from floodcarbon.common import mention
from floodcarbon.cover.maps import CoverMap
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import open_metres
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.reservoir.land import Land
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.watershed import Basin, delineate
from floodcarbon.study.schema import Request


class Catchment:
    """The watershed above the outlet, and its cover."""

    def __init__(self, study: Request, footprint: Footprint, land: Land) -> None:
        self._settings, self._footprint, self._land = study.watershed, footprint, land

    @cached_property
    def outlet(self) -> tuple[PlacedRaster, shapely.Point]:
        """The DEM that is routed, and the outlet on its ground plane."""
        settings, footprint = self._settings, self._footprint
        # With its zeros: as a collar they let water leave, and a hole is filled like any pit.
        dem = (
            footprint.stored_terrain
            if settings.dem is None
            else open_metres(settings.dem, "DEM", footprint.terrain_unit)
        )
        if settings.outlet is None:
            raise InputError(f"The watershed needs its outlet. Give {mention.watershed.outlet}.")
        outlet, crs = footprint.typed_place(settings.outlet, "outlet", dem)
        if not isinstance(outlet, shapely.Point):
            raise InputError("The outlet must be one point, X,Y.")
        ground = Ground.around(outlet, crs, "The outlet")
        return PlacedRaster(dem, ground), ground.project(outlet, crs)

    @cached_property
    def basin(self) -> Basin:
        settings = self._settings
        return delineate(
            *self.outlet, snap_m=settings.snap_m, stream_area_km2=settings.stream_area_km2
        )

    @cached_property
    def cover(self) -> CoverMap:
        return self._land.open_cover(self.basin.outline)
