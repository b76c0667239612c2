"""A survey made at a lower level, and the DEM that shows the ground above its waterline."""

from dataclasses import dataclass, replace

import numpy as np

from floodcarbon.common.findings import INFERRED
from floodcarbon.common.quantities import Array
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.questions import of_depths
from floodcarbon.spatial.depth.bathymetry import GriddedDepths
from floodcarbon.spatial.depth.rasters import water_surface
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster

_MOST_POINTS = 40_000
_WHOLE_CELL_SHARE = 0.999
# A DEM's water was flattened if this share of it lies within a centimetre of one height.
_FLATTENED_SHARE = 0.9
_FLATTENED_RIPPLE_M = 0.02


@dataclass(frozen=True)
class Banks:
    """The depths at full supply that a DEM gives, down to the waterline of the survey."""

    depths: GriddedDepths
    waterline_m: float

    @classmethod
    def of(
        cls, outline: Outline, dem: Raster, level_m: float, drawdown_m: float | None
    ) -> "Banks | None":
        """Return the banks that a DEM shows below `level_m`, or None if no waterline is known.

        They reach down to the DEM's own water, if it shows any, or to `drawdown_m` below the level,
        whichever is shallower.
        """
        depths = GriddedDepths(
            outline, PlacedRaster(dem.rescaled(-1, level_m), outline.ground), "measured"
        )
        if not depths.summary.area_by_bin_m2.sum():
            return None
        flat = water_surface(depths, as_floor=True)
        dem_waterline_m = flat[0] - _ripple_m(depths, *flat) if flat else None
        waterlines_m = [drawdown_m, dem_waterline_m]
        waterline_m = min((line_m for line_m in waterlines_m if line_m is not None), default=0.0)
        if waterline_m <= 0:
            return None
        evidence = (
            f"It gives the ground above {level_m - waterline_m:,.1f} m, and the survey the rest."
        )
        of_depths.Banks.record(dem.name, "join", INFERRED, evidence)
        return cls(depths, waterline_m)

    def at(self, x: Array, y: Array) -> Array:
        """Return the depth in metres at ground points, or NaN where it is below the waterline."""
        depth_m = self.depths.placed.sample(x, y)
        return np.where(depth_m < self.waterline_m, np.maximum(depth_m, 0), np.nan)

    def points(self) -> tuple[Array, Array]:
        """Return points on the banks as ground coordinates, shaped (n, 2), and their depths."""
        outline = self.depths.outline
        cell_m = max(
            self.depths.placed.cell_m, float(np.sqrt(outline.geometry.area / _MOST_POINTS))
        )
        canvas = Canvas.over(outline.geometry, outline.ground, cell_m)
        x, y = canvas.centres(canvas.coverage(outline.geometry) > _WHOLE_CELL_SHARE)
        known = np.isfinite(depth_m := self.at(x, y))
        return np.column_stack([x, y])[known], depth_m[known]


def joined(survey: GriddedDepths, banks: Banks, canvas: Canvas) -> GriddedDepths:
    """Return depths on one grid: the survey's where it has a value, and else the DEM's."""
    outline = survey.outline
    wet = canvas.coverage(outline.geometry) > 0
    x, y = canvas.centres(wet)
    depth_m = survey.placed.sample(x, y)
    gaps = np.isnan(depth_m)
    depth_m[gaps] = banks.at(x[gaps], y[gaps])
    raster = canvas.grid(wet, depth_m, "m").as_raster(survey.placed.name)
    return replace(survey, placed=PlacedRaster(raster, outline.ground))


def _ripple_m(depths: GriddedDepths, flat_m: float, share: float) -> float:
    """Return how far the DEM's water may ripple above its flat surface at the depth `flat_m`.

    A DEM whose water was flattened has next to none, and keeps its banks right down to it.
    """
    bins, centimetre = depths.summary.area_by_bin_m2, round(flat_m * 100)
    is_flattened = (
        bins[max(centimetre - 1, 0) : centimetre + 2].sum() > _FLATTENED_SHARE * share * bins.sum()
    )
    return _FLATTENED_RIPPLE_M if is_flattened else of_depths.Banks.RIPPLE_M
