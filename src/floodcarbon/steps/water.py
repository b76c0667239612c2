"""A study's water: the pool, depths, zones, strata and survey areas, each found once."""

from functools import cached_property
from typing import TYPE_CHECKING

import shapely

from floodcarbon import names
from floodcarbon.errors import InputError
from floodcarbon.io.rasters import is_raster
from floodcarbon.notices import note, warn
from floodcarbon.spatial import reaches
from floodcarbon.spatial.cells import PlacedRaster
from floodcarbon.spatial.depth import curves, gridding, rasters
from floodcarbon.spatial.depth.bathymetry import Bathymetry, GriddedDepths
from floodcarbon.spatial.depth.soundings import DepthReading, read_soundings
from floodcarbon.spatial.depth.zones import Zones, find_zones
from floodcarbon.spatial.flooding import DamSite
from floodcarbon.spatial.ground import Ground, mended
from floodcarbon.spatial.pieces import dissolve
from floodcarbon.spatial.strata import Strata, draw_strata, read_strata

if TYPE_CHECKING:
    from floodcarbon.steps.job import Job


class Water:
    def __init__(self, job: "Job") -> None:
        self._job = job
        self._study = job.study

    @cached_property
    def dam_site(self) -> DamSite:
        job = self._job
        if self._study.reservoir.dam is None:
            raise InputError(
                "Flooding needs the dam's line: dam = [X1, Y1, X2, Y2] under [reservoir]."
            )
        dam, dam_crs = job.typed_place(self._study.reservoir.dam, "dam", job.terrain)
        upstream, upstream_crs = job.typed_place(
            self._study.flood.upstream, "upstream point", job.terrain
        )
        if not isinstance(dam, shapely.LineString) or not isinstance(upstream, shapely.Point):
            raise InputError(
                "Flooding needs the dam as a line, X1,Y1,X2,Y2, and one upstream point, X,Y."
            )
        ground = Ground.around(dam, dam_crs, "The dam")
        terrain = PlacedRaster(job.terrain, ground)
        return DamSite(
            terrain, ground.project(dam, dam_crs), ground.project(upstream, upstream_crs)
        )

    @cached_property
    def pool(self) -> GriddedDepths:
        return self.dam_site.flood(self._required_level("Flooding"))

    def _required_level(self, what: str) -> float:
        if self._job.level_m is None:
            raise InputError(
                f"{what} needs the water level. Give --level (level_m under [reservoir])."
            )
        return self._job.level_m

    @cached_property
    def depths(self) -> Bathymetry | None:
        job, depth = self._job, self._study.depth
        given = [
            key
            for key in ("layer", "bed", "area_table", "max_depth_m")
            if getattr(depth, key) is not None
        ]
        if len(given) > 1:
            raise InputError(
                f"Depths are given in several ways ({names.listing(given)}). Keep one."
            )
        if depth.mean_depth_m is not None and depth.max_depth_m is None:
            raise InputError(
                "The mean depth shapes a model that needs the maximum too. Give --max-depth."
            )
        if depth.max_depth_m is not None:
            return curves.from_max_depth(job.outline, depth.max_depth_m, depth.mean_depth_m)
        if depth.area_table is not None:
            if depth.vertical_unit not in (None, "m"):
                raise InputError(
                    "An area table states its unit in its header, as in depth_ft. Leave out "
                    "--vertical-unit."
                )
            return curves.from_area_table(job.outline, depth.area_table, job.level_m)
        if given:
            return self._surveyed()
        if job.floods:
            return self.pool
        if self._study.terrain.dem is None or job.level_m is None:
            return None
        note(f"Depths are the level less the heights of {job.terrain.name}.")
        terrain = self._study.terrain
        return rasters.from_bed_raster(job.outline, terrain.dem, job.level_m, terrain.vertical_unit)

    def _surveyed(self) -> GriddedDepths:
        outline, depth = self._job.outline, self._study.depth
        level_m = None if depth.bed is None else self._required_level("A bed elevation")
        source = depth.layer if level_m is None else depth.bed
        if not is_raster(source):
            canvas = gridding.depth_canvas(outline, depth.cell_m)
            reading = DepthReading(
                depth.field, depth.vertical_unit, depth.sign, level_m, depth.band_label
            )
            return gridding.interpolate(
                read_soundings(source, outline, reading, 2 * canvas.cell_m), outline, canvas
            )
        if level_m is None:
            return rasters.from_depth_raster(
                outline, source, unit=depth.vertical_unit, sign=depth.sign
            )
        return rasters.from_bed_raster(outline, source, level_m, depth.vertical_unit)

    @cached_property
    def zones(self) -> Zones:
        depth = self._study.depth
        return find_zones(
            self._job.outline,
            self.depths,
            littoral_m=depth.littoral_m,
            ebullition_m=depth.ebullition_m,
        )

    def between(
        self, deeper_than_m: float | None, shallower_than_m: float | None, what: str
    ) -> shapely.Geometry:
        """The surveyed water within two depths."""
        if not isinstance(self.depths, GriddedDepths):
            raise InputError(f"{what} needs a map of depths. Give --depth, or --bed with --level.")
        bands = self.depths.bands([deeper_than_m or -1e4, shallower_than_m or 1e4])
        return mended(bands.joined([[2]])[0])

    @property
    def has_strata(self) -> bool:
        return self._study.strata.layer is not None or self._study.reservoir.dam is not None

    @cached_property
    def strata(self) -> Strata:
        job, strata = self._job, self._study.strata
        if strata.layer is not None:
            return read_strata(strata.layer, strata.field, job.outline)
        if job.dam is None:
            raise InputError(
                "Strata need the dam's position (--dam X,Y), or your own layer (--strata)."
            )
        return draw_strata(
            job.outline,
            job.dam,
            forebay_share=strata.forebay_share,
            upstream_share=strata.upstream_share,
            cove_width_m=strata.cove_width_m,
            cove_length_m=strata.cove_length_m,
        )

    @cached_property
    def survey_areas(self) -> dict[str, shapely.Geometry]:
        """Those of IEA's other areas that the study has inputs for."""
        job, strata = self._job, self._study.strata
        outline, found = job.outline, {}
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
            warn("The downstream length and width have no effect without --downstream-river.")
        if strata.downstream_river is not None:
            river, reach = reaches.downstream_reach(
                outline,
                strata.downstream_river,
                job.dam,
                width_m=strata.downstream_width_m,
                length_km=strata.downstream_length_km,
            )
            found["downstream_reach"] = reach
            found["downstream_bank_buffer"] = reaches.bank_buffer(
                river, reach, strata.bank_buffer_m
            )
        if (flooded := job.drawn_compartments.get("river")) is not None:
            found["flooded_river"] = dissolve(flooded.intersection(outline.geometry))
            found["flooded_river_bank_buffer"] = reaches.bank_buffer(
                flooded, outline.geometry, strata.bank_buffer_m
            )
        return found
