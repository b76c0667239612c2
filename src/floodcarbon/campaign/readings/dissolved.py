"""Tables of dissolved gas: from a shaken headspace, and on to diffusion by the wind."""

import math

import pandas as pd

from floodcarbon.campaign.readings.field_tables import (
    FRACTIONS,
    WATER_TEMPERATURES,
    air_needed,
    air_of,
    by_row,
    gas_needed,
    gases_of,
    mole_fractions,
    question_unread,
)
from floodcarbon.common import names
from floodcarbon.common.findings import Alert
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import MOLAR_MASS_G, Array
from floodcarbon.common.units import area_columns
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.fluxes import boundary_layer, headspace
from floodcarbon.fluxes.readings import AIR_PPM
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.study.field import Flux

_G_CACO3_PER_EQUIVALENT = 50.04
# The factor from each column of alkalinity to equivalents per litre.
_EQUIVALENTS = {
    "alkalinity_ueq_per_l": 1e-6,
    "alkalinity_umol_per_l": 1e-6,
    "alkalinity_meq_per_l": 1e-3,
    "alkalinity_mmol_per_l": 1e-3,
    "alkalinity_mg_caco3_per_l": 1e-3 / _G_CACO3_PER_EQUIVALENT,
    "alkalinity_mg_per_l_caco3": 1e-3 / _G_CACO3_PER_EQUIVALENT,
}
# Columns that are copied to the result, because a later step reads them there.
_CARRIED = (
    "flow_m3_per_s",
    "intake_depth_m",
    "depth_m",
    "wind_m_per_s",
    "wind_height_m",
    "reservoir_area_km2",
)


def _mg_per_l_in_units(gas: str) -> dict[str, float]:
    """Return the factor from each unit of a dissolved gas to mg/L."""
    return {
        "mg_per_l": 1.0,
        "ug_per_l": 1e-3,
        "umol_per_l": MOLAR_MASS_G[gas] / 1000,
        "nmol_per_l": MOLAR_MASS_G[gas] / 1e6,
    }


def concentration_needed(table: Table) -> Named:
    """Return the column names that can give a dissolved gas, of which a table needs one."""
    return gas_needed(table, _mg_per_l_in_units("CH4"))


def milligrams_per_litre(table: Table) -> dict[str, Array]:
    """Return each dissolved gas in mg/L, with -inf in the rows of another gas."""
    return gases_of(table, _mg_per_l_in_units)


def headspaces(table: Table, settings: Flux) -> pd.DataFrame:
    """Return the dissolved gas in each water sample, from the gas in its shaken headspace.

    The equation is IEA's (Appendix B 3.2), in `fluxes.headspace.dissolved_gas`.
    """
    table.need("headspace_ml", "water_ml", gas_needed(table), *air_needed(settings))
    volumes = {
        name: table.numbers(table.require(name), default=math.nan, minimum=1e-3)
        for name in ("headspace_ml", "water_ml")
    }
    readings = pd.DataFrame({**volumes, **air_of(table, settings)})
    carried = {
        name: table.numbers(name, default=math.nan, minimum=0)
        for name in _CARRIED
        if table.find(name)
    }
    if column := table.find(*WATER_TEMPERATURES):
        carried[WATER_TEMPERATURES[0]] = table.numbers(column, default=math.nan, minimum=-5)
    if "wind_m_per_s" in carried:
        carried["pressure_kpa"] = readings["pressure_kpa"].to_numpy()
    gases, alkalinity = mole_fractions(table), _alkalinity_eq_per_l(table)

    def calculate(gas: str, ppm: Array) -> pd.DataFrame:
        shared = len(gases) == 1 or table.find("gas") is not None
        samples = readings.assign(ppm=ppm, initial_ppm=_initial_ppm(table, gas, shared=shared))
        reading_uncertainty = settings.reading_uncertainty_percent / 100
        return headspace.dissolved_gas(samples, gas, reading_uncertainty, alkalinity).assign(
            **carried
        )

    return by_row(table, gases, calculate)


def _alkalinity_eq_per_l(table: Table) -> Array:
    unclear = [header for header in table.headers if header_key(header).startswith("alk")]
    if unclear and not table.find(*_EQUIVALENTS):
        warn(
            f"{table.name}: '{unclear[0]}' was not read. Name it with its unit: "
            f"{names.listing(_EQUIVALENTS)}."
        )
    return table.numbers_in(_EQUIVALENTS, default=math.nan, minimum=-1e-3, maximum=0.1)


