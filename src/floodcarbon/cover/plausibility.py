"""Whether a cover map can be what it is taken for: the land before flooding, in this legend."""

import re
from collections.abc import Mapping

import shapely

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.notices import warn
from floodcarbon.cover.legends import Legend, load_legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.questions.of_cover import CorineValues, MappedWater
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import UNMAPPED, RasterClasses

_EUROPE = shapely.box(-32, 27, 45, 72)
_WORLDWIDE = ("worldcover", "cci", "copernicus-100m", "esri-10m")
_IN_FILE_NAMES = {
    "worldcover": "worldcover",
    "nlcd": "nlcd",
    "corine": r"corine|clc",
    "cci": "esacci|lccs",
    "mapbiomas": "mapbiomas",
    "copernicus-100m": "lc100",
}
# The middle of an outline is what lies farther from its shore than this times area / perimeter.
_RIM_WIDTH_FACTOR = 0.9
# More built-up land than this in a reservoir suggests a wrong legend.
_MOST_BUILT_SHARE = 0.5
_CORINE_EPSG = 3035


def water_share(areas_ha: Mapping[str, float], legend: Legend) -> float:
    """Return the share of water in the ground that has a known cover."""
    return _share("water", areas_ha, legend)


def _share(cover_type: str, areas_ha: Mapping[str, float], legend: Legend) -> float:
    kinds = {code: legend[code].cover_type for code in areas_ha}
    known_ha = sum(areas_ha[code] for code in kinds if kinds[code] != "unknown")
    return sum(areas_ha[code] for code in kinds if kinds[code] == cover_type) / (known_ha or 1)


def shows_reservoir(
    cover: CoverMap, region: shapely.Geometry, areas_ha: Mapping[str, float]
) -> bool:
    """Return whether a map's water is the reservoir itself, and not what it flooded.

    A reservoir that is drawn down leaves a rim of land, but fills the middle of its outline.
    """
    if given := MappedWater.given(cover.name):
        return given == "reservoir"
    share = water_share(areas_ha, cover.legend)
    if share < MappedWater.SOME_WATER:
        return False
    fills_middle = share >= MappedWater.ALL_WATER
    if not fills_middle:
        middle = polygonal(region.buffer(-_RIM_WIDTH_FACTOR * region.area / region.length))
        fills_middle = water_share(cover.areas_ha(middle), cover.legend) >= MappedWater.FULL_MIDDLE
    found = f"It is water on {share:.0%} of the outline"
    remedy = (
        "an older map, or take the land around as a stand-in with "
        f"{mention.cover.cover_from.set_to('buffer')}."
    )
    if fills_middle and share >= MappedWater.DRAWN_DOWN:
        evidence = (
            f"{found}, so it seems to show the reservoir itself. The cover and carbon under that "
            f"water are unknown. Give {remedy}"
        )
        MappedWater.record(cover.name, "reservoir", INFERRED, evidence, alert=Alert.ALWAYS)
        return True
    evidence = (
        f"{found}, which was taken to be older than the dam. If it is the reservoir, drawn down, "
        f"the carbon is too low: give {remedy}"
    )
    alert = Alert.ALWAYS if fills_middle or share >= MappedWater.MUCH_WATER else Alert.NEVER
    MappedWater.record(cover.name, "older", DEFAULT, evidence, alert=alert)
    return False


def question_legend(cover: CoverMap, outline: Outline, areas_ha: Mapping[str, float]) -> None:
    """Warn if a built-in legend seems to be the wrong one for the map.

    Legends share their codes, so a wrong one often knows every class.
    """
    legend = cover.legend
    if legend.name not in vocabulary.LEGENDS or cover.crosswalk:
        return
    named = [
        name for name, mark in _IN_FILE_NAMES.items() if re.search(mark, cover.name.casefold())
    ]
    doubts = [f"its name suggests {named[0]}"] if named and legend.name not in named else []
    if (built := _share("built", areas_ha, legend)) > _MOST_BUILT_SHARE:
        doubts.append(f"{built:.0%} of the flooded land would be built up")
    if legend.name == "corine" and isinstance(cover.classes, RasterClasses) and not cover.mixtures:
        doubts += _grid_value_doubts(cover, outline, is_named="corine" in named)
    if doubts:
        warn(
            f"The legend {legend.name} may not fit {cover.name}: {'; '.join(doubts)}. Check "
            f"{mention.cover.legend}."
        )


def _grid_value_doubts(cover: CoverMap, outline: Outline, *, is_named: bool) -> list[str]:
    """Return the reasons to doubt that a raster's values are CORINE's grid values."""
    values = sorted(
        cover.classes.areas_ha(outline.geometry).keys() - {UNMAPPED}, key=names.natural_order
    )
    pairs = [
        f"{value} as {cover.legend[value].code}"
        for value in values
        if value != cover.legend[value].code
    ]
    if not pairs:
        return []
    evidence = f"Its values were read as CORINE's grid values: {names.listing(pairs)}."
    CorineValues.record(cover.name, "grid", INFERRED, evidence)
    if not shapely.contains_xy(_EUROPE, outline.ground.longitude, outline.ground.latitude):
        return ["its values were read as CORINE's grid values, and the place is not in Europe"]
    others = [name for name in _WORLDWIDE if all(map(load_legend(name).knows, values))]
    if others and not is_named and cover.crs.to_epsg() != _CORINE_EPSG:
        return [
            "its values were read as CORINE's grid values, and are also codes of "
            f"{names.listing(others)}"
        ]
    return []
