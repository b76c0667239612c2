"""Climates from a grid of zone codes: the built-in map, or the user's raster."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import Array
from floodcarbon.engine.climate import ZONE_CODES
from floodcarbon.engine.climate_map import nearest_codes
from floodcarbon.errors import InputError
from floodcarbon.inventories.register import Register
from floodcarbon.io.crs import WGS84, metres_per_unit
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.io.rasters.raster import apply
from floodcarbon.questions.of_registers import NearestZone
from floodcarbon.spatial.ground import Ground, from_degrees
from floodcarbon.spatial.placed_rasters import PlacedRaster

Reader = Callable[[Array, Array], Array]
"""The codes at longitudes and latitudes, with 0 for none."""
_STEPS_IN_CELL, _MOST_STEPS = 8, 60


def raster_shares(register: Register, source: Source, within_km: float) -> pd.DataFrame:
    """Return rows of position, climate and share, from a raster of the IPCC zones 1 to 12."""
    raster = open_raster(source, "climate layer")
    placed = PlacedRaster(raster, Ground(0, 0))
    cite(
        "Climate",
        f"{raster.name} numbers the IPCC zones from 1 (tropical montane) to 12 (polar dry)",
        "given by the user",
    )

    def read(longitude: Array, latitude: Array) -> Array:
        x, y = from_degrees(raster.crs, (longitude + 180) % 360 - 180, latitude)
        with np.errstate(invalid="ignore"):
            codes = np.nan_to_num(placed.sample_cells(*apply(~raster.transform, x, y)))
        if len(odd := np.setdiff1d(codes, [0, *ZONE_CODES])):
            raise InputError(
                f"{raster.name} holds {names.listing((f'{code:g}' for code in odd), 5)}, and the "
                "IPCC zones are numbered 1 to 12. Reclassify it, or declare its nodata value."
            )
        return np.asarray(codes.astype(int))

    cell_degrees = abs(raster.transform.a) * metres_per_unit(raster.crs) / metres_per_unit(WGS84)
    return grid_shares(register, read, cell_degrees, within_km)


def grid_shares(
    register: Register, read: Reader, cell_degrees: float, within_km: float
) -> pd.DataFrame:
    """Return rows of position (in the register), climate and share, from a grid of zone codes.

    A reservoir in a gap of the grid takes the nearest zone within `within_km`.
    """
    position, longitude, latitude = _samples(register, cell_degrees / _STEPS_IN_CELL)
    found = pd.DataFrame({"position": position, "code": read(longitude, latitude)})
    found = found[found["code"] > 0]
    longitude, latitude = register.centres
    gaps = np.setdiff1d(np.flatnonzero(np.isfinite(longitude)), found["position"])
    codes, km = nearest_codes(read, longitude[gaps], latitude[gaps], within_km)
    if (near := codes > 0).any():
        texts = [
            f"It is in no climate zone, and took the nearest, {distance_km:.0f} km away."
            for distance_km in km
        ]
        register.remark(gaps[near], np.array(texts, dtype=object)[near])
        evidence = (
            f"The map of climates has gaps: {names.counted(near.sum(), 'reservoir')} took the "
            "nearest zone."
        )
        record_nearest(register.table.name, evidence, within_km)
    beyond = (
        f"No climate zone is within {within_km:g} km (see {mention.inventory.nearest_zone_km})."
    )
    register.remark(gaps[~near], beyond, "no_climate")
    register.remark(np.isnan(longitude), "It has no position.", "no_climate")
    found = pd.concat([found, pd.DataFrame({"position": gaps[near], "code": codes[near]})])
    shares = found.groupby(["position", "code"], as_index=False).size()
    return pd.DataFrame(
        {
            "position": shares["position"],
            "climate": shares["code"].map(ZONE_CODES),
            "share": shares["size"] / shares.groupby("position")["size"].transform("sum"),
        }
    )


def record_nearest(name: Input, evidence: str, within_km: float) -> None:
    """Record that some reservoirs lie in no climate zone, and took the nearest."""
    evidence += " Without that they would be left out of the totals."
    NearestZone.record(name, f"{within_km:g}", DEFAULT, evidence, other="0", alert=Alert.ALWAYS)


def _samples(register: Register, step: float) -> tuple[Array, Array, Array]:
    """Return the register position, longitude and latitude of each point to be read.

    A reservoir is read at its centre. An outline that may span several cells is read at a lattice
    of points inside it. `step` is in degrees.
    """
    longitude, latitude = register.centres
    west, south, east, north = shapely.bounds(register.geometries).T
    alone = np.isfinite(longitude)
    parts, width, height = [], east - west, north - south
    for index in np.flatnonzero(np.maximum(width, height) > 2 * step):
        shares = (np.arange(_MOST_STEPS) + 0.5) / _MOST_STEPS
        x, y = np.meshgrid(
            west[index] + shares * width[index], south[index] + shares * height[index]
        )
        if (inside := shapely.contains_xy(register.geometries[index], x, y)).any():
            parts.append((np.full(inside.sum(), index), x[inside], y[inside]))
            alone[index] = False
    parts.append((np.flatnonzero(alone), longitude[alone], latitude[alone]))
    position, x, y = map(np.concatenate, zip(*parts, strict=True))
    return position, x, y
