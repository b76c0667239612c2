"""Coordinates in the columns of a table."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pyproj import CRS

from floodcarbon.common import names
from floodcarbon.common.findings import DEFAULT, INFERRED, STATED, Alert
from floodcarbon.common.notices import note
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key, words_of
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, declared_crs, parse_crs
from floodcarbon.io.tables.angles import parse_angle
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Described
from floodcarbon.questions.of_files import Crs, LetterO

_NEUTRAL = frozenset(
    "dd dms dec decimal decimales deg degree degrees grados graus degres grad wgs wgs84 nad nad83 "  # noqa: SIM905
    "gps dam reservoir lake pour point centroid site plant station "
    "e n w s north south east west coord coordinate geographic".split()
)
_SMALLER_PARTS = r"^\S*(min|sec|minutes|seconds) "
"""Columns of minutes and seconds, which go with one of degrees."""
X = Described(
    name="x",
    meaning="the longitude or x",
    spellings=("longitude", "lon", "long", "lng", "x", "easting", "x_m"),
    words=frozenset({"longitude"}),
    neutral=_NEUTRAL | {"x"},
    excluded=_SMALLER_PARTS,
    loosely=r" (easting|x)( (m|utm|coord|coordinate))*$| longitude\b(?!.* (m|km|ft)$)",
)
Y = Described(
    name="y",
    meaning="the latitude or y",
    spellings=("latitude", "lat", "y", "northing", "y_m"),
    words=frozenset({"latitude"}),
    neutral=_NEUTRAL | {"y"},
    excluded=_SMALLER_PARTS,
    loosely=r" (northing|y)( (m|utm|coord|coordinate))*$| latitude\b",
)
_WEST, _SOUTH = {"w", "west", "oeste", "ouest"}, {"s", "south", "sur", "sul", "sud"}
_DEGREES = {"deg", "degree", "degrees", "d", "grados", "graus", "degres", "grad"}
COORDINATE_NAMES = (*X.spellings, *Y.spellings)


@dataclass(frozen=True)
class Coordinates:
    """The x and y of each row, NaN where it has none."""

    x: Array
    y: Array
    crs: CRS | None
    """None where it is neither declared nor evident."""
    columns: tuple[Header, Header]
    faults: dict[int, str]
    """Why some rows' cells could not be read."""


def _says(header: Header, word: str) -> bool:
    return word in words_of(header.spelling) or word in words_of(header)


def names_degrees(table: Table) -> bool:
    """Return whether a table has a column of longitudes, which needs no CRS."""
    column = table.find(X)
    return column is not None and (_says(column, "longitude"))


def read_coordinates(
    table: Table, columns: tuple[Header, Header] | None = None, crs: str | None = None
) -> Coordinates:
    """Return each row's coordinates. A faulty cell is an error.

    `columns` are those of x and y, if they are known already. `crs` is one that an option declares.
    """
    coordinates = read_leniently(table, columns, crs)
    for row in sorted(coordinates.faults):
        raise InputError(coordinates.faults[row])
    return coordinates


def read_leniently(
    table: Table, columns: tuple[Header, Header] | None = None, crs: str | None = None
) -> Coordinates:
    """Return each row's coordinates. A row with a faulty cell has NaN, and a reason in `faults`."""
    x_column, y_column = columns or table.need(X, Y)
    is_named_by_user = any(table.name.answer_to(key) for key in ("longitude", "latitude"))
    if (_says(x_column, "latitude") or _says(y_column, "longitude")) and not is_named_by_user:
        raise InputError(
            f"{table.name}: x is '{x_column}' and y is '{y_column}', so latitude and longitude "
            "are swapped. x must be the longitude."
        )
    has_angles = False

    def angle(text: str, *, is_latitude: bool) -> float:
        nonlocal has_angles
        o_is_east = partial(_o_is_east, table, x_column)
        degrees = parse_angle(text, is_latitude=is_latitude, o_is_east=o_is_east)
        has_angles = True
        return degrees

    x, x_faults = table.numbers_or_reasons(x_column, partial(angle, is_latitude=False))
    y, y_faults = table.numbers_or_reasons(y_column, partial(angle, is_latitude=True))
    x, y = _as_headed(table, x_column, x, _WEST), _as_headed(table, y_column, y, _SOUTH)
    faults = y_faults | x_faults
    known_crs = _crs_of(table, crs, in_degrees=has_angles or _says(x_column, "longitude"))
    if known_crs is not None and known_crs.is_geographic:
        swapped = (
            "is not a latitude, so it is not a place on Earth. Check whether latitude and "
            "longitude are swapped"
        )
        for column, is_bad, problem in (
            (y_column, np.abs(y) > 90, swapped),
            (x_column, np.abs(x) > 360, "is not a longitude. Declare the CRS"),
        ):
            faults |= {
                row: table.about(column, row, problem) for row in np.flatnonzero(is_bad).tolist()
            }
            x[is_bad] = y[is_bad] = np.nan
    return Coordinates(x, y, known_crs, (x_column, y_column), faults)


def _as_headed(table: Table, column: Header, values: Array, negative: set[str]) -> Array:
    """Add any columns of minutes and seconds, and apply the side that the header names."""
    words = set(words_of(column))
    if not words & {"longitude", "latitude"}:
        return values
    stem = words - _DEGREES - negative
    parts = {
        per_degree: header
        for units, per_degree in (({"min", "m"}, 60), ({"s"}, 3600))
        for header in table.headers
        if header != column and any(set(words_of(header)) == stem | {unit} for unit in units)
    }
    has_minutes = 60 in parts
    if has_minutes and not np.nansum(values % 1):  # only whole degrees go with minutes
        fraction_deg = sum(table.numbers(header, default=0) / per for per, header in parts.items())
        values = np.copysign(np.abs(values) + np.abs(fraction_deg), values)
        note(
            f"{table.name}: '{column}' was read with "
            f"{names.in_words(map(repr, map(str, parts.values())))}."
        )
    is_either_side = words & {"n", "e", "north", "east"}
    if words & negative and not is_either_side and not (values < 0).any():
        note(f"{table.name}: '{column}' names its side, so its values were taken as negative.")
        return -values
    return values


def _crs_of(table: Table, by_setting: str | None, *, in_degrees: bool) -> CRS | None:
    """Return the CRS that was declared; else WGS 84 for degrees; else the one assumed for all."""
    if declared := Crs.given(table.name, by_setting):
        return parse_crs(declared)
    if not in_degrees:
        return declared_crs(table.name)
    Crs.record(table.name, "EPSG:4326", STATED, "It gives longitude and latitude, read as WGS 84.")
    return WGS84


def _o_is_east(table: Table, column: Header) -> bool:
    """Return whether the letter O means east, as in German, and not west, as in Spanish."""
    if answer := LetterO.given(table.name):
        return answer == "east"
    key = header_key(column)
    is_german = key.startswith(("lange", "laenge"))
    is_spanish = "longitud" in key and "longitude" not in key
    answer, is_shown = "east" if is_german else "west", is_german or is_spanish
    LetterO.record(
        table.name,
        answer,
        INFERRED if is_shown else DEFAULT,
        f"The letter O in the column '{column}' was read as {answer}.",
        alert=Alert.NEVER if is_shown else Alert.ALWAYS,
    )
    return is_german
