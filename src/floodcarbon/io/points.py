"""Coordinates in the columns of a table."""

import math

import numpy as np
from pyproj import CRS

from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, parse_crs
from floodcarbon.io.sheets import header_key
from floodcarbon.io.sources import conventions
from floodcarbon.io.tables import Table
from floodcarbon.quantities import Array

_LONGITUDES = ("longitude", "lon", "long", "lng")
_LATITUDES = ("latitude", "lat")
X_COLUMNS = (*_LONGITUDES, "x", "easting", "x_m")
Y_COLUMNS = (*_LATITUDES, "y", "northing", "y_m")


def read_coordinates(
    table: Table, x: str | None = None, y: str | None = None, crs: str | None = None
) -> tuple[Array, Array, CRS | None]:
    """The x and y of each row (NaN where blank), and their CRS if it is declared or evident."""
    if (x is None) != (y is None):
        raise InputError("Give both --x and --y, or neither.")
    x_column = table.require(*([x] if x else X_COLUMNS))
    y_column = table.require(*([y] if y else Y_COLUMNS))
    if header_key(x_column) in _LATITUDES or header_key(y_column) in _LONGITUDES:
        raise InputError(
            f"{table.name}: x is '{x_column}' and y is '{y_column}', so latitude and longitude "
            "are swapped. x must be the longitude."
        )
    xs, ys = (table.numbers(column, default=math.nan) for column in (x_column, y_column))
    in_degrees = header_key(x_column) in _LONGITUDES
    declared = crs or (None if in_degrees else conventions().assume_crs)
    known = parse_crs(declared) if declared else WGS84 if in_degrees else None
    if known is not None and known.is_geographic:
        table.refuse(
            y_column,
            np.abs(ys) > 90,
            "is not a latitude. Check whether latitude and longitude are swapped",
        )
        table.refuse(x_column, np.abs(xs) > 360, "is not a longitude. Declare the CRS")
    return xs, ys, known
