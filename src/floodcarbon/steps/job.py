"""A study's inputs, each read and measured once, when a step first needs it."""

import copy
import secrets
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon import vocabulary
from floodcarbon.cover.carbon import CarbonModel
from floodcarbon.cover.densities import densities_for
from floodcarbon.cover.landscape import measure_landscape, read_landscape
from floodcarbon.cover.legends import Legend, load_legend
from floodcarbon.cover.maps import CoverMap, open_cover
from floodcarbon.engine.climate import Climate, climate_named
from floodcarbon.engine.landscape import Landscape
from floodcarbon.engine.seasons import WHOLE_YEAR, Season, require_whole_year
from floodcarbon.errors import InputError
from floodcarbon.io.crs import parse_crs
from floodcarbon.io.places import read_place
from floodcarbon.io.rasters import Raster, open_heights, open_raster
from floodcarbon.io.styles import Style
from floodcarbon.io.vectors import read_layer
from floodcarbon.notices import cite, note, warn
from floodcarbon.results import Results
from floodcarbon.spatial.cells import Canvas, PlacedRaster
from floodcarbon.spatial.outline import Outline, read_outline
from floodcarbon.spatial.overlay import Reach
from floodcarbon.study.schema import Request

if TYPE_CHECKING:
    from floodcarbon.steps.water import Water


