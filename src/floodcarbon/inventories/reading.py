"""A register as it comes: a table, or a layer of outlines, points or canals."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.vocabulary import OK
from floodcarbon.errors import InputError
from floodcarbon.inventories import areas, years
from floodcarbon.inventories.kinds import kind_for_all, stated_kinds
from floodcarbon.inventories.register import Register
from floodcarbon.io.tables.cell_text import MISSING
from floodcarbon.io.tables.coordinates import Coordinates, X, Y, names_degrees, read_leniently
from floodcarbon.io.tables.filters import filter_of, rows_where
from floodcarbon.io.tables.table import Table, is_table, read_table
from floodcarbon.io.tables.wanted import Named, Wanted
from floodcarbon.io.vectors.geometries import clean, unwrap_antimeridian
from floodcarbon.io.vectors.layers import Layer, open_layer
from floodcarbon.spatial import zoning
from floodcarbon.spatial.ground import GEOD, mended, to_degrees
from floodcarbon.study.field import Inventory
from floodcarbon.study.schema import Request

_NAMES = ("name", "dam_name", "reservoir_name", "res_name", "lake_name", "name_of_dam")
_X, _Y = replace(X, setting=mention.inventory.x), replace(Y, setting=mention.inventory.y)


def read_register(request: Request) -> Register:
    """Return the register of a table or a layer. The areas of outlines are measured later."""
    settings = request.inventory
    register = _from_table(request) if is_table(settings.reservoirs) else _from_layer(request)
    if settings.cover is not None and not register.has_outlines:
        raise InputError(
            f"{mention.inventory.cover} needs a layer of outlines, whose areas are measured."
        )
    return register


def _from_layer(request: Request) -> Register:
    """Read the register from a layer of outlines, of canals' lines, or of points with areas."""
    settings = request.inventory
    layer = open_layer(settings.reservoirs, "polygons", "reservoirs", where=request.reservoir.where)
    if settings.x:
        warn(f"{mention.inventory.x} and {mention.inventory.y} have no effect on a layer.")
    table, dimensions = layer.table, shapely.get_dimensions(layer.geometries)
    rows = _rows(table, settings.id_field, layer.frame.index.to_numpy())
    if (dimensions == 1).any() and (settings.canal_width_m or table.find(*areas.WIDTHS_M)):
        return _with_canals(layer, table, rows, request)
    if (dimensions == 2).any():
        register = _from_outlines(layer, table, rows)
        if not (settings.area_field or layer.name.answer_to(areas.AREA.name)):
            return register
        register = replace(register, has_outlines=False)
    elif (dimensions == 1).any() and not areas.has_areas(table, settings):
        raise InputError(
            f"{layer.name} holds lines. For canals, add a field width_m or give "
            f"{mention.inventory.canal_width_m}."
        )
    else:
        points = zoning.in_degrees(shapely.point_on_surface(layer.geometries), layer)
        points[shapely.is_empty(points)] = None
        register = Register(table, rows, points, False)
    areas.read_areas(register, request)
    return register


def _from_outlines(layer: Layer, table: Table, rows: pd.DataFrame) -> Register:
    readable = layer.geometries.copy()
    readable[~np.isfinite(shapely.length(layer.geometries))] = None
    cleaned = clean(readable, layer.frame.index.to_numpy(), "polygons", layer.name, layer.crs)
    outlines = zoning.in_degrees(cleaned, layer)
    outlines[~np.isfinite(shapely.length(outlines))] = None
    unwrap_antimeridian(outlines)
    register, lost = Register(table, rows, outlines, True), shapely.is_missing(outlines)
    register.remark(lost, "It has no polygon that can be measured.", "bad_geometry")
    register.remark(~lost & ~_are_valid(readable, cleaned), "Its outline was repaired.")
    return register


def _are_valid(given: Array, cleaned: Array) -> Array:
    """Return which given geometries are valid. Only those that cleaning replaced are tested."""
    valid = np.array([old is new for old, new in zip(given, cleaned, strict=True)], dtype=bool)
    valid[~valid] = shapely.is_valid(given[~valid])
    return valid


def _with_canals(layer: Layer, table: Table, rows: pd.DataFrame, request: Request) -> Register:
    """Return the register of a layer of canals, among which polygons may lie.

    A line's area is its length on the ellipsoid times its width.
    """
    shapes = zoning.in_degrees(layer.geometries, layer)
    register, dimensions = Register(table, rows, shapes, False), shapely.get_dimensions(shapes)
    lines, polygons = dimensions == 1, dimensions == 2
    width_m = areas.widths_m(register, request.inventory, lines)
    length_m = np.array([GEOD.geometry_length(line) for line in shapes[lines]])
    rows.loc[lines, "area_ha"] = length_m * width_m[lines] / M2_PER_HA
    rows.loc[lines, "kind"] = "canal"
    rows.loc[polygons, "area_ha"] = zoning.geodesic_areas_m2(mended(shapes[polygons])) / M2_PER_HA
    register.remark(
        ~(rows["area_ha"] > 0) & register.is_ok,
        "It has no line or polygon that can be measured.",
        "bad_geometry",
    )
    return register


