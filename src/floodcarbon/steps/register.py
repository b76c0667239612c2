"""The register of an inventory: each reservoir's identity, year and climate, or what is wrong."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon import names
from floodcarbon.engine.climate import classify, climate_named
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.geometries import clean, unwrap_antimeridian
from floodcarbon.io.points import X_COLUMNS, read_coordinates
from floodcarbon.io.sheets import header_key
from floodcarbon.io.tables import Table, is_table, read_table
from floodcarbon.io.vectors import open_layer, read_layer
from floodcarbon.notices import note, warn
from floodcarbon.quantities import Array
from floodcarbon.spatial import zoning
from floodcarbon.spatial.ground import to_degrees
from floodcarbon.study.schema import Request

OK = "ok"
_NORMALS = (
    "temperature_c",
    "precipitation_mm",
    "evapotranspiration_mm",
    "frost_days",
    "elevation_m",
)
_HECTARES = {"area_ha": 1.0, "area_km2": 100.0, "area_m2": 1e-4}


@dataclass(frozen=True)
class Register:
    """`rows` has id, name, status, message, area_ha and flooded_year, in the input's order."""

    table: Table
    rows: pd.DataFrame
    geometries: Array
    """In WGS 84: outlines, a table's points, or None."""
    has_outlines: bool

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
        if not (shapely.get_dimensions(layer.geometries) == 2).any():
            raise InputError(
                f"{layer.name} has no polygons. Give outlines, or a table with area_ha."
            )
        ids = layer.frame.index.to_numpy()
        broken = ~np.isfinite(shapely.length(layer.geometries))
        readable = layer.geometries.copy()
        readable[broken] = None
        valid = clean(readable, ids, "polygons", layer.name, layer.crs)
        outlines = zoning.in_degrees(valid, layer)
        outlines[~np.isfinite(shapely.length(outlines))] = None
        unwrap_antimeridian(outlines)
        rows = _rows(layer.table, settings.id_field, ids)
        register = Register(layer.table, rows, outlines, True)
        register.remark(
            shapely.is_missing(outlines), "It has no polygon that can be measured.", "bad_geometry"
        )
        register.remark(
            ~shapely.is_valid(layer.geometries) & ~shapely.is_missing(outlines),
            "Its outline was repaired.",
        )
        _report_repeats(register)
    _read_years(register, str(settings.flooded_year_field), settings.unknown_year)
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
        raise InputError("--where and --cover need a layer of outlines, not a table.")
    table = read_table(
        settings.reservoirs,
        (*_HECTARES, "id", "name", str(settings.flooded_year_field)),
        "table of reservoirs",
    )
    points = np.full(len(table), None, dtype=object)
    if settings.climate_layer is not None or table.find(*X_COLUMNS[:4]):
        x, y, crs = read_coordinates(table)
        if crs is None:
            raise InputError(
                f"{table.name} has x and y in no known CRS. Name them longitude and latitude, or "
                "give --assume-crs."
            )
        known = np.isfinite(x + y)
        points[known] = shapely.points(*to_degrees(crs, x[known], y[known]))
    register = Register(
        table, _rows(table, settings.id_field, np.arange(1, len(table) + 1)), points, False
    )
    column = table.require(*_HECTARES)
    area_ha = register.numbers(column) * next(
        f for name, f in _HECTARES.items() if header_key(name) == header_key(column)
    )
    usable = (area_ha > 0) & (area_ha < 1e8)
    register.remark(
        ~usable & (register.rows["status"] == OK).to_numpy(),
        "Its area is missing or impossible.",
        "bad_value",
    )
    register.rows["area_ha"] = np.where(usable, area_ha, np.nan)
    return register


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


def _read_years(register: Register, column: str, fallback: int | None) -> None:
    texts = register.table.text(register.table.require(column), default="")
    if any(re.match(r"\d+[-/.]\d+[-/.]\d", text) for text in texts):  # whole dates
        found = [re.search(r"(?<!\d)\d{4}(?!\d)", text) for text in texts]
        years = np.array([float(year[0]) if year else math.nan for year in found])
    else:
        years = register.numbers(column)
    # Databases write an unknown year as -99, 0 or 9999.
    unknown = ~((years > 0) & (years < 2200)) & (register.rows["status"] != "bad_value").to_numpy()
    register.remark(
        (years > 0) & (years < 100), "Its year of flooding has only two digits.", "bad_value"
    )
    if fallback is None:
        register.remark(
            unknown,
            "Its year of flooding is unknown. Fill it in, or give --unknown-year.",
            "unknown_year",
        )
    elif unknown.any():
        register.remark(unknown, f"Its year of flooding is unknown, and was taken as {fallback}.")
        warn(f"{unknown.sum()} reservoirs have no year of flooding, and were given {fallback}.")
    register.rows["flooded_year"] = np.floor(np.where(unknown, fallback or math.nan, years))


