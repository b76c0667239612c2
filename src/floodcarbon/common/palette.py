"""The colours that the report's maps and the QGIS styles share."""

import colorsys
from collections.abc import Iterable, Sequence

INK = "#22303c"
WATER = "#cfe5f3"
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


def strata_colours(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    return {
        name: (name, _STRATA.get(name, _PASTELS[i % len(_PASTELS)])) for i, name in enumerate(names)
    }


def cover_colours(cover_types: Sequence[str]) -> list[str]:
    """A colour for each class: its type's, from dark to light where a type has several classes."""
    colours = []
    for index, kind in enumerate(cover_types):
        rank, count = cover_types[:index].count(kind), cover_types.count(kind)
        if kind in _COVER_TYPES:
            colours.append(_shade(_COVER_TYPES[kind], rank / (count - 1) - 0.5 if count > 1 else 0))
        else:
            colours.append(_shade(SERIES[rank % len(SERIES)], 0.3 * (rank // len(SERIES) % 3)))
    return colours


def _shade(colour: str, step: float) -> str:
    hue, light, saturation = colorsys.rgb_to_hls(
        *(int(colour[i : i + 2], 16) / 255 for i in (1, 3, 5))
    )
    channels = colorsys.hls_to_rgb(
        (hue - 0.08 * step) % 1, min(light + 0.34 * step, 0.9), saturation
    )
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
