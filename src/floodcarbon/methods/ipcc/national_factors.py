"""A country's own factors, from a table."""

import math

import numpy as np

from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.ipcc.factors import FACTOR_UNITS, Factor, NationalFactors
from floodcarbon.errors import InputError
from floodcarbon.fluxes.units import parse_unit
from floodcarbon.io.tables.table import Table, read_table

_SAME_UNIT_TOLERANCE = 0.01


def read_factors(source: Source) -> NationalFactors:
    """Return national factors by name and climate zone. The zone is "" where none is given.

    The table has the columns factor and value, and optionally climate, low, high and source.
    """
    if source is None:
        return {}
    table = read_table(source, ("factor", "value", "climate", "low", "high"), "table of factors")
    table.need("factor", "value")
    value = table.numbers("value")
    low, high = (table.numbers(end, default=math.nan) for end in ("low", "high"))
    table.refuse("value", (value < low) | (value > high), "is not between its low and high")
    named = table.choices("factor", list(FACTOR_UNITS))
    _check_units(table, named)
    may_take_up = np.array([name.startswith(("co2", "n2o")) for name in named])
    table.refuse("value", (value < 0) & ~may_take_up, "cannot be negative")
    if ((named == "downstream_ratio") & (value > 1)).any():
        warn(
            f"{table.name}: downstream_ratio is above 1. It is a share of the surface CH4, not a "
            "percentage, so the methane is far too high if you meant per cent. Write 9% as 0.09."
        )
    rows = zip(
        named,
        table.text("climate", default=""),
        table.text("source", default=table.name),
        strict=True,
    )
    factors: dict[tuple[str, str], Factor] = {}
    for index, (name, climate, origin) in enumerate(rows):
        try:
            zone = climate_named(climate).name if climate else ""
        except InputError as error:
            table.fail(
                "climate", index, f"is not a climate. {str(error).partition('. ')[2].rstrip('.')}"
            )
        if (name, zone) in factors:
            table.fail("factor", index, "is listed twice for one climate. Keep one row")
        factors[name, zone] = Factor(name, zone, origin, value[index], low[index], high[index])
    return factors


def _check_units(table: Table, named: Array) -> None:
    """Refuse a row whose stated unit differs from the one that its factor's name fixes."""
    if not (column := table.find("unit", "units")):
        return
    for row, (name, text) in enumerate(zip(named, table.text(column, default=""), strict=True)):
        if not (text and (wanted := FACTOR_UNITS[name])):
            continue
        try:
            stated_mg_per_day, wanted_mg_per_day = (
                parse_unit(unit).mg_per_day(name[:3].upper()) for unit in (text, wanted)
            )
        except InputError:
            warn(f"{table.name}: the unit '{text}' is not known. {name} was read in {wanted}.")
            continue
        # A bare "t/ha/yr" beside a factor of carbon is taken to be of carbon.
        is_bare_carbon_unit = name.startswith("co2_y") and header_key(text) == "thayr"
        is_same_size = math.isclose(
            stated_mg_per_day, wanted_mg_per_day, rel_tol=_SAME_UNIT_TOLERANCE
        )
        if not (is_same_size or is_bare_carbon_unit):
            table.fail(column, row, f"is not {wanted}, the unit of {name}. Convert the value")
