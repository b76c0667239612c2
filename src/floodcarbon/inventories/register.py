"""The register of an inventory: each reservoir's identity, size and year, or what is wrong."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon import mention, names, vocabulary
from floodcarbon.errors import InputError
from floodcarbon.io.cell_text import MISSING
from floodcarbon.io.crs import WGS84
from floodcarbon.io.geometries import clean, unwrap_antimeridian
from floodcarbon.io.points import X_COLUMNS, names_degrees, read_coordinates
from floodcarbon.io.tables import Table, is_table, read_table
from floodcarbon.io.vectors import Layer, open_layer
from floodcarbon.methods import METHODS
from floodcarbon.notices import note, warn
from floodcarbon.quantities import Array
from floodcarbon.spatial import zoning
from floodcarbon.spatial.ground import to_degrees
from floodcarbon.study.schema import Request
from floodcarbon.units import area_columns

OK = "ok"
_NO_YEAR = MISSING | {"unknown", "?"}
_HECTARES = area_columns("area", "ha")


@dataclass(frozen=True)
class Register:
    """`rows` has id, name, status, message, area_ha and flooded_year, in the input's order."""

    table: Table
    rows: pd.DataFrame
    geometries: Array
    """In WGS 84: outlines, a table's points, or None."""
    has_outlines: bool

    @property
    def centres(self) -> tuple[Array, Array]:
        """Longitude and latitude of each reservoir, NaN where it has none."""
        west, south, east, north = shapely.bounds(self.geometries).T
        return (west + east) / 2, (south + north) / 2

    def remark(self, position: Any, message: Any, status: str | None = None) -> None:
        """Add to some reservoirs' messages. The first fault sets the status."""
        index = self.rows.index[position]
        self.rows.loc[index, "message"] = (
            self.rows.loc[index, "message"] + " " + message
        ).str.strip()
        if status:
            self.rows.loc[index[self.rows.loc[index, "status"] == OK], "status"] = status

    def numbers(self, column: str) -> Array:
        """A column in which a cell that cannot be read faults its own reservoir only."""
        values, reasons = self.table.numbers_or_reasons(column)
        bad = np.array(reasons) != ""
        self.remark(bad, np.array(reasons, dtype=object)[bad], "bad_value")
        return values


def read_register(request: Request) -> Register:
    settings = request.inventory
    if is_table(settings.reservoirs):
        register = _from_table(request)
    else:
        layer = open_layer(
            settings.reservoirs, "polygons", "reservoirs", where=request.reservoir.where
        )
        has_outlines = (shapely.get_dimensions(layer.geometries) == 2).any()
        register = (_from_outlines if has_outlines else _from_points)(layer, request)
    _read_years(register, str(settings.flooded_year_field), settings.unknown_year)
    _read_details(register, METHODS[settings.method].register_columns)
    return register


def _from_outlines(layer: Layer, request: Request) -> Register:
    ids = layer.frame.index.to_numpy()
    readable = layer.geometries.copy()
    readable[~np.isfinite(shapely.length(layer.geometries))] = None
    outlines = zoning.in_degrees(clean(readable, ids, "polygons", layer.name, layer.crs), layer)
    outlines[~np.isfinite(shapely.length(outlines))] = None
    unwrap_antimeridian(outlines)
    register = Register(
        layer.table, _rows(layer.table, request.inventory.id_field, ids), outlines, True
    )
    lost = shapely.is_missing(outlines)
    register.remark(lost, "It has no polygon that can be measured.", "bad_geometry")
    register.remark(~shapely.is_valid(layer.geometries) & ~lost, "Its outline was repaired.")
    _report_repeats(register)
    return register


def _from_points(layer: Layer, request: Request) -> Register:
    """A register of dams, each with the area of its reservoir."""
    if not layer.table.find(*_HECTARES) or request.inventory.cover is not None:
        raise InputError(
            f"{layer.name} has no polygons. Give outlines; or points with a field area_ha, and no "
            f"{mention.inventory.cover}."
        )
    points = np.asarray(layer.frame.representative_point().to_crs(WGS84).array).copy()
    points[shapely.is_empty(points)] = None
    rows = _rows(layer.table, request.inventory.id_field, layer.frame.index.to_numpy())
    register = Register(layer.table, rows, points, False)
    _read_areas(register)
    return register


def _rows(table: Table, id_field: str | None, numbers: Array) -> pd.DataFrame:
    column = table.require(id_field) if id_field else table.find("id")
    ids = pd.Series(
        table.codes(column, default="") if column else numbers.astype(str), dtype=object
    )
    if (repeated := ids.duplicated(keep=False) | (ids == "")).any():
        warn(
            f"{table.name}: the ids {names.listing(map(repr, ids[repeated].unique()), 5)} are "
            "blank or repeat, so their row numbers were added."
        )
        ids[repeated] += [f"#{position + 1}" for position in np.flatnonzero(repeated)]
    name = table.text("name", default="")
    return pd.DataFrame(
        {"id": ids, "name": name, "status": OK, "message": "", "area_ha": math.nan}
    ).astype({"message": object})


