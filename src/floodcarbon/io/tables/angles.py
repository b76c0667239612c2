"""Longitudes and latitudes that are written in degrees, minutes and seconds."""

import re
from collections.abc import Callable

from floodcarbon.io.tables.cell_text import CellError

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SIDE = r"(?:([NSEWOL])[a-z]*\.?)?"
_ANGLE = re.compile(
    rf"{_SIDE}\s*([-+−]?)\s*{_NUMBER}\s*(?:[°º˚d:]|deg)?"
    rf"(?:[\s-]*(?<![\d.,]){_NUMBER}\s*(?:['′’´`:]|m(?:in)?)?"
    rf"(?:[\s-]*(?<![\d.,]){_NUMBER}\s*(?:[\"″”]|['′’´`]{{2}}|(?-i:s(?:ec)?)(?=\s*[A-Z]))?)?)?"
    rf"\s*{_SIDE}",
    re.IGNORECASE,
)
_SECONDS_BY_LETTER = re.compile(r"(m\s*[\d.,]+\s*)s\b")
"""After minutes that are marked m, a small s is for seconds and not for south."""
_OF_LATITUDE, _NEGATIVE = "NS", "SW"
_PER_DEGREE = 60


def parse_angle(text: str, *, is_latitude: bool, o_is_east: Callable[[], bool]) -> float:
    """Return the degrees in a cell such as 17° 30' 0" N, S 17 30.5 or -77:15:00.

    O is west in Spanish, Portuguese and French, and east in German, so `o_is_east` is asked.
    """
    text = _SECONDS_BY_LETTER.sub(r'\1"', text)
    if not (angle := _ANGLE.fullmatch(text.strip())) or (angle[1] and angle[6]):
        raise CellError("is not a coordinate. Write it as -17.5, or as 17° 30' 0\" S")
    side = (angle[1] or angle[6] or "").upper()
    written = [part for part in angle.groups()[2:5] if part]
    degrees, *smaller = (float(part.replace(",", ".")) for part in written)
    if any(part >= _PER_DEGREE for part in smaller) or not all(map(str.isdigit, written[:-1])):
        raise CellError("has minutes or seconds that cannot be. Correct it")
    if side and (side in _OF_LATITUDE) != is_latitude:
        raise CellError(
            f"is not a {'latitude' if is_latitude else 'longitude'}. Check whether latitude and "
            "longitude are swapped"
        )
    if side == "O":
        word = re.search("o(e|ue|st)", text.casefold())  # oeste, ouest, Ost
        side = "E" if (word[1] == "st" if word else o_is_east()) else "W"
    has_minus = angle[2] in ("-", "−")
    if has_minus and side and side not in _NEGATIVE:
        raise CellError(f"is both negative and {side}. Keep one")
    degrees += sum(part / _PER_DEGREE**place for place, part in enumerate(smaller, 1))
    return -degrees if has_minus or (side and side in _NEGATIVE) else degrees
