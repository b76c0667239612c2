"""A chamber's volume, area, temperature and pressure, from a table or a log and the settings."""

import math

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.field_tables import (
    KILOPASCALS,
    MOUTHS,
    TEMPERATURES,
    air_of,
    area_m2_of,
    column_or_constant,
)
from floodcarbon.common import mention, names
from floodcarbon.common.notices import note, warn
from floodcarbon.io.tables.table import Table
from floodcarbon.study.field import Flux

_VOLUMES_M3 = {"volume_l": 1e-3, "volume_m3": 1.0, "volume_ml": 1e-6}
_LARGEST_AREA_M2 = 5
_HEIGHTS_M = (0.01, 3)


def chamber_constants(table: Table, settings: Flux) -> pd.DataFrame:
    table = table.renamed(_with_units(table, settings))
    volume_m3 = settings.volume_l and settings.volume_l / 1000
    return pd.DataFrame(
        {
            "volume_m3": column_or_constant(
                table, _VOLUMES_M3, volume_m3, mention.flux.volume_l, minimum=1e-6
            ),
            "area_m2": area_m2_of(table, settings),
            **air_of(table, settings),
        }
    )


def _with_units(table: Table, settings: Flux) -> dict[str, str]:
    """Logs often state no units. Each is taken as the only one that a chamber can have."""

    def bare(stated: tuple[str, ...], *spellings: str) -> tuple[str, float] | None:
        column = None if table.find(*stated) else table.find(*spellings)
        values = table.numbers(column, default=math.nan) if column else np.array([math.nan])
        return (
            (column, float(np.nanmedian(values))) if column and np.isfinite(values).any() else None
        )

    found = {}
    if area := bare(tuple(MOUTHS), "area"):
        found[area[0]] = "area_cm2" if area[1] > _LARGEST_AREA_M2 else "area_m2"
    if volume := bare(tuple(_VOLUMES_M3), "vtot", "volume", "vol"):
        area_m2 = float(np.nanmedian(area_m2_of(table.renamed(found), settings)))
        fitting = (
            name
            for name, m3 in _VOLUMES_M3.items()
            if _HEIGHTS_M[0] < volume[1] * m3 / area_m2 < _HEIGHTS_M[1]
        )
        if name := next(fitting, ""):
            found[volume[0]] = name
    if temperature := bare(tuple(TEMPERATURES), "tcham", "temperature", "temp"):
        found[temperature[0]] = "temperature_c"
    if pressure := bare(tuple(KILOPASCALS), "pcham", "pressure"):
        # From 400 to 800 it could be hPa in the mountains, or mmHg.
        units = {"pressure_atm": (0.4, 1.2), "pressure_kpa": (40, 120), "pressure_hpa": (800, 1200)}
        for name, (low, high) in units.items():
            if low < pressure[1] < high:
                found[pressure[0]] = name
    if found:
        tell = note if table.find("vtot") else warn  # goFlux's names have fixed units
        read = names.listing(f"'{old}' as {new}" for old, new in found.items())
        tell(
            f"{table.name} states no units, and was read with {read}. Name the columns so, if "
            "that is right."
        )
    return found
