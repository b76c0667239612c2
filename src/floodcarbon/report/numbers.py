"""Numbers and names as a reader sees them. Files keep full precision."""

import math
import re
from numbers import Integral, Real
from typing import Any

_UNITS = {
    "t_co2e_per_yr": "t CO2e/yr",
    "g_co2e_per_kwh": "g CO2e/kWh",
    "g_co2e_per_m2_yr": "g CO2e/m²/yr",
    "kwh_per_m2_day": "kWh/m²/day",
    "kg_c_per_m2_yr": "kg C/m²/yr",
    "g_c_per_m2_yr": "g C/m²/yr",
    "kg_per_ha_yr": "kg/ha/yr",
    "kg_per_m2": "kg/m²",
    "ug_per_l": "µg/L",
    "mm_per_yr": "mm/yr",
    "m_per_s": "m/s",
    "t_c_per_ha": "t C/ha",
    "t_co2e": "t CO2e",
    "t_co2": "t CO2",
    "t_c_per_yr": "t C/yr",
    "t_per_yr": "t/yr",
    "kt_c": "kt C",
    "kg_per_ha": "kg/ha",
    "kt": "kt",
    "kha": "kha",
    "t_c": "t C",
    "mg_per_m2_day": "mg/m²/day",
    "kg_per_day": "kg/day",
    "mg_per_l": "mg/L",
    "km_per_km2": "km/km²",
    "w_per_m2": "W/m²",
    "m3_per_s": "m³/s",
    "km2": "km²",
    "m3": "m³",
    "ha": "ha",
    "km": "km",
    "m": "m",
    "mw": "MW",
    "m_per_yr": "m/yr",
    "per_yr": "a year",
    "yr": "yr",
    "days": "days",
    "percent": "%",
    "c": "°C",
}
_NAMES = {
    **dict.fromkeys(("t_co2e_per_yr", "t_co2e", "g_co2e_per_m2_yr"), "emissions"),
    **{"g_co2e_per_kwh": "intensity", "t_co2": "as_co2", "pre": "before", "post": "after"},
}
_ZERO_BELOW = 1e-9
_SCIENTIFIC_BELOW = 1e-3
_ZERO_BELOW_HA = 1e-6
_SCIENTIFIC_BELOW_HA = 0.005
"""A smaller area would be shown as 0.00 ha."""
_WHOLE_TONNES_FROM = 10
_LABEL_COLUMNS = ("year", "flooded_year", "seed", "order")


def number_text(value: float, digits: int = 4) -> str:
    """Return a number to about `digits` significant figures, but with all of its whole part."""
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) < _ZERO_BELOW:
        return "0"
    if abs(value) < _SCIENTIFIC_BELOW:
        return f"{value:.2e}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if value == round(value, 2) and decimals else text


def cell_text(value: Any, column: str = "") -> str:
    """Return a table's cell as text, in the format that its column's name calls for."""
    if isinstance(value, str):
        return value
    if type(value).__name__ in ("bool", "bool_"):
        return "yes" if value else "no"
    if not isinstance(value, Real) or math.isnan(value):
        return ""
    if column in _LABEL_COLUMNS or isinstance(value, Integral):
        return f"{float(value):.0f}" if column in _LABEL_COLUMNS else f"{float(value):,.0f}"
    return _measure_text(float(value), column)


def _measure_text(value: float, column: str) -> str:
    if column in ("longitude", "latitude"):
        return f"{value:.6f}"
    if column.endswith("_ha") and not column.endswith("per_ha"):
        is_tiny = _ZERO_BELOW_HA <= abs(value) < _SCIENTIFIC_BELOW_HA
        return f"{value:.1e}" if is_tiny else f"{value:,.2f}"
    if re.search("_t_c$|t_co2e?(_per_yr)?$", column) and not column.startswith("g_"):
        return f"{round(value):,}" if abs(value) >= _WHOLE_TONNES_FROM else number_text(value, 2)
    return f"{value:.1%}" if column.endswith("share") else number_text(value)


def chemical(text: str) -> str:
    """Return text with subscripts in its chemical formulas: CO2 becomes CO₂."""
    return re.sub(
        r"\b(CO|CH|N)([24])(?=O|e|\b)",
        lambda found: found[1] + ("₄" if found[2] == "4" else "₂"),
        text,
    )


def words(name: str) -> str:
    """Return one of our keys as plain words: "ch4_flux" becomes "CH₄ flux"."""
    text = re.sub(
        r"\b(co2|ch4|n2o|cdm|gwp|rmse|dem)\b",
        lambda found: found[0].upper(),
        name.replace("_", " "),
    )
    return chemical(text[:1].upper() + text[1:]).replace("Kwh", "kWh")


def split_unit(column: str) -> tuple[str, str]:
    """Return a column's name as words, and its unit."""
    for suffix, unit in _UNITS.items():
        if column == suffix or column.endswith(f"_{suffix}"):
            name = column[: -len(suffix)].rstrip("_")
            return words(_NAMES.get(name or column, name or "amount")), chemical(unit)
    return words(column), ""
