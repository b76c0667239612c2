"""A depth raster that holds 0 where nobody surveyed."""

import numpy as np

from floodcarbon.common import mention
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import PlacedRaster

_LEAST_SHARE = 0.002


def without_unsurveyed_zeros(raster: Raster, outline: Outline) -> Raster:
    """A true zero lies beside shallow water. A fill lies beside water of any depth."""
    if raster.user_nodata:
        return raster
    share, beside_m, steps_m = _zeros(PlacedRaster(raster, outline.ground), outline)
    if not beside_m.size:
        return raster
    has_cliffs = steps_m.size and (beside_m > max(1, 2 * np.quantile(steps_m, 0.99))).mean() > 0.2
    start = f"{raster.name} is exactly 0 on {share:.0%} of the water"
    if has_cliffs:
        warn(
            f"{start}, right beside deep water. That was taken as no data. If it is real, declare "
            f"another value with {mention.files.nodata}."
        )
        return raster.masked(lambda values, _: values == 0)
    if share > 0.15:
        warn(
            f"{start}, which counts as littoral with no depth. If it was not surveyed, give "
            f"{mention.files.nodata.set_to('0')}."
        )
    return raster


def _zeros(placed: PlacedRaster, outline: Outline) -> tuple[float, Array, Array]:
    """Off the shore: the share that is 0, the depths beside it, and the steps between others."""
    beside, steps = [np.empty(0)], [np.empty(0)]
    zero_m2 = sum(
        tile.area_m2[placed.raster.read_numbers(tile.window)[tile.mask] == 0].sum()
        for tile in placed.tiles(outline.geometry)
    )
    if zero_m2 < _LEAST_SHARE * outline.geometry.area:
        return 0.0, beside[0], steps[0]
    offshore = polygonal(outline.geometry.buffer(-placed.cell_m, quad_segs=2))
    for tile in placed.tiles(offshore):
        depth = np.where(tile.mask, np.abs(placed.raster.read_numbers(tile.window)), np.nan)
        for one, other in ((depth[1:], depth[:-1]), (depth[:, 1:], depth[:, :-1])):
            step, lesser = np.abs(one - other), np.minimum(one, other)
            beside.append(step[(lesser == 0) & (step > 0)])
            steps.append(step[(lesser > 0) & (step > 0)][:: 1 + step.size // 20_000])
    return zero_m2 / outline.geometry.area, np.concatenate(beside), np.concatenate(steps)
