"""The climate of each reservoir in an inventory."""

import math
import re
from functools import cache

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.engine import climate_map
from floodcarbon.engine.climate import ANY_CLIMATE, classify, climate_named
from floodcarbon.errors import InputError
from floodcarbon.inventories.climate_grids import grid_shares, raster_shares, record_nearest
from floodcarbon.inventories.register import Register
from floodcarbon.io.crs import WGS84
from floodcarbon.io.rasters.opening import is_raster
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.io.vectors.layers import read_layer
from floodcarbon.questions.of_layers import Climate
from floodcarbon.spatial import zoning
from floodcarbon.study.schema import Request

_GAP = re.compile(
    r"|-|0|-9+|n/?a|nan|null|none|no[ _-]?data|missing|unknown|undefined|"
    r"unclassified|water|ocean|sea",
    re.IGNORECASE,
)
_ZONE = Named(("climate_field",))
_NORMALS = (
    "temperature_c",
    "precipitation_mm",
    "evapotranspiration_mm",
    "frost_days",
    "elevation_m",
)
_MAP_CELLS_PER_DEGREE = 4
# Normals beyond these limits are impossible.
_MOST_EXTREME_MEAN_C = 45
_LOWEST_LAND_M, _HIGHEST_LAND_M = -450, 8850
# Zones that cover less of a reservoir have a gap, and those that cover more overlap.
_LEAST_COVERED_SHARE, _MOST_COVERED_SHARE = 0.99, 1.01


def climate_shares(register: Register, request: Request) -> pd.DataFrame:
    """Return rows of position (in the register), climate and share of the reservoir's area.

    A reservoir with no climate gets the status `no_climate`. Ponds and canals need none.
    """
    rows = register.rows
    needs_none = (rows["kind"] != vocabulary.RESERVOIR).to_numpy()
    before = rows.loc[needs_none, ["status", "message"]]
    shares = _shares(register, request, is_needed=not needs_none.all())
    lacking = np.setdiff1d(np.flatnonzero(needs_none), shares["position"])
    if not len(lacking):
        return shares
    rows.loc[lacking, ["status", "message"]] = before.loc[lacking]
    others = pd.DataFrame({"position": lacking, "climate": ANY_CLIMATE.name, "share": 1.0})
    return pd.concat([shares, others], ignore_index=True) if len(shares) else others


def _shares(register: Register, request: Request, *, is_needed: bool) -> pd.DataFrame:
    """Return a row for each reservoir and climate zone: its `position`, `climate` and `share`.

    The zones come from the one way that the user chose, or else from the built-in map. If they are
    not needed and no way is given, there are no rows.
    """
    settings = request.inventory
    ways = (
        request.climate,
        settings.climate_layer is not None or settings.climate_field,
        settings.climate_normals,
    )
    if not any(ways) and not is_needed:
        return pd.DataFrame(columns=["position", "climate", "share"])
    if sum(map(bool, ways)) > 1 or (not any(ways) and np.isnan(register.centres[0]).all()):
        no_places = ""
        if not any(ways):
            no_places = (
                " The built-in map needs coordinates, and no row has any that can be read. Name "
                f"their columns with {mention.inventory.x} and {mention.inventory.y}. "
                f"{register.table.name} has: {names.listing(register.table.headers, 40)}."
            )
            faulty = register.rows["message"][register.rows["message"].str.contains("coordinate")]
            no_places += "".join(f" The first fault: {text}" for text in faulty.head(1))
        raise InputError(
            f"Give the climate in one way: {mention.climate}, {mention.inventory.climate_field}, "
            f"{mention.inventory.climate_layer} or {mention.inventory.climate_normals}.{no_places}"
        )
    if request.climate == vocabulary.AUTO or not any(ways):
        evidence = (
            f"The climates are from the built-in map. {climate_map.DOUBT}: for a filing, give your "
            f"own with {mention.inventory.climate_layer}."
        )
        Climate.record(THE_RESERVOIR, vocabulary.AUTO, DEFAULT, evidence, alert=Alert.ALWAYS)
        cell_degrees = 1 / _MAP_CELLS_PER_DEGREE
        return grid_shares(register, climate_map.codes_at, cell_degrees, settings.nearest_zone_km)
    if settings.climate_layer is not None and is_raster(settings.climate_layer):
        return raster_shares(register, settings.climate_layer, settings.nearest_zone_km)
    if settings.climate_layer is not None:
        return _from_zones(register, request)
    if settings.climate_normals:
        climates = _from_normals(register)
    else:
        column = (
            register.table.choose(_ZONE, settings.climate_field) if settings.climate_field else None
        )
        texts = (
            register.table.text(column, default="")
            if column
            else [request.climate] * len(register.rows)
        )
        climates = [_climate_or_none(str(text)) for text in texts]
        if column:
            unknown, is_blank = pd.isna(np.array(climates, dtype=object)), np.asarray(texts) == ""
            register.fault(column, unknown & is_blank, "It has no climate zone", "no_climate")
            problem = "Its climate is not an IPCC climate zone"
            register.fault(column, unknown & ~is_blank, problem, "no_climate")
        _question(register, climates)
    return pd.DataFrame(
        {"position": range(len(climates)), "climate": climates, "share": 1.0}
    ).dropna()