def _from_table(request: Request) -> Register:
    settings = request.inventory
    if request.reservoir.where or settings.cover is not None:
        raise InputError(
            f"{mention.reservoir.where} and {mention.inventory.cover} need a layer of outlines, "
            "not a table."
        )
    table = read_table(
        settings.reservoirs,
        (*_HECTARES, "id", "name", str(settings.flooded_year_field)),
        "table of reservoirs",
    )
    rows = _rows(table, settings.id_field, np.arange(1, len(table) + 1))
    register = Register(table, rows, np.full(len(table), None, dtype=object), False)
    if (
        settings.climate_layer is not None
        or request.climate == vocabulary.AUTO
        or names_degrees(table)
    ):
        _read_positions(register)
    _read_areas(register)
    return register


def _read_positions(register: Register) -> None:
    """A row with faulty coordinates has no position, which matters only to a climate layer."""
    table = register.table
    x, y, crs = read_coordinates(table, lenient=True)
    if crs is None:
        raise InputError(
            f"{table.name} has x and y in no known CRS. Name them longitude and latitude, or give "
            f"{mention.files.assume_crs}."
        )
    longitude, latitude = to_degrees(crs, x, y)
    known = (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90)
    register.geometries[known] = shapely.points(longitude[known], latitude[known])
    if (bad := ~known & (table.text(table.require(*X_COLUMNS), default="") != "")).any():
        register.remark(bad, "Its coordinates are not a place on Earth.")
        warn(
            f"{table.name}: the coordinates of {names.listing(register.rows['id'][bad])} are not a "
            "place on Earth. If latitude and longitude are swapped, check the other rows too."
        )


def _read_areas(register: Register) -> None:
    register.table.require(*_HECTARES)
    area_ha = np.full(len(register.rows), np.nan)
    for name, hectares in _HECTARES.items():
        if column := register.table.find(name):
            area_ha = np.where(np.isnan(area_ha), register.numbers(column) * hectares, area_ha)
    usable = (area_ha > 0) & (area_ha < 1e8)
    register.remark(
        ~usable & (register.rows["status"] == OK).to_numpy(),
        "Its area is missing or impossible.",
        "bad_value",
    )
    register.rows["area_ha"] = np.where(usable, area_ha, np.nan)


def _read_details(register: Register, columns: tuple[str, ...]) -> None:
    """The optional columns that the method uses. NaN or empty where they are not given."""
    table, rows = register.table, register.rows
    rows["ice_days"], rows["flooded_land_ha"], rows["trophic_state"] = math.nan, math.nan, ""
    limits = {"ice_days": 365, "flooded_land_ha": rows["area_ha"].fillna(np.inf).to_numpy()}
    for name in filter(table.find, columns):
        if name in limits:
            rows[name] = values = register.numbers(name)
            register.remark(
                (values < 0) | (values > limits[name]), f"Its {name} is impossible.", "bad_value"
            )
        else:
            rows[name] = [names.key(text) for text in table.text(name, default="")]
            unknown = ~rows[name].isin(["", *vocabulary.TROPHIC_STATES]).to_numpy()
            register.remark(
                unknown,
                f"Its {name} is not one of {names.listing(vocabulary.TROPHIC_STATES)}.",
                "bad_value",
            )


def _report_repeats(register: Register) -> None:
    """The same water listed twice would be counted twice."""
    outlines = register.geometries
    first, second = shapely.STRtree(outlines).query(outlines, "intersects")
    first, second = first[first < second][:20_000], second[first < second][:20_000]
    shared = shapely.area(shapely.intersection(outlines[first], outlines[second]))
    much = shared > 0.01 * np.minimum(shapely.area(outlines[first]), shapely.area(outlines[second]))
    if much.any():
        overlapping = np.union1d(first[much], second[much])
        register.remark(overlapping, "It overlaps another outline.")
        warn(
            f"{register.table.name}: the reservoirs "
            f"{names.listing(register.rows['id'][overlapping])} overlap each other, and the shared "
            "water counts in each."
        )


def _year_in(text: str, number: float) -> float:
    """A year as a number, or within a whole date."""
    dated = re.fullmatch(
        r"(\d{4})[01]\d[0-3]\d|(\d{4})[-/.]\d+[-/.]\d.*|\d+[-/. ]\w+[-/. ](\d{4})\b.*", text
    )
    year = float(next(filter(None, dated.groups()))) if dated else number
    return year if 1000 <= year < 2200 else math.nan


def _read_years(register: Register, column: str, fallback: int | None) -> None:
    texts = register.table.text(register.table.require(column), default="")
    numbers = register.table.numbers_or_reasons(column)[0]
    years = np.array([_year_in(*cell) for cell in zip(texts, numbers, strict=True)])
    # Databases write an unknown year as -99, 0 or 9999.
    unknown = (
        (numbers <= 0)
        | (numbers == 9999)
        | np.array([text.casefold() in _NO_YEAR for text in texts])
    )
    unreadable = ~unknown & np.isnan(years)
    reasons = np.array(
        [f"'{text[:40]}' is not a year of four digits." for text in texts], dtype=object
    )
    register.remark(unreadable, reasons[unreadable], "bad_value")
    if fallback is None:
        register.remark(
            unknown,
            "Its year of flooding is unknown. Fill it in, or give "
            f"{mention.inventory.unknown_year}.",
            "unknown_year",
        )
    elif not unknown.any():
        note(f"{mention.inventory.unknown_year} was not needed: every year of flooding is known.")
    else:
        register.remark(unknown, f"Its year of flooding is unknown, and was taken as {fallback}.")
        warn(f"{unknown.sum()} reservoirs have no year of flooding, and were given {fallback}.")
    register.rows["flooded_year"] = np.floor(np.where(unknown, fallback or math.nan, years))
