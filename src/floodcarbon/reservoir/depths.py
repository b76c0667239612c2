"""A reservoir's depths, from whichever of a survey, a table, a model and a DEM the study gives."""

from dataclasses import replace

import numpy as np

from floodcarbon.common import mention, names
from floodcarbon.common.notices import note, warn
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import ChosenUnit
from floodcarbon.io.rasters.opening import is_raster
from floodcarbon.io.sources import input_named
from floodcarbon.questions import of_depths
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.depth import gridding, rasters, unsurveyed
from floodcarbon.spatial.depth.area_tables import from_area_table
from floodcarbon.spatial.depth.bathymetry import Bathymetry, GriddedDepths
from floodcarbon.spatial.depth.checks import check_depths
from floodcarbon.spatial.depth.columns import DepthReading
from floodcarbon.spatial.depth.joining import Banks, joined
from floodcarbon.spatial.depth.meaning import question_feet, surface_reach_m
from floodcarbon.spatial.depth.soundings import Soundings, read_soundings
from floodcarbon.study.schema import Request


def read_depths(study: Request, footprint: Footprint) -> Bathymetry | None:
    """Return the reservoir's depths, checked against their input; None if the study gives none."""
    depths = _from_inputs(study, footprint)
    if depths is not None:
        check_depths(depths)
    return depths


def _from_inputs(study: Request, footprint: Footprint) -> Bathymetry | None:
    """Return the depths from the one source that the study gives, or None if it has none.

    Without a survey, an area table or a maximum depth, they are the level less the DEM's heights.
    """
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
        by_volume_m = (study.reservoir.volume_m3 or 0) / footprint.outline.geometry.area
        mean_m = depth.mean_depth_m or by_volume_m or None
        return unsurveyed.from_max_depth(footprint.outline, depth.max_depth_m, mean_m)
    if depth.area_table is not None:
        unit = ChosenUnit(depth.vertical_unit, mention.depth.vertical_unit)
        return from_area_table(footprint.outline, depth.area_table, footprint.level_m, unit)
    if given:
        return _surveyed(study, footprint)
    if footprint.floods:
        rasters.report_water_surface(footprint.pool)
        return footprint.pool
    if study.terrain.dem is None or footprint.level_m is None:
        return None
    note(
        "No survey is given, so the depths are the level less the heights of "
        f"{footprint.terrain.name}."
    )
    dem, unit = study.terrain.dem, footprint.terrain_unit
    return rasters.from_bed_raster(footprint.outline, dem, footprint.level_m, unit)


def _surveyed(study: Request, footprint: Footprint) -> GriddedDepths:
    """Return the depths of a survey of depths or bed elevations, joined to any banks of the DEM."""
    outline, depth = footprint.outline, study.depth
    source = depth.bed if depth.layer is None else depth.layer
    name = input_named(source, "survey")
    holds = of_depths.Holds.given(name, "elevations" if depth.layer is None else "depths")
    if holds == "heights":  # above the deepest point, as only an area table gives them
        raise InputError(
            f"{name} is no area table, so it holds depths or elevations. Give it as "
            f"{mention.depth.layer} for depths, or as {mention.depth.bed} for elevations."
        )
    level_m = footprint.required_level("A bed elevation") if holds == "elevations" else None
    unit = ChosenUnit(depth.vertical_unit, mention.depth.vertical_unit)
    drawdown_m = None
    if depth.survey_level_m is not None:
        drawdown_m = footprint.required_level("A survey's own level") - depth.survey_level_m
    banks = _banks(study, footprint, drawdown_m, holds_depths=level_m is None)
    reaches_shore = not banks and not drawdown_m
    if not is_raster(source):
        canvas = gridding.depth_canvas(outline, depth.cell_m)
        reading = DepthReading(depth.field, unit, depth.sign, level_m, depth.band_label)
        points = read_soundings(source, outline, reading, 2 * canvas.cell_m)
        points = points.with_suspects(outline, keep=depth.keep_outliers)
        if level_m is None:
            question_feet(points.name, float(np.nanmax(points.depth_m)), outline, unit)
        if drawdown_m and level_m is None:
            points = points.deepened(drawdown_m)
        gridded = gridding.interpolate(points, outline, canvas, dams=footprint.dams, banks=banks)
        if level_m is not None and reaches_shore:
            return _with_gap_to_surface(gridded, points, level_m, unit)
        return gridded
    if level_m is None:
        survey = rasters.from_depth_raster(
            outline, source, unit=unit, sign=depth.sign, drawdown_m=drawdown_m or 0
        )
    else:
        survey = rasters.from_bed_raster(
            outline, source, level_m, unit, reaches_shore=reaches_shore
        )
    return joined(survey, banks, gridding.depth_canvas(outline, depth.cell_m)) if banks else survey


def _with_gap_to_surface(
    depths: GriddedDepths, points: Soundings, level_m: float, unit: ChosenUnit
) -> GriddedDepths:
    """Return depths from bed elevations, with their gap to the surface noted for the checks."""
    shallowest_m, deepest_m = float(np.nanmin(points.depth_m)), float(np.nanmax(points.depth_m))
    stated = depths.stated and replace(
        depths.stated,
        gap_m=max(shallowest_m, 0),
        allowed_gap_m=surface_reach_m(shallowest_m, deepest_m),
        advice=f"Check the level of {level_m:g} m, its datum and {unit.setting}.",
    )
    return replace(depths, stated=stated)


def _banks(
    study: Request, footprint: Footprint, drawdown_m: float | None, *, holds_depths: bool
) -> Banks | None:
    """Return the DEM's banks above the survey's waterline, or None if none are to be joined."""
    if study.terrain.dem is None or footprint.level_m is None:
        return None
    name = footprint.terrain.name
    if of_depths.Banks.given(name) == "ignore":
        return None
    banks = Banks.of(footprint.outline, footprint.terrain, footprint.level_m, drawdown_m)
    if not banks:
        note(
            f"{name} was not joined to the survey: no waterline below full supply is known (see "
            f"{mention.depth.survey_level_m})."
        )
    elif drawdown_m is None and holds_depths:
        warn(
            f"{name} shows water below full supply, but the survey's depths were "
            f"taken as below full supply. If they are not, give {mention.depth.survey_level_m}."
        )
    return banks
