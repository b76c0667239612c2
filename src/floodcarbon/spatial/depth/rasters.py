"""Depth and bed rasters: their sign, and whether they can be what they are said to be."""

import numpy as np

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import ChosenUnit, open_heights, open_metres
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.spatial.depth.bathymetry import GriddedDepths, require_possible_depth
from floodcarbon.spatial.depth.zero_fill import without_unsurveyed_zeros
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import PlacedRaster

# A few cells of bank inside an outline are usual; more than this and the sign is in doubt.
_OTHER_SIGN_SHARE = 0.1
_FLAT_CM = 10


def settle_sign(positive: float, negative: float, chosen: str | None, name: str) -> int:
    """1 if depths are written as positive numbers and -1 if as negative, from their shares."""
    if chosen:
        return 1 if chosen == "positive" else -1
    if min(positive, negative) > _OTHER_SIGN_SHARE * (positive + negative):
        raise InputError(
            f"{name} is {negative / (positive + negative):.0%} negative and otherwise positive "
            f"inside the outline. Say which sign depths have with {mention.depth.sign}, or give "
            f"it as {mention.depth.bed} with {mention.reservoir.level_m} if it holds elevations."
        )
    if negative > positive:
        note(f"{name}: its values are negative, and were read as depths below the surface.")
    return -1 if negative > positive else 1


def from_depth_raster(
    outline: Outline, source: Source, *, unit: ChosenUnit, sign: str | None, drawdown_m: float = 0
) -> GriddedDepths:
    """The survey's depths below full supply, which is `drawdown_m` above its own water."""
    raster = open_metres(source, "depth raster", unit, 255, 999)
    if drawdown_m > 0:  # its dry ground is not known from it
        raster = raster.masked(lambda values, _: values == 0)
    depths = _placed(outline, raster := without_unsurveyed_zeros(raster, outline))
    summary = depths.summary
    wet_m2 = float(summary.area_by_bin_m2[1:].sum())
    if settle_sign(wet_m2, summary.dry_m2, sign, raster.name) < 0:
        depths = _placed(outline, raster := raster.rescaled(-1))
    if sign is None:
        _refuse_elevations(depths)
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
    raster = open_heights(source, "bed raster", unit, level_m)
    depths = _placed(outline, raster.rescaled(-1, level_m))
    summary = depths.summary
    if summary.dry_m2 > 0.5 * summary.area_by_bin_m2.sum():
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
    """The depth and share of a flat that can only be water: most of the bed, or its large floor."""
    bins = depths.summary.area_by_bin_m2
    slices = np.convolve(bins, np.ones(_FLAT_CM))[_FLAT_CM - 1 :] / bins.sum()
    start = int(slices.argmax())
    flat = start + int(bins[start : start + _FLAT_CM].argmax())
    # Against the five whole metres above it, since a DEM of whole metres is all terraces.
    others = np.convolve(np.append(0, bins[max(start - 500, 0) : start]), np.ones(100))
    is_floor = bins[flat + 100 :].sum() < 0.02 * bins.sum()
    share = float(slices[start])
    stands_out = share > 0.05 and share > 2.5 * others.max() / bins.sum()
    is_water = (is_floor and stands_out) or (share > 0.5 and (is_floor or not as_floor))
    return (flat / 100, share) if is_water else None


def report_water_surface(depths: GriddedDepths) -> None:
    if found := water_surface(depths):
        warn(
            f"{depths.placed.name} is flat under {found[1]:.0%} of the outline, {found[0]:.1f} m "
            "below the level, so it may show a water surface and not the bed. The depths and the "
            f"volume would then be too small. Join a survey to it with {mention.depth.layer} and "
            f"{mention.depth.survey_level_m}."
        )


def _placed(outline: Outline, raster: Raster) -> GriddedDepths:
    depths = GriddedDepths(outline, PlacedRaster(raster, outline.ground), "measured")
    if not depths.summary.area_by_bin_m2.sum():
        raise outline.apart(raster.name, raster.extent, raster.crs)
    return depths


def _refuse_elevations(depths: GriddedDepths) -> None:
    """Depths fall towards the shore. Values that rise there and never near zero are heights."""
    summary = depths.summary
    relief = summary.deepest_m - summary.shallowest_m
    rim = np.median(depths.shore_depths_m) if depths.shore_depths_m.size else np.nan
    mean = summary.volume_m3 / summary.area_by_bin_m2.sum()
    if summary.shallowest_m > 2 + 0.1 * relief and rim > mean + 0.1 * relief + 0.01:
        raise InputError(
            f"{depths.placed.raster.name} runs from {summary.shallowest_m:,.1f} to "
            f"{summary.deepest_m:,.1f} and is highest at the shore, so it holds elevations. Give "
            f"it as {mention.depth.bed} with {mention.reservoir.level_m}, or insist that it holds "
            f"depths with {mention.depth.sign}."
        )


def _checked(depths: GriddedDepths, advice: str, *, reaches_shore: bool = True) -> GriddedDepths:
    summary, name = depths.summary, depths.placed.raster.name
    require_possible_depth(summary.deepest_m, name)
    if summary.deepest_m <= 0:
        raise InputError(f"{name} has no depth below the surface inside the outline. {advice}")
    surveyed_m2 = summary.area_by_bin_m2.sum()
    if summary.dry_m2 > 0.05 * surveyed_m2:
        warn(
            f"{name} lies above the water on {summary.dry_m2 / M2_PER_HA:,.1f} ha inside the "
            f"outline, which count as littoral with no depth. {advice}"
        )
    shore = depths.shore_depths_m
    at_shore = float(np.quantile(shore, 0.25)) if shore.size else summary.shallowest_m
    # A cell on a steep bank is a few metres deep at its centre, the more so the larger it is.
    if reaches_shore and at_shore > 2 + 0.15 * depths.placed.cell_m:
        warn(f"{name} is {at_shore:,.1f} m deep or more along most of the shoreline. {advice}")
    return depths
