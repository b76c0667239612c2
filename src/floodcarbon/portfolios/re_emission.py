"""RE-Emission's file of inputs, as a table of dams."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from floodcarbon.common import limits
from floodcarbon.common.aliases import Source
from floodcarbon.errors import InputError
from floodcarbon.io.encodings import decode
from floodcarbon.io.sources import is_path, locate
from floodcarbon.io.tables.table import Table, table_of

COVERS = ("bare", "snow_ice", "urban", "water", "wetland", "crops", "shrubs", "forest", "no_data")
SOILS = ("mineral", "organic", "unknown")
FAULT = "fault_in_file"
"""The column that says why a dam's entry could not be read."""
# Keys of the file, each with the column that it becomes.
_OF_THE_CATCHMENT = {
    "runoff": "runoff_mm_per_yr",
    "area": "catchment_km2",
    "riv_length": "river_length_km",
    "population": "population",
}
_OF_THE_RESERVOIR = {
    "volume": "volume_m3",
    "area": "area_km2",
    "max_depth": "max_depth_m",
    "mean_depth": "mean_depth_m",
    "soil_carbon": "soil_carbon_kg_per_m2",
    "mean_radiance": "radiance_year",
    "mean_radiance_may_sept": "radiance_may_sep",
    "mean_radiance_nov_mar": "radiance_nov_mar",
    "mean_monthly_windspeed": "wind_m_per_s",
    "water_intake_depth": "intake_depth_m",
}
_FACTORS = {
    "climate": "landscape_climate",
    "treatment_factor": "wastewater_treatment",
    "landuse_intensity": "land_use_intensity",
}
_OF_THE_DAM = ("type", "capacity_mw", "generation_gwh_per_yr", "plant_factor", "power_share")
"""All but the first are floodcarbon's own, and may be added to an entry."""


def read_inputs(source: Source) -> Table | None:
    """Return the dams in RE-Emission's inputs. None for any other file, such as GeoJSON."""
    if not is_path(source) or (location := locate(source)).path.suffix.lower() != ".json":
        return None
    size = location.path.stat().st_size
    limits.require_within(size, limits.TABLE_BYTES, f"Bytes in {location.name}", "Split it.")
    try:
        content = json.loads(decode(location.path.read_bytes(), location.name))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{location.name} is not valid JSON: {error}. Correct that place."
        ) from error
    if isinstance(content, dict) and isinstance(content.get("type"), str):
        return None
    if not isinstance(content, dict) or not any(
        isinstance(dam, dict) and "reservoir" in dam for dam in content.values()
    ):
        raise InputError(
            f"{location.name} is neither GeoJSON nor a file of RE-Emission's inputs, which has an "
            "entry with 'catchment' and 'reservoir' under each dam's name."
        )
    return table_of(pd.DataFrame([_row(name, dam) for name, dam in content.items()]), location.name)


def _row(name: str, dam: Any) -> dict[str, Any]:
    """Return a dam's entry as a row of the table. One that cannot be read gets a `FAULT`."""
    try:
        catchment, reservoir = dam.get("catchment", {}), dam["reservoir"]
        factors = catchment.get("biogenic_factors", {})
        flooded = [f"flooded_{soil}_{cover}" for soil in SOILS for cover in COVERS]
        fractions = reservoir.get("area_fractions", [])
        if len(fractions) == len(COVERS):  # its earlier form, with one soil for the whole
            soil = factors.get("soil_type", "mineral")
            flooded = [f"flooded_{soil}_{cover}" for cover in COVERS]
        return {
            "name": name,
            **{key: dam.get(key) for key in _OF_THE_DAM},
            **_as_columns(("latitude", "longitude"), dam.get("coordinates"), "coordinates"),
            **_as_columns(
                [f"temperature_{month:02}_c" for month in range(1, 13)],
                dam.get("monthly_temps"),
                "monthly_temps",
            ),
            **{column: catchment.get(key) for key, column in _OF_THE_CATCHMENT.items()},
            **{column: reservoir.get(key) for key, column in _OF_THE_RESERVOIR.items()},
            **{column: factors.get(key) for key, column in _FACTORS.items()},
            **_as_columns(
                [f"catchment_{cover}" for cover in COVERS],
                catchment.get("area_fractions"),
                "area_fractions",
            ),
            **_as_columns(flooded, fractions, "area_fractions"),
        }
    except (AttributeError, KeyError, TypeError):
        return {
            "name": name,
            FAULT: "Its entry lacks 'reservoir', or is not laid out as the others.",
        }
    except ValueError as error:
        return {"name": name, FAULT: str(error)}


def _as_columns(columns: Sequence[str], values: Any, key: str) -> dict[str, Any]:
    """Return the list under an entry's `key` as columns. It must be complete, or absent."""
    if values and len(values) != len(columns):
        raise ValueError(f"Its '{key}' has {len(values)} numbers, and should have {len(columns)}.")
    return dict(zip(columns, values or (), strict=False))
