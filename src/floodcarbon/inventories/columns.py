"""What a register says of each water body: its area, kind, year and details."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import mention, names, vocabulary
from floodcarbon.errors import InputError
from floodcarbon.inventories.register import NATURAL, Register
from floodcarbon.io.cell_text import MISSING
from floodcarbon.io.table_files import header_key
from floodcarbon.io.tables import Table
from floodcarbon.notices import note, warn
from floodcarbon.quantities import M2_PER_HA, Array
from floodcarbon.study.field import Inventory
from floodcarbon.study.schema import Request
from floodcarbon.units import M2_PER_AREA_UNIT, area_columns, area_units_in, length_columns

HECTARES = area_columns("area", "ha")
WIDTHS_M = length_columns("width")
_LENGTHS_M = {**length_columns("length"), "length_km": 1000.0}
_NO_YEAR = MISSING | {"unknown", "?"}
# Roman dams are in the registers. A number below this is a year that has lost a digit.
_EARLIEST_YEAR = 230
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
_LEAST_GROWTH = 1.1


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
    return M2_PER_AREA_UNIT[chosen or stated[0]] / M2_PER_HA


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


def _by_value(texts: Array, read: Callable[[str], Any], dtype: type) -> Array:
    """Each distinct text is read once."""
    codes, distinct = pd.factorize(texts)
    return np.asarray(np.array([read(text) for text in distinct], dtype=dtype)[codes])


def read_kinds(register: Register, request: Request) -> None:
    """As stated; else as given for all; else by size. `is_assumed` marks reservoirs by default."""
    settings, rows = request.inventory, register.rows
    if settings.kind_field:
        texts = register.table.text(register.table.require(settings.kind_field), default="")
        kinds = _by_value(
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
    natural = register.is_ok & (rows["area_ha"] <= _LEAST_GROWTH * before).to_numpy()
    register.remark(natural, "The dam enlarged it by no more than 10%.", NATURAL)
    if natural.any():
        warn(
            f"{natural.sum():,} lakes ({names.listing(rows['id'][natural], 5)}; "
            f"{rows['area_ha'][natural].sum():,.0f} ha) grew by no more than 10%, and were left "
            "out as natural. "
            "That rule of IPCC 2019 is second-hand here, and a longer residence time would make "
            "them count: for those, empty the cell."
        )
    rows["flooded_land_ha"] = rows["flooded_land_ha"].fillna(
        rows["area_ha"] - rows["water_before_ha"]
    )


def _year_in(text: str) -> float:
    """A year within a whole date."""
    dated = re.fullmatch(
        r"(\d{4})[01]\d[0-3]\d|(\d{4})[-/.]\d+[-/.]\d.*|\d+[-/. ]\w+[-/. ](\d{4})\b.*", text
    )
    return float(next(filter(None, dated.groups()))) if dated else math.nan


def read_years(register: Register, settings: Inventory) -> None:
    """The factors of ponds and canals need none."""
    table, fallback = register.table, settings.unknown_year
    needed = (register.rows["kind"] == vocabulary.RESERVOIR).to_numpy()
    if settings.flooded_year_field:
        years, unknown = _years(register, table.require(settings.flooded_year_field))
    elif needed.any() and fallback is None:
        raise InputError(
            f"inventory needs {mention.inventory.flooded_year_field}. {table.name} has: "
            f"{names.listing(table.headers, 40)}."
        )
    else:
        years, unknown = np.full(len(table), np.nan), np.ones(len(table), dtype=bool)
    if fallback is None:
        advice = (
            "Its year of flooding is unknown. Fill it in, or give "
            f"{mention.inventory.unknown_year}."
        )
        register.remark(unknown & needed, advice, "unknown_year")
        if count := int((unknown & ~needed).sum()):
            note(f"{count:,} ponds and canals have no year, and count in every year.")
    elif not unknown.any():
        note(f"{mention.inventory.unknown_year} was not needed: every year of flooding is known.")
    else:
        register.remark(unknown, f"Its year of flooding is unknown, and was taken as {fallback}.")
        warn(f"{unknown.sum()} reservoirs have no year of flooding, and were given {fallback}.")
    register.rows["flooded_year"] = np.floor(np.where(unknown, fallback or math.nan, years))


def _years(register: Register, column: str) -> tuple[Array, Array]:
    """The years, and which are unknown. Databases write that as -99, 0 or 9999."""
    texts, numbers = (
        register.table.text(column, default=""),
        register.table.numbers_or_reasons(column)[0],
    )
    dated = _by_value(texts, _year_in, float)
    years = np.where(np.isnan(dated), numbers, dated)
    years[~((years >= _EARLIEST_YEAR) & (years < 2200))] = np.nan
    unknown = (
        (numbers <= 0)
        | (numbers == 9999)
        | _by_value(texts, lambda text: text.casefold() in _NO_YEAR, bool)
    )
    bad = ~unknown & np.isnan(years)
    register.remark(
        bad,
        np.array(
            [f"'{text[:40]}' is not a year of four digits." for text in texts[bad]], dtype=object
        ),
        "bad_value",
    )
    register.remark(
        years < 1000, "Its year of flooding has three digits, and was taken as written."
    )
    return years, unknown


def read_details(register: Register, columns: tuple[str, ...]) -> None:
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
