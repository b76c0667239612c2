"""The carbon in the flooded land and in its buffer."""

from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from floodcarbon import mention, vocabulary
from floodcarbon.cover.carbon import CarbonModel
from floodcarbon.cover.densities import densities_for
from floodcarbon.errors import InputError
from floodcarbon.io.rasters import open_raster
from floodcarbon.notices import cite, warn
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.reservoir.land import Land
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.study.schema import Request


class Carbon:
    def __init__(self, study: Request, footprint: Footprint, land: Land) -> None:
        self._study, self._footprint, self._land = study, footprint, land

    @property
    def is_known(self) -> bool:
        """Whether densities are given, or can be had by default."""
        if not self._land.has_landscape:
            return False
        climate = self._footprint.climate
        by_default = climate is not None and self._study.cover.legend is not None
        asked = bool(self._study.carbon.model_fields_set)
        if by_default and not asked and climate and not climate.carbon:
            warn(
                f"No carbon was added up: the IPCC defaults have no '{climate}' climate. Say "
                "whether it is moist or dry, or give densities."
            )
            return False
        return by_default or asked

    def model_for(self, codes: Iterable[str]) -> CarbonModel:
        source = self._study.carbon.densities
        # A climate that nobody asked for adds no default pools to those of the rasters.
        if source is None and ("climate" in self._study.model_fields_set or not self._rasters):
            source = "ipcc"
        classes = [self._land.legend[code] for code in dict.fromkeys(codes)]
        densities = densities_for(classes, source, self._land.legend.name, self._footprint.climate)
        return CarbonModel(
            self._land.legend,
            densities,
            self._rasters,
            self._land.cover if self._land.has_cover_map else None,
        )

    @cached_property
    def _rasters(self) -> dict[str, PlacedRaster]:
        carbon, found = self._study.carbon, {}
        if carbon.root_shoot_ratio is not None and carbon.biomass_raster is None:
            warn("The root-to-shoot ratio has no effect without a biomass raster.")
        for pool, kind, source, unit, unit_setting in (
            (
                "above_ground",
                "biomass",
                carbon.biomass_raster,
                carbon.biomass_unit,
                mention.carbon.biomass_unit,
            ),
            (
                "mineral_soil",
                "soil",
                carbon.soil_raster,
                carbon.soil_unit,
                mention.carbon.soil_unit,
            ),
        ):
            if source is None:
                continue
            if unit is None or not self._land.has_cover_map:
                units = ", ".join(vocabulary.T_C_PER_HA)
                raise InputError(
                    f"A {kind} raster needs a cover map and its unit: {unit_setting}, one of "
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
            found[pool] = PlacedRaster(raster, self._land.outline.ground)
            if not found[pool].integrate(self._land.outline.geometry)[1]:
                raise self._land.outline.apart(raster.name, raster.extent, raster.crs)
            if kind == "biomass" and carbon.root_shoot_ratio is not None:
                found["roots"] = PlacedRaster(
                    raster.rescaled(carbon.root_shoot_ratio), self._land.outline.ground
                )
        return found

    @cached_property
    def model(self) -> CarbonModel:
        return self.model_for(self._land.landscape.parts["class"])

    @cached_property
    def flooded(self) -> pd.DataFrame:
        region = self._land.outline.geometry if self._land.has_cover_map else None
        return self.model.stocks(self._land.landscape.by_class("flooded_ha"), region)

    @cached_property
    def in_buffer(self) -> pd.DataFrame:
        return self.model.stocks(
            self._land.landscape.by_class("buffer_ha"),
            self._land.buffer if self._land.has_cover_map else None,
        )

    @cached_property
    def soil_t_c_per_ha(self) -> float | None:
        """The mean over the flooded land whose soil is known, organic horizon included."""
        if not self.is_known:
            return None
        stocks = self.flooded
        is_land = [self._land.legend[code].cover_type != "water" for code in stocks["class"]]
        land = stocks[is_land]
        soil_t = land[["organic_horizon_t_c", "mineral_soil_t_c"]].sum(axis=1, min_count=1)
        known_ha = land.loc[soil_t.notna(), "area_ha"].sum()
        if not soil_t.sum() > 0:
            return None
        if (lacking := 1 - known_ha / land["area_ha"].sum()) > 0.05:
            warn(
                f"{lacking:.0%} of the flooded land has no soil carbon, and takes the rest's mean."
            )
        return float(soil_t.sum() / known_ha)
