"""A point or a line, typed as coordinates or given as a layer."""

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import mention
from floodcarbon.common.aliases import PlaceSource
from floodcarbon.errors import InputError
from floodcarbon.io.crs import require_plausible
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.io.vectors.layers import open_layer


def read_place(source: PlaceSource, crs: CRS, what: str) -> tuple[shapely.Geometry, CRS]:
    """Return one point, or one or more lines, and their CRS.

    Typed coordinates and bare geometries are taken to be in `crs`.
    """
    if isinstance(source, tuple):
        xy = np.reshape(source, (-1, 2))
        source = shapely.LineString(xy) if np.ptp(xy, axis=0).any() else shapely.Point(xy[0])
    if isinstance(source, shapely.Geometry):
        try:
            require_plausible(source.bounds, crs, f"The {what}")
        except InputError as error:
            raise InputError(
                f"The {what} {source.wkt[:80]} cannot be in {crs.name}. Write longitude first, or "
                f"name its CRS with {mention.reservoir.crs}."
            ) from error
        return source, crs
    layer = open_layer(source, None, what)
    lines = parts_of(
        shapely.line_merge(shapely.MultiLineString(list(parts_of(layer.geometries, 1)[0]))), 1
    )[0]
    places = lines if len(lines) else parts_of(layer.geometries, 0)[0]
    if len(lines) > 1:
        return shapely.MultiLineString(list(lines)), layer.crs
    if len(places) != 1:
        raise InputError(
            f"{layer.name} holds {len(places)} points and no line. The {what} must be one point, "
            "or one or several lines."
        )
    return places[0], layer.crs