def climate_shares(register: Register, request: Request) -> pd.DataFrame:
    """Rows of position, climate and share. A reservoir with none gets its status."""
    settings = request.inventory
    ways = (
        request.climate,
        settings.climate_layer is not None or settings.climate_field,
        settings.climate_normals,
    )
    if sum(map(bool, ways)) != 1:
        raise InputError(
            "Give the climate in one way: --climate, --climate-field, --climate-layer or "
            "--climate-normals."
        )
    if settings.climate_layer is not None:
        return _from_zones(register, request)
    if settings.climate_normals:
        climates = _from_normals(register)
    else:
        texts = (
            register.table.text(register.table.require(settings.climate_field), default="")
            if settings.climate_field
            else [request.climate] * len(register.rows)
        )
        climates = [_climate_or_none(str(text)) for text in texts]
        unknown = pd.isna(np.array(climates, dtype=object))
        register.remark(
            unknown,
            np.array([f"'{text}' is not an IPCC climate zone." for text in texts], dtype=object)[
                unknown
            ],
            "no_climate",
        )
    return pd.DataFrame(
        {"position": range(len(climates)), "climate": climates, "share": 1.0}
    ).dropna()


def _climate_or_none(text: str) -> str | None:
    try:
        return climate_named(text).name
    except InputError:
        return None


def _from_normals(register: Register) -> list[str | None]:
    table = register.table
    table.require(_NORMALS[0])
    normals = pd.DataFrame(
        {name: register.numbers(name) if table.find(name) else math.nan for name in _NORMALS}
    )
    normals[
        (normals["temperature_c"].abs() > 45) | (normals[list(_NORMALS[1:4])] < 0).any(axis=1)
    ] = math.nan
    found = [classify(**row) for row in normals.to_dict("records")]
    needs = (
        f"Its normals are incomplete or impossible. The decision tree reads {', '.join(_NORMALS)}."
    )
    register.remark(np.array([climate is None for climate in found]), needs, "no_climate")
    return [climate.name if climate else None for climate in found]


def _zone_labels(table: Table, chosen: str | None) -> Array:
    def climates(column: str) -> list[str | None]:
        return [_climate_or_none(text) for text in table.text(column, default="")]

    fitting = (
        [table.require(chosen)]
        if chosen
        else [name for name in table.headers if all(climates(name))]
    )
    if len({tuple(climates(name)) for name in fitting}) != 1:
        raise InputError(
            f"Which field of {table.name} names the IPCC climate zones? Give --climate-field. It "
            f"has: {names.listing(table.headers)}."
        )
    note(f"{table.name}: climate zones read from '{fitting[0]}'.")
    labels = np.array(climates(fitting[0]), dtype=object)
    table.refuse(
        fitting[0],
        pd.isna(labels),
        "is not an IPCC climate zone, such as 'cool temperate' or 'tropical moist/wet'",
    )
    return labels


def _from_zones(register: Register, request: Request) -> pd.DataFrame:
    layer = read_layer(request.inventory.climate_layer, "polygons", "climate layer")
    labels = _zone_labels(layer.table, request.inventory.climate_field)
    zones = layer.geometries if layer.crs == WGS84 else zoning.in_degrees(layer.geometries, layer)
    shares = zoning.zone_shares(register.geometries, zones, labels).rename(
        columns={"zone": "climate"}
    )
    covered = shares.groupby("position")["share"].sum()
    partly = covered[covered < 0.99]
    register.remark(
        partly.index,
        np.array(
            [
                f"{1 - s:.0%} of it is in no climate zone, and was shared among its zones."
                for s in partly
            ],
            dtype=object,
        ),
    )
    shares["share"] /= shares["position"].map(covered)
    nearby = []
    for position in np.setdiff1d(np.arange(len(register.rows)), covered.index):
        geometry = register.geometries[position]
        zone, km = zoning.nearest_zone(geometry, zones) if geometry else (0, math.inf)
        if km <= request.inventory.nearest_zone_km:
            nearby.append((position, labels[zone], 1.0))
            register.remark(
                [position], f"It is in no climate zone, and took the nearest, {km:.0f} km away."
            )
        else:
            why = (
                f"The nearest climate zone is {km:,.0f} km away (see --nearest-zone-km)."
                if geometry
                else "It has no position."
            )
            register.remark([position], why, "no_climate")
    if nearby or len(partly):
        warn(
            f"{layer.name} has gaps: {len(partly)} reservoirs lie partly in one, and {len(nearby)} "
            "took the nearest zone."
        )
    return pd.DataFrame(
        [*shares.itertuples(index=False), *nearby], columns=["position", "climate", "share"]
    )
