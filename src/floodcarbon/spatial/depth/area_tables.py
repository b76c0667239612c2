"""Depths from a table of the water's area at each depth or level."""

import math
from dataclasses import replace

import numpy as np

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import DEFAULT, INFERRED, STATED, Alert
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.units import (
    area_columns,
    area_multiplier_in,
    length_columns,
    length_units_in,
    m2_per_unit_in,
    m3_per_unit_in,
    metres_per_unit_in,
)
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.rasters.heights import ChosenUnit, vertical_scale
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.io.tables.wanted import Described
from floodcarbon.questions.asking import how_to_write
from floodcarbon.questions.of_depths import Holds, ScaleToOutline, TableSurface
from floodcarbon.spatial.depth.bathymetry import CurveDepths, InputDepths, require_possible_depth
from floodcarbon.spatial.depth.hypsography import AreaDepthCurve
from floodcarbon.spatial.depth.meaning import surface_reach_m
from floodcarbon.spatial.outline import Outline

AREA = Described(
    name="area",
    meaning="the water's area",
    spellings=tuple(area_columns("area", "ha")),
    words=frozenset({"area"}),
    neutral=frozenset({"water", "surface", "reservoir", "lake", "planar"}),
    loosely="area",
    needs_unit=True,
    unit_size=m2_per_unit_in,
)
STORAGE = Described(
    name="volume",
    meaning="the storage",
    spellings=("volume_m3", "volume_million_m3", "volume_hm3", "volume_acre_ft"),
    words=frozenset({"volume", "storage", "capacity", "capacidad", "capacidade", "capacite"}),
    neutral=frozenset({"water", "total", "gross", "cumulative", "million", "hm3", "mm3", "mcm"}),
    loosely="volume|storage",
    needs_unit=True,
    unit_size=m3_per_unit_in,
)
_MIN_STORAGE_ROWS = 3
DEPTH = Described(
    name="depth",
    meaning="the depth or level",
    spellings=tuple(length_columns("depth")),
    words=frozenset({"depth"}),
    neutral=frozenset({"water"}),
    loosely="depth",
    unit_size=metres_per_unit_in,
)
LEVEL = replace(
    DEPTH,
    name="elevation",
    meaning="the level",
    spellings=tuple(length_columns("level", "elevation")),
    words=frozenset({"level", "elevation"}),
    neutral=frozenset({"water", "surface", "pool", "msnm", "masl"}),
    loosely="level|elevation|height",
)


def from_area_table(
    outline: Outline, source: Source, level_m: float | None, unit: ChosenUnit
) -> CurveDepths:
    """Return the depths from a table of the area, or else the storage, at each depth or level.

    The area is linear between rows. Levels count down from `level_m`, or else from the highest.
    """
    expected = (*AREA.spellings, *STORAGE.spellings, *DEPTH.spellings, *LEVEL.spellings)
    table = read_table(source, expected, "area-depth table")
    names_level = table.name.answer_to(LEVEL.name) or any(
        map(table.name.answer_to, LEVEL.spellings)
    )
    is_by_level = bool(names_level or (not table.find(DEPTH) and table.find(LEVEL)))
    sizes = STORAGE if not table.find(AREA) and table.find(STORAGE) else AREA
    vertical, area_column = table.need(LEVEL if is_by_level else DEPTH, sizes)
    values_m = _metres(table, vertical, unit)
    area_m2 = (
        _areas_m2(table, area_column)
        if sizes is AREA
        else _from_storage_m2(table, area_column, values_m)
    )
    holds = _holds(table, vertical, values_m, area_m2, level_m, is_by_level=is_by_level)
    depth_m = _depths_m(table, values_m, holds, level_m)
    depth_m, area_m2 = _from_the_top(table, area_column, depth_m, area_m2)
    curve = _curve(table, depth_m, area_m2, outline)
    scale = curve.area_m2[0] / _at_surface_m2(depth_m, area_m2, outline)
    stated = InputDepths(
        table.name,
        deepest_m=float(depth_m[-1]),
        areas_m2={
            row_m: scale * row_m2
            for row_m, row_m2 in zip(depth_m[:-1], area_m2, strict=False)
            if row_m > 0
        },
        surface_m2=float(np.interp(0, depth_m, area_m2)) if depth_m[0] <= 0 else math.nan,
        gap_m=max(float(depth_m[0]), 0) if holds == "elevations" else math.nan,
        allowed_gap_m=surface_reach_m(depth_m[0], depth_m[-1]),
        advice=f"Check the level and its datum. A level in feet is {mention.reservoir.level_ft}.",
    )
    return CurveDepths(outline, curve, stated, "interpolated")


