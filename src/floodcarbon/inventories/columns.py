"""What a register says of each water body: its area, kind, year and details."""

import math
import re

import numpy as np

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.units import (
    M2_PER_AREA_UNIT,
    area_columns,
    area_multiplier_in,
    area_units_in,
    length_columns,
)
from floodcarbon.errors import InputError
from floodcarbon.inventories.register import NATURAL, Register, by_value
from floodcarbon.io.tables.sheets import header_key
from floodcarbon.io.tables.table import Table
from floodcarbon.study.field import Inventory
from floodcarbon.study.schema import Request

HECTARES = area_columns("area", "ha")
WIDTHS_M = length_columns("width")
_LENGTHS_M = {**length_columns("length"), "length_km": 1000.0}
_OTHER_AREAS = re.compile("drain|catch|basin|shed|wshd|irrig|before|land|shape|min|max")
_KINDS = {
    **dict.fromkeys(("reservoir", "impoundment", "dam"), vocabulary.RESERVOIR),
    **dict.fromkeys(
        (
            "pond",
            "freshwaterpond",
            "brackishpond",
            "farmpond",
            "fishpond",
            "freshwaterorbrackishpond",
        ),
        "pond",
    ),
    **dict.fromkeys(("salinepond", "saltpond", "saline"), "saline-pond"),
    **dict.fromkeys(
        ("canal", "ditch", "ditche", "canalorditch", "canalsandditche", "drain"), "canal"
    ),
}
_DETAIL_SPELLINGS = {
    "trophic_state": ("trophic_status", "trophic_class"),
    "chlorophyll_ug_per_l": ("chlorophyll_a_ug_per_l", "chl_a_ug_per_l"),
}
_DETAIL_STEMS = {
    "trophic_state": "troph",
    "chlorophyll_ug_per_l": "chl",
    "ice_days": "ice",
    "flooded_land_ha": "floodedland",
}
_LEAST_GROWTH, _MOST_SHRINKING = 1.1, 1.5


def _named_areas(table: Table) -> list[str]:
    """Such as "Surface Area (Acres)" or AREA_SKM, but not the catchment's."""
    return [
        header
        for header in table.headers
        if "area" in (key := header_key(header))
        and not _OTHER_AREAS.search(key)
        and len(area_units_in(header)) == 1
    ]


def has_areas(table: Table, settings: Inventory) -> bool:
    return bool(settings.area_field or table.find(*HECTARES) or _named_areas(table))


def _hectares_per_unit(table: Table, column: str, chosen: str | None) -> float:
    stated = area_units_in(column)
    if chosen and stated and chosen not in stated:
        raise InputError(
            f"{table.name}: '{column}' says {stated[0]}, and {mention.inventory.area_unit} says "
            f"{chosen}."
        )
    if not chosen and len(stated) != 1:
        raise InputError(
            f"{table.name}: '{column}' names no unit. Give {mention.inventory.area_unit}: "
            f"{', '.join(vocabulary.AREA_UNITS)}."
        )
    multiplier = area_multiplier_in(column)
    if math.isnan(multiplier):
        doubt = f"{table.name}: '{column}' has a word that may multiply its unit."
        if not chosen:
            raise InputError(
                f"{doubt} Write that as in 'Area (1000 ha)'. If it is plain {stated[0]}, give "
                f"{mention.inventory.area_unit.set_to(stated[0])}."
            )
        warn(f"{doubt} It was read as plain {chosen}.")
        multiplier = 1.0
    elif multiplier != 1:
        note(
            f"{table.name}: '{column}' was read in units of {multiplier:,.0f} "
            f"{chosen or stated[0]}."
        )
    return multiplier * M2_PER_AREA_UNIT[chosen or stated[0]] / M2_PER_HA


def _area_columns(table: Table, settings: Inventory) -> list[str]:
    if settings.area_field:
        return [table.require(settings.area_field)]
    if usual := [column for column in map(table.find, HECTARES) if column]:
        return usual
    if len(found := _named_areas(table)) == 1:
        note(f"{table.name}: areas were read from '{found[0]}'.")
        return found
    if settings.area_unit and (
        bare := table.find("area", "surface_area", "lake_area", "reservoir_area")
    ):
        return [bare]
    if not found and table.find(*_LENGTHS_M):
        return []
    likely = [header for header in table.headers if "area" in header_key(header)] or table.headers
    raise InputError(
        f"{table.name} has no column area_ha. Name that of the water's area with "
        f"{mention.inventory.area_field}, and its unit with {mention.inventory.area_unit}. "
        f"It has: {names.listing(likely, 30)}."
    )


