"""The catchment's land area, and the texts shared by every model of its phosphorus."""

from floodcarbon.errors import InputError

PHOSPHORUS_EQUATION = (
    "Phosphorus = (export of each cover + sewage) / runoff / (1 + 0.801 × residence time)"
)
HIGH_INTENSITY_DOUBT = (
    "At high land-use intensity, G-res takes grass and shrub to export 42.86 kg of phosphorus a "
    "hectare each year. That is 165 times the low rate, and its own authors doubt it. It can "
    "triple the CO2, so compare the result at low intensity."
)


def land_ha(catchment_km2: float, reservoir_ha: float) -> float:
    """Return the part of a catchment that lies outside its reservoir."""
    if 100 * catchment_km2 <= reservoir_ha:
        raise InputError(
            f"The catchment of {catchment_km2:,g} km² is no larger than the reservoir of "
            f"{reservoir_ha / 100:,g} km², which it includes. Check both, and their units."
        )
    return 100 * catchment_km2 - reservoir_ha