class Job:
    """One run. Steps read from its properties and add to its `results`."""

    def __init__(self, study: Request) -> None:
        self.study = study
        self.results = Results()

    def add_layer(
        self,
        name: str,
        geometries: Iterable[Any],
        columns: Any,
        style: Style,
        outline: Outline | None = None,
    ) -> None:
        """Add ground geometries as an output layer. Empty ones are left out."""
        layer = (outline or self.outline).to_layer(geometries, columns)
        if not layer.is_empty.all():
            self.results.layers[name] = layer[~layer.is_empty].reset_index(drop=True)
            self.results.styles[name] = style

    @cached_property
    def water(self) -> "Water":
        from floodcarbon.steps.water import (
            Water,  # its SciPy import is slow, and `areas` needs none
        )

        return Water(self)

    @cached_property
    def seed(self) -> int:
        """Sites get a new seed unless one is given. Other draws repeat by default."""
        study = self.study
        if study.seed is not None:
            return study.seed
        if not self.draws_sites:
            return 0
        seed = secrets.randbelow(10**6)
        note(f"The seed is {seed}. Give it again to get the same sites.")
        return seed

    @property
    def draws_sites(self) -> bool:
        return bool(self.study.campaign or self.study.sites.model_fields_set)

    @cached_property
    def climate(self) -> Climate | None:
        return climate_named(self.study.climate) if self.study.climate else None

    @cached_property
    def seasons(self) -> list[Season]:
        seasons = [Season(item.name, item.start, item.end) for item in self.study.seasons] or [
            WHOLE_YEAR
        ]
        require_whole_year(seasons)
        return seasons

    @cached_property
    def level_m(self) -> float | None:
        reservoir = self.study.reservoir
        if reservoir.level_ft is None:
            return reservoir.level_m
        if reservoir.level_m is not None:
            raise InputError("Give the level in metres or in feet, not both.")
        return reservoir.level_ft * 0.3048

    @cached_property
    def terrain(self) -> Raster:
        terrain = self.study.terrain
        if terrain.dem is None:
            raise InputError("This study needs a DEM. Give dem under [terrain].")
        return open_heights(terrain.dem, "DEM", terrain.vertical_unit)

    @property
    def floods(self) -> bool:
        return self.study.flood.upstream is not None

    @property
    def has_outline(self) -> bool:
        return self.floods or self.study.reservoir.outline is not None

    @cached_property
    def outline(self) -> Outline:
        reservoir = self.study.reservoir
        if self.floods and reservoir.outline is not None:
            raise InputError(
                "The study has both an outline and a [flood] section that draws one. Keep one."
            )
        if self.floods:
            return self.water.pool.outline
        if reservoir.outline is None:
            raise InputError(
                "This study needs an outline under [reservoir], or a [flood] section to draw one."
            )
        return read_outline(reservoir.outline, reservoir.where)

    def typed_place(
        self, source: Any, what: str, dem: Raster | None = None
    ) -> tuple[shapely.Geometry, Any]:
        """A point or line, and its CRS: the one named, else the DEM's, else the outline's."""
        if self.study.reservoir.crs:
            return read_place(source, parse_crs(self.study.reservoir.crs), what)
        if dem is None and self.study.terrain.dem is not None:
            dem = self.terrain
        return read_place(source, (dem or self.outline).crs, what)

    @cached_property
    def dam(self) -> shapely.Geometry | None:
        if self.study.reservoir.dam is None:
            return None
        return self.outline.ground.project(*self.typed_place(self.study.reservoir.dam, "dam"))

    @cached_property
    def area_ha(self) -> float:
        """The reservoir's area for the engine: as typed, else as measured."""
        typed = self.study.reservoir.area_ha
        measured = (
            self.outline.area_ha
            if self.has_outline
            else self.landscape.area_ha
            if self.has_landscape
            else None
        )
        if typed and measured and abs(typed / measured - 1) > 0.005:
            warn(
                f"area_ha is {typed:,.1f} and the layers give {measured:,.1f} ha. The IPCC methods "
                "use area_ha."
            )
        if area_ha := typed or measured:
            return area_ha
        raise InputError("The study gives no area. Add an outline or area_ha under [reservoir].")

    @cached_property
    def legend(self) -> Legend:
        return load_legend(self.study.cover.legend)

    @cached_property
    def buffer(self) -> shapely.Geometry:
        return self._buffering.result()

    @cached_property
    def _buffering(self) -> Future[shapely.Geometry]:
        """The buffer takes as long as an overlay, so it is made on a copy, on another core."""
        own = replace(self.outline, geometry=copy.copy(self.outline.geometry))
        pool = ThreadPoolExecutor(1)
        future = pool.submit(own.shore_buffer, self.study.cover.buffer_m)
        pool.shutdown(wait=False)
        return future

    @cached_property
    def corridors(self) -> shapely.Geometry:
        """Ground cleared for roads and lines, outside the reservoir and counted once."""
        listed = self.study.mass_balance.corridors if self.study.mass_balance else []
        strips = [
            shapely.buffer(
                self.outline.place(read_layer(item.layer, "lines", "corridor")),
                item.width_m / 2,
                cap_style="flat",
            )
            for item in listed
        ]
        if not strips:
            return shapely.MultiPolygon()
        return shapely.union_all(np.concatenate(strips)).difference(self.outline.geometry)

    @cached_property
    def cover(self) -> CoverMap:
        region = shapely.GeometryCollection([self.outline.geometry, self.corridors])
        return self.open_cover(
            self.outline, Reach(region, self.outline.ground, self.study.cover.buffer_m)
        )

    def open_cover(self, outline: Outline, reach: Reach | None = None) -> CoverMap:
        cover = self.study.cover
        return open_cover(
            cover.layer,
            outline,
            self.legend,
            reach=reach,
            fields=cover.class_field,
            crosswalk=cover.crosswalk,
            priority=cover.class_priority,
        )

    @property
    def has_cover_map(self) -> bool:
        return self.study.cover.layer is not None

    @property
    def has_landscape(self) -> bool:
        return self.has_cover_map or self.study.cover.areas is not None

    @cached_property
    def drawn_compartments(self) -> dict[str, shapely.Geometry]:
        sources = {
            name: getattr(self.study.cover, name) for name in ("river", "lake", "floodplain")
        }
        return {
            name: self.outline.read_beside(source, name)
            for name, source in sources.items()
            if source is not None
        }

    @cached_property
    def landscape(self) -> Landscape:
        cover = self.study.cover
        if self.has_cover_map == (cover.areas is not None):
            raise InputError(
                "Give one of layer and areas under [cover]: a cover map, or a table of areas."
            )
        if not self.has_cover_map:
            typed = read_landscape(cover.areas, self.legend, cover.open_water)
            if self.has_outline and abs(typed.area_ha / self.outline.area_ha - 1) > 0.005:
                warn(
                    f"The table of areas adds up to {typed.area_ha:,.1f} ha, and the outline "
                    f"measures {self.outline.area_ha:,.1f} ha. Cover, carbon and the mass balance "
                    "use the table."
                )
            return typed
        buffer = self._buffering.result
        return measure_landscape(
            self.cover, self.outline, buffer, self.drawn_compartments, cover.open_water
        )

    @cached_property
    def canvas(self) -> Canvas:
        """The grid of the maps."""
        geometry, cell_m = (
            self.outline.geometry.envelope.buffer(self.study.cover.buffer_m),
            self.study.cover.map_cell_m,
        )
        fitting = np.sqrt(max(self.outline.geometry.area / 150_000, geometry.area / 2_000_000))
        return Canvas.over(geometry, self.outline.ground, cell_m or float(fitting))

    @property
    def has_carbon(self) -> bool:
        """Whether densities are given, or can be had by default."""
        if not self.has_landscape:
            return False
        by_default = self.climate is not None and self.study.cover.legend is not None
        asked = bool(self.study.carbon.model_fields_set)
        if by_default and not asked and self.climate and not self.climate.carbon:
            warn(
                f"No carbon was added up: the IPCC defaults have no '{self.climate}' climate. Say "
                "whether it is moist or dry, or give densities."
            )
            return False
        return by_default or asked

    def carbon_model(self, codes: Iterable[str]) -> CarbonModel:
        source = self.study.carbon.densities
        if source is None and (self.climate or not self._carbon_rasters):
            source = "ipcc"
        classes = [self.legend[code] for code in dict.fromkeys(codes)]
        densities = densities_for(classes, source, self.legend.name, self.climate)
        return CarbonModel(
            self.legend, densities, self._carbon_rasters, self.cover if self.has_cover_map else None
        )

    @cached_property
    def _carbon_rasters(self) -> dict[str, PlacedRaster]:
        carbon, found = self.study.carbon, {}
        if carbon.root_shoot_ratio is not None and carbon.biomass_raster is None:
            warn("The root-to-shoot ratio has no effect without a biomass raster.")
        for pool, kind in (("above_ground", "biomass"), ("mineral_soil", "soil")):
            source, unit = getattr(carbon, f"{kind}_raster"), getattr(carbon, f"{kind}_unit")
            if source is None:
                continue
            if unit is None or not self.has_cover_map:
                units = ", ".join(vocabulary.T_C_PER_HA)
                raise InputError(
                    f"A {kind} raster needs a cover map and its unit: --{kind}-unit, one of "
                    f"{units}."
                )
            raster = open_raster(source, f"{kind} raster").without_fills()
            raster = raster.rescaled(vocabulary.T_C_PER_HA[unit])
            cite(
                "Carbon densities",
                f"{pool} from {raster.name}, in {unit}",
                "given by the user",
                vocabulary.T_C_PER_HA[unit],
                f"t C/ha per {unit}",
            )
            found[pool] = PlacedRaster(raster, self.outline.ground)
            if not found[pool].integrate(self.outline.geometry)[1]:
                raise self.outline.apart(raster.name, raster.extent, raster.crs)
            if kind == "biomass" and carbon.root_shoot_ratio is not None:
                found["roots"] = PlacedRaster(
                    raster.rescaled(carbon.root_shoot_ratio), self.outline.ground
                )
        return found

    @cached_property
    def carbon(self) -> CarbonModel:
        return self.carbon_model(self.landscape.parts["class"])

    @cached_property
    def flooded_carbon(self) -> pd.DataFrame:
        region = self.outline.geometry if self.has_cover_map else None
        return self.carbon.stocks(self.landscape.by_class("flooded_ha"), region)

    @cached_property
    def buffer_carbon(self) -> pd.DataFrame:
        return self.carbon.stocks(
            self.landscape.by_class("buffer_ha"), self.buffer if self.has_cover_map else None
        )
