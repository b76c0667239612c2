"""How much of the reservoir was land before flooding."""

from floodcarbon.common import mention
from floodcarbon.common.notices import warn
from floodcarbon.errors import InputError
from floodcarbon.reservoir.job import Job

_ROUNDING_SHARE = 1e-6


def flooded_land_ha(job: Job) -> float | None:
    """Return the area that was land: as typed, or else the reservoir less former rivers and lakes.

    Return None if it is unknown, or if those waters are larger than the reservoir.
    """
    typed_ha = job.study.emissions.flooded_land_ha
    if typed_ha is not None and typed_ha > job.area_ha:
        raise InputError(
            f"The flooded land of {job.study.name or 'the reservoir'} ({typed_ha:,.1f} ha) is "
            f"larger than the reservoir itself ({job.area_ha:,.1f} ha). Correct one of them."
        )
    if typed_ha is not None or not job.land.knows_before:
        return typed_ha
    water_ha = float(job.land.landscape.by_group("flooded_ha")[["lake", "river"]].sum())
    if water_ha > job.area_ha * (1 + _ROUNDING_SHARE):
        warn(
            f"The rivers and lakes of {job.study.name or 'the reservoir'} before flooding "
            f"({water_ha:,.1f} ha) are larger than the reservoir ({job.area_ha:,.1f} ha). Correct "
            f"{mention.reservoir.area_ha}, or the table of areas."
        )
        return None
    return max(job.area_ha - water_ha, 0.0)
