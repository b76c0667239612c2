"""A chamber's volume, area, temperature and pressure, from a table or a log and the settings."""

import math
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.field_tables import (
    KILOPASCALS,
    MOUTHS,
    TEMPERATURES,
    air_needed,
    air_of,
    area_m2_of,
    column_or_constant,
    mouth_needed,
)
from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.questions.of_field_work import ChamberUnits
from floodcarbon.study.field import Flux

_VOLUMES_M3 = {"volume_l": 1e-3, "volume_m3": 1.0, "volume_ml": 1e-6}


# From 400 to 800 a pressure could be hPa in the mountains, or mmHg.
_PRESSURES = {"pressure_atm": (0.4, 1.2), "pressure_kpa": (40, 120), "pressure_hpa": (800, 1200)}


def constants_needed(table: Table, settings: Flux) -> list[Named]:
    """Return the columns that a table must have because the settings give no constant.

    Columns that state no unit are first given one, so that they count.
    """
    _settle_units(table, settings)
    volume = [Named(tuple(_VOLUMES_M3), mention.flux.volume_l)] if settings.volume_l is None else []
    return [*volume, *mouth_needed(settings), *air_needed(settings)]


def chamber_constants(table: Table, settings: Flux) -> pd.DataFrame:
    """Return each row's volume_m3, area_m2, temperature_c and pressure_kpa."""
    table.need(*constants_needed(table, settings))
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


def _settle_units(table: Table, settings: Flux) -> None:
    """Give each column that states no unit the only unit that is plausible for a chamber."""
    given = (ChamberUnits.given(table.name) or "").split(",")
    taken: dict[Header, str] = {}

    def settle(
        spellings: Collection[str], bare: tuple[str, ...], name_for: Callable[[float], str]
    ) -> None:
        """Alias a column with a `bare` name to the user's choice, else to `name_for(median)`."""
        column = None if table.find(*spellings) else table.find(*bare)
        values = table.numbers(column, default=math.nan) if column else np.array([math.nan])
        if column and np.isfinite(values).any():
            chosen = [name for name in spellings if name in map(str.strip, given)]
            name = chosen[0] if chosen else name_for(float(np.nanmedian(values)))
            if name:
                table.columns.alias(column, name)
                taken[column] = name

    def volume_name(volume: float) -> str:
        if not table.find(*MOUTHS) and settings.area_m2 is None:
            return ""
        area_m2 = float(np.nanmedian(area_m2_of(table, settings)))
        heights_m = {name: volume * m3 / area_m2 for name, m3 in _VOLUMES_M3.items()}
        lowest_m, tallest_m = ChamberUnits.LOWEST_M, ChamberUnits.TALLEST_M
        return next((name for name in heights_m if lowest_m < heights_m[name] < tallest_m), "")

    def area_name(area: float) -> str:
        return "area_cm2" if area > ChamberUnits.LARGEST_AREA_M2 else "area_m2"

    def pressure_name(pressure: float) -> str:
        return next((name for name, (low, high) in _PRESSURES.items() if low < pressure < high), "")

    settle(MOUTHS, ("area",), area_name)
    settle(_VOLUMES_M3, ("vtot", "volume", "vol"), volume_name)
    settle(TEMPERATURES, ("tcham", "temperature", "temp"), lambda _: "temperature_c")
    settle(KILOPASCALS, ("pcham", "pressure"), pressure_name)
    if taken:
        read = names.listing(f"'{column}' as {name}" for column, name in taken.items())
        is_goflux = table.columns.literal("vtot") is not None  # whose names have fixed units
        answer = ",".join(taken.values())
        ChamberUnits.record(
            table.name,
            answer,
            INFERRED if is_goflux else DEFAULT,
            f"It states no units, and was read with {read}.",
            alert=Alert.NEVER if is_goflux else Alert.ALWAYS,
        )
