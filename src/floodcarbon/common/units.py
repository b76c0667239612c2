"""Units of area and of length: their sizes, and the ways that people spell them."""

import math
import re
import unicodedata
from collections.abc import Mapping

from floodcarbon.common.words import words_of

M2_PER_AREA_UNIT = {"ha": 1e4, "km2": 1e6, "m2": 1.0, "acres": 4046.8564224, "cm2": 1e-4}
METRES_PER_LENGTH_UNIT = {
    **{"m": 1.0, "cm": 0.01, "ft": 0.3048, "us-ft": 1200 / 3937},
    **{"dm": 0.1, "mm": 0.001, "inch": 0.0254, "fathom": 1.8288},
}

_METRE, _FOOT = "(metres?|meters?|metros?|mètres?)", "(ft|foot|feet)"
_LENGTH_SPELLINGS = {
    "us-ft": f"(us|survey|ussurvey){_FOOT}|{_FOOT}(us|ussurvey|survey)",
    "ft": f"(international|intl)?{_FOOT}(international|intl)?|pieds?|pies",
    "m": f"m|{_METRE}",
    "dm": f"dm|deci{_METRE}",
    "cm": f"cm|centi{_METRE}",
    "mm": f"mm|milli{_METRE}",
    "inch": "inch(es)?",
    "fathom": "fathoms?|ftm",
}
_AREA_SPELLINGS = {
    "ha": "ha|hect[aá]rea?s?|hektar",
    "km2": "km ?2|skm|sq ?km|square kilomet(er|re)s?",
    "m2": "m ?2|sq ?m|square met(er|re)s?",
    "acres": "acres?|ac",
}
_MULTIPLIERS = {
    1e3: "x?1?000s?|thousands?|thous|tsd|tausend|tys|тыс|milliers?|k",
    1e6: "x?1?000000s?|millions?|mill|mln|mio|mn|млн",
}
_DATUM = r"(snm|(above|below|relative)\w*|a?m?sl|bsl|aod|nap|ahd|n(av|gv)d\d*|depth|down|up)?"
_STEMS = "(depth|dep|elevation|elev|contour|level|bed|z)"
_MULTIPLIED = r"\b(x?10+|0+|thousands?|mil|miles|milliers?|tsd|billions?)\b"
_M3_PER_VOLUME_UNIT = {
    "hm3|mm3|mcm|mmc|(millions?|mio|10 ?6) m3": 1e6,
    "km3": 1e9,
    "m3(?! s)": 1,
    "acres ft": 1233.48184,
}


def length_unit(text: str) -> str | None:
    """Return the unit of length that `text` spells, perhaps with its datum, as in "m a.s.l."."""
    spelt = "".join(filter(str.isalnum, text.casefold()))
    spellings = _LENGTH_SPELLINGS.items()
    return next(
        (unit for unit, pattern in spellings if re.fullmatch(f"({pattern}){_DATUM}", spelt)), None
    )


def length_units_in(header: str) -> list[str]:
    """Return the units that are whole words of a header, as in depth_ft_raw, DepthFt or DEPTHFT."""
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).casefold())
    bare = [re.sub(f"^{_STEMS}(?=.)|(?<=.){_STEMS}$", "", word) for word in words]
    found = [unit for word in (*bare, *words_of(header)) if (unit := length_unit(word))]
    in_survey_feet = "ft" in found and {"us", "survey"} & set(words)
    return list(
        dict.fromkeys("us-ft" if in_survey_feet and unit == "ft" else unit for unit in found)
    )


def mentions_feet(text: str) -> str:
    """Return the first few words of a text that mention feet, such as "Depth (ft)"; or nothing."""
    mention = re.search(r"(\w+[ (\[_]+)?(?<![a-z])(ft|feet|foot)(?![a-z])[)\]]?", text, re.I)
    return mention[0] if mention else ""


def metres_per_unit_in(header: str) -> float | None:
    """Return the size of the one unit of length that a header states, or None."""
    units = length_units_in(header)
    return METRES_PER_LENGTH_UNIT[units[0]] if len(units) == 1 else None


