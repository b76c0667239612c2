"""Coordinates in the columns of a table."""

import math
import re

import numpy as np
from pyproj import CRS

from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, parse_crs
from floodcarbon.io.sources import conventions
from floodcarbon.io.tables.sheets import header_key
from floodcarbon.io.tables.table import Table

_LONGITUDES = ("longitude", "lon", "long", "lng", "longtitude")
_LATITUDES = ("latitude", "lat")
_QUALIFIERS = (
    "dd",
    "dec",
    "decimal",
    "deg",
    "degree",
    "degrees",
    "wgs",
    "nad",
    "gps",
    "dam",
    "pour",
    "point",
    "centroid",
    "site",
    "e",
    "n",
)
X_COLUMNS = (*_LONGITUDES, "x", "easting", "x_m")
Y_COLUMNS = (*_LATITUDES, "y", "northing", "y_m")


def _words(header: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).casefold()))


def _is_named(header: str, spellings: tuple[str, ...]) -> bool:
    """As in "Longitude (DD)", LONG_DD, Pour_long or "Decimal degree longitude"."""
    words = _words(header)
    return header_key(header) in spellings or (
        bool(words.intersection(spellings)) and words <= {*spellings, *_QUALIFIERS}
    )


def _column(
    table: Table, chosen: str | None, usual: tuple[str, ...], degrees: tuple[str, ...]
) -> str:
    alike = [header for header in table.headers if _is_named(header, degrees)]
    if not chosen and not table.find(*usual) and len(alike) == 1:
        return alike[0]
    return table.require(*([chosen] if chosen else usual))


def coordinate_columns(table: Table, x: str | None = None, y: str | None = None) -> tuple[str, str]:
    return _column(table, x, X_COLUMNS, _LONGITUDES), _column(table, y, Y_COLUMNS, _LATITUDES)


def names_degrees(table: Table) -> bool:
    """Whether a table has columns of longitude and latitude, which need no CRS."""
    counts = (
        sum(_is_named(header, own) for header in table.headers) for own in (_LONGITUDES, _LATITUDES)
    )
    return table.find(*_LONGITUDES) is not None or (
        not table.find(*X_COLUMNS) and all(count == 1 for count in counts)
    )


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
    x_column, y_column = coordinate_columns(table, x, y)
    if _is_named(x_column, _LATITUDES) or _is_named(y_column, _LONGITUDES):
        raise InputError(
            f"{table.name}: x is '{x_column}' and y is '{y_column}', so latitude and longitude "
            "are swapped. x must be the longitude."
        )
    xs, ys = (
        table.numbers_or_reasons(column)[0] if lenient else table.numbers(column, default=math.nan)
        for column in (x_column, y_column)
    )
    in_degrees = _is_named(x_column, _LONGITUDES)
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
