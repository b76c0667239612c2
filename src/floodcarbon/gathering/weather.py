"""NASA POWER's monthly means of temperature, sunlight and wind."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.web import SourceError

NAME = "NASA POWER"
ADDRESS = "https://power.larc.nasa.gov/api/temporal/climatology/point"
CREDIT = (
    "NASA Langley Research Center's POWER Project, funded through the NASA Earth Science/Applied "
    "Science Program"
)
TEMPERATURE, RADIANCE, WIND = "T2M", "ALLSKY_SFC_SW_DWN", "WS10M"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FILL = -999.0
_LOWEST_GROUND_M, _HIGHEST_GROUND_M = -500, 9000


@dataclass(frozen=True)
class _Quantity:
    words: str
    unit_sizes: dict[str, float]
    """Each unit that the service may use, with the factor from it to ours."""
    possible: tuple[float, float]


_QUANTITIES = {
    TEMPERATURE: _Quantity("temperature", {"c": 1}, (-60, 45)),
    RADIANCE: _Quantity(
        "sunlight", {"kw-hr/m^2/day": 1, "mj/m^2/day": 1 / 3.6, "w/m^2": 0.024}, (0, 10)
    ),
    WIND: _Quantity("wind", {"m/s": 1}, (0.01, 30)),
}


@dataclass
class Weather:
    """Twelve months from January for each quantity, in °C, kWh/m²/day and m/s."""

    version: str
    cell_height_m: float | None
    """The mean height of the ground in the weather model's cell."""
    months: dict[str, list[float]] = field(default_factory=dict)
    gaps: dict[str, str] = field(default_factory=dict)
    """Why a quantity is missing."""


def weather_at(remote: Remote, longitude: float, latitude: float) -> Weather:
    """Return the weather at a place. The server is told it only to about a kilometre."""
    longitude = (longitude + 180) % 360 - 180
    query = f"parameters={','.join(_QUANTITIES)}&community=RE"
    url = f"{ADDRESS}?{query}&longitude={longitude:.2f}&latitude={latitude:.2f}&format=JSON"
    return remote.ask(url, parse_reply)


def parse_reply(content: bytes) -> Weather:
    """Return the weather in a reply. A quantity with a gap in any month is left out whole."""
    try:
        reply = json.loads(content)
        if isinstance(reply["header"], str):
            raise SourceError(f"it refused: {' '.join(map(str, reply.get('messages', ())))[:200]}")
        place = reply["features"][0] if "features" in reply else reply
        coordinates = place["geometry"]["coordinates"]
        height_m: Any = coordinates[2] if len(coordinates) > 2 else None
        is_known = (
            isinstance(height_m, int | float) and _LOWEST_GROUND_M < height_m < _HIGHEST_GROUND_M
        )
        weather = Weather(_version(reply["header"]), height_m if is_known else None)
        for name, quantity in _QUANTITIES.items():
            found = _months(reply, place["properties"]["parameter"].get(name), name, quantity)
            if isinstance(found, str):
                weather.gaps[name] = f"its reply has {found}"
            else:
                weather.months[name] = found
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise SourceError("its reply is damaged, or is not the JSON that was asked for") from error
    return weather


def _version(header: Any) -> str:
    """Return the service's version and the years of its means, such as "v2.8, 2001-2020"."""
    span = f"{header.get('range', '')} {str(header.get('start'))[:4]} {str(header.get('end'))[:4]}"
    period = "-".join(re.findall(r"\b(?:19|20)\d\d\b", span)[:2])
    return ", ".join(filter(None, [str(header.get("api", {}).get("version", "")), period]))


def _months(reply: Any, values: Any, name: str, quantity: _Quantity) -> list[float] | str:
    """Return a quantity's months in our unit, or else what is wrong with them."""
    if not values:
        return f"no {quantity.words}"
    unit = str(reply.get("parameters", {}).get(name, {}).get("units", "no stated unit"))
    if (size := quantity.unit_sizes.get(unit.casefold())) is None:
        return f"the {quantity.words} in {unit[:30]}"
    fill, (least, most) = reply["header"].get("fill_value", _FILL), quantity.possible
    gaps = [
        month.capitalize()
        for month in _MONTHS
        if values.get(month) in (None, fill) or not least <= size * values[month] <= most
    ]
    if gaps:
        return f"no usable {quantity.words} for {', '.join(gaps)}"
    return [size * values[month] for month in _MONTHS]
