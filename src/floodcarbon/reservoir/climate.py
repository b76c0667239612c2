"""The climate of a reservoir: as named, or from the built-in map."""

from floodcarbon.common import mention, vocabulary
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import warn
from floodcarbon.engine import climate_map
from floodcarbon.engine.climate import Climate, climate_named
from floodcarbon.errors import InputError
from floodcarbon.questions import of_layers


def climate_of(named: str | None, place: tuple[float, float] | None) -> Climate | None:
    if named == vocabulary.AUTO:
        return _mapped(place)
    climate = climate_named(named) if named else None
    if climate and place and climate_map.is_far_off(climate, *place):
        warn(
            f"The climate is given as {climate}, but the built-in map has no such zone within "
            f"{climate_map.FAR_KM} km of the reservoir ({place_text(*place)}), and puts it in "
            f"{climate_map.climate_at(*place) or 'the sea'}. Check the climate, and the place."
        )
    return climate


def _mapped(place: tuple[float, float] | None) -> Climate:
    if place is None:
        raise InputError(
            f"{mention.climate.set_to(vocabulary.AUTO)} needs a place. Give "
            f"{mention.reservoir.location}, or name the climate."
        )
    if (climate := climate_map.climate_at(*place)) is None:
        raise InputError(
            f"The built-in map has no land at {place_text(*place)}. Check the place, or name the "
            f"zone with {mention.climate}."
        )
    evidence = (
        f"The climate was taken as {climate}, from the built-in map at {place_text(*place)}. "
        f"{climate_map.DOUBT}, so confirm the zone."
    )
    of_layers.Climate.record(THE_RESERVOIR, climate.name, DEFAULT, evidence, alert=Alert.ALWAYS)
    return climate


def place_text(longitude: float, latitude: float) -> str:
    return (
        f"{abs(latitude):.3f}° {'NS'[int(latitude < 0)]}, {abs(longitude):.3f}° "
        f"{'EW'[int(longitude < 0)]}"
    )
