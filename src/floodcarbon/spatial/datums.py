"""The shift from a CRS's datum to WGS 84.

PROJ chooses one point by point, which tears a shape that lies where two of them meet. Here one is
chosen for a place, and serves every point.
"""

from dataclasses import dataclass
from functools import lru_cache

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from floodcarbon.common.notices import warn
from floodcarbon.io.crs import WGS84, crs_name, parse_crs

_WGS84_AXIS_M = 6_378_137
# An ellipsoid whose semi-major axis is this close to that of WGS 84 counts as the same.
_SAME_AXIS_M = 2


@dataclass(frozen=True)
class Shift:
    """One transformation from a CRS to WGS 84, and the name of the datum it starts from."""

    to_degrees: Transformer
    datum: str
    is_unknown: bool
    """Whether PROJ knows no shift, though the datum is of a kind that needs one."""


@lru_cache(maxsize=64)
def point_by_point(crs_text: str) -> Transformer:
    """Return a transformer to WGS 84 that lets PROJ choose a datum shift for each point."""
    return Transformer.from_crs(crs_text, WGS84, always_xy=True)


def shift_at(crs: CRS, longitude: float, latitude: float) -> Shift:
    """Return the datum shift that PROJ chooses for `crs` at a place given in WGS 84 degrees."""
    chooser = point_by_point(crs.srs)
    chooser.transform(longitude, latitude, direction="INVERSE")
    try:
        chosen = chooser.get_last_used_operation()
    except ProjError:  # it has only one, or none that reaches this place
        chosen = chooser
    return _shift(crs.srs, chosen.definition, chosen.description)


@lru_cache(maxsize=64)
def _shift(crs_text: str, definition: str, description: str) -> Shift:
    """Return one of PROJ's operations to WGS 84, and whether it skips a shift that is needed."""
    crs, transformer = parse_crs(crs_text), point_by_point(crs_text)
    if definition != transformer.definition and definition.startswith("proj="):
        transformer = Transformer.from_pipeline(definition)
    ellipsoid = crs.ellipsoid
    # Data on a sphere, GRS 80 or WGS 84 is centred on the Earth, whatever its datum is called.
    is_local = (
        ellipsoid is not None
        and bool(ellipsoid.inverse_flattening)
        and abs(ellipsoid.semi_major_metre - _WGS84_AXIS_M) > _SAME_AXIS_M
    )
    # PROJ describes an operation that skips the shift as "Ballpark" or "ballpark".
    is_unknown = is_local and "allpark" in description
    return Shift(transformer, crs.datum.name if crs.datum else "", is_unknown)


def report_unknown(crs: CRS) -> None:
    """Warn that no datum shift is known for `crs`, so that a layer in it may be misplaced."""
    datum = crs.datum.name if crs.datum else "unknown"
    warn(
        f"No datum shift is known for a layer in {crs_name(crs)} (datum: {datum}), so it may lie "
        "some hundred metres off other layers and GPS positions. "
        'Declare its full CRS, as "FILE|crs=EPSG:CODE".'
    )