def _initial_ppm(table: Table, gas: str, *, shared: bool) -> Array | float:
    """Return the ppm of a gas in the headspace before shaking, or 0 if no column gives it.

    A column that names no gas serves only if each row has one gas (`shared`).
    """
    gas_columns = {f"initial_{gas.lower()}_{unit}": factor for unit, factor in FRACTIONS.items()}
    shared_columns = {f"initial_{unit}": factor for unit, factor in FRACTIONS.items()}
    wanted = f"initial_{gas.lower()}_ppm"
    if not table.find(*gas_columns, *shared_columns):
        evidence = (
            f"The headspace gas was taken to hold no {gas} before shaking. If it was air, add a "
            f"column {wanted}."
        )
        table.columns.record_absent(
            Named(tuple(gas_columns)), evidence, f"{AIR_PPM[gas]:g}", Alert.NEVER
        )
        return 0.0
    if not shared and not table.find(*gas_columns):
        raise InputError(
            f"{table.name} has several gases, so each needs its own column, such as {wanted}."
        )
    return table.numbers_in(gas_columns | shared_columns, default=math.nan, minimum=0)


def diffusion(table: Table, settings: Flux) -> pd.DataFrame:
    """Return each sample's diffusive flux in mg/m²/day, from its dissolved gas and the wind.

    Flux = transfer velocity × (dissolved − at equilibrium). The wind models and their sources are
    in `fluxes.boundary_layer`.
    """
    table.need("wind_m_per_s", concentration_needed(table), *air_needed(settings))
    air = air_of(table, settings)
    if column := table.find(*WATER_TEMPERATURES):
        air["temperature_c"] = table.numbers(column, default=math.nan, minimum=-2, maximum=45)
    else:
        instead = "the temperature given was taken for the water's"
        evidence = f"It has no column water_temperature_c, so {instead}."
        table.columns.record_absent(Named(WATER_TEMPERATURES), evidence, "DEGREES", Alert.NEVER)
        question_unread(
            table, "water.*temp|temp.*water|^twater|^wtemp", WATER_TEMPERATURES[0], instead
        )
    if not table.find("wind_height_m"):
        evidence = "It has no column wind_height_m, so the wind was taken as measured at 10 m."
        table.columns.record_absent(Named(("wind_height_m",)), evidence, "2", Alert.NEVER)
        question_unread(table, "height", "wind_height_m", "10 m was used")
    wind = {
        "wind_m_per_s": table.numbers(
            table.require("wind_m_per_s"), default=math.nan, minimum=0, maximum=40
        ),
        "wind_height_m": table.numbers("wind_height_m", default=10, minimum=0.1, maximum=200),
    }
    areas = area_columns("reservoir_area", "km2") | {"area_km2": 1.0, "area_ha": 0.01}
    default_if_optional = {} if settings.wind_model == "vachon-prairie" else {"default": math.nan}
    area_km2 = table.numbers_in(areas, minimum=1e-6, **default_if_optional)

    def calculate(gas: str, mg_per_l: Array) -> pd.DataFrame:
        columns = {f"air_{gas.lower()}_{unit}": factor for unit, factor in FRACTIONS.items()}
        if not table.find(*columns):
            evidence = (
                f"It has no column {next(iter(columns))}, so the air was taken to hold "
                f"{AIR_PPM[gas]:g} ppm of {gas}."
            )
            table.columns.record_absent(Named(tuple(columns)), evidence, "PPM", Alert.NEVER)
        air_ppm = table.numbers_in(columns, default=AIR_PPM[gas], minimum=0)
        samples = pd.DataFrame({"mg_per_l": mg_per_l, "air_ppm": air_ppm, **wind, **air})
        reading_uncertainty = settings.reading_uncertainty_percent / 100
        return boundary_layer.diffusion(
            samples, gas, settings.wind_model, reading_uncertainty, area_km2
        )

    note(
        f"Diffusion is by the wind model {settings.wind_model}. The models differ by up to "
        "threefold, and leave out bubbles."
    )
    return by_row(table, milligrams_per_litre(table), calculate)
