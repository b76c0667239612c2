"""A depth raster that holds 0 where nobody surveyed."""

import numpy as np

from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.quantities import Array
from floodcarbon.io.rasters.heights import zeros_given
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.questions.of_rasters import Zeros
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import PlacedRaster

# This quantile of the steps between neighbouring depths stands for the bed's steepest.
_STEEPEST_QUANTILE = 0.99
_STEPS_PER_TILE = 20_000


def without_unsurveyed_zeros(raster: Raster, outline: Outline) -> Raster:
    """Return a depth raster in which a 0 that stands for "not surveyed" is no value."""
    answer = zeros_given(raster) or _meaning_of_zeros(raster, outline)
    return raster.masked(lambda values, _: values == 0) if answer == "missing" else raster


def _meaning_of_zeros(raster: Raster, outline: Outline) -> str:
    """Return whether the raster's zeros are "real" depths or "missing" values.

    A true zero lies beside shallow water. A fill lies beside water of any depth.
    """
    share, beside_m, steps_m = _zeros(PlacedRaster(raster, outline.ground), outline)
    if not beside_m.size:
        return "real"
    found = f"It is exactly 0 on {share:.0%} of the water"
    deep_m = (
        max(Zeros.DEEP_BESIDE_M, 2 * np.quantile(steps_m, _STEEPEST_QUANTILE))
        if steps_m.size
        else np.inf
    )
    if (beside_m > deep_m).mean() > Zeros.DEEP_BORDER_SHARE:
        evidence = f"{found}, right beside deep water. That was taken as no data."
        return Zeros.record(raster.name, "missing", INFERRED, evidence, alert=Alert.ALWAYS)
    evidence = f"{found}, which counts as littoral with no depth. It may not have been surveyed."
    alert = Alert.ALWAYS if share > Zeros.WIDE_SHARE else Alert.NEVER
    return Zeros.record(raster.name, "real", DEFAULT, evidence, alert=alert)


def _zeros(placed: PlacedRaster, outline: Outline) -> tuple[float, Array, Array]:
    """Return the share of the water that is 0, the depths beside it, and steps between others.

    The depths and the steps are in metres, and leave out the cells along the shore.
    """
    beside_m, steps_m = [np.empty(0)], [np.empty(0)]
    zero_m2 = sum(
        tile.area_m2[placed.raster.read_numbers(tile.window)[tile.mask] == 0].sum()
        for tile in placed.tiles(outline.geometry)
    )
    if zero_m2 < Zeros.LEAST_SHARE * outline.geometry.area:
        return 0.0, beside_m[0], steps_m[0]
    offshore = polygonal(outline.geometry.buffer(-placed.cell_m, quad_segs=2))
    for tile in placed.tiles(offshore):
        depth_m = np.where(tile.mask, np.abs(placed.raster.read_numbers(tile.window)), np.nan)
        for here_m, neighbour_m in ((depth_m[1:], depth_m[:-1]), (depth_m[:, 1:], depth_m[:, :-1])):
            step_m, lesser_m = np.abs(here_m - neighbour_m), np.minimum(here_m, neighbour_m)
            beside_m.append(step_m[(lesser_m == 0) & (step_m > 0)])
            steps_m.append(
                step_m[(lesser_m > 0) & (step_m > 0)][:: 1 + step_m.size // _STEPS_PER_TILE]
            )
    return zero_m2 / outline.geometry.area, np.concatenate(beside_m), np.concatenate(steps_m)
