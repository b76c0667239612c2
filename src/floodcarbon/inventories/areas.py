"""The area of each water body in a register: from its column, or a canal's length and width."""

import math

import numpy as np

from floodcarbon.common import earth, mention, names, vocabulary
from floodcarbon.common.findings import INFERRED, STATED, Check
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import checked, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.units import (
    M2_PER_AREA_UNIT,
    area_columns,
    area_multiplier_in,
    area_units_in,
    length_columns,
    m2_per_unit_in,
)
from floodcarbon.common.vocabulary import NATURAL
from floodcarbon.common.words import words_of
from floodcarbon.errors import InputError
from floodcarbon.inventories.kinds import kind_for_all, stated_kinds
from floodcarbon.inventories.register import Register
from floodcarbon.io.tables.columns import Header, as_answer, likely_header
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Described, Named
from floodcarbon.questions.asking import how_to_write
from floodcarbon.questions.of_registers import AreaMultiplier, Kind
from floodcarbon.spatial.united_states import is_in_united_states
from floodcarbon.study.field import Inventory
from floodcarbon.study.schema import Request

AREA = Described(
    name="area",
    meaning="the water's area",
    spellings=tuple(area_columns("area", "ha")),
    words=frozenset({"area", "surface", "submergence"}),
    favoured=frozenset({"reservoir", "water", "lake", "surface", "flooded", "inundated"}),
    neutral=frozenset({"skm", "sq"}),
    loosely=r"area|(\bwater|^\S+) (ha|km2|m2|acres)$",
    is_loose_fit_doubtful=True,
    excluded=(
        r"drain|catch|basin|shed|wshd|contribu|upstream|\b(ezg|bv)\b|irrig|regable|command|served|"
        r"before|land|forest|shape|\bmin|\bmax|aream(in|ax)"
    ),
    needs_unit=True,
    unit_size=m2_per_unit_in,
    setting=mention.inventory.area_field,
)
WIDTHS_M = length_columns("width")
_LENGTHS_M = {**length_columns("length"), "length_km": 1000.0}
_KM2_PER_SQUARE_MILE = 1.609344**2
_NO_LAKE_HA = 1e8
_USUAL_AREA_HA = 300
"""Only to put the likeliest unit first, where the user must choose one."""
_LEAST_GROWTH = 1.1
"""A lake whose area grew by no more than this factor counts as natural."""
_MOST_SHRINKING = 1.5
"""Water before flooding that exceeds the area by more than this factor is a fault."""


def has_areas(table: Table, settings: Inventory) -> bool:
    return bool(table.choose(AREA, settings.area_field))


def is_table_of_canals(table: Table, request: Request) -> bool:
    """Return whether every row that has a length and no area is a canal.

    A register of dams has lengths and widths too, so something must say that these are canals.
    """
    settings = request.inventory
    if not table.find(*_LENGTHS_M):
        return False
    if settings.canal_width_m or kind_for_all(table, request) == "canal":
        return True
    has_years = settings.flooded_year_field or settings.unknown_year
    if has_years or has_areas(table, settings) or not table.find(*WIDTHS_M):
        return False
    if kind_for_all(table, request) is None and stated_kinds(table, request) is None:
        evidence = "It has lengths and widths, but no areas or years, so its rows are canals."
        Kind.record(table.name, "canal", INFERRED, evidence, other=vocabulary.RESERVOIR)
        return True
    return False


def needs_area_column(table: Table, request: Request) -> bool:
    """Return whether a table needs a column of areas. One with canals can give lengths instead."""
    has_canals_by_kind = table.find(*_LENGTHS_M) and stated_kinds(table, request) is not None
    return not (has_canals_by_kind or is_table_of_canals(table, request))


def _hectares_per_unit(register: Register, column: Header, chosen: str | None) -> float:
    """Return the hectares in one unit of a column, by its header or the `chosen` unit.

    A unit that is unknown, or on which the two disagree, is an error.
    """
    table, stated = register.table, area_units_in(column.spelling)
    if chosen and stated and chosen not in stated:
        raise InputError(
            f"{table.name}: '{column}' says {stated[0]}, and {mention.inventory.area_unit} says "
            f"{chosen}."
        )
    is_in_miles = not stated and {"mi", "mi2", "mile", "miles"}.intersection(words_of(column))
    if is_in_miles and not (chosen and table.name.answer_to(AreaMultiplier.name)):
        in_km2 = Input(table.name, table.name.path, table.name.answers_with(*_named("km2", column)))
        converted = in_km2.written_with(
            AreaMultiplier.name, f"{_KM2_PER_SQUARE_MILE:g}", replacing=AREA.name
        )
        raise InputError(
            f"{table.name}: '{column}' seems to be in square miles. To convert them, "
            f"{how_to_write(table.name, converted)}."
        )
    if not chosen and len(stated) != 1:
        raise _no_unit_error(register, column)
    unit = chosen or stated[0]
    return (
        _multiplier(table, column, unit, is_chosen=bool(chosen))
        * M2_PER_AREA_UNIT[unit]
        / M2_PER_HA
    )


