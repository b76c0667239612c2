"""The construction step."""

import math
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import Array
from floodcarbon.engine.construction import ELECTRICITY, FUELS, construction_emissions
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import Construction

_SPELLINGS = {
    "petrol": "gasoline",
    "motor_gasoline": "gasoline",
    "diesel_fuel": "diesel",
    "jet": "jet_fuel",
}
_COLUMNS = (
    "category",
    "activity",
    "fuel",
    "litres",
    "hours",
    "litres_per_hour",
    "kwh",
    "material",
    "quantity",
)
_LITRES_TOLERANCE = 0.01
"""Stated litres may differ from hours times rate by this share."""


def add_construction(job: Job) -> None:
    """Add the table `construction`: the t CO2e of each use of fuel, electricity or material."""
    settings = job.study.construction
    if settings is None or "construction" in job.results.tables:
        return
    table = read_table(settings.table, _COLUMNS, "construction table")
    is_material = np.zeros(len(table), dtype=bool)
    if table.find("material"):
        is_material = table.text("material", default="") != ""
    parts = [
        read(table.subset(np.flatnonzero(rows)))
        for read, rows in (
            (partial(_of_fuels, settings=settings), ~is_material),
            (_of_materials, is_material),
        )
        if rows.any()
    ]
    job.results.tables["construction"] = pd.concat(parts, ignore_index=True)


def _of_materials(table: Table) -> pd.DataFrame:
    """Return the emissions of concrete, steel and the like, each at the user's own factor."""
    table.need("material", "quantity", "kg_co2e_per_unit")
    if table.find("fuel"):
        table.refuse(
            "fuel",
            table.text("fuel", default="") != "",
            "is beside a material. Give each its own row",
        )
    quantity, factor = (
        table.numbers(column, minimum=0) for column in ("quantity", "kg_co2e_per_unit")
    )
    labels = {column: table.text(column, default="all") for column in ("category", "activity")}
    rows = pd.DataFrame(
        {
            **labels,
            "fuel": "",
            "litres": math.nan,
            "kwh": math.nan,
            "t_co2e": quantity * factor / 1000,
        }
    )
    rows = rows.assign(
        material=table.text("material"), quantity=quantity, unit=table.text("unit", default="")
    )
    for material, unit, kilograms in zip(rows["material"], rows["unit"], factor, strict=True):
        cite("Construction", material, "given by the user", kilograms, f"kg CO2e/{unit or 'unit'}")
    return rows


def _of_fuels(table: Table, settings: Construction) -> pd.DataFrame:
    """Return the emissions of building the dam, from a table of fuel and electricity used."""
    table.need("fuel", ("litres", "liters", "hours", "kwh", "mwh"))
    given_factors = _own_factors(table)
    known = {names.key(name): name for name in (*FUELS, ELECTRICITY)} | {
        names.key(spelling): fuel_name for spelling, fuel_name in _SPELLINGS.items()
    }
    fuel = np.array([known.get(names.key(name), name) for name in table.text("fuel")], dtype=object)
    by_default, electric = np.isnan(given_factors), fuel == ELECTRICITY
    table.refuse(
        "fuel",
        by_default & ~np.isin(fuel, list(known.values())),
        "has no built-in factor. Give its kg_co2e_per_unit, or use one of: "
        f"{names.listing([*FUELS, ELECTRICITY])}",
    )
    grid_kg_co2e_per_kwh = settings.electricity_kg_co2e_per_kwh
    table.refuse(
        "fuel",
        electric & by_default & (grid_kg_co2e_per_kwh is None),
        f"needs {mention.construction.electricity_kg_co2e_per_kwh}",
    )
    litres, kwh = (
        _litres(table),
        table.numbers_in({"kwh": 1.0, "mwh": 1000.0}, default=math.nan, minimum=0),
    )
    table.refuse("fuel", electric & (np.isnan(kwh) | ~np.isnan(litres)), "needs kwh, and no litres")
    table.refuse(
        "fuel",
        ~electric & (np.isnan(litres) | ~np.isnan(kwh)),
        "needs litres (or hours and litres_per_hour), and no kwh",
    )
    labels = {column: table.text(column, default="all") for column in ("category", "activity")}
    uses = pd.DataFrame(
        {**labels, "fuel": fuel, "litres": litres, "kwh": kwh, "kg_co2e_per_unit": given_factors}
    )
    return construction_emissions(
        uses, math.nan if grid_kg_co2e_per_kwh is None else grid_kg_co2e_per_kwh
    )


def _own_factors(table: Table) -> Array:
    """Return the user's factors in kg CO2e per litre or kWh, from whichever column a row fills."""
    factors = table.numbers("kg_co2e_per_unit", default=math.nan, minimum=0)
    if table.find("mwh"):
        table.refuse(
            "mwh",
            np.isfinite(factors + table.numbers("mwh", default=math.nan)),
            "has a factor per 'unit'. Name that column kg_co2e_per_kwh or kg_co2e_per_mwh",
        )
    for unit, scale in {"litre": 1.0, "liter": 1.0, "kwh": 1.0, "mwh": 1e-3}.items():
        if column := table.find(f"kg_co2e_per_{unit}"):
            kg_co2e_per_unit = table.numbers(column, default=math.nan, minimum=0) * scale
            factors = np.where(np.isnan(kg_co2e_per_unit), factors, kg_co2e_per_unit)
    return factors


def _litres(table: Table) -> Array:
    """Return each row's litres: as stated, or else hours times litres per hour."""

    def column(*spellings: str) -> Array:
        return table.numbers_in(dict.fromkeys(spellings, 1.0), default=math.nan, minimum=0)

    stated = column("litres", "liters")
    by_time = column("hours") * column("litres_per_hour", "liters_per_hour")
    table.refuse(
        "fuel",
        np.abs(stated - by_time) > _LITRES_TOLERANCE * stated,
        "has litres that differ from hours times rate. Keep one",
    )
    return np.where(np.isnan(stated), by_time, stated)