def _question(register: Register, climates: list[str | None]) -> None:
    """Warn of typed zones that the built-in map has nowhere near. Each cell is asked once."""
    longitude, latitude = register.centres
    if np.isnan(longitude).all():
        return
    places = pd.DataFrame(
        {
            "zone": climates,
            "x": np.floor(_MAP_CELLS_PER_DEGREE * longitude),
            "y": np.floor(_MAP_CELLS_PER_DEGREE * latitude),
        }
    )
    asked = places.dropna().drop_duplicates()
    asked["far"] = [
        climate_map.is_far_off(
            climate_named(zone),
            (x + 0.5) / _MAP_CELLS_PER_DEGREE,
            (y + 0.5) / _MAP_CELLS_PER_DEGREE,
        )
        for zone, x, y in asked.itertuples(index=False)
    ]
    if (far := places.merge(asked, how="left")["far"].eq(True).to_numpy()).any():
        register.remark(far, "Its climate is far from any such zone of the built-in map.")
        warn(
            f"The climate of {names.counted(far.sum(), 'reservoir')} "
            f"({names.listing(register.rows['id'][far], 5)}) "
            f"is over {climate_map.FAR_KM} km from any such zone of the built-in map. Check it."
        )


@cache
def _climate_or_none(text: str) -> str | None:
    try:
        return climate_named(text).name
    except InputError:
        return None


def _from_normals(register: Register) -> list[str | None]:
    """Return each reservoir's zone by the IPCC's decision tree, or None where it cannot tell."""
    table = register.table
    table.require(_NORMALS[0])
    normals = pd.DataFrame(
        {name: register.numbers(name) if table.find(name) else math.nan for name in _NORMALS}
    )
    is_too_extreme = normals["temperature_c"].abs() > _MOST_EXTREME_MEAN_C
    has_negative_amount = (normals[list(_NORMALS[1:4])] < 0).any(axis=1)
    normals[is_too_extreme | has_negative_amount] = math.nan
    is_on_land = normals["elevation_m"].between(_LOWEST_LAND_M, _HIGHEST_LAND_M)
    normals.loc[~is_on_land, "elevation_m"] = math.nan
    found = [classify(**row) for row in normals.to_dict("records")]
    needs = (
        f"Its normals are incomplete or impossible. The decision tree reads {', '.join(_NORMALS)}."
    )
    register.remark(np.array([climate is None for climate in found]), needs, "no_climate")
    return [climate.name if climate else None for climate in found]


def _zone_labels(table: Table, chosen: str | None) -> Array:
    """Return each polygon's climate zone or None, from the chosen field or the one that fits."""

    def climates(column: str) -> list[str | None]:
        return [_climate_or_none(text) for text in table.text(column, default="")]

    def unknown(column: str) -> Array:
        texts = table.text(column, default="")
        return np.array([not _climate_or_none(text) and not _GAP.fullmatch(text) for text in texts])

    named = table.choose(_ZONE, chosen)
    fitting = (
        [named]
        if named
        else [name for name in table.headers if any(climates(name)) and not unknown(name).any()]
    )
    if len({tuple(climates(name)) for name in fitting}) != 1:
        raise InputError(
            f"Which field of {table.name} names the IPCC climate zones? Give "
            f"{mention.inventory.climate_field}. It has: {names.listing(table.headers)}."
        )
    evidence = f"The climate zones were read from '{fitting[0]}', which holds nothing else."
    labels = np.array(
        climates(named or table.columns.taken(fitting[0], _ZONE, INFERRED, evidence)), dtype=object
    )
    table.refuse(
        fitting[0],
        unknown(fitting[0]),
        "is not an IPCC climate zone, such as 'cool temperate' or 'tropical moist/wet'",
    )
    return labels


def _from_zones(register: Register, request: Request) -> pd.DataFrame:
    """Return rows of position, climate and share, from a layer of climate polygons."""
    layer = read_layer(request.inventory.climate_layer, "polygons", "climate layer")
    labels = _zone_labels(layer.table, request.inventory.climate_field)
    if pd.isna(labels).all():
        raise InputError(
            f"{layer.name} names no climate zone. Check {mention.inventory.climate_field}."
        )
    layer, labels = layer.subset(np.flatnonzero(pd.notna(labels))), labels[pd.notna(labels)]
    zones = layer.geometries if layer.crs == WGS84 else zoning.in_degrees(layer.geometries, layer)
    shares = zoning.zone_shares(register.geometries, zones, labels).rename(
        columns={"zone": "climate"}
    )
    covered = shares.groupby("position")["share"].sum()
    if len(twice := covered.index[covered > _MOST_COVERED_SHARE]):
        register.remark(twice, "It lies in overlapping climate zones, and was shared among them.")
        warn(
            f"{layer.name} has zones that overlap, so their factors were blended for "
            f"{names.counted(len(twice), 'reservoir')}. Remove the overlaps."
        )
    partly = covered[covered < _LEAST_COVERED_SHARE]
    register.remark(
        partly.index,
        np.array(
            [
                f"{1 - share:.0%} of it is in no climate zone, and was shared among its zones."
                for share in partly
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
                f"The nearest climate zone is {km:,.0f} km away (see "
                f"{mention.inventory.nearest_zone_km})."
                if geometry
                else "It has no position."
            )
            register.remark([position], why, "no_climate")
    if nearby or len(partly):
        evidence = (
            f"It has gaps: {names.counted(len(partly), 'reservoir')} lay partly in one, and "
            f"{len(nearby)} took the nearest zone."
        )
        record_nearest(layer.name, evidence, request.inventory.nearest_zone_km)
    return pd.DataFrame(
        [*shares.itertuples(index=False), *nearby], columns=["position", "climate", "share"]
    )
