"""The coordinate system of an input, and whether its coordinates can be in it."""

from functools import lru_cache
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from floodcarbon.common import mention
from floodcarbon.common.findings import STATED
from floodcarbon.common.inputs import Input
from floodcarbon.errors import InputError
from floodcarbon.io.sources import conventions
from floodcarbon.questions.of_files import Crs

WGS84 = CRS.from_epsg(4326)
Bounds = tuple[float, float, float, float]
_METRES_PER_DEGREE = 111_320.0


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    """Return the CRS that a text, such as "EPSG:25830" or WKT, describes."""
    try:
        return CRS.from_user_input(text)
    except CRSError as error:
        raise InputError(f"'{text[:80]}' is not a CRS. Write it as EPSG:25830.") from error


def settle_crs(stated: Any, name: Input) -> CRS:
    """Return the CRS declared for an input, else its own, else the one assumed for all.

    `stated` is the input's own CRS: text, an object with `to_wkt`, or None.
    """
    crs = parse_crs(stated if isinstance(stated, str) else stated.to_wkt()) if stated else None
    if declared := Crs.given(name):
        crs = parse_crs(declared)
    elif crs is not None and _is_on_earth(crs):
        Crs.record(name, crs_name(crs), STATED, "It states its coordinate system.")
    else:
        crs = declared_crs(name)
    if crs is None or not _is_on_earth(crs):
        raise InputError(
            f"{name} has no CRS (for a Shapefile, no .prj file). Declare it with "
            f'{mention.files.assume_crs.set_to("EPSG:CODE")}, or as "{name}|crs=EPSG:CODE".'
        )
    return crs


def declared_crs(name: Input) -> CRS | None:
    """Return the CRS that the user gave for an input that states none."""
    declared = Crs.given(name) or Crs.given(name, conventions().answer("assume_crs"))
    return parse_crs(declared) if declared else None


def _is_on_earth(crs: CRS) -> bool:
    return (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined")


def require_plausible(bounds: Bounds, crs: CRS, name: str, *, margin: float = 0.0) -> None:
    """Refuse bounds that cannot be degrees, if `crs` is in degrees.

    `margin` is how many degrees they may reach past the limits of longitude and latitude.
    """
    west, south, east, north = bounds
    if not crs.is_geographic or crs.axis_info[0].unit_name == "grad":
        return
    widest, tallest = max(abs(west), abs(east)), max(abs(south), abs(north))
    if widest <= 360 + margin and tallest <= 90 + margin:
        return
    if widest <= 90 and tallest <= 360:
        raise InputError(
            f"{name} has latitudes up to {tallest:g}: latitude and longitude are swapped. "
            "Longitude (x) must come first."
        )
    raise InputError(
        f"{name} says it is in degrees ({crs.name}) but spans {describe(bounds)}. "
        f'Declare its real CRS, as "{name}|crs=EPSG:CODE".'
    )


def crs_name(crs: CRS) -> str:
    """Return the name of a CRS for a message."""
    return "its own CRS" if crs.name == "unknown" else str(crs.name)


def describe(bounds: Bounds) -> str:
    """Return bounds as text for a message: to 4 decimals if they may be degrees, else whole."""
    west, south, east, north = (
        round(float(side), 4 if max(map(abs, bounds)) <= 360 else 0) + 0.0 for side in bounds
    )
    return f"x {west:.8g} to {east:.8g}, y {south:.8g} to {north:.8g}"


def metres_per_unit(crs: CRS) -> float:
    """Return roughly how many metres one unit of a CRS is.

    This is good for choosing steps, never for measuring.
    """
    return (
        _METRES_PER_DEGREE if crs.is_geographic else float(crs.axis_info[0].unit_conversion_factor)
    )
