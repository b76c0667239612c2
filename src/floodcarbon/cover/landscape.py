"""Areas by class and compartment, from a cover map or from a table."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import shapely

from floodcarbon.common import names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import COMPARTMENTS, NEGLIGIBLE_HA
from floodcarbon.common.units import area_columns
from floodcarbon.cover.legends import CLASS_COLUMNS, UNASSIGNED, CoverClass, Legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.cover.plausibility import water_share
from floodcarbon.engine.landscape import Landscape
from floodcarbon.errors import InputError
from floodcarbon.io.tables.sheets import TOTAL_LABELS
from floodcarbon.io.tables.table import read_table
from floodcarbon.io.vectors.geometries import partition
from floodcarbon.questions.of_cover import MappedWater, OpenWater
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import UNMAPPED

_WATER = ("river", "lake")
Part = tuple[CoverClass, str, float, float]
"""A class, its compartment, and its hectares flooded and in the buffer."""


def drawn_regions(
    outline: Outline, drawn: Mapping[str, shapely.Geometry]
) -> dict[str | None, shapely.Geometry]:
    """Return the outline split by the user's polygons: river, then lake, then floodplain.

    The rest has the key None.
    """
    in_order = {name: drawn[name] for name in (*_WATER, "floodplain") if name in drawn}
    regions, rest = partition(outline.geometry, in_order)
    return dict([*regions.items(), (None, rest)])


def measure_landscape(
    flooded: CoverMap,
    cover: CoverMap,
    outline: Outline,
    buffer: Callable[[], shapely.Geometry],
    drawn: Mapping[str, shapely.Geometry],
    open_water: str | None,
) -> Landscape:
    """Return the areas by class and compartment in the outline and in its buffer.

    The outline is overlaid on `flooded`, and then its buffer on `cover`. Mostly they are one map.
    `drawn` holds the user's polygons by compartment, and `open_water` is the compartment of water
    that may be river or lake.
    """
    parts: list[Part] = []
    for inside, region in drawn_regions(outline, drawn).items():
        for code, area_ha in flooded.areas_ha(region).items():
            entry = cover.legend[code]
            parts.append((entry, compartment_of(entry, inside, drawn), area_ha, 0.0))
    _report_stray_water(parts, drawn, open_water)
    if all(entry.code == UNMAPPED for entry, *_ in parts):
        raise outline.apart(cover.name, cover.extent, cover.crs)
    for code, area_ha in cover.areas_ha(buffer()).items():
        parts.append((cover.legend[code], cover.legend[code].compartment, 0.0, area_ha))
    return _landscape(parts, cover.name, open_water)


def _report_stray_water(
    parts: list[Part], drawn: Mapping[str, Any], open_water: str | None
) -> None:
    """Warn of open water outside the drawn rivers and lakes, whose compartment may surprise."""
    for entry, compartment, area_ha, _ in parts if drawn.keys() & set(_WATER) else ():
        stray = (
            entry.cover_type == "water" and compartment not in drawn and area_ha >= NEGLIGIBLE_HA
        )
        if stray and compartment != open_water:
            warn(
                f"{area_ha:,.2f} ha of {entry.label} lie outside the drawn water, and were counted "
                f"as {compartment}. Widen the polygons if that is wrong."
            )


def compartment_of(entry: CoverClass, inside: str | None, drawn: Mapping[str, Any]) -> str:
    """Return the compartment of a class that lies `inside` a drawn compartment, or in none.

    A drawn compartment is the only place of its kind; elsewhere the legend decides.
    """
    is_water = entry.cover_type == "water"
    undrawn_water = [kind for kind in _WATER if kind not in drawn]
    if inside in _WATER or (inside and not (is_water and undrawn_water)):
        return inside
    if is_water and len(undrawn_water) < 2:
        return undrawn_water[0] if undrawn_water else "upland"
    if entry.compartment in drawn or (drawn and entry.compartment == UNASSIGNED):
        return "upland"
    return entry.compartment


def read_landscape(source: Source, legend: Legend, open_water: str | None) -> Landscape:
    """Read a table of areas: class, flooded_ha, and optionally buffer_ha and compartment."""
    table = read_table(source, (*CLASS_COLUMNS, "flooded_ha", "buffer_ha"), "table of areas")
    in_ha = {"flooded_ha": 1.0, "area_ha": 1.0} | area_columns("flooded", "ha")
    codes = table.codes(table.need(CLASS_COLUMNS, in_ha)[0], keep_case=bool(legend.classes))
    is_total = pd.Series(codes).map(names.key).isin([*TOTAL_LABELS, "subtotal"])
    table.refuse(
        table.require(*CLASS_COLUMNS), is_total.to_numpy(), "is a sum of other rows. Delete its row"
    )
    legend.require_known(list(codes), table.name)
    buffers = area_columns("buffer", "ha")
    rows = zip(
        [legend[code] for code in codes],
        table.choices("compartment", (*COMPARTMENTS, UNMAPPED, UNASSIGNED), default=""),
        table.numbers_in(in_ha, minimum=0),
        table.numbers_in(buffers, minimum=0)
        if table.find(*buffers)
        else table.numbers("buffer_ha", default=0),
        strict=True,
    )
    parts = [
        (entry, compartment or entry.compartment, *areas) for entry, compartment, *areas in rows
    ]
    if not any(part[2] for part in parts):
        raise InputError(f"{table.name}: every flooded area is zero. Fill them in.")
    landscape = _landscape(parts, table.name, open_water)
    if (share := water_share(landscape.by_class("flooded_ha"), legend)) >= MappedWater.ALL_WATER:
        warn(
            f"{table.name} is {share:.0%} water. If it comes from a map that shows the reservoir "
            "itself, the flooded carbon is far too low. Use a map from before the dam."
        )
    return landscape


def _landscape(parts: list[Any], source: Input, open_water: str | None) -> Landscape:
    """Sum the parts by class and compartment, after assigning undecided open water."""
    frame = pd.DataFrame(
        [(entry.code, entry.label, entry.cover_type, *rest) for entry, *rest in parts],
        columns=["class", "label", "cover_type", "compartment", "flooded_ha", "buffer_ha"],
    )
    undecided = frame["compartment"] == ""
    undecided_ha = frame.loc[undecided, "flooded_ha"].sum()
    open_water = OpenWater.given(source, open_water if undecided.any() else None)
    if not open_water and undecided_ha >= NEGLIGIBLE_HA:
        evidence = (
            f"It does not tell rivers from lakes, and its {undecided_ha:,.1f} ha of open water "
            "were counted as river. Polygons of the rivers and lakes would tell them apart."
        )
        OpenWater.record(source, "river", DEFAULT, evidence, alert=Alert.ALWAYS)
    frame.loc[undecided, "compartment"] = open_water or "river"
    frame = frame.groupby(list(frame.columns[:4]), as_index=False, sort=False).sum()
    order = sorted(
        frame.index,
        key=lambda i: (frame["class"][i] == UNMAPPED, names.natural_order(frame["class"][i])),
    )
    landscape = Landscape(frame.loc[order].reset_index(drop=True))
    _report_gaps(landscape, source)
    return landscape


def _report_gaps(landscape: Landscape, source: str) -> None:
    """Warn of ground in the reservoir or its buffer whose cover is unknown."""
    gaps = landscape.parts[landscape.parts["cover_type"] == "unknown"]
    flooded_ha, buffer_ha = gaps["flooded_ha"].sum(), gaps["buffer_ha"].sum()
    places = []
    if flooded_ha >= NEGLIGIBLE_HA:
        places.append(
            f"{flooded_ha:,.2f} ha of the reservoir ({flooded_ha / landscape.area_ha:.1%})"
        )
    if buffer_ha >= NEGLIGIBLE_HA:
        places.append(f"{buffer_ha:,.2f} ha of the shoreline buffer")
    if places:
        warn(
            f"{source} gives no cover for {' and '.join(places)}. That ground is listed as "
            "unmapped, and no carbon is counted on it. Use a map that covers it."
        )