def _rows(table: Table, id_field: str | None, numbers: Array) -> pd.DataFrame:
    """Return the register's starting rows. `given_id` is as written, and `id` is made unique."""
    column = table.choose(Named(("id",)), id_field)
    given = table.codes(column, default="") if column else numbers.astype(str)
    rows = pd.DataFrame({"given_id": given, "id": given}, dtype=object)
    if (repeated := rows["id"].duplicated(keep=False) | (rows["id"] == "")).any():
        (warn if (rows["id"] == "").any() else note)(
            f"{table.name}: the ids {names.listing(map(repr, rows['id'][repeated].unique()), 5)} "
            "are blank or repeat, so their row numbers were added."
        )
        rows.loc[repeated, "id"] += [f"#{position + 1}" for position in np.flatnonzero(repeated)]
    name = table.text(table.find(*_NAMES) or "name", default="")
    for key, value in {"name": name, "status": OK, "message": "", "kind": ""}.items():
        rows[key] = pd.Series(value, rows.index, dtype=object)
    return rows.assign(area_ha=math.nan)


def _from_table(request: Request) -> Register:
    """Read the register from a table, with its coordinates if they are named or needed."""
    settings = request.inventory
    named = (
        settings.area_field,
        settings.flooded_year_field,
        settings.id_field,
        settings.x,
        settings.y,
    )
    expected = (*areas.AREA.spellings, "id", "name", *filter(None, named))
    table = read_table(settings.reservoirs, expected, "table of reservoirs")
    kept = np.arange(len(table))
    if where := filter_of(table.name, request.reservoir.where):
        table = table.subset(kept := rows_where(table, where))
    _require_columns(table, request)
    register = Register(
        table,
        _rows(table, settings.id_field, kept + 1),
        np.full(len(table), None, dtype=object),
        False,
    )
    is_mapped = settings.climate_layer is not None or request.climate == vocabulary.AUTO
    is_named = settings.x or settings.y or table.name.answer_to(_X.name)
    if is_mapped or is_named or names_degrees(table):
        _read_positions(register, settings)
    areas.read_areas(register, request)
    return register


def _require_columns(table: Table, request: Request) -> None:
    """Refuse a table that lacks columns, naming all of them at once."""
    settings = request.inventory
    named = (
        settings.area_field,
        settings.flooded_year_field,
        settings.kind_field,
        settings.x,
        settings.y,
    )
    wanted: list[str | Wanted] = list(filter(None, named))
    if not settings.area_field and areas.needs_area_column(table, request):
        wanted.append(areas.AREA)
    may_need_none = (
        kind_for_all(table, request) not in (None, vocabulary.RESERVOIR)
        or settings.ponds_under_ha
        or stated_kinds(table, request) is not None
        or areas.is_table_of_canals(table, request)
    )
    if not (may_need_none or settings.flooded_year_field or settings.unknown_year):
        wanted.append(years.YEAR)
    has_climate = request.climate or settings.climate_field or settings.climate_normals
    # Where only coordinates are missing, the message on the climate offers more ways out.
    if not (may_need_none or has_climate or settings.x) and not all(map(table.find, wanted)):
        wanted += [_X, _Y]
    table.need(*wanted)


def _read_positions(register: Register, settings: Inventory) -> None:
    """Set each row's point from its coordinates.

    A row with faulty coordinates has no position, which matters only to a map of climates.
    """
    table = register.table
    named = ((_X, settings.x), (_Y, settings.y))
    table.need(*(wanted for wanted, header in named if not header))
    x_column, y_column = (table.require(table.choose(*pair) or pair[0]) for pair in named)
    place = read_leniently(table, (x_column, y_column))
    x, y, crs = place.x, place.y, place.crs
    if crs is None:
        raise InputError(
            f"{table.name} has '{x_column}' and '{y_column}' in no known CRS. Name them "
            f"longitude and latitude, or give {mention.files.assume_crs.set_to('EPSG:4326')} or "
            "another."
        )
    longitude, latitude = to_degrees(crs, x, y)
    known = (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90) & ((x != 0) | (y != 0))
    register.geometries[known] = shapely.points(longitude[known], latitude[known])
    faults = _faults(table, place, unknown := np.flatnonzero(~known))
    if len(bad := unknown[faults != ""]):
        register.remark(bad, faults[faults != ""])
        warn(
            f"{table.name}: {names.listing(register.rows['id'][bad])} have no position. The "
            f"first: {faults[faults != ''][0]} If latitude and longitude are "
            "swapped there, check the other rows too."
        )


def _faults(table: Table, place: Coordinates, rows: Array) -> Array:
    """Return why each of some rows gives no position. Nothing, where both cells are empty."""
    x_cells, y_cells = (table.subset(rows).text(column, default="") for column in place.columns)
    found = []
    for row, x, y in zip(rows.tolist(), x_cells, y_cells, strict=True):
        is_blank = [cell.casefold() in MISSING for cell in (x, y)]
        reason = f"Its coordinates {x}, {y} are not a place on Earth."
        if all(is_blank):
            reason = ""
        elif any(is_blank):
            reason = f"It lacks its '{place.columns[is_blank.index(True)]}'."
        elif not any(cell.strip("0.,") for cell in (x, y)):
            reason = "Its coordinates are 0, 0, which stands for unknown."
        found.append(place.faults.get(row, reason))
    return np.array(found, dtype=object)
