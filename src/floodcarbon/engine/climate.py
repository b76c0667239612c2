"""One climate setting for every edition of the IPCC guidance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean

from floodcarbon import data
from floodcarbon.common import names

ZONE_CODES = dict(
    enumerate(
        (
            *("tropical_montane", "tropical_wet", "tropical_moist", "tropical_dry"),
            *(
                "warm_temperate_moist",
                "warm_temperate_dry",
                "cool_temperate_moist",
                "cool_temperate_dry",
            ),
            *("boreal_moist", "boreal_dry", "polar_moist", "polar_dry"),
        ),
        1,
    )
)
"""The numbers that rasters of the IPCC zones use. Zero is no data."""


# The limits between zones: mean annual temperature, elevation, and yearly rain and frost.
_TROPICAL_C, _WARM_C, _BOREAL_C, _MONTANE_M = 18, 10, 0, 1000
_TROPICAL_WET_MM, _TROPICAL_MOIST_MM = 2000, 1000
_MOST_TROPICAL_FROST_DAYS = 7


@dataclass(frozen=True)
class Climate:
    """A zone, with the row that each edition's tables use for it."""

    name: str
    ipcc2019: str
    ipcc2006: str
    ipcc2003: str
    carbon: str
    close_match: bool
    """Whether the 2003 and 2006 tables have a row for much the same zone."""

    @property
    def is_cold(self) -> bool:
        return self.ipcc2019 in ("boreal", "cool_temperate")

    def __str__(self) -> str:
        return self.name.replace("_", " ")


ANY_CLIMATE = Climate("unknown", "", "", "", "", close_match=True)
"""For ponds and canals, whose factors hold everywhere."""


@cache
def climate_named(name: str) -> Climate:
    """Return the climate zone with this name or alias in data/climates.csv."""
    rows = {row["climate"]: row for row in data.rows("climates")}
    by_alias = {
        names.key(alias): row["climate"]
        for row in rows.values()
        for alias in row["also_called"].split()
    }
    row = rows[by_alias.get(names.key(name)) or names.choose(name, rows, "climate")]
    editions = row["ipcc2019"], row["ipcc2006"], row["ipcc2003"]
    return Climate(row["climate"], *editions, row["carbon"], row["close_match"] == "yes")


def in_belt_of(mapped: Climate, monthly_c: Sequence[float], elevation_m: float | None) -> Climate:
    """Return the zone with the moisture of `mapped` and the temperatures of `monthly_c`.

    The limits are those of the 2019 Refinement, Vol. 4, Figure 3A.5.2. Frost is not known, so a
    mean above 18 °C is always tropical. An unknown elevation counts as lowland.
    """
    mean_c = fmean(monthly_c)
    moisture = "dry" if mapped.name.endswith("_dry") else "moist"
    if mean_c > _TROPICAL_C:
        if (elevation_m or 0) > _MONTANE_M:
            return climate_named("tropical_montane")
        return mapped if mapped.name == "tropical_wet" else climate_named(f"tropical_{moisture}")
    if mean_c > _BOREAL_C:
        return climate_named(f"{'warm' if mean_c > _WARM_C else 'cool'}_temperate_{moisture}")
    return climate_named(f"{'polar' if max(monthly_c) < _WARM_C else 'boreal'}_{moisture}")


def classify(
    *,
    temperature_c: float,
    precipitation_mm: float,
    evapotranspiration_mm: float,
    frost_days: float,
    elevation_m: float,
) -> Climate | None:
    """Return the zone that the IPCC decision tree gives, or None if a value it needs is NaN.

    The climate values are annual normals: the mean temperature, and the year's totals of
    precipitation, potential evapotranspiration and days with frost.
    """

    def pick(value: float, limit: float, above: str | None, otherwise: str | None) -> str | None:
        """Return `above` if the value is over the limit, `otherwise` if not, and None for NaN."""
        if math.isnan(value):
            return None
        return above if value > limit else otherwise

    def by_moisture(zone: str, unknown: str | None) -> str | None:
        surplus_mm = precipitation_mm - evapotranspiration_mm
        return pick(surplus_mm, 0, f"{zone}_moist", f"{zone}_dry") or unknown

    moist = pick(precipitation_mm, _TROPICAL_WET_MM, "tropical_wet", "tropical_moist")
    lowland = pick(precipitation_mm, _TROPICAL_MOIST_MM, moist, "tropical_dry")
    warm = by_moisture("warm_temperate", None)
    hot = pick(
        frost_days,
        _MOST_TROPICAL_FROST_DAYS,
        warm,
        pick(elevation_m, _MONTANE_M, "tropical_montane", lowland),
    )
    # Polar zones share the boreal factors, so they need not be told apart.
    cold = pick(
        temperature_c,
        _BOREAL_C,
        by_moisture("cool_temperate", "cool_temperate"),
        by_moisture("boreal", "boreal"),
    )
    zone = pick(temperature_c, _TROPICAL_C, hot, pick(temperature_c, _WARM_C, warm, cold))
    return climate_named(zone) if zone else None
