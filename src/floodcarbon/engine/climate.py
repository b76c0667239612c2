"""One climate setting for every edition of the IPCC guidance."""

from dataclasses import dataclass
from functools import cache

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
    rows = {row["climate"]: row for row in data.rows("climates")}
    others = {
        names.key(other): row["climate"]
        for row in rows.values()
        for other in row["also_called"].split()
    }
    row = rows[others.get(names.key(name)) or names.choose(name, rows, "climate")]
    editions = row["ipcc2019"], row["ipcc2006"], row["ipcc2003"]
    return Climate(row["climate"], *editions, row["carbon"], row["close_match"] == "yes")


def classify(
    *,
    temperature_c: float,
    precipitation_mm: float,
    evapotranspiration_mm: float,
    frost_days: float,
    elevation_m: float,
) -> Climate | None:
    """The zone by the IPCC decision tree on annual normals; None if a needed one is NaN."""

    def pick(value: float, limit: float, above: str | None, otherwise: str | None) -> str | None:
        return above if value > limit else otherwise if value <= limit else None

    def by_moisture(zone: str, unknown: str | None) -> str | None:
        surplus = precipitation_mm - evapotranspiration_mm
        return pick(surplus, 0, f"{zone}_moist", f"{zone}_dry") or unknown

    moist = pick(precipitation_mm, 2000, "tropical_wet", "tropical_moist")
    lowland = pick(precipitation_mm, 1000, moist, "tropical_dry")
    warm = by_moisture("warm_temperate", None)
    hot = pick(frost_days, 7, warm, pick(elevation_m, 1000, "tropical_montane", lowland))
    # Polar zones share the boreal factors, so they need not be told apart.
    cold = pick(
        temperature_c,
        0,
        by_moisture("cool_temperate", "cool_temperate"),
        by_moisture("boreal", "boreal"),
    )
    zone = pick(temperature_c, 18, hot, pick(temperature_c, 10, warm, cold))
    return climate_named(zone) if zone else None