def read_areas(register: Register, settings: Inventory) -> None:
    table, rows = register.table, register.rows
    area_ha = np.full(len(rows), np.nan)
    for column in _area_columns(table, settings):
        own = register.numbers(column) * _hectares_per_unit(table, column, settings.area_unit)
        area_ha = np.where(np.isnan(area_ha), own, area_ha)
    if (
        np.isnan(area_ha).any()
        and table.find(*_LENGTHS_M)
        and (settings.canal_width_m or table.find(*WIDTHS_M))
    ):
        length_m = _measures(register, _LENGTHS_M)
        canals = np.isnan(area_ha) & np.isfinite(length_m)
        area_ha[canals] = (length_m * widths_m(register, settings, canals))[canals] / M2_PER_HA
        rows.loc[canals, "kind"] = "canal"
    for is_bad, message in (
        (np.isnan(area_ha), "Its area is missing."),
        (area_ha == 0, "Its area is 0, which stands for unknown."),
        (area_ha < 0, "Its area is negative, which stands for unknown."),
        (area_ha >= 1e8, "Its area is impossible: no lake is so large. Check its unit."),
    ):
        register.remark(is_bad & register.is_ok, message, "bad_value")
    rows["area_ha"] = np.where((area_ha > 0) & (area_ha < 1e8), area_ha, np.nan)


def _measures(register: Register, factors: dict[str, float]) -> Array:
    found = [
        (column, factor)
        for name, factor in factors.items()
        if (column := register.table.find(name))
    ]
    return (
        register.numbers(found[0][0]) * found[0][1]
        if found
        else np.full(len(register.rows), np.nan)
    )


def widths_m(register: Register, settings: Inventory, canals: Array) -> Array:
    own = _measures(register, WIDTHS_M)
    own = np.where(np.isnan(own), settings.canal_width_m or math.nan, own)
    message = f"It has no width above 0. Fill it in, or give {mention.inventory.canal_width_m}."
    register.remark(canals & ~(own > 0), message, "bad_value")
    return np.where(own > 0, own, np.nan)


def read_kinds(register: Register, request: Request) -> None:
    """As stated; else as given for all; else by size. `is_assumed` marks reservoirs by default."""
    settings, rows = request.inventory, register.rows
    if settings.kind_field:
        texts = register.table.text(register.table.require(settings.kind_field), default="")
        kinds = by_value(
            texts, lambda text: _KINDS.get(header_key(text).removesuffix("s"), ""), object
        )
        unknown = (kinds == "") & (texts != "")
        register.remark(
            unknown,
            "'" + texts[unknown] + "' is not reservoir, pond, saline pond, canal or ditch.",
            "bad_value",
        )
        rows["kind"] = rows["kind"].mask(kinds != "", kinds)
    unsaid = rows["kind"] == ""
    small = unsaid & (rows["area_ha"] < (settings.ponds_under_ha or 0))
    if settings.ponds_under_ha:
        note(
            f"{small.sum():,} water bodies under {settings.ponds_under_ha:g} ha were taken for "
            "freshwater ponds."
        )
    rows.loc[unsaid, "kind"] = request.reservoir.kind or vocabulary.RESERVOIR
    rows.loc[small, "kind"] = "pond"
    rows["is_assumed"] = unsaid & (not (request.reservoir.kind or settings.ponds_under_ha))


def report_small(register: Register) -> None:
    rows = register.rows
    small = register.is_ok & rows["is_assumed"] & (rows["area_ha"] < vocabulary.POND_LIMIT_HA)
    if small.any():
        warn(
            f"{small.sum():,} water bodies ({rows['area_ha'][small].sum():,.0f} ha) are under "
            f"{vocabulary.POND_LIMIT_HA} ha and take the factors of reservoirs, though they "
            "usually count as ponds. "
            f"Give {mention.inventory.ponds_under_ha.set_to(str(vocabulary.POND_LIMIT_HA))}, or "
            f"{mention.inventory.kind_field}."
        )


