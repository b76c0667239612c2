"""Reading only the part of a layer that is needed."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
from pyogrio.errors import DataLayerError
from pyproj import CRS

from floodcarbon.common.quantities import Array
from floodcarbon.io.crs import Bounds
from floodcarbon.io.tables.filters import sql_name

_STRIPS = 48


class Near(NamedTuple):
    """What is worth reading, in a layer's CRS."""

    box: Bounds | None
    """One box round it all, if there is one."""
    small_boxes: Array = np.empty((0, 4))
    """The bounds of boxes that hold it more tightly. Neighbours follow each other."""


Within = Callable[[CRS], Near]


def read_near(
    read: Callable[..., gpd.GeoDataFrame], info: Mapping[str, Any], near: Near
) -> gpd.GeoDataFrame:
    """Return the features that lie in the boxes of `near`.

    A long reservoir fills little of its box, so a GeoPackage's index is asked strip by strip.
    """
    has_index = info["driver"] == "GPKG" and info["capabilities"]["fast_spatial_filter"]
    if has_index and info["fid_column"] and len(near.small_boxes):
        with suppress(DataLayerError, ValueError):  # an index that is not named by the standard
            return read(where=_in_strips(info, near.small_boxes))
    return read(bbox=near.box)


def _in_strips(info: Mapping[str, Any], boxes: Array) -> str:
    """Return an SQL filter that asks a GeoPackage's spatial index for strips of boxes."""
    index = sql_name(f"rtree_{info['layer_name']}_{info['geometry_name']}")
    strips = (
        f"SELECT id FROM {index} WHERE maxx >= {west.min()} AND maxy >= {south.min()} "
        f"AND minx <= {east.max()} AND miny <= {north.max()}"
        for west, south, east, north in np.array_split(boxes.T, min(len(boxes), _STRIPS), axis=1)
    )
    return f"{sql_name(info['fid_column'])} IN ({' UNION ALL '.join(strips)})"
