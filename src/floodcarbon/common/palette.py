"""The colours that the report's maps and the QGIS styles share."""

import colorsys
import math
from collections.abc import Iterable, Sequence
from functools import cache

INK = "#22303c"
WATER = "#cfe5f3"
POOL = "#7db8e0"
NET = "#6fa8d4"
MUTED = "#9fb0bd"
ACCENT = "#c8532b"
SERIES = ("#1b6ca8", "#e08a1e", "#3f9b5c", "#b8456b", "#7a5fb0", "#8a6d3b", "#3aa6a6", "#777777")
GASES = {"CO2": "#6b7f8f", "CH4": "#e08a1e", "N2O": "#7a5fb0"}
ZONES = {
    "reservoir": ("Reservoir", WATER),
    "littoral": ("Littoral", "#bfe6d8"),
    "ebullition": ("Ebullition, below the littoral", "#5fa8d3"),
    "deep": ("Deep", "#1b3f73"),
    "no_depth_data": ("No depth data", "#c9c9c9"),
}
VERDICTS = ("#1a7a4a", "#8fca8a", "#f0d264", "#ee9159", "#b5302b", "#b4bcc3")
"""From "meets" to "fails", and last for a dam that is not judged."""
ROLES = {"base": ("Base site", "#d62f2f"), "reserve": ("Reserve site", "#ffffff")}
SITES = {
    "base": ("To visit", "#d62f2f"),
    "reserve": ("Reserve", "#ffffff"),
    "lost": ("Not sampled", "#8a8a8a"),
    "sampled": ("Sampled, with no CH₄ value", "#3f9b5c"),
    "low": ("CH₄ under 10 mg/m²/day", "#fdf0a8"),
    "middle": ("CH₄ 10 to 100 mg/m²/day", "#f2a33c"),
    "high": ("CH₄ 100 mg/m²/day or more", "#6a1b7a"),
}
RAMPS = {
    "depth": ("#e6f4fa", "#9ccbe4", "#4b93c3", "#1c5a99", "#0b2a5b"),
    "carbon_density": ("#fbf8e3", "#cfe3a0", "#7fbb6d", "#2f8448", "#0b4527"),
}
_STRATA = {"forebay": "#5b8fc7", "mid": "#9fd0e0", "upstream": "#e9c46a", "coves": "#7fbf7b"}
_PASTELS = ("#8ecae6", "#f4c57a", "#a3d39c", "#e6a4b4", "#bfaee0", "#d2b48c", "#8fd3cf", "#c8c8c8")
_COVER_TYPES = {
    "forest": "#2f7d45",
    "shrubland": "#a3a847",
    "grassland": "#c5dd8b",
    "cropland": "#ecc45c",
    "wetland": "#58b7aa",
    "peatland": "#7d6b9e",
    "water": "#3f86c9",
    "bare": "#c9bfb2",
    "built": "#c4473a",
    "unknown": "#e754c8",
}


def zone_classes(littoral_m: float, ebullition_m: float) -> dict[str, tuple[str, str]]:
    """Return each depth zone's colour, with a label that gives its depths."""
    labels = {
        "reservoir": "All of the water",
        "littoral": f"Littoral, under {littoral_m:.3g} m",
        "ebullition": f"Bubbling zone, {littoral_m:.3g} to {ebullition_m:.3g} m",
        "deep": f"Deep, {ebullition_m:.3g} m or more",
    }
    return {zone: (labels.get(zone, label), colour) for zone, (label, colour) in ZONES.items()}


def strata_colours(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Return each stratum's label and colour, by its name."""
    return {
        name: (name, _STRATA.get(name, _PASTELS[i % len(_PASTELS)])) for i, name in enumerate(names)
    }


def cover_colours(cover_types: Sequence[str]) -> list[str]:
    """Return a colour for each class, of its type's family and as unlike the others as can be.

    The first class of a type takes the type's own colour.
    """
    taken = [_COVER_TYPES[kind] for kind in dict.fromkeys(cover_types) if kind in _COVER_TYPES]
    families = {kind: _family(kind) for kind in dict.fromkeys(cover_types)}
    # For each colour on offer, how far it is from the nearest that is in use.
    distances = {colour: math.inf for family in families.values() for colour in family}
    colours: list[str] = []
    for index, kind in enumerate(cover_types):
        for used in taken:
            distances = {c: min(d, math.dist(_lab(c), _lab(used))) for c, d in distances.items()}
        if kind in _COVER_TYPES and kind not in cover_types[:index]:
            colours.append(_COVER_TYPES[kind])
        else:
            colours.append(max(families[kind], key=distances.__getitem__))
        taken = colours[-1:]
    return colours


def _channels(colour: str) -> list[float]:
    return [int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)]


def _family(cover_type: str) -> list[str]:
    """Return colours near a type's hue, from dark to light. A class of no type may have any hue."""
    if cover_type in _COVER_TYPES:
        middle, _, saturation = colorsys.rgb_to_hls(*_channels(_COVER_TYPES[cover_type]))
        hues = [(middle + step) % 1 for step in (0, -0.06, 0.06, -0.12, 0.12)]
    else:
        hues, saturation = [step / 12 for step in range(12)], 0.5
    return [
        "#"
        + "".join(f"{round(255 * part):02x}" for part in colorsys.hls_to_rgb(hue, light, strength))
        for hue in hues
        for light in (0.45, 0.22, 0.33, 0.58, 0.7, 0.82)
        for strength in (saturation, saturation / 2)
    ]


@cache
def _lab(colour: str) -> tuple[float, float, float]:
    """Return an sRGB colour in CIELAB, where distance is about how different two colours look.

    The numbers are those of the two definitions: sRGB's gamma and primaries, and the white D65.
    """
    red, green, blue = (
        part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4
        for part in _channels(colour)
    )
    x, y, z = (
        share ** (1 / 3) if share > 0.008856 else 7.787 * share + 16 / 116
        for share in (
            (0.4124 * red + 0.3576 * green + 0.1805 * blue) / 0.9505,
            0.2126 * red + 0.7152 * green + 0.0722 * blue,
            (0.0193 * red + 0.1192 * green + 0.9505 * blue) / 1.089,
        )
    )
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)
