"""Area and volume against depth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import M2_PER_HA, Array, Values

# By default, a table takes the thinnest of these slices that gives few enough rows.
_SLICES_M = (0.1, 0.25, 0.5, 1, 2, 5, 20)
_MOST_SLICES = 100
_MODEL_POINTS = 4001
_ROUNDING_M = 1e-9


@dataclass(frozen=True)
class AreaDepthCurve:
    """The area at least as deep as each depth, linear between them. It ends at zero area."""

    depth_m: Array
    area_m2: Array
    whole_volume_m3: float

    @classmethod
    def through(cls, depth_m: Array, area_m2: Array) -> "AreaDepthCurve":
        """Return the curve through these points, with its volume by the trapezoid rule."""
        return cls(depth_m, area_m2, float(np.trapezoid(area_m2, depth_m)))

    @classmethod
    def modelled(cls, area_m2: float, max_depth_m: float, mean_depth_m: float) -> "AreaDepthCurve":
        """Return the curve of floodcarbon's model, for a reservoir without a survey.

        A(z) = A0 (1 - z / max)^p, with p = max / mean - 1: 2 is a cone and 1 a paraboloid. A0 is
        `area_m2`, and z is the depth in metres.
        """
        # Points crowd towards both ends, where a flat floor or a narrow pit bends the curve.
        share = (1 - np.cos(np.linspace(0, np.pi, _MODEL_POINTS))) / 2
        areas = area_m2 * (1 - share) ** (max_depth_m / mean_depth_m - 1)
        return cls(share * max_depth_m, np.append(areas[:-1], 0.0), area_m2 * mean_depth_m)

    @property
    def max_depth_m(self) -> float:
        return float(self.depth_m[-1])

    @property
    def mean_depth_m(self) -> float:
        return self.whole_volume_m3 / float(self.area_m2[0])

    def area_at(self, depth_m: Values) -> Array:
        """Return the area, in m², that is at least `depth_m` deep."""
        return np.asarray(np.interp(depth_m, self.depth_m, self.area_m2, right=0.0))

    def volume_below(self, depth_m: Values) -> Array:
        """Return the water, in m³, left when the surface is drawn down by `depth_m`."""
        slices_m3 = np.diff(self.depth_m) * (self.area_m2[1:] + self.area_m2[:-1]) / 2
        remaining_m3 = np.append(np.cumsum(slices_m3[::-1])[::-1], 0.0)
        depth_m = np.minimum(depth_m, self.max_depth_m)
        lower = np.minimum(np.searchsorted(self.depth_m, depth_m), len(slices_m3))
        part_slice_m3 = (
            (self.depth_m[lower] - depth_m) * (self.area_at(depth_m) + self.area_m2[lower]) / 2
        )
        scale = self.whole_volume_m3 / remaining_m3[0] if remaining_m3[0] else 0.0
        return np.asarray((remaining_m3[lower] + part_slice_m3) * scale)

    def hypsography(self, level_m: float | None, slice_m: float | None) -> pd.DataFrame:
        """Return a table of area and volume at each depth, and of the slice below that depth.

        A slice has its bed area and its water, and is `slice_m` thick. `level_m` is the level of
        the surface; without it the column of levels is NaN.
        """
        step_m = slice_m or next(
            size_m for size_m in _SLICES_M if self.max_depth_m / size_m <= _MOST_SLICES
        )
        depth_m = np.append(
            np.round(np.arange(0, self.max_depth_m - _ROUNDING_M, step_m), 6), self.max_depth_m
        )
        area_ha, volume_m3 = self.area_at(depth_m) / M2_PER_HA, self.volume_below(depth_m)
        area_ha[-1] = 0.0
        return pd.DataFrame(
            {
                "depth_m": depth_m,
                "level_m": np.nan if level_m is None else level_m - depth_m,
                "area_ha": area_ha,
                "volume_m3": volume_m3,
                "slice_area_ha": area_ha - np.append(area_ha[1:], 0),
                "slice_volume_m3": volume_m3 - np.append(volume_m3[1:], 0),
            }
        )
