"""Physical constants, conversions and the array type that all layers share."""

from typing import TYPE_CHECKING, Any, TypeAlias

from floodcarbon.common.units import M2_PER_AREA_UNIT

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
    Values: TypeAlias = float | Array
    """One number, or one for each year, draw or reservoir."""
else:
    Array = Values = Any  # so that help texts need not import NumPy

M2_PER_HA = M2_PER_AREA_UNIT["ha"]
NEGLIGIBLE_HA = 0.005
"""A gap smaller than this would be shown as 0.00 ha, and is not reported."""
KM_PER_DEGREE = 111.2
"""The length of a degree of latitude, for rough distances."""
LATEST_YEAR = 2199
"""A number above this is not a calendar year."""
UPPER_QUANTILE_95 = 0.975
"""The quantile at the upper end of a two-sided 95% interval."""
DAYS_PER_YEAR = 365
SECONDS_PER_DAY = 86_400
ZERO_CELSIUS_K = 273.15
GAS_CONSTANT_J_PER_MOL_K = 8.314462618

GASES = ("CO2", "CH4", "N2O")
# Whole-number molar masses, as the IPCC and IEA equations use them.
MOLAR_MASS_G = {"CO2": 44.0, "CH4": 16.0, "N2O": 44.0, "C": 12.0}
GAS_PER_ELEMENT = {"CO2": 44 / 12, "CH4": 16 / 12, "N2O": 44 / 28, "C": 1.0}
CO2_PER_C = GAS_PER_ELEMENT["CO2"]

POOLS = ("above_ground", "roots", "organic_horizon", "mineral_soil")
COMPARTMENTS = ("upland", "floodplain", "lake", "river")
