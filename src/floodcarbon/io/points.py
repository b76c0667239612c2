"""Coordinates in the columns of a table."""

import math

import numpy as np
from pyproj import CRS

from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, parse_crs
from floodcarbon.io.sources import conventions
from floodcarbon.io.table_files import header_key
from floodcarbon.io.tables import Table
from floodcarbon.quantities import Array

_LONGITUDES = ("longitude", "lon", "long", "lng")
_LATITUDES = ("latitude", "lat")
X_COLUMNS = (*_LONGITUDES, "x", "easting", "x_m")
Y_COLUMNS = (*_LATITUDES, "y", "northing", "y_m")


def names_degrees(table: Table) -> bool:
    """Whether a table has a column of longitudes, which need no CRS."""
    return table.find(*_LONGITUDES) is not None


def read_coordinates(
    table: Table,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
    *,
    lenient: bool = False,
) -> tuple[Array, Array, CRS | None]:
    """The x and y of each row (NaN where blank), and their CRS if it is declared or evident.

    A faulty cell is an error; if `lenient`, its row is NaN instead.
    """
    x_column = table.require(*([x] if x else X_COLUMNS))
    y_column = table.require(*([y] if y else Y_COLUMNS))
    if header_key(x_column) in _LATITUDES or header_key(y_column) in _LONGITUDES:
        raise InputError(
            f"{table.name}: x is '{x_column}' and y is '{y_column}', so latitude and longitude "
            "are swapped. x must be the longitude."
        )
    xs, ys = (
        table.numbers_or_reasons(column)[0] if lenient else table.numbers(column, default=math.nan)
        for column in (x_column, y_column)
    )
    in_degrees = header_key(x_column) in _LONGITUDES
    declared = crs or (None if in_degrees else conventions().answer("assume_crs"))
    known = parse_crs(declared) if declared else WGS84 if in_degrees else None
    if known is not None and known.is_geographic:
        swapped = "is not a latitude. Check whether latitude and longitude are swapped"
        for column, bad, problem in (
            (y_column, np.abs(ys) > 90, swapped),
            (x_column, np.abs(xs) > 360, "is not a longitude. Declare the CRS"),
        ):
            if not lenient:
                table.refuse(column, bad, problem)
            xs[bad] = ys[bad] = np.nan
    return xs, ys, known
