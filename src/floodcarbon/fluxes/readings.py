"""What the flux calculations share: the gas law, and the uncertainty of a few readings."""

import math
from typing import Any

import numpy as np

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import GAS_CONSTANT_J_PER_MOL_K, ZERO_CELSIUS_K, Array, Values
from floodcarbon.data import IEA

AIR_PPM = {"CO2": 420.0, "CH4": 1.95, "N2O": 0.335}
ACCEPTED, REJECTED = "accepted", "rejected"
# IEA Eq. 26, for an uncertainty that is itself known to a quarter.
JUDGED_DEGREES = 8.0


def moles_per_m3(pressure_kpa: Values, temperature_c: Values) -> Any:
    """Return the moles in a cubic metre of air, by the ideal gas law P / (R T)."""
    return pressure_kpa * 1000 / (GAS_CONSTANT_J_PER_MOL_K * (temperature_c + ZERO_CELSIUS_K))


def cite_reading_uncertainty(topic: str, share: float) -> None:
    """Record for the report the relative uncertainty that is assumed for a lone reading."""
    source = f"an assumption, with 8 degrees of freedom by {IEA}, Eq. 26"
    cite(topic, "Standard uncertainty of a reading that has no replicate", source, 100 * share, "%")


def mean_of(values: Array, reading_uncertainty: float) -> Any:
    """Return the mean of replicates as a GTC uncertain number.

    A lone value, or identical ones, take the judged relative `reading_uncertainty`.
    """
    from GTC import ureal

    mean = float(np.mean(values))
    if len(values) > 1 and np.ptp(values):
        return ureal(mean, float(np.std(values, ddof=1)) / math.sqrt(len(values)), len(values) - 1)
    return ureal(mean, abs(mean) * reading_uncertainty, JUDGED_DEGREES)


def lacking(columns: dict[str, Array]) -> list[str]:
    """Return for each row a reason that names its empty cells, or "" if it has none."""
    empty = np.isnan(np.column_stack(list(columns.values())))
    return ["no " + ", ".join(np.array(list(columns))[row]) if row.any() else "" for row in empty]
