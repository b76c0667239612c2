"""Units of area and of length: their sizes, and the ways that people spell them."""

M2_PER_AREA_UNIT = {"ha": 1e4, "km2": 1e6, "m2": 1.0, "acres": 4046.8564224, "cm2": 1e-4}
METRES_PER_LENGTH_UNIT = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "us-ft": 1200 / 3937}

_LENGTH_SPELLINGS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), "m"),
    **dict.fromkeys(("ft", "foot", "feet"), "ft"),
    **dict.fromkeys(("ussurveyfoot", "usft", "ftus"), "us-ft"),
    "cm": "cm",
}


def length_unit(text: str) -> str | None:
    """The unit of length that `text` spells, if it spells one."""
    return _LENGTH_SPELLINGS.get("".join(filter(str.isalnum, text.casefold())))


def area_columns(stem: str, wanted: str) -> dict[str, float]:
    """The names that a column of areas may have, each with its factor to the `wanted` unit."""
    units = sorted(M2_PER_AREA_UNIT, key=wanted.__ne__)
    return {f"{stem}_{unit}": M2_PER_AREA_UNIT[unit] / M2_PER_AREA_UNIT[wanted] for unit in units}


def length_columns(*stems: str) -> dict[str, float]:
    """The names that a column of lengths may have, each with its factor to metres."""
    return {
        f"{stem}_{unit}": METRES_PER_LENGTH_UNIT[unit] for unit in ("m", "ft") for stem in stems
    }