def _named(unit: str, column: str) -> tuple[str, str]:
    """Return the KEY and the HEADER of PATH|KEY=HEADER, for a column of areas in a unit."""
    return f"area_{unit}", as_answer(column)


def _no_unit_error(register: Register, column: str) -> InputError:
    """Return an error with what to write for each unit, and how large that makes the largest."""
    table = register.table
    values = table.numbers_or_reasons(column)[0]
    values = values[values > 0] if (values > 0).any() else np.ones(1)
    ha_per_unit = {unit: M2_PER_AREA_UNIT[unit] / M2_PER_HA for unit in vocabulary.AREA_UNITS}
    longitudes, latitudes = register.centres
    placed = np.flatnonzero(np.isfinite(longitudes))[:1]
    is_american = any(is_in_united_states(longitudes[row], latitudes[row]) for row in placed)

    def unlikeliness(unit: str) -> tuple[bool, float]:
        usual_ha = float(np.median(values)) * ha_per_unit[unit]
        return (unit == "acres") != is_american, abs(math.log(usual_ha / _USUAL_AREA_HA))

    lines = [
        f"\n- For {unit} (the largest then has {values.max() * ha_per_unit[unit] / 100:,.6g} km²), "
        + how_to_write(table.name, table.name.written_with(*_named(unit, column), replacing="area"))
        for unit in sorted(ha_per_unit, key=unlikeliness)
    ]
    option = mention.inventory.area_unit
    return InputError(
        f"{table.name}: '{column}' names no unit, and a wrong one would spoil every figure."
        f"{f' Give {option}, or name it with the input.' if option.is_offered else ''}"
        f"{''.join(lines)}\nIts columns are: {names.listing(table.headers, 40)}."
    )


def _multiplier(table: Table, column: Header, unit: str, *, is_chosen: bool) -> float:
    """Return 1000 for a column of thousands of its unit, and so on."""
    if given := AreaMultiplier.given(table.name):
        if not given.replace(".", "", 1).isdigit() or not float(given):
            raise InputError(f"The area multiplier of {table.name} must be a number, such as 1000.")
        return float(given)
    multiplier = area_multiplier_in(column)
    if math.isnan(multiplier):
        doubt = f"{table.name}: '{column}' has a word that may multiply its unit."
        if not is_chosen:
            as_plain = table.name.written_with(AreaMultiplier.name, "1")
            raise InputError(
                f"{doubt} For thousands, write the input as "
                f'"{table.name.written_with(AreaMultiplier.name, "1000")}". '
                f"If it is plain {unit}, {how_to_write(table.name, as_plain)}."
            )
        warn(f"{doubt} It was read as plain {unit}.")
        return 1.0
    if multiplier != 1:
        evidence = f"'{column}' was read in units of {multiplier:,.0f} {unit}."
        AreaMultiplier.record(table.name, f"{multiplier:.0f}", STATED, evidence, other="1")
    return multiplier


def likely_without_unit(table: Table) -> str:
    """Return a column of numbers that may hold the areas but states no unit, or nothing."""
    likely = likely_header(AREA, list(filter(table.is_numeric, table.headers)))
    return "" if area_units_in(likely) else likely


def listed_areas_ha(register: Register, request: Request, *, is_needed: bool) -> Array:
    """Return each row's area as its cell has it, and fault the rows where it is impossible.

    A table with no column of areas is refused if one `is_needed`, and else gives NaN.
    """
    table, settings = register.table, request.inventory
    column = table.choose(AREA, settings.area_field)
    if column is None and is_needed:
        if likely := likely_without_unit(table):
            raise _no_unit_error(register, likely)
        raise table.columns.missing([AREA])
    if column is None:
        return np.full(len(table), np.nan)
    if AREA.is_excluded(column) and "catchment" in words_of(column):
        warn(
            f"{table.name}: '{column}' seems to be the area of the catchment and not of the water. "
            "The emissions would then be far too high. Name the column of the water's area."
        )
    area_ha = register.quantity(
        [column] if settings.area_field else table.with_other_units(column, AREA),
        lambda header: (
            register.numbers(header) * _hectares_per_unit(register, header, settings.area_unit)
        ),
    )
    _warn_of_fuller_column(table, column, ~(area_ha > 0))
    problem = "Its area is impossible: no lake is so large. Check its unit"
    register.fault(column, area_ha >= _NO_LAKE_HA, problem)
    return np.where(area_ha >= _NO_LAKE_HA, np.nan, area_ha)


