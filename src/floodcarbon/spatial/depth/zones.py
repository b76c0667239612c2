"""Depth zones and the shape of a reservoir."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import M2_PER_HA, NEGLIGIBLE_HA, Array
from floodcarbon.data import IEA
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.spatial.depth.bathymetry import Bands, Bathymetry
from floodcarbon.spatial.outline import Outline

NO_DEPTH = "no_depth_data"


# Positions among the bands. The ebullition zone holds the littoral.
_BANDS = {"littoral": (1,), "ebullition": (1, 2), "deep": (3,), NO_DEPTH: (0,)}


@dataclass(frozen=True)
class Zones:
    """A reservoir's depth zones. `basis` says how its depths are known, or is "none"."""

    outline: Outline
    bands: Bands
    basis: str

    @cached_property
    def pieces(self) -> dict[str, Array]:
        """Return each zone as small polygons that do not overlap. Without depths there is one."""
        placed = self.bands.pieces
        known = {zone: bands for zone, bands in _BANDS.items() if max(bands) < len(placed)}
        return {zone: np.concatenate([placed[i] for i in known[zone]]) for zone in known}

    @cached_property
    def geometries(self) -> dict[str, shapely.Geometry]:
        """Return each zone as one ground geometry."""
        joined = self.bands.joined([_BANDS[zone] for zone in self.pieces])
        return dict(zip(self.pieces, joined, strict=True))

    def area_ha(self, zone: str) -> float:
        return float(shapely.area(self.pieces[zone]).sum()) / M2_PER_HA

    def table(self) -> pd.DataFrame:
        """Return a table of the area of the reservoir and of each zone."""
        areas_ha = {"reservoir": self.outline.area_ha} | {
            zone: self.area_ha(zone) for zone in self.pieces
        }
        return pd.DataFrame(
            {"zone": list(areas_ha), "area_ha": list(areas_ha.values()), "depth_basis": self.basis}
        )


def find_zones(
    outline: Outline, depths: Bathymetry | None, *, littoral_m: float, ebullition_m: float
) -> Zones:
    """Return the littoral, ebullition and deep zones, and the water without depth data.

    The littoral zone is shallower than `littoral_m` (IEA 2.4 sets 4.572 m). The ebullition zone is
    shallower than `ebullition_m` (IEA ch. 4 sets 20 m), and includes the littoral.
    """
    if littoral_m > ebullition_m:
        raise InputError(
            f"The littoral limit of {littoral_m:g} m is deeper than the ebullition limit of "
            f"{ebullition_m:g} m. Correct one of them."
        )
    if depths is None:
        return Zones(outline, Bands([parts_of(outline.geometry)[0]]), "none")
    cite(
        "Depth", "Littoral zone: shallower than", f"{IEA}, 2.4, which sets 4.572 m", littoral_m, "m"
    )
    cite(
        "Depth",
        "Ebullition zone: shallower than",
        f"{IEA}, ch. 4, which sets 20 m",
        ebullition_m,
        "m",
    )
    zones = Zones(outline, depths.bands([littoral_m, ebullition_m]), depths.basis)
    if (unknown_ha := zones.area_ha(NO_DEPTH)) >= NEGLIGIBLE_HA:
        warn(
            f"{unknown_ha:,.2f} ha ({unknown_ha / outline.area_ha:.1%}) of {outline.name} have no "
            "depth data. They are in no depth zone, and volume, mean depth and retention time "
            "leave them out."
        )
    return zones


def morphometry(outline: Outline, depths: Bathymetry | None) -> dict[str, float | str]:
    """Return the area, shoreline and islands and, over the surveyed part, volume and depths.

    Shoreline development = shoreline / (2 √(π area)), which is 1 for a circle (IEA Eq. 31).
    """
    cite("Shape", "Shoreline development = shoreline / (2 × √(π × area))", f"{IEA}, Eq. 31")
    circle_km = 2 * math.sqrt(math.pi * outline.geometry.area) / 1000
    curve = depths.curve if depths else None
    return {
        "area_ha": outline.area_ha,
        "shoreline_km": outline.shoreline_km,
        "shoreline_development": outline.shoreline_km / circle_km,
        "volume_m3": curve.whole_volume_m3 if curve else math.nan,
        "mean_depth_m": curve.mean_depth_m if curve else math.nan,
        "max_depth_m": curve.max_depth_m if curve else math.nan,
        "surveyed_ha": float(curve.area_m2[0]) / M2_PER_HA if curve else math.nan,
        "islands": int(shapely.get_num_interior_rings(parts_of(outline.geometry)[0]).sum()),
        "depth_basis": depths.basis if depths else "none",
    }
