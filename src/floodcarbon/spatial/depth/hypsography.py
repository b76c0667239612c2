"""Area and volume against depth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import M2_PER_HA, Array, Values


@dataclass(frozen=True)
class AreaDepthCurve:
    """The area at least as deep as each depth, linear between them. It ends at zero area."""

    depth_m: Array
    area_m2: Array
    whole_volume_m3: float

    @classmethod
    def through(cls, depth_m: Array, area_m2: Array) -> "AreaDepthCurve":
        return cls(depth_m, area_m2, float(np.trapezoid(area_m2, depth_m)))

    @classmethod
    def modelled(cls, area_m2: float, max_depth_m: float, mean_depth_m: float) -> "AreaDepthCurve":
        """A(z) = A0 (1 - z / max)^p, with p = max / mean - 1: 2 is a cone and 1 a paraboloid."""
        # Points crowd towards both ends, where a flat floor or a narrow pit bends the curve.
        share = (1 - np.cos(np.linspace(0, np.pi, 4001))) / 2
        areas = area_m2 * (1 - share) ** (max_depth_m / mean_depth_m - 1)
        return cls(share * max_depth_m, np.append(areas[:-1], 0.0), area_m2 * mean_depth_m)

    @property
    def max_depth_m(self) -> float:
        return float(self.depth_m[-1])

    @property
    def mean_depth_m(self) -> float:
        return self.whole_volume_m3 / float(self.area_m2[0])

    def area_at(self, depth_m: Values) -> Array:
        return np.asarray(np.interp(depth_m, self.depth_m, self.area_m2, right=0.0))

    def volume_below(self, depth_m: Values) -> Array:
        """The water left when the surface is drawn down by `depth_m`."""
        slices = np.diff(self.depth_m) * (self.area_m2[1:] + self.area_m2[:-1]) / 2
        remaining = np.append(np.cumsum(slices[::-1])[::-1], 0.0)
        depth_m = np.minimum(depth_m, self.max_depth_m)
        lower = np.minimum(np.searchsorted(self.depth_m, depth_m), len(slices))
        partial = (
            (self.depth_m[lower] - depth_m) * (self.area_at(depth_m) + self.area_m2[lower]) / 2
        )
        scale = self.whole_volume_m3 / remaining[0] if remaining[0] else 0.0
        return np.asarray((remaining[lower] + partial) * scale)

    def hypsography(self, level_m: float | None, slice_m: float | None) -> pd.DataFrame:
        """Area and volume at each depth, and the bed area and water in the slice below it."""
        step = slice_m or next(
            s for s in (0.1, 0.25, 0.5, 1, 2, 5, 20) if self.max_depth_m / s <= 100
        )
        depth = np.append(
            np.round(np.arange(0, self.max_depth_m - 1e-9, step), 6), self.max_depth_m
        )
        area_ha, volume_m3 = self.area_at(depth) / M2_PER_HA, self.volume_below(depth)
        area_ha[-1] = 0.0
        return pd.DataFrame(
            {
                "depth_m": depth,
                "level_m": np.nan if level_m is None else level_m - depth,
                "area_ha": area_ha,
                "volume_m3": volume_m3,
                "slice_area_ha": area_ha - np.append(area_ha[1:], 0),
                "slice_volume_m3": volume_m3 - np.append(volume_m3[1:], 0),
            }
        )