def _areas_m2(table: Table, column: Header) -> Array:
    size_m2, multiplier = m2_per_unit_in(column.spelling), area_multiplier_in(column)
    if size_m2 is None or math.isnan(multiplier):
        example = table.name.written_with("area_ha", column, replacing=AREA.name)
        raise InputError(
            f"{table.name}: the unit of '{column}' is not clear. Rename it, as in area_ha or "
            f"'Area (1000 m2)', or write \"{example}\"."
        )
    return table.numbers(column, minimum=0) * size_m2 * multiplier


def _from_storage_m2(table: Table, column: Header, heights_m: Array) -> Array:
    """Return the area at each row of a table of storage, as the storage gained with each metre."""
    if (size_m3 := m3_per_unit_in(column.spelling)) is None:
        example = table.name.written_with("volume_m3", column, replacing=STORAGE.name)
        raise InputError(
            f"{table.name}: the unit of '{column}' is not clear. For m³, write \"{example}\"."
        )
    storage_m3 = table.numbers(column, minimum=0) * size_m3
    order = np.lexsort((heights_m, storage_m3))
    steps_m = np.diff(heights_m[order])
    if len(order) < _MIN_STORAGE_ROWS or not ((steps_m > 0).all() or (steps_m < 0).all()):
        raise InputError(
            f"{table.name} needs three levels or more, whose storage rises with the level."
        )
    rising_m2 = np.abs(np.gradient(storage_m3[order], heights_m[order], edge_order=2))
    rising_m2[0] *= storage_m3[order[0]] > 0
    area_m2 = np.empty(len(order))
    area_m2[order] = np.maximum.accumulate(rising_m2)  # rounded storages make the steps uneven
    note(f"{table.name} has no areas, so they are the storage that each metre adds.")
    return area_m2


def _metres(table: Table, column: Header, unit: ChosenUnit) -> Array:
    """Return a column of lengths in metres, by the unit in its header or else the given one."""
    stated = length_units_in(column.spelling)
    if len(stated) == 1 and unit.name not in (None, "m", stated[0]):
        raise InputError(
            f"An area table states its unit in its header, and '{column}' says {stated[0]}. Leave "
            f"out {unit.setting}."
        )
    if len(stated) == 1:
        unit = unit._replace(name=None)
    elif not unit.name and not table.name.answer_to("unit"):
        raise InputError(
            f"{table.name}: '{column}' states no unit. Name it as in depth_m or depth_ft, or give "
            f"{unit.setting}."
        )
    return table.numbers(column) * vertical_scale(table.name, WGS84, "".join(stated[:1]), unit)


def _holds(
    table: Table,
    column: Header,
    values: Array,
    area_m2: Array,
    level_m: float | None,
    *,
    is_by_level: bool,
) -> str:
    """Return whether the table's first column holds depths, elevations or heights."""
    if given := Holds.given(table.name):
        return given
    if is_by_level:
        evidence = f"'{column}' names a level."
        return Holds.record(table.name, "elevations", STATED, evidence, other="heights")
    steps_m2 = np.diff(area_m2[np.argsort(values, kind="stable")])
    starts_empty = area_m2[values.argmin()] <= Holds.EMPTY_SHARE * area_m2.max()
    area_grows = (steps_m2 >= 0).all() and steps_m2.any()
    if (values >= 0).all() and starts_empty and area_grows:
        if level_m is not None and 0 < values.min() < level_m:
            evidence = f"The area grows with '{column}', which does not start at 0."
            return Holds.record(table.name, "elevations", INFERRED, evidence, other="heights")
        evidence = (
            f"The area grows with '{column}', so that was read as the height of the water above "
            "the deepest point."
        )
        return Holds.record(table.name, "heights", INFERRED, evidence, other="elevations")
    return Holds.record(table.name, "depths", STATED, f"'{column}' names a depth.")


