"""What a power plant can make, and whether its figures can be true."""

from floodcarbon.common import earth, mention
from floodcarbon.common.findings import Check
from floodcarbon.common.notices import checked, warn
from floodcarbon.common.quantities import Values

_HOURS_PER_YR, _HOURS_PER_LEAP_YR = 24 * 365, 24 * 366
_MIN_PLANT_FACTOR = 0.01
FULL_POWER_CHECK = "Generation against full power all year"
"""It leaves a dam judged, because a list may give one station's capacity for a whole scheme."""


def full_power_gwh_per_yr(capacity_mw: Values) -> Values:
    """Return what a plant would make at full power all year."""
    return capacity_mw * _HOURS_PER_YR / 1000


def is_plant_possible(capacity_mw: float, generation_gwh_per_yr: float) -> bool:
    """Return whether any plant has such a capacity, and warn if the generation does not fit it.

    A slip between MWh and GWh, or kW and MW, can reverse a lender's verdict. NaN is not known.
    """
    most_gwh = capacity_mw * _HOURS_PER_LEAP_YR / 1000
    misfit = (
        f"{capacity_mw:,g} MW can make up to {most_gwh:,.0f} GWh a year, and the generation is "
        f"{generation_gwh_per_yr:,g}. Check the units of {mention.reservoir.capacity_mw} and "
        f"{mention.reservoir.generation_gwh_per_yr}: the intensity and the screening rest on them."
    )
    if generation_gwh_per_yr > most_gwh:
        checked(
            Check(FULL_POWER_CHECK, most_gwh, generation_gwh_per_yr, False, "GWh", "at most"),
            misfit,
        )
    elif generation_gwh_per_yr < _MIN_PLANT_FACTOR * most_gwh:
        warn(misfit)
    if not capacity_mw > (limit_mw := earth.LARGEST_PLANT_MW):
        return True
    checked(
        Check("Capacity against the largest plant", limit_mw, capacity_mw, False, "MW", "at most"),
        f"The capacity is {capacity_mw:,.0f} MW, and no power station has over {limit_mw:,} MW. If "
        f"{mention.reservoir.capacity_mw} is in kW, divide it by a thousand.",
    )
    return False
