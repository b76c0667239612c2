"""Depth and bed rasters: their sign, and whether they can be what they are said to be."""

from dataclasses import replace

import numpy as np

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import ChosenUnit, open_heights, open_metres
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.questions.of_depths import Banks, Holds
from floodcarbon.spatial.depth.bathymetry import GriddedDepths, InputDepths, require_possible_depth
from floodcarbon.spatial.depth.meaning import question_feet, refuse_elevations, sign_of_depths
from floodcarbon.spatial.depth.zero_fill import without_unsurveyed_zeros
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster

_FLAT_CM = 10
_SAMPLED_CELLS = 1000
_DRY_SHARE = 0.05
# A cell on a steep bank is deep at its centre, by up to this share of its width.
_BANK_SLOPE = 0.15
_FILL_VALUES = (255, 999)
# A bed raster is refused if more than this share of it lies above the level.
_MOSTLY_DRY_SHARE = 0.5
_ABOVE_FLAT_CM = 500
_CM_PER_M = 100
# A flat is the floor if less than this share of the bed lies a metre or more below it.
_BELOW_FLOOR_SHARE = 0.02
_MOST_CELLS = 1e6
_MOSTLY_WATER = 0.5
# This quantile of the depths along the shoreline stands for the depth at the shore.
_SHORE_QUANTILE = 0.25


def from_depth_raster(
    outline: Outline, source: Source, *, unit: ChosenUnit, sign: str | None, drawdown_m: float = 0
) -> GriddedDepths:
    """Return a survey's depths below full supply, which is `drawdown_m` above its own water.

    `sign` says whether its depths are "positive" or "negative". With None it is inferred.
    """
    raster = open_metres(source, "depth raster", unit, *_FILL_VALUES)
    if drawdown_m > 0:  # its dry ground is not known from it
        raster = raster.masked(lambda values, _: values == 0)
    depths = _placed(outline, raster := without_unsurveyed_zeros(raster, outline))
    summary = depths.summary
    wet_m2 = float(summary.area_by_bin_m2[1:].sum())
    if sign_of_depths(wet_m2, summary.dry_m2, sign, raster.name) < 0:
        depths = _placed(outline, raster := raster.rescaled(-1))
    if sign is None:
        _refuse_elevations(depths)
    question_feet(raster.name, depths.summary.deepest_m, outline, unit)
    if drawdown_m:
        depths = _placed(outline, raster.rescaled(1, drawdown_m))
    advice = (
        f"Check its unit. If it was surveyed at another level, give {mention.depth.survey_level_m}."
    )
    return _checked(depths, advice, reaches_shore=drawdown_m <= 0)


def from_bed_raster(
    outline: Outline,
    source: Source,
    level_m: float,
    unit: ChosenUnit,
    *,
    reaches_shore: bool = True,
) -> GriddedDepths:
    """Return the depths below `level_m`, from a raster of bed elevations.

    With `reaches_shore`, the depths along the shoreline are expected to come near zero.
    """
    raster = open_heights(source, "bed raster", unit, level_m)
    depths = _placed(outline, raster.rescaled(-1, level_m))
    summary = depths.summary
    if summary.dry_m2 > _MOSTLY_DRY_SHARE * summary.area_by_bin_m2.sum():
        raise InputError(
            f"At a level of {level_m:g} m most of the outline is dry: {raster.name} runs from "
            f"{level_m - summary.deepest_m:,.1f} to {level_m - summary.shallowest_m:,.1f} m there. "
            f"Check the level, the datum and {unit.setting}."
        )
    report_water_surface(depths)
    return _checked(
        depths,
        f"Check the level of {level_m:g} m, its datum and {unit.setting}.",
        reaches_shore=reaches_shore,
    )


