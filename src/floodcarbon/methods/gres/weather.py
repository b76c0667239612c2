"""The monthly temperature and the radiance that G-res needs: typed, or read at the reservoir."""

import math
from collections.abc import Callable

import numpy as np

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.common.spelling import Mention
from floodcarbon.engine.gres import predictors
from floodcarbon.errors import InputError
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.methods.gres.sheet import TYPED, Sheet
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial import monthly
from floodcarbon.study.methods import Gres

# The IPCC zones' annual means, by the first word of their names.
_MEANS_C = {"tropical": (18, 35), "warm": (10, 22), "cool": (0, 10)}
_LEEWAY_C = 7
_SEASONAL_RADIANCE_LATITUDE = 40
"""Further from the equator, G-res takes the radiance of the warm season only."""
_CLEAR_SEASONS_LATITUDE = 25
# Winter must exceed summer by this much before the months are taken to be out of order.
_LEAST_SEASON_GAP_C = 3
_LEAST_SEASON_GAP_KWH_PER_M2_DAY = 1


def temperatures_c(job: Job, given: Gres, sheet: Sheet) -> list[float]:
    """Return the twelve monthly air temperatures (°C), or an empty list if none are given."""
    months, origin = _months(
        job,
        (given.monthly_temperature_c, mention.gres.monthly_temperature_c),
        (given.temperature_raster, mention.gres.temperature_raster),
        monthly.temperatures_c,
        sheet,
    )
    for month, celsius in enumerate(months, 1):
        sheet.add(f"temperature_{month:02}_c", celsius, "°C", origin)
    if months:
        _question_seasons("temperatures", months, job, _LEAST_SEASON_GAP_C)
        _question_zone(float(np.mean(months)), job)
    return months


def radiance_kwh_per_m2_day(job: Job, given: Gres, sheet: Sheet) -> float:
    """Return the one mean radiance that the regression takes, or NaN if none is given."""
    months, origin = _months(
        job,
        (given.radiance_kwh_per_m2_day, mention.gres.radiance_kwh_per_m2_day),
        (given.radiance_raster, mention.gres.radiance_raster),
        monthly.radiances_kwh_per_m2_day,
        sheet,
    )
    if not months:
        return math.nan
    mean, place = months[0], job.footprint.place
    if len(months) > 1:
        if place is None:
            raise InputError(
                f"Twelve radiances need the latitude, to choose their season. Give "
                f"{mention.reservoir.location}, or one mean."
            )
        _question_seasons("radiances", months, job, _LEAST_SEASON_GAP_KWH_PER_M2_DAY)
        mean = predictors.seasonal_radiance(months, place[1])
        is_seasonal = abs(place[1]) > _SEASONAL_RADIANCE_LATITUDE
        origin += ", over the warm season" if is_seasonal else ", over the year"
    elif place and abs(place[1]) > _SEASONAL_RADIANCE_LATITUDE:
        note(
            "This reservoir lies more than 40° from the equator, where G-res needs the mean "
            "radiance of the warm season (May to September in the north, November to March in the "
            "south). The radiance that you gave was used as that."
        )
    return sheet.add("radiance_kwh_per_m2_day", mean, "kWh/m2/day", origin)


def _months(
    job: Job,
    typed: tuple[list[float], Mention],
    raster: tuple[Source | None, Mention],
    read: Callable[[Source, tuple[float, float]], list[float]],
    sheet: Sheet,
) -> tuple[list[float], str]:
    """Return the monthly values and their origin: as typed, or else read from the raster.

    `typed` and `raster` each pair a setting's value with its name.
    """
    if typed[0]:
        if raster[0] is not None:
            note(f"{typed[1]} overrules {raster[1]}.")
        return typed[0], TYPED
    if raster[0] is None:
        sheet.lacking.append(f"{typed[1]}, or {raster[1]}")
        return [], ""
    if job.footprint.place is None:
        raise InputError(f"{raster[1]} needs a place. Give {mention.reservoir.location}.")
    name = split_source(raster[0]).name if is_path(raster[0]) else "the raster"
    return read(raster[0], job.footprint.place), f"{name}, at the reservoir"


def _question_seasons(what: str, months: list[float], job: Job, least_gap: float) -> None:
    """Warn if the months peak in winter. Outside the tropics, that shows a list out of order."""
    latitude = job.footprint.place[1] if job.footprint.place else 0.0
    northern_gap = np.mean(months[5:8]) - np.mean([months[-1], *months[:2]])
    if abs(latitude) > _CLEAR_SEASONS_LATITUDE and northern_gap * np.sign(latitude) < -least_gap:
        warn(
            f"G-res: the monthly {what} peak in the winter of latitude {latitude:.0f}°. They must "
            "begin with January."
        )


def _question_zone(mean_c: float, job: Job) -> None:
    """Warn if the mean temperature does not fit the study's climate zone."""
    if job.climate:
        least, most = _MEANS_C.get(job.climate.name.split("_")[0], (-30, 0))
        if not least - _LEEWAY_C <= mean_c <= most + _LEEWAY_C:
            warn(
                f"G-res: the monthly temperatures average {mean_c:.1f} °C, which does not fit a "
                f"{job.climate} climate. Check their unit, and the climate."
            )
