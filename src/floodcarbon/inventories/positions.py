"""Where each reservoir of a list is: from a layer, two columns, or one column of pairs."""

import re
from dataclasses import replace

import numpy as np
import shapely

from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.engine.climate_map import cell_of, zone_grid
from floodcarbon.errors import InputError
from floodcarbon.inventories.register import Register
from floodcarbon.io.crs import WGS84
from floodcarbon.io.tables import coordinates
from floodcarbon.io.tables.cell_text import MISSING
from floodcarbon.io.tables.coordinates import Coordinates, read_leniently
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.io.vectors.layers import Layer
from floodcarbon.questions.of_files import CoordinateOrder, Crs
from floodcarbon.spatial import zoning
from floodcarbon.spatial.ground import to_degrees
from floodcarbon.study.field import Inventory

X = replace(coordinates.X, setting=mention.inventory.x)
Y = replace(coordinates.Y, setting=mention.inventory.y)
PAIR = Named(("coordinates", "coordenadas", "coordonnees", "koordinaten"))
_TWO_NUMBERS = re.compile(r"[(\[ ]*(-?\d+\.?\d*)[,; ]+(-?\d+\.?\d*)[)\] ]*")


def points_of(layer: Layer) -> Array:
    """Return a point in WGS 84 on each feature of a layer, or None where it has no geometry."""
    points = zoning.in_degrees(shapely.point_on_surface(layer.geometries), layer)
    points[shapely.is_empty(points)] = None
    return points


def has_positions(table: Table) -> bool:
    return bool((table.find(X) and table.find(Y)) or table.find(PAIR))


def read_positions(register: Register, settings: Inventory) -> None:
    """Set each row's point from its coordinates.

    A row with faulty coordinates has no position, which matters only to a map of climates.
    """
    table = register.table
    if not (settings.x or table.find(X)) and table.find(PAIR):
        _read_pairs(register)
        return
    named = ((X, settings.x), (Y, settings.y))
    table.need(*(wanted for wanted, header in named if not header))
    x_column, y_column = (table.require(table.choose(*pair) or pair[0]) for pair in named)
    place = read_leniently(table, (x_column, y_column))
    x, y, crs = place.x, place.y, place.crs
    if crs is None and not ((np.abs(x) > 180) | (np.abs(y) > 90)).any():
        evidence = f"'{x_column}' and '{y_column}' are small enough for degrees, and were read so."
        Crs.record(table.name, "EPSG:4326", DEFAULT, evidence, alert=Alert.ALWAYS)
        crs = WGS84
    if crs is None:
        raise InputError(
            f"{table.name} has '{x_column}' and '{y_column}' in no known CRS. Give its code, in "
            f"the form {mention.files.assume_crs.set_to('EPSG:25830')}."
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


def _read_pairs(register: Register) -> None:
    """Set each row's point from a cell that holds both its coordinates, in decimal degrees."""
    table = register.table
    column = table.require(PAIR)
    matches = map(_TWO_NUMBERS.fullmatch, table.text(column, default=""))
    pairs = np.array([match.groups() if match else ("nan", "nan") for match in matches], float)
    readings = {"lat,lon": pairs[:, ::-1], "lon,lat": pairs}

    def is_on_earth(order: str) -> Array:
        return np.asarray((np.abs(readings[order]) <= (180, 90)).all(axis=1))

    def count_on_land(order: str) -> int:
        return int(np.count_nonzero(zone_grid()[cell_of(*readings[order][is_on_earth(order)].T)]))

    if not (order := CoordinateOrder.given(table.name)):
        order, other = sorted(readings, key=count_on_land, reverse=True)
        evidence = (
            f"'{column}' was read as {order}. That puts {count_on_land(order):,} of the places on "
            f"land, and the other order {count_on_land(other):,}."
        )
        is_clear = count_on_land(order) > count_on_land(other)
        basis, alert = (INFERRED, Alert.NEVER) if is_clear else (DEFAULT, Alert.ALWAYS)
        CoordinateOrder.record(table.name, order, basis, evidence, alert=alert)
    known = is_on_earth(order)
    register.geometries[known] = shapely.points(readings[order][known])
    register.remark(~known, f"Its '{column}' is not a pair of decimal degrees.")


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
