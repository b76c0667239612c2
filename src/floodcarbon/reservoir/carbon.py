"""The carbon in the flooded land and in its buffer."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import pandas as pd

from floodcarbon.common.aliases import Geometries
from floodcarbon.common.notices import warn
from floodcarbon.cover.carbon import POOL_COLUMNS, CarbonModel, Surface
from floodcarbon.cover.densities import UNKNOWN, Density, densities_for
from floodcarbon.reservoir.carbon_surfaces import carbon_surfaces
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.reservoir.land import Land
from floodcarbon.study.schema import Request

_MOST_SHARE_WITHOUT_SOIL = 0.05


class Carbon:
    """The carbon stocks of the flooded land and of its buffer, each added up once."""

    def __init__(self, study: Request, footprint: Footprint, land: Land) -> None:
        self._study, self._footprint, self._land = study, footprint, land

    @property
    def is_known(self) -> bool:
        """Whether carbon densities are given, or the IPCC defaults can supply them."""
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
        """Return the carbon model for some cover classes, with the study's densities and maps."""
        source = self._study.carbon.densities
        # A climate that nobody asked for adds no default pools to those of the rasters.
        if source is None and ("climate" in self._study.model_fields_set or not self._surfaces):
            source = "ipcc"
        classes = [self._land.legend[code] for code in dict.fromkeys(codes)]
        densities = densities_for(classes, source, self._land.legend, self._footprint.climate)
        return CarbonModel(
            self._land.legend,
            densities,
            self._surfaces,
            self._land.cover if self._land.has_cover_map else None,
        )

    @cached_property
    def _surfaces(self) -> dict[str, Surface]:
        return carbon_surfaces(self._study.carbon, self._land)

    @cached_property
    def model(self) -> CarbonModel:
        return self.model_for(self._land.landscape.parts["class"])

    def inside(self, codes: Iterable[str]) -> CarbonModel:
        """Return the carbon model for ground inside the outline.

        If the map shows the reservoir itself, the carbon under its water is unknown.
        """
        model = self.model_for(codes)
        if not self._land.shows_reservoir:
            return model
        hidden = {
            code: UNKNOWN for code in model.densities if model.legend[code].cover_type == "water"
        }
        return replace(model, densities={**model.densities, **hidden}, water_t_c=math.nan)

    def stocks_inside(
        self, areas_ha: Mapping[str, float], region: Geometries | None
    ) -> pd.DataFrame:
        """Return the carbon (t C) by class and pool of a part of the flooded land.

        `areas_ha` is by class. `region` is where mapped pools are read, if there is a cover map.
        """
        if not (self._land.is_stand_in and self._surfaces):
            return self.inside(areas_ha).stocks(areas_ha, region)
        # Under the water a raster shows no land either, so each class takes its mean in the buffer.
        model, around = self.model_for(areas_ha), self.in_buffer
        known_ha = self.model.known_ha(around, self._land.buffer)
        means = (around[POOL_COLUMNS] / known_ha).set_axis(around["class"])
        densities = {code: Density(tuple(row), "the buffer") for code, row in means.iterrows()}
        return CarbonModel(model.legend, {**model.densities, **densities}).stocks(areas_ha)

    @cached_property
    def flooded(self) -> pd.DataFrame:
        """The carbon (t C) of the flooded land, by class and pool."""
        region = self._land.outline.geometry if self._land.has_cover_map else None
        return self.stocks_inside(self._land.landscape.by_class("flooded_ha"), region)

    @cached_property
    def in_buffer(self) -> pd.DataFrame:
        return self.model.stocks(
            self._land.landscape.by_class("buffer_ha"),
            self._land.buffer if self._land.has_cover_map else None,
        )

    @cached_property
    def soil_t_c_per_ha(self) -> float | None:
        """The mean soil carbon of the flooded land where it is known, organic horizon included."""
        if not self.is_known or self._land.shows_reservoir:
            return None
        stocks = self.flooded
        is_land = [self._land.legend[code].cover_type != "water" for code in stocks["class"]]
        is_mapped = self._land.has_cover_map and not self._land.is_stand_in
        known_ha = self.model.known_ha(stocks, self._land.outline.geometry if is_mapped else None)
        land, known_ha = stocks[is_land], known_ha[is_land]
        # A gap in a raster takes the mean of its class, and a class with no soil that of the rest.
        pools = ["organic_horizon_t_c", "mineral_soil_t_c"]
        per_ha = (land[pools] / known_ha[pools]).sum(axis=1, min_count=1)
        soil_t = (per_ha * land["area_ha"]).sum()
        if not soil_t > 0:
            return None
        main_ha = (
            known_ha["mineral_soil_t_c"]
            if "mineral_soil" in self._surfaces
            else known_ha[pools].max(axis=1)
        )
        if (lacking := 1 - main_ha.sum() / land["area_ha"].sum()) > _MOST_SHARE_WITHOUT_SOIL:
            warn(
                f"{lacking:.0%} of the flooded land has no soil carbon, and takes the rest's mean."
            )
        return float(soil_t / land.loc[per_ha.notna(), "area_ha"].sum())
