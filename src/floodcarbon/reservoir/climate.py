"""The climate of a reservoir: as named, or from the built-in map."""

from collections.abc import Callable, Sequence
from statistics import fmean

from floodcarbon.common import mention, vocabulary
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import warn
from floodcarbon.engine import climate_map
from floodcarbon.engine.climate import Climate, climate_named, in_belt_of
from floodcarbon.errors import InputError
from floodcarbon.questions import of_layers


def climate_of(
    named: str | None,
    place: tuple[float, float] | None,
    monthly_c: Callable[[], Sequence[float]] = list,
    elevation_m: Callable[[], float | None] = lambda: None,
) -> Climate | None:
    """Return the named zone, or for "auto" that of the place and any monthly temperatures."""
    if named == vocabulary.AUTO:
        return _mapped(place, monthly_c(), elevation_m)
    climate = climate_named(named) if named else None
    if climate and place and climate_map.is_far_off(climate, *place):
        warn(
            f"The climate is given as {climate}, but the built-in map has no such zone within "
            f"{climate_map.FAR_KM} km of the reservoir ({place_text(*place)}), and puts it in "
            f"{climate_map.climate_at(*place) or 'the sea'}. Check the climate, and the place."
        )
    return climate


def _mapped(
    place: tuple[float, float] | None,
    monthly_c: Sequence[float],
    elevation_m: Callable[[], float | None],
) -> Climate:
    """Return the zone of the built-in map, corrected by any monthly temperatures."""
    if place is None:
        raise InputError(
            f"{mention.climate.set_to(vocabulary.AUTO)} needs a place. Give "
            f"{mention.reservoir.location}, or name the climate."
        )
    if (climate := climate_map.climate_at(*place)) is None:
        raise InputError(
            f"The built-in map has no zone at {place_text(*place)}. It lacks the sea and the "
            f"smallest islands. Name the zone with {mention.climate}."
        )
    if monthly_c:
        return _by_temperatures(climate, monthly_c, elevation_m())
    evidence = (
        f"The climate was taken as {climate}, from the built-in map at {place_text(*place)}. "
        f"{climate_map.DOUBT}, so confirm the zone."
    )
    of_layers.Climate.record(THE_RESERVOIR, climate.name, DEFAULT, evidence, alert=Alert.ALWAYS)
    return climate


def _by_temperatures(
    mapped: Climate, monthly_c: Sequence[float], elevation_m: float | None
) -> Climate:
    """Return the map's climate moved to the belt that the temperatures show, and record that."""
    climate = in_belt_of(mapped, monthly_c, elevation_m)
    evidence = (
        f"The climate was taken as {climate}, from a mean temperature of {fmean(monthly_c):.1f} °C."
    )
    # In a cold belt, dry and moist have the same emission factors.
    if rests_on_map := not climate.is_cold and climate.name != "tropical_montane":
        evidence += " Whether it is dry or moist is from a coarse built-in map, so confirm that."
    basis, alert = (DEFAULT, Alert.ALWAYS) if rests_on_map else (INFERRED, Alert.NEVER)
    of_layers.Climate.record(THE_RESERVOIR, climate.name, basis, evidence, alert=alert)
    return climate


def place_text(longitude: float, latitude: float) -> str:
    """Return a place as text, such as "56.195° N, 120.914° W"."""
    return (
        f"{abs(latitude):.3f}° {'NS'[int(latitude < 0)]}, {abs(longitude):.3f}° "
        f"{'EW'[int(longitude < 0)]}"
    )