def read_water_before(register: Register, settings: Inventory) -> None:
    """A lake that the dam hardly enlarged is no flooded land."""
    table, rows = register.table, register.rows
    column = (
        table.require(settings.water_before_field)
        if settings.water_before_field
        else table.find(*area_columns("water_before", "ha"))
    )
    rows["water_before_ha"] = math.nan
    if column is None:
        return
    unit = next(
        iter(area_units_in(column) or area_units_in(settings.area_field or "")), settings.area_unit
    )
    before = register.numbers(column) * _hectares_per_unit(table, column, unit)
    rows["water_before_ha"] = np.where(before >= 0, np.fmin(before, rows["area_ha"]), np.nan)
    register.remark(
        (before > _MOST_SHRINKING * rows["area_ha"]).to_numpy(),
        "Its water before is far larger than it is. Check the units of both.",
        "bad_value",
    )
    natural = register.is_ok & (rows["area_ha"] <= _LEAST_GROWTH * before).to_numpy()
    register.remark(natural, "The dam enlarged it by no more than 10%.", NATURAL)
    if natural.any():
        warn(
            f"{natural.sum():,} lakes ({names.listing(rows['id'][natural], 5)}; "
            f"{rows['area_ha'][natural].sum():,.0f} ha) grew by no more than 10%, and were left "
            "out as natural. That rule of IPCC 2019 is second-hand here, and a longer residence "
            "time would make them count: for those, empty the cell."
        )
    rows["flooded_land_ha"] = rows["flooded_land_ha"].fillna(
        rows["area_ha"] - rows["water_before_ha"]
    )


def read_details(register: Register, columns: tuple[str, ...]) -> None:
    """The optional columns that the method uses. NaN or empty where they are not given."""
    table, rows = register.table, register.rows
    limits = {
        "ice_days": 365,
        "flooded_land_ha": rows["area_ha"].fillna(np.inf).to_numpy(),
        "chlorophyll_ug_per_l": np.inf,
    }
    rows[list(limits)], rows["trophic_state"] = math.nan, ""
    for name in columns:
        if not (column := table.find(name, *_DETAIL_SPELLINGS.get(name, ()))):
            if near := [
                own for own in table.headers if header_key(own).startswith(_DETAIL_STEMS[name])
            ]:
                warn(f"{table.name}: '{near[0]}' was not read. To use it, name it {name}.")
        elif name in limits:
            rows[name] = values = register.numbers(column)
            register.remark(
                (values < 0) | (values > limits[name]), f"Its {name} is impossible.", "bad_value"
            )
        else:
            rows[name] = [names.key(text) for text in table.text(column, default="")]
            unknown = ~rows[name].isin(["", *vocabulary.TROPHIC_STATES]).to_numpy()
            register.remark(
                unknown,
                f"Its {name} is not one of {names.listing(vocabulary.TROPHIC_STATES)}.",
                "bad_value",
            )


def settle_trophic_states(register: Register, *, has_factors: bool) -> None:
    """Chlorophyll says more than a state. A row with neither must not pass for one with α = 1."""
    rows = register.rows
    is_measured = rows["chlorophyll_ug_per_l"].notna()
    if (both := is_measured & (rows["trophic_state"] != "")).any():
        note(f"{both.sum():,} rows have a trophic state and chlorophyll. The chlorophyll was used.")
        rows.loc[both, "trophic_state"] = ""
    has_own = (is_measured | (rows["trophic_state"] != "")).to_numpy()
    lacking = register.is_ok & ~has_own & (rows["kind"] == vocabulary.RESERVOIR).to_numpy()
    if not (has_own.any() and lacking.any()):
        return
    register.remark(
        lacking, "It has no trophic state or chlorophyll.", None if has_factors else "bad_value"
    )
    if has_factors:
        warn(
            f"{lacking.sum():,} reservoirs ({names.listing(rows['id'][lacking], 5)}) have no "
            "trophic state or chlorophyll, so their methane is not adjusted as the others' is."
        )