def _warn_of_fuller_column(table: Table, column: Header, lacks_area: Array) -> None:
    """Warn if another column of areas is filled in where the one that was read is not."""
    for other in table.headers if lacks_area.any() else ():
        if other != column and AREA.fit(other) and area_units_in(other) and table.is_numeric(other):
            count = int((lacks_area & (table.numbers_or_reasons(other)[0] > 0)).sum())
            if count:
                written = table.name.written_with(AREA.name, as_answer(other))
                warn(
                    f"{table.name}: '{other}' has an area for {names.counted(count, 'row')} where "
                    f"'{column}' has none. To read it instead, {how_to_write(table.name, written)}."
                )


def read_areas(register: Register, request: Request) -> None:
    """Set each row's `area_ha`, and fault the rows whose area is missing or impossible."""
    table, rows = register.table, register.rows
    area_ha = listed_areas_ha(register, request, is_needed=needs_area_column(table, request))
    if np.isnan(area_ha).any() and table.find(*_LENGTHS_M):
        area_ha = _with_canals(register, request, area_ha)
    for is_bad, problem in (
        (np.isnan(area_ha), "Its area is missing"),
        (area_ha == 0, "Its area is 0, which stands for unknown"),
        (area_ha < 0, "Its area is negative, which stands for unknown"),
    ):
        column = table.choose(AREA, request.inventory.area_field) or table.require(*_LENGTHS_M)
        register.fault(column, is_bad & register.is_ok, problem)
    rows["area_ha"] = np.where(area_ha > 0, area_ha, np.nan)


def _with_canals(register: Register, request: Request, area_ha: Array) -> Array:
    """Return the areas with length times width for each canal that has none."""
    kinds = stated_kinds(register.table, request)
    is_canal = np.full(len(area_ha), is_table_of_canals(register.table, request))
    if kinds is not None:
        is_canal = (kinds == "canal") | (is_canal & (kinds == ""))
    is_canal &= np.isnan(area_ha)
    if not is_canal.any():
        return area_ha
    length_m = _measures(register, _LENGTHS_M)
    is_canal &= np.isfinite(length_m)
    register.rows.loc[is_canal, "kind"] = "canal"
    width_m = widths_m(register, request.inventory, is_canal)
    return np.where(is_canal, length_m * width_m / M2_PER_HA, area_ha)


def _measures(register: Register, factors: dict[str, float]) -> Array:
    if column := register.table.find(*factors):
        return register.numbers(column) * factors[column.spelling]
    return np.full(len(register.rows), np.nan)


def widths_m(register: Register, settings: Inventory, canals: Array) -> Array:
    """Return each row's width, or else the default, or NaN. Fault the `canals` that have none."""
    width_m = _measures(register, WIDTHS_M)
    width_m = np.where(np.isnan(width_m), settings.canal_width_m or math.nan, width_m)
    message = f"It has no width above 0. Fill it in, or give {mention.inventory.canal_width_m}."
    register.remark(canals & ~(width_m > 0), message, "bad_value")
    return np.where(width_m > 0, width_m, np.nan)


def check_areas(register: Register) -> None:
    """Check each area against the largest reservoir on Earth, and mark those above as suspect."""
    rows, limit_ha = register.rows[register.is_ok], earth.LARGEST_RESERVOIR_HA
    register.rows["is_suspect"] = register.is_ok & (register.rows["area_ha"] > limit_ha)
    if rows.empty:
        return
    too_large = rows[rows["area_ha"] > limit_ha]
    register.remark(too_large.index, "It is larger than any man-made lake. Check its unit.")
    called = register.labels[too_large.index]
    largest_ha = float(rows["area_ha"].max())
    checked(
        Check(
            "Largest area against the largest man-made lake",
            limit_ha,
            largest_ha,
            too_large.empty,
            "ha",
            "at most",
        ),
        f"{len(too_large):,} of the areas are above {limit_ha:,.0f} ha, which is more than any "
        f"man-made lake has: {names.listing(called, 30)}. They make "
        f"{too_large['area_ha'].sum() / rows['area_ha'].sum():.0%} of the area, so the total is "
        "too high if they are in another unit, such as m², or are natural lakes. Correct those "
        "cells.",
    )


def read_water_before(register: Register, settings: Inventory) -> None:
    """Read the water that was there before. A lake that the dam hardly enlarged is left out."""
    table, rows = register.table, register.rows
    wanted = Named(tuple(area_columns("water_before", "ha")))
    column = table.choose(wanted, settings.water_before_field)
    rows["water_before_ha"] = math.nan
    if column is None:
        return
    unit = next(
        iter(area_units_in(column.spelling) or area_units_in(settings.area_field or "")),
        settings.area_unit,
    )
    before_ha = register.numbers(column) * _hectares_per_unit(register, column, unit)
    rows["water_before_ha"] = np.where(before_ha >= 0, np.fmin(before_ha, rows["area_ha"]), np.nan)
    register.fault(
        column,
        (before_ha > _MOST_SHRINKING * rows["area_ha"]).to_numpy(),
        "Its water before is far larger than it is. Check the units of both",
    )
    natural = register.is_ok & (rows["area_ha"] <= _LEAST_GROWTH * before_ha).to_numpy()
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