def _depths_m(table: Table, values_m: Array, holds: str, level_m: float | None) -> Array:
    """Return depths below the surface, from a column that `holds` depths, heights or elevations."""
    if holds == "depths":
        return -values_m if (values_m <= 0).all() else values_m
    top_m = float(values_m.max())
    if holds == "heights":
        return np.asarray(top_m - values_m)
    if level_m is None:
        below_top_m = values_m[values_m < top_m]
        TableSurface.record(
            table.name,
            f"{top_m:g}",
            DEFAULT,
            f"Its highest level, {top_m:g} m, was taken as the surface.",
            other=f"{below_top_m.max():g}" if below_top_m.size > 1 else None,
            alert=Alert.ALWAYS,
        )
    return np.asarray((top_m if level_m is None else level_m) - values_m)


def _from_the_top(
    table: Table, area_column: Header, depth_m: Array, area_m2: Array
) -> tuple[Array, Array]:
    """Return the rows in order of depth, down to the bed, which is the first row of no area."""
    order = np.argsort(depth_m, kind="stable")
    is_out_of_order = np.zeros(len(table), dtype=bool)
    is_out_of_order[order[1:]] = (np.diff(area_m2[order]) > 0) | (np.diff(depth_m[order]) == 0)
    table.refuse(
        area_column,
        is_out_of_order,
        "repeats a depth or is larger than the area above it. Give the whole area at each depth. "
        "If the depths are heights above the bed, "
        + how_to_write(table.name, table.name.written_with(Holds.name, "heights")),
    )
    order = order[: np.count_nonzero(area_m2) + 1]
    require_possible_depth(depth_m[order[-1]], table.name)
    if depth_m[order[-1]] <= 0:
        raise InputError(f"{table.name} has no row below the water surface. Check the level.")
    return depth_m[order], area_m2[order]


def _at_surface_m2(depth_m: Array, area_m2: Array, outline: Outline) -> float:
    """Return the table's area at the surface; the outline's if the table starts below it."""
    return float(outline.geometry.area if depth_m[0] > 0 else np.interp(0, depth_m, area_m2))


def _curve(table: Table, depth_m: Array, area_m2: Array, outline: Outline) -> AreaDepthCurve:
    """Return the table's area-depth curve, scaled to the outline unless the user declines."""
    whole_m2, surface_m2 = outline.geometry.area, _at_surface_m2(depth_m, area_m2, outline)
    difference, is_under_water = abs(surface_m2 / whole_m2 - 1), depth_m > 0
    largest_m2 = area_m2[is_under_water].max()
    if (
        difference > ScaleToOutline.ANOTHER_LAKE
        or largest_m2 > (1 + ScaleToOutline.NOTABLE) * surface_m2
    ):
        raise InputError(
            f"{table.name} gives {area_m2.max() / M2_PER_HA:,.1f} ha, and {outline.name} measures "
            f"{outline.area_ha:,.1f} ha. Check the table's unit, and the level."
        )
    if depth_m[0] > 0 and area_m2[0] < (1 - ScaleToOutline.ANOTHER_LAKE) * whole_m2:
        warn(
            f"{table.name} starts {depth_m[0]:g} m down with {area_m2[0] / M2_PER_HA:,.1f} ha, of "
            f"the outline's {outline.area_ha:,.1f} ha. Check its unit, or add a row for the "
            "surface."
        )
    answer = ScaleToOutline.given(table.name)
    if answer is None and difference > ScaleToOutline.NOTABLE:
        evidence = (
            f"It gives {surface_m2 / M2_PER_HA:,.1f} ha at the surface, and was scaled to the "
            f"outline's {outline.area_ha:,.1f} ha."
        )
        ScaleToOutline.record(table.name, "yes", DEFAULT, evidence, alert=Alert.ALWAYS)
    if area_m2[-1] > 0:
        warn(
            f"{table.name} ends above zero area, so the volume may be too small: the bed was taken "
            f"as flat at {depth_m[-1]:g} m."
        )
    depths_m = np.concatenate([[0], depth_m[is_under_water], depth_m[-1:]])
    areas_m2 = np.concatenate([[surface_m2], area_m2[is_under_water].clip(max=surface_m2), [0]])
    return AreaDepthCurve.through(
        depths_m, areas_m2 * (1 if answer == "no" else whole_m2 / surface_m2)
    )
