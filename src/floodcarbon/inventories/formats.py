"""Lists that other programs write: JSON records, RE-Emission's inputs and GeoCARET's output."""

import json
import re
from collections.abc import Sequence
from itertools import product
from typing import Any

import pandas as pd

from floodcarbon.common import limits
from floodcarbon.common.aliases import Source
from floodcarbon.errors import InputError
from floodcarbon.io.encodings import decode
from floodcarbon.io.sources import is_path, locate, require_known_answers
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
_GEOJSON = re.compile(rb'"type"\s*:\s*"(Feature|Topology)')
_GEOCARET_KEY = re.compile(r"reservoir_\d+")
_HEAD_BYTES = 10_000
_GEOCARET_COVERS = (
    "no_data", "crops", "shrubs", "forest", "wetland", "urban", "bare", "water", "snow_ice"
)  # fmt: skip
"""By their codes, from 0. The flooded land has them for each of `SOILS` in turn."""
# The columns of GeoCARET's output_parameters.csv, each with our name or RE-Emission's.
_GEOCARET = {
    "r_area_km2": "area_km2",
    "r_volume_m3": "volume_m3",
    "r_mean_depth_m": "mean_depth_m",
    "r_maximum_depth_m": "max_depth_m",
    "r_msocs_kgperm2": "soil_carbon_kg_per_m2",
    "r_msoc_kgperm2": "soil_carbon_kg_per_m2",
    "r_mean_annual_windspeed": "wind_m_per_s",
    "r_mean_annual_windspeed_mpers": "wind_m_per_s",
    "r_mghr_all_kwhperm2perday": "radiance_year",
    "r_mghr_may_sept_kwhperm2perday": "radiance_may_sep",
    "r_mghr_nov_mar_kwhperm2perday": "radiance_nov_mar",
    "c_area_km2": "catchment_km2",
    "c_mar_mm": "runoff_mm_per_yr",
    "c_population": "population",
    "ms_length": "river_length_km",
    "power_capacity": "capacity_mw",
    "dam_height": "height_m",
    "fsl_masl": "level_m",
    "year_commissioned": "flooded_year",
    **{f"r_mean_temp_{month}": f"temperature_{month:02}_c" for month in range(1, 13)},
    **{f"c_landcover_{code}": f"catchment_{cover}" for code, cover in enumerate(_GEOCARET_COVERS)},
    **{
        f"r_landcover_bysoil_{code}": f"flooded_{soil}_{cover}"
        for code, (soil, cover) in enumerate(product(SOILS, _GEOCARET_COVERS))
    },
}


def name_geocaret_columns(table: Table) -> bool:
    """Let GeoCARET's columns stand for ours, and return whether the table is its output."""
    is_geocaret = {"r_area_km2", "c_area_km2"} <= {header.casefold() for header in table.headers}
    for header in table.headers if is_geocaret else ():
        table.columns.alias(header, _GEOCARET.get(header.casefold(), header))
    return is_geocaret


def read_json(source: Source) -> Table | None:
    """Return a JSON list of records, or RE-Emission's inputs. None for GeoJSON or another file."""
    if not is_path(source) or (location := locate(source)).path.suffix.lower() != ".json":
        return None
    with location.path.open("rb") as stream:
        if _GEOJSON.search(stream.read(_HEAD_BYTES)):
            return None
    name, size = location.name, location.path.stat().st_size
    limits.require_within(size, limits.TABLE_BYTES, f"Bytes in {name}", "Split it.")
    try:
        content = json.loads(decode(location.path.read_bytes(), name))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Correct that place.") from error
    entries = content if isinstance(content, dict) else {"": content}
    if isinstance(entries.get("type"), str) or "features" in entries:
        return None
    if entries and all(map(_GEOCARET_KEY.fullmatch, entries)) and "coordinates" not in str(content):
        raise InputError(
            f"{name} is GeoCARET's JSON file, which lacks the places and the sunlight. Give the "
            "output_parameters.csv that lies beside it."
        )
    if any(isinstance(dam, dict) and "reservoir" in dam for dam in entries.values()):
        records = [_row(*entry) for entry in entries.items()]
    elif len(lists := list(filter(_are_records, entries.values()))) == 1:
        records = lists[0]
    else:
        raise InputError(
            f"{name} is neither GeoJSON, nor one list of records, nor a file of RE-Emission's "
            "inputs, which has an entry with 'catchment' and 'reservoir' under each dam's name."
        )
    frame = pd.json_normalize(records).map(lambda cell: str(cell) if type(cell) is list else cell)
    require_known_answers(name, list(frame.columns))
    return table_of(frame, name)


def _are_records(content: object) -> bool:
    return bool(content and isinstance(content, list) and set(map(type, content)) == {dict})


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