def m2_per_unit_in(header: str) -> float | None:
    """Return the size of the one unit of area that a header states, or None."""
    units = area_units_in(header)
    return M2_PER_AREA_UNIT[units[0]] if len(units) == 1 else None


def _area_words(header: str) -> str:
    """Return a header in lower case, with one space between words.

    Opening brackets stay, and 10³ becomes 1000.
    """
    text = re.sub(
        r"10 ?(?:\^|\*\*)?([³⁶])|10 ?(?:\^|\*\*) ?([36])|1e([36])",
        lambda power: f" {10 ** int(unicodedata.normalize('NFKC', power[power.lastindex or 0]))} ",
        header,
    )
    text = unicodedata.normalize("NFKC", re.sub("(?<=[a-z])(?=[A-Z])", " ", text)).casefold()
    text = re.sub(r"\bmiles de\b|\bmilhares de\b|\bk(?=ha\b)", "1000 ", text)
    text = re.sub(r"(?<=0)[ ,.'](?=000)|(?<=1)[ ,.'](?=000)", "", text.replace("[", "("))
    return " ".join(
        re.findall(r"[^\W_]+|\(", re.sub(r"(?<=area)(?=[a-z])|(?<=00)(?=ha|m2|km2|ac)", " ", text))
    )


def area_units_in(header: str) -> list[str]:
    """Return the units of area that are whole words of a header.

    Examples are "Surface Area (Acres)" and AREA_SKM.
    """
    text = _area_words(header)
    if re.search(r"\b(ft|feet|per|mi|miles?)\b", text):
        return []
    return [
        unit
        for unit, spellings in _AREA_SPELLINGS.items()
        if re.search(rf"\b({spellings})\b", text) or unit in words_of(header)
    ]


def area_multiplier_in(header: str) -> float:
    """Return the multiplier that a header puts on its unit, such as 1000 for "Area ('000 ha)".

    It is 1 where there is none, and NaN where a word is ambiguous, as "mil" is.
    """
    text, units = _area_words(header), "|".join(_AREA_SPELLINGS.values())
    *outside, inside = re.split(rf"\b(?:{units})\b", text)[0].split("(")
    before = [word for word in inside.split() if word not in ("in", "of", "en", "em", "x")][-1:]
    # Away from the unit, a lone letter or a plain number may mean something else.
    others = [word for word in text.replace("x 1", "x1").split() if not re.fullmatch("k|10+", word)]
    for size, spellings in _MULTIPLIERS.items():
        if any(re.fullmatch(spellings, word) for word in before + others):
            return size
    is_unclear = re.search(r"\bx?1000+\b", text) or any(
        outside or re.fullmatch(r"x?10\d*|0+s?|mil|m|mm", word) for word in before
    )
    return math.nan if is_unclear and area_units_in(header) else 1.0


def area_columns(stem: str, wanted: str) -> dict[str, float]:
    """Return the names that a column of areas may have, each with its factor to `wanted`."""
    units = sorted(M2_PER_AREA_UNIT, key=lambda unit: unit != wanted)
    return {f"{stem}_{unit}": M2_PER_AREA_UNIT[unit] / M2_PER_AREA_UNIT[wanted] for unit in units}


def length_columns(*stems: str) -> dict[str, float]:
    """Return the names that a column of lengths may have, each with its factor to metres."""
    return {
        f"{stem}_{unit}": METRES_PER_LENGTH_UNIT[unit] for unit in ("m", "ft") for stem in stems
    }


def size_of_unit_in(sizes: Mapping[str, float], header: str) -> float | None:
    """Return the size of the first unit whose pattern is in a header's words, or None."""
    text = " ".join(words_of(header))
    for unit, size in sizes.items():
        if re.search(rf"\b({unit})\b", text):
            return None if re.search(_MULTIPLIED, re.sub(unit, "", text)) else size
    return None


def m3_per_unit_in(header: str) -> float | None:
    """Return the size of the unit of volume that a header states, or None."""
    return size_of_unit_in(_M3_PER_VOLUME_UNIT, header)
