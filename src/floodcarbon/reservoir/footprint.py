"""Where the reservoir is: its outline, read or flooded, its dam, level and climate."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import PlaceSource
from floodcarbon.common.findings import DEFAULT, INFERRED
from floodcarbon.common.notices import warn
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT
from floodcarbon.engine.climate import Climate
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, parse_crs
from floodcarbon.io.rasters.heights import ChosenUnit, open_metres, without_zero_fill
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.io.sources import input_named
from floodcarbon.io.vectors.layers import read_layer
from floodcarbon.io.vectors.places import read_place
from floodcarbon.questions.of_layers import MainDam
from floodcarbon.reservoir.climate import climate_of
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.outline import Outline, outline_of, question_spread, read_outline
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.study.schema import Request

if TYPE_CHECKING:
    from floodcarbon.reservoir.dam import Dam
    from floodcarbon.spatial.depth.bathymetry import GriddedDepths
    from floodcarbon.spatial.terrain.flooding import DamSite


class Footprint:
    """The reservoir's outline, place, dam, level, terrain and climate, each found once."""

    def __init__(self, study: Request) -> None:
        self._study = study

    @cached_property
    def climate(self) -> Climate | None:
        named = self._study.climate
        return climate_of(named, self.place, self._monthly_c, self._elevation_m) if named else None

    def _monthly_c(self) -> list[float]:
        """Return the study's monthly temperatures, if it has any."""
        gres, place = self._study.gres, self.place
        if (
            gres
            and not gres.monthly_temperature_c
            and gres.temperature_raster is not None
            and place
        ):
            from floodcarbon.spatial.monthly import temperatures_c

            return temperatures_c(gres.temperature_raster, place)
        return gres.monthly_temperature_c if gres else []

    def _elevation_m(self) -> float | None:
        return self.level_m

    @cached_property
    def place(self) -> tuple[float, float] | None:
        """Longitude and latitude: of the outline, else as typed."""
        typed = self._study.reservoir.location
        if self.has_outline:
            if typed is not None:
                warn(f"{mention.reservoir.location} has no effect: the outline gives the place.")
            ground, point = self.outline.ground, self.outline.geometry.centroid
        elif typed is not None:
            given, crs = read_place(typed, WGS84, "location")
            ground = Ground.around(given, crs, "The location")
            point = ground.project(given, crs).centroid
        else:
            return None
        longitude, latitude = ground.degrees(point.x, point.y)
        return float(longitude), float(latitude)

    @cached_property
    def level_m(self) -> float | None:
        """The water level at full supply: as typed, or from the dam's height."""
        if self._study.reservoir.height_m is not None and self.floods:
            return self.flooding_dam.level_m
        return self._typed_level_m

    @property
    def _typed_level_m(self) -> float | None:
        reservoir = self._study.reservoir
        if reservoir.level_m is not None and reservoir.level_ft is not None:
            raise InputError("Give the level in metres or in feet, not both.")
        if reservoir.level_ft is None:
            return reservoir.level_m
        return reservoir.level_ft * METRES_PER_LENGTH_UNIT["ft"]

    @cached_property
    def terrain(self) -> Raster:
        """The DEM in metres, without the zeros that stand for gaps."""
        return without_zero_fill(self.stored_terrain, self._typed_level_m)

    @cached_property
    def stored_terrain(self) -> Raster:
        """The DEM in metres, still with any zeros that stand for gaps."""
        if self._study.terrain.dem is None:
            raise InputError(f"This study needs a DEM. Give {mention.terrain.dem}.")
        return open_metres(self._study.terrain.dem, "DEM", self.terrain_unit)

    @property
    def terrain_unit(self) -> ChosenUnit:
        return ChosenUnit(self._study.terrain.vertical_unit, mention.terrain.vertical_unit)

    @property
    def floods(self) -> bool:
        """Whether the outline is drawn by flooding a DEM, and not read from a layer."""
        return self._study.floods

    @property
    def has_dem(self) -> bool:
        return self._study.terrain.dem is not None

    @property
    def has_outline(self) -> bool:
        return self.floods or self._study.reservoir.outline is not None

    @cached_property
    def outline(self) -> Outline:
        """The water at full supply: the given polygons, or the pool drawn from the DEM."""
        reservoir = self._study.reservoir
        if self.floods and reservoir.outline is not None:
            raise InputError(
                "The study has both an outline and a [flood] section that draws one. Keep one."
            )
        if self.floods:
            return self.pool.outline
        if reservoir.outline is None:
            raise InputError(
                f"This study needs {mention.reservoir.outline}, or {mention.terrain.dem} and "
                f"{mention.reservoir.dam} to draw one."
            )
        if reservoir.outline is self._study.sites.frame and not reservoir.inner_polygons:
            # Strata may enclose one another, and plots may lie far apart.
            return outline_of(
                read_layer(reservoir.outline, "polygons", "outline", where=reservoir.where)
            )
        outline = read_outline(reservoir.outline, reservoir.where, reservoir.inner_polygons)
        question_spread(outline)
        return outline

    def typed_place(
        self, source: PlaceSource, what: str, dem: Raster | None = None
    ) -> tuple[shapely.Geometry, CRS]:
        """Return a point or line and its CRS: the one named, else the DEM's, else the outline's.

        `what` names the place in messages.
        """
        if self._study.reservoir.crs:
            return read_place(source, parse_crs(self._study.reservoir.crs), what)
        if dem is None and self._study.terrain.dem is not None:
            dem = self.terrain
        return read_place(source, (dem or self.outline).crs, what)

    @cached_property
    def dams(self) -> shapely.Geometry | None:
        """The dam's point or line, with any saddle dams."""
        if self._study.reservoir.dam is None:
            return None
        if self.floods:
            return self.flooding_dam.lines
        return self.outline.ground.project(*self.typed_place(self._study.reservoir.dam, "dam"))

    @cached_property
    def dam(self) -> shapely.Geometry | None:
        """The main dam: the line over the lowest ground, or without a DEM, the longest."""
        if not isinstance(self.dams, shapely.MultiLineString):
            return self.dams
        lines, why = shapely.get_parts(self.dams), "longest"
        name = input_named(self._study.reservoir.dam, "dam")
        if given := MainDam.given(name):
            numbers = map(str, range(1, len(lines) + 1))
            return lines[int(names.choose(given, numbers, f"dam line of {name}")) - 1]
        scores = shapely.length(lines)
        if self._study.terrain.dem is not None:
            terrain, why = (
                PlacedRaster(self.terrain, self.outline.ground),
                "one over the lowest ground",
            )
            along = (shapely.get_coordinates(line.segmentize(terrain.cell_m)).T for line in lines)
            scores = [-np.nanmin(terrain.sample(*xy), initial=np.inf) for xy in along]
        main, second = np.argsort(np.negative(scores), kind="stable")[:2]
        evidence = f"Of its {len(lines)} dam lines, the {why} was taken as the main dam."
        basis = DEFAULT if self._study.terrain.dem is None else INFERRED
        MainDam.record(name, str(main + 1), basis, evidence, other=str(second + 1))
        return lines[main]

    @cached_property
    def _dam_on_terrain(self) -> tuple[PlacedRaster, shapely.Geometry]:
        if self._study.reservoir.dam is None:
            raise InputError(f"Flooding needs the dam. Give {mention.reservoir.dam}.")
        dam, crs = self.typed_place(self._study.reservoir.dam, "dam", self.terrain)
        ground = Ground.around(dam, crs, "The dam")
        from floodcarbon.spatial.terrain.holes import with_voids_bridged  # SciPy is slow to import

        return PlacedRaster(with_voids_bridged(self.terrain), ground), ground.project(dam, crs)

    @cached_property
    def flooding_dam(self) -> "Dam":
        """The dam that holds the pool, with its line, its upstream side and its level."""
        from floodcarbon.reservoir.dam import dam_from  # SciPy is slow to import

        reservoir, flood = self._study.reservoir, self._study.flood
        if reservoir.height_m is not None and self._typed_level_m is not None:
            raise InputError(
                f"Give the water's level or {mention.reservoir.height_m}, not both.",
                about=mention.reservoir.height_m.dotted,
            )
        (terrain, given), upstream = self._dam_on_terrain, None
        if flood.upstream is not None:
            place = self.typed_place(flood.upstream, "upstream point", self.terrain)
            upstream = terrain.ground.project(*place)
        return dam_from(
            terrain,
            given,
            upstream,
            level_m=self._typed_level_m,
            height_m=reservoir.height_m,
            highest_level_m=max(flood.compare_levels_m, default=None),
            typed_crs=parse_crs(reservoir.crs) if reservoir.crs else self.terrain.crs,
        )

    @cached_property
    def dam_site(self) -> "DamSite":
        from floodcarbon.spatial.terrain.flooding import DamSite

        dam, terrain = self.flooding_dam, self._dam_on_terrain[0]
        return DamSite(terrain, dam.lines, dam.upstream, self.stored_terrain)

    @cached_property
    def pool(self) -> "GriddedDepths":
        """The outline and depths of the valley when it is flooded to the full supply level."""
        site, dam = self.dam_site, self.flooding_dam
        try:
            pool = site.flood(self.required_level("Flooding"))
        except InputError as error:
            if dam.is_drawn:
                other = "Another level gets another line, which may hold more."
                error.args = (f"{error} {dam.about_line} {other}",)
            raise
        dam.check_pool(pool.outline.geometry)
        return pool

    def required_level(self, what: str) -> float:
        """Return the full supply level (m), or raise an error that says `what` needs it."""
        if self.level_m is None:
            raise InputError(f"{what} needs the water level. Give {mention.reservoir.level_m}.")
        return self.level_m
