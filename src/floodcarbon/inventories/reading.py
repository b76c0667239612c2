"""A register as it comes: a table, or a layer of outlines, points or canals."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import limits, mention, names, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.vocabulary import OK
from floodcarbon.errors import InputError
from floodcarbon.inventories import areas, formats, positions, years
from floodcarbon.inventories.kinds import kind_for_all, stated_kinds
from floodcarbon.inventories.register import Register
from floodcarbon.io.tables.coordinates import names_degrees
from floodcarbon.io.tables.filters import filter_of, rows_where
from floodcarbon.io.tables.table import Table, is_table, read_table
from floodcarbon.io.tables.wanted import Named, Wanted
from floodcarbon.io.vectors.geometries import clean, unwrap_antimeridian
from floodcarbon.io.vectors.layers import Layer, open_layer
from floodcarbon.spatial import zoning
from floodcarbon.spatial.ground import GEOD, mended
from floodcarbon.study.schema import Request

_NAME = Named(
    (
        *("name", "dam_name", "reservoir_name", "lake_name", "plant_name", "project_name"),
        *("station_name", "unit_name", "dam", "reservoir", "plant", "project"),
    )
)


class Opened(NamedTuple):
    """A list of reservoirs whose rows are known, but nothing else of them yet."""

    table: Table
    layer: Layer | None
    rows: pd.DataFrame
    has_own_columns: bool = False
    """Whether it is another program's output, whose columns are all known."""


def open_list(
    source: Source, request: Request, expected: Collection[str], max_rows: int | None = None
) -> Opened:
    """Open any list of reservoirs, and filter it. `expected` headers tell a table from a title."""
    table, layer, where = formats.read_json(source), None, request.reservoir.where
    if table is None and is_table(source):
        expected = (*areas.AREA.spellings, "id", *_NAME.spellings[:3], *expected)
        table = read_table(source, expected, "table of reservoirs", max_rows=max_rows)
    require_few = partial(limits.require_within, limit=max_rows or math.inf, remedy="Split it.")
    if table is None:
        layer = open_layer(source, "polygons", "reservoirs", where=where)
        require_few(len(layer.frame), what=f"Rows in {layer.name}")
        table, numbers = layer.table, layer.frame.index.to_numpy()
    else:
        require_few(len(table), what=f"Rows in {table.name}")
        numbers = np.arange(1, len(table) + 1)
        if where := filter_of(table.name, where):
            table = table.subset(kept := rows_where(table, where))
            numbers = numbers[kept]
    is_geocaret = formats.name_geocaret_columns(table)
    return Opened(table, layer, _rows(table, request.inventory.id_field, numbers), is_geocaret)


def read_register(request: Request) -> Register:
    """Return the register of a table or a layer. The areas of outlines are measured later."""
    settings = request.inventory
    named = (settings.area_field, settings.flooded_year_field, settings.id_field)
    expected = list(filter(None, (*named, settings.x, settings.y)))
    table, layer, rows, _ = open_list(settings.reservoirs, request, expected)
    register = (
        _from_layer(layer, table, rows, request) if layer else _from_table(table, rows, request)
    )
    if settings.cover is not None and not register.has_outlines:
        raise InputError(
            f"{mention.inventory.cover} needs a layer of outlines, whose areas are measured."
        )
    return register


def _from_layer(layer: Layer, table: Table, rows: pd.DataFrame, request: Request) -> Register:
    """Read the register from a layer of outlines, of canals' lines, or of points with areas."""
    settings = request.inventory
    if settings.x:
        warn(f"{mention.inventory.x} and {mention.inventory.y} have no effect on a layer.")
    dimensions = shapely.get_dimensions(layer.geometries)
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
        register = Register(table, rows, positions.points_of(layer), False)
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
    name = table.text(table.find(_NAME) or "name", default="")
    for key, value in {"name": name, "status": OK, "message": "", "kind": ""}.items():
        rows[key] = pd.Series(value, rows.index, dtype=object)
    return rows.assign(area_ha=math.nan)


def _from_table(table: Table, rows: pd.DataFrame, request: Request) -> Register:
    """Read the register from a table, with its coordinates if they are named or needed."""
    settings = request.inventory
    _require_columns(table, request)
    register = Register(table, rows, np.full(len(table), None, dtype=object), False)
    is_mapped = settings.climate_layer is not None or request.climate == vocabulary.AUTO
    is_named = settings.x or settings.y or table.name.answer_to(positions.X.name)
    if is_mapped or is_named or names_degrees(table):
        positions.read_positions(register, settings)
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
    has_area = settings.area_field or table.find(areas.AREA) or areas.likely_without_unit(table)
    if not has_area and areas.needs_area_column(table, request):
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
        wanted += [] if table.find(positions.PAIR) else [positions.X, positions.Y]
    table.need(*wanted)
