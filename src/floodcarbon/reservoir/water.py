"""A study's water: depths, zones, strata and survey areas, each found once."""

from functools import cached_property

import shapely

from floodcarbon import mention, names
from floodcarbon.errors import InputError
from floodcarbon.io.rasters import ChosenUnit, is_raster
from floodcarbon.notices import note, warn
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.reservoir.land import Land
from floodcarbon.spatial import reaches
from floodcarbon.spatial.depth import gridding, rasters, unsurveyed
from floodcarbon.spatial.depth.bathymetry import Bathymetry, GriddedDepths
from floodcarbon.spatial.depth.soundings import DepthReading, read_soundings
from floodcarbon.spatial.depth.zones import Zones, find_zones
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.pieces import dissolve
from floodcarbon.spatial.strata import Strata, draw_strata, read_strata
from floodcarbon.study.schema import Request


class Water:
    def __init__(self, study: Request, footprint: Footprint, land: Land) -> None:
        self._study, self._footprint, self._land = study, footprint, land

    @cached_property
    def depths(self) -> Bathymetry | None:
        footprint, depth = self._footprint, self._study.depth
        ways = {
            mention.depth.layer: depth.layer,
            mention.depth.bed: depth.bed,
            mention.depth.area_table: depth.area_table,
            mention.depth.max_depth_m: depth.max_depth_m,
        }
        given = [setting for setting, value in ways.items() if value is not None]
        if len(given) > 1:
            raise InputError(
                f"Depths are given in several ways ({names.listing(given)}). Keep one."
            )
        if depth.mean_depth_m is not None and depth.max_depth_m is None:
            raise InputError(
                "The mean depth shapes a model that needs the maximum too. Give "
                f"{mention.depth.max_depth_m}."
            )
        if depth.max_depth_m is not None:
            return unsurveyed.from_max_depth(
                footprint.outline, depth.max_depth_m, depth.mean_depth_m
            )
        if depth.area_table is not None:
            if depth.vertical_unit not in (None, "m"):
                raise InputError(
                    "An area table states its unit in its header, as in depth_ft. Leave out "
                    f"{mention.depth.vertical_unit}."
                )
            return unsurveyed.from_area_table(
                footprint.outline, depth.area_table, footprint.level_m
            )
        if given:
            return self._surveyed()
        if footprint.floods:
            return footprint.pool
        if self._study.terrain.dem is None or footprint.level_m is None:
            return None
        note(f"Depths are the level less the heights of {footprint.terrain.name}.")
        dem, unit = self._study.terrain.dem, footprint.terrain_unit
        return rasters.from_bed_raster(footprint.outline, dem, footprint.level_m, unit)

    def _surveyed(self) -> GriddedDepths:
        outline, depth = self._footprint.outline, self._study.depth
        level_m = None if depth.bed is None else self._footprint.required_level("A bed elevation")
        source = depth.layer if level_m is None else depth.bed
        unit = ChosenUnit(depth.vertical_unit, mention.depth.vertical_unit)
        if not is_raster(source):
            canvas = gridding.depth_canvas(outline, depth.cell_m)
            reading = DepthReading(depth.field, unit, depth.sign, level_m, depth.band_label)
            return gridding.interpolate(
                read_soundings(source, outline, reading, 2 * canvas.cell_m), outline, canvas
            )
        if level_m is None:
            return rasters.from_depth_raster(outline, source, unit=unit, sign=depth.sign)
        return rasters.from_bed_raster(outline, source, level_m, unit)

    @cached_property
    def zones(self) -> Zones:
        depth = self._study.depth
        return find_zones(
            self._footprint.outline,
            self.depths,
            littoral_m=depth.littoral_m,
            ebullition_m=depth.ebullition_m,
        )

    def between(
        self, deeper_than_m: float | None, shallower_than_m: float | None, what: str
    ) -> shapely.Geometry:
        """The surveyed water within two depths."""
        if not isinstance(self.depths, GriddedDepths):
            raise InputError(
                f"{what} needs a map of depths. Give {mention.depth.layer}, or "
                f"{mention.depth.bed} with {mention.reservoir.level_m}."
            )
        bands = self.depths.bands([deeper_than_m or -1e4, shallower_than_m or 1e4])
        return mended(bands.joined([[2]])[0])

    @property
    def has_strata(self) -> bool:
        return self._study.strata.layer is not None or self._study.reservoir.dam is not None

    @cached_property
    def strata(self) -> Strata:
        footprint, strata = self._footprint, self._study.strata
        if strata.layer is not None:
            return read_strata(strata.layer, strata.field, footprint.outline)
        if footprint.dam is None:
            raise InputError(
                f"Strata need the dam's position ({mention.reservoir.dam}), or your own layer "
                f"({mention.strata.layer})."
            )
        return draw_strata(
            footprint.outline,
            footprint.dam,
            forebay_share=strata.forebay_share,
            upstream_share=strata.upstream_share,
            cove_width_m=strata.cove_width_m,
            cove_length_m=strata.cove_length_m,
        )

    @cached_property
    def survey_areas(self) -> dict[str, shapely.Geometry]:
        """Those of IEA's other areas that the study has inputs for."""
        footprint, strata = self._footprint, self._study.strata
        outline, found = footprint.outline, {}
        if strata.sedimentation_zone is not None and strata.sedimentation_depth_m is not None:
            raise InputError("Give the sedimentation zone as a layer or as a depth, not both.")
        if strata.sedimentation_zone is not None:
            drawn = outline.read_beside(strata.sedimentation_zone, "sedimentation zone")
            found["sedimentation_zone"] = dissolve(drawn.intersection(outline.geometry))
        if strata.sedimentation_depth_m is not None:
            found["sedimentation_zone"] = self.between(
                strata.sedimentation_depth_m, None, "A sedimentation depth"
            )
        if strata.downstream_river is None and (
            strata.downstream_length_km or strata.downstream_width_m
        ):
            warn(
                "The downstream length and width have no effect without "
                f"{mention.strata.downstream_river}."
            )
        if strata.downstream_river is not None:
            river, reach = reaches.downstream_reach(
                outline,
                strata.downstream_river,
                footprint.dam,
                width_m=strata.downstream_width_m,
                length_km=strata.downstream_length_km,
            )
            found["downstream_reach"] = reach
            found["downstream_bank_buffer"] = reaches.bank_buffer(
                river, reach, strata.bank_buffer_m
            )
        if (flooded := self._land.drawn_compartments.get("river")) is not None:
            found["flooded_river"] = dissolve(flooded.intersection(outline.geometry))
            found["flooded_river_bank_buffer"] = reaches.bank_buffer(
                flooded, outline.geometry, strata.bank_buffer_m
            )
        return found
