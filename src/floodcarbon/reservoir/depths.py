"""A reservoir's depths, from whichever of a survey, a table, a model and a DEM the study gives."""

from dataclasses import replace

from floodcarbon.common import mention, names
from floodcarbon.common.notices import note, warn
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import ChosenUnit
from floodcarbon.io.rasters.opening import is_raster
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.depth import gridding, rasters, unsurveyed
from floodcarbon.spatial.depth.bathymetry import Bathymetry, GriddedDepths
from floodcarbon.spatial.depth.joining import Banks, joined
from floodcarbon.spatial.depth.soundings import DepthReading, read_soundings
from floodcarbon.study.schema import Request


def read_depths(study: Request, footprint: Footprint) -> Bathymetry | None:
    depth = study.depth
    ways = {
        mention.depth.layer: depth.layer,
        mention.depth.bed: depth.bed,
        mention.depth.area_table: depth.area_table,
        mention.depth.max_depth_m: depth.max_depth_m,
    }
    given = [setting for setting, value in ways.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"Depths are given in several ways ({names.listing(given)}). Keep one.")
    if depth.mean_depth_m is not None and depth.max_depth_m is None:
        raise InputError(
            "The mean depth shapes a model that needs the maximum too. Give "
            f"{mention.depth.max_depth_m}."
        )
    if depth.max_depth_m is not None:
        return unsurveyed.from_max_depth(footprint.outline, depth.max_depth_m, depth.mean_depth_m)
    if depth.area_table is not None:
        if depth.vertical_unit not in (None, "m"):
            raise InputError(
                "An area table states its unit in its header, as in depth_ft. Leave out "
                f"{mention.depth.vertical_unit}."
            )
        return unsurveyed.from_area_table(footprint.outline, depth.area_table, footprint.level_m)
    if given:
        return _surveyed(study, footprint)
    if footprint.floods:
        rasters.report_water_surface(footprint.pool)
        return footprint.pool
    if study.terrain.dem is None or footprint.level_m is None:
        return None
    note(f"Depths are the level less the heights of {footprint.terrain.name}.")
    dem, unit = study.terrain.dem, footprint.terrain_unit
    return rasters.from_bed_raster(footprint.outline, dem, footprint.level_m, unit)


def _surveyed(study: Request, footprint: Footprint) -> GriddedDepths:
    outline, depth = footprint.outline, study.depth
    level_m = None if depth.bed is None else footprint.required_level("A bed elevation")
    source = depth.layer if level_m is None else depth.bed
    unit = ChosenUnit(depth.vertical_unit, mention.depth.vertical_unit)
    drawdown_m = None
    if depth.survey_level_m is not None:
        drawdown_m = footprint.required_level("A survey's own level") - depth.survey_level_m
    banks = _banks(study, footprint, drawdown_m)
    reaches_shore = not banks and not drawdown_m
    if not is_raster(source):
        canvas = gridding.depth_canvas(outline, depth.cell_m)
        reading = DepthReading(
            depth.field, unit, depth.sign, level_m, depth.band_label, reaches_shore
        )
        points = read_soundings(source, outline, reading, 2 * canvas.cell_m)
        points = points if depth.keep_outliers else points.with_faults(outline)
        if drawdown_m and level_m is None:
            points = replace(points, depth_m=points.depth_m + drawdown_m)
        return gridding.interpolate(points, outline, canvas, dams=footprint.dams, banks=banks)
    if level_m is None:
        survey = rasters.from_depth_raster(
            outline, source, unit=unit, sign=depth.sign, drawdown_m=drawdown_m or 0
        )
    else:
        survey = rasters.from_bed_raster(
            outline, source, level_m, unit, reaches_shore=reaches_shore
        )
    return joined(survey, banks, gridding.depth_canvas(outline, depth.cell_m)) if banks else survey


def _banks(study: Request, footprint: Footprint, drawdown_m: float | None) -> Banks | None:
    if study.terrain.dem is None or footprint.level_m is None:
        return None
    banks = Banks.of(footprint.outline, footprint.terrain, footprint.level_m, drawdown_m)
    if not banks:
        note(
            f"{footprint.terrain.name} was not joined to the survey: no waterline below full "
            f"supply is known (see {mention.depth.survey_level_m})."
        )
    elif drawdown_m is None and study.depth.layer is not None:
        warn(
            f"{footprint.terrain.name} shows water below full supply, but the survey's depths were "
            f"taken as below full supply. If they are not, give {mention.depth.survey_level_m}."
        )
    return banks