def water_surface(depths: GriddedDepths, *, as_floor: bool = False) -> tuple[float, float] | None:
    """Return the depth in metres and the share of a flat that can only be water, or None.

    Such a flat is most of the bed, or its large floor. With `as_floor`, it must be the floor.
    """
    bins_m2 = depths.summary.area_by_bin_m2
    slice_shares = np.convolve(bins_m2, np.ones(_FLAT_CM))[_FLAT_CM - 1 :] / bins_m2.sum()
    start_cm = int(slice_shares.argmax())
    flat_cm = start_cm + int(bins_m2[start_cm : start_cm + _FLAT_CM].argmax())
    # Against the five whole metres above it, since a DEM of whole metres is all terraces.
    above_m2 = np.convolve(
        np.append(0, bins_m2[max(start_cm - _ABOVE_FLAT_CM, 0) : start_cm]), np.ones(_CM_PER_M)
    )
    is_floor = bins_m2[flat_cm + _CM_PER_M :].sum() < _BELOW_FLOOR_SHARE * bins_m2.sum()
    share = float(slice_shares[start_cm])
    stands_out = (
        share > Banks.FLAT_SHARE and share > Banks.STANDS_OUT * above_m2.max() / bins_m2.sum()
    )
    is_large_floor = is_floor and stands_out
    is_most_of_bed = share > Banks.MOSTLY_FLAT and (is_floor or not as_floor)
    is_water = is_large_floor or is_most_of_bed
    return (flat_cm / _CM_PER_M, share) if is_water else None


def report_water_surface(depths: GriddedDepths) -> None:
    """Warn where a DEM shows the surface of existing water, and so hides the bed."""
    if not (flat := water_surface(depths)):
        return
    remedy = "To add a survey of the bed, give it with this DEM to 'zones' or in a study."
    if mention.depth.layer.is_offered:
        remedy = (
            f"Add a survey of the bed with {mention.depth.layer}, and the level at which it was "
            f"made with {mention.depth.survey_level_m}."
        )
    warn(
        f"{depths.placed.name} is flat under {flat[1]:.0%} of the outline, {flat[0]:.1f} m below "
        "the level, so it may show a water surface and not the bed. The depths and the volume "
        f"would then be too small. {remedy}"
    )


def _placed(outline: Outline, raster: Raster) -> GriddedDepths:
    depths = GriddedDepths(outline, PlacedRaster(raster, outline.ground), "measured")
    if not depths.summary.area_by_bin_m2.sum():
        raise outline.apart(raster.name, raster.extent, raster.crs)
    return depths


def _refuse_elevations(depths: GriddedDepths) -> None:
    if depths.summary.shallowest_m <= Holds.NEAR_SURFACE_M:
        return
    outline = depths.outline
    canvas = Canvas.fitted(
        outline.geometry, outline.ground, inside=_SAMPLED_CELLS, most=_MOST_CELLS
    )
    x, y = canvas.centres(canvas.coverage(outline.geometry) > _MOSTLY_WATER)
    refuse_elevations(depths.placed.name, x, y, depths.placed.sample(x, y), outline)


def _checked(depths: GriddedDepths, advice: str, *, reaches_shore: bool = True) -> GriddedDepths:
    """Return the depths, checked and with what the raster states. Messages end in `advice`."""
    summary, name = depths.summary, depths.placed.raster.name
    require_possible_depth(summary.deepest_m, name)
    if summary.deepest_m <= 0:
        raise InputError(f"{name} has no depth below the surface inside the outline. {advice}")
    surveyed_m2 = summary.area_by_bin_m2.sum()
    if summary.dry_m2 > _DRY_SHARE * surveyed_m2:
        warn(
            f"{name} lies above the water on {summary.dry_m2 / M2_PER_HA:,.1f} ha inside the "
            f"outline, which count as littoral with no depth. {advice}"
        )
    shore_m = depths.shore_depths_m
    at_shore_m = (
        float(np.quantile(shore_m, _SHORE_QUANTILE)) if shore_m.size else summary.shallowest_m
    )
    stated = InputDepths(
        name,
        summary.deepest_m,
        gap_m=max(at_shore_m, 0) if reaches_shore else np.nan,
        allowed_gap_m=Holds.NEAR_SURFACE_M + _BANK_SLOPE * depths.placed.cell_m,
        gap_place=" along most of the shoreline",
        advice=advice,
    )
    return replace(depths, stated=stated)
