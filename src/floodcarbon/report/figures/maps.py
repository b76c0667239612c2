"""The report's maps. Each is None when the results lack what it shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure

from floodcarbon.common import palette
from floodcarbon.common.vocabulary import EBULLITION_M, LITTORAL_M
from floodcarbon.io.crs import WGS84
from floodcarbon.report.figures.mapsheet import MapSheet
from floodcarbon.report.numbers import words
from floodcarbon.results import Results

_AREA_COLOURS = {
    "sedimentation_zone": "#6b4f2a",
    "downstream_reach": "#1b6ca8",
    "flooded_river": "#1b6ca8",
}


def outline_layer(results: Results) -> Any:
    """Return the layer of the drawn pool, else that of the given outline, else None."""
    return results.layers.get("flood", results.layers.get("outline"))


def add_shore(sheet: MapSheet, results: Results) -> None:
    """Draw the shoreline, and the dam if there is one."""
    sheet.line(outline_layer(results), "white", width=2.0)
    sheet.line(outline_layer(results), palette.INK, "Shoreline", width=0.9)
    dam = results.layers.get("dam")
    if dam is not None and dam.geom_type.iloc[0] == "Point":
        sheet.points(
            shapely.get_coordinates(sheet.placed(dam)), "Dam", marker="s", color=palette.INK
        )
    elif dam is not None:
        sheet.line(dam, palette.INK, "Dam", width=2.4)


def _sheet(results: Results, *others: str) -> MapSheet:
    """Return a map that frames the outline, the dam and any of the layers named in `others`."""
    return MapSheet(
        [
            outline_layer(results),
            *(results.layers[name] for name in ("dam", *others) if name in results.layers),
        ],
        relief=results.relief,
    )


def cover(results: Results) -> Figure | None:
    """Map the land cover before flooding, with the edge of the shoreline buffer."""
    if "cover" not in results.rasters:
        return None
    sheet = _sheet(results, "buffer")
    sheet.classes(results.rasters["cover"], results.rasters["cover"].classes)
    add_shore(sheet, results)
    if "buffer" in results.layers:
        buffer = results.layers["buffer"]
        study_area = buffer.set_geometry(
            [buffer.geometry.iloc[0].union(outline_layer(results).geometry.iloc[0])], crs=buffer.crs
        )
        sheet.line(
            study_area,
            palette.ACCENT,
            f"Edge of the {buffer['width_m'].iloc[0]:g} m buffer",
            width=0.5,
        )
    return sheet.finish()


def carbon(results: Results) -> Figure | None:
    """Map the carbon density of the flooded land."""
    grid = results.rasters.get("carbon_density")
    if grid is None or np.isnan(grid.values).all():
        return None
    sheet = _sheet(results, "buffer")
    if results["carbon"]["not_inventoried_ha"].any():
        sheet.fill(outline_layer(results), "#c9c9c9", "Not inventoried", under=True)
    sheet.surface(grid, palette.RAMPS["carbon_density"], "Carbon in all pools, t C/ha")
    add_shore(sheet, results)
    return sheet.finish()


def zones(results: Results) -> Figure | None:
    """Map the depth zones, from the depth raster where there is one."""
    layer = results.layers.get("zones")
    if layer is None:
        return None
    sheet, settings = _sheet(results, "buffer"), results.provenance["settings"].get("depth", {})
    limits = settings.get("littoral_m", LITTORAL_M), settings.get("ebullition_m", EBULLITION_M)
    labels = {zone: label for zone, (label, _) in palette.zone_classes(*limits).items()}
    del labels["reservoir"]
    if "buffer" in results.layers:
        sheet.fill(
            results.layers["buffer"],
            "#e8b9a0",
            f"Shoreline buffer, {results.layers['buffer']['width_m'].iloc[0]:g} m",
        )
    if grid := results.rasters.get("depth"):
        if "no_depth_data" in set(layer["zone"]):
            sheet.fill(
                outline_layer(results),
                palette.ZONES["no_depth_data"][1],
                labels["no_depth_data"],
                under=True,
            )
        index = (grid.values >= limits[0]).astype(np.float32) + (grid.values >= limits[1])
        index[np.isnan(grid.values)] = np.nan
        sheet.classes(
            replace(grid, values=index),
            {i: (labels[zone], palette.ZONES[zone][1]) for i, zone in enumerate(list(labels)[:3])},
        )
    else:
        for zone in layer["zone"].iloc[1:]:
            sheet.fill(layer[layer["zone"] == zone], palette.ZONES[zone][1], labels[zone])
    add_shore(sheet, results)
    return sheet.finish()


def add_strata(sheet: MapSheet, results: Results) -> None:
    """Fill each stratum with its colour; without strata, fill the outline as water."""
    layer = results.layers.get("strata")
    if layer is None:
        sheet.fill(outline_layer(results), palette.WATER)
        return
    for name, (_, colour) in palette.strata_colours(layer["stratum"]).items():
        sheet.fill(layer[layer["stratum"] == name], colour, name)


def add_survey_areas(sheet: MapSheet, results: Results) -> None:
    """Draw the downstream reach, and the edges of the sedimentation zone and flooded river."""
    layer = results.layers.get("survey_areas")
    if layer is None:
        return
    for name in layer["area"]:
        if name == "downstream_reach":
            sheet.fill(layer[layer["area"] == name], _AREA_COLOURS[name], words(name))
        elif name in _AREA_COLOURS:
            sheet.line(
                layer[layer["area"] == name],
                _AREA_COLOURS[name],
                words(name),
                dashes=":",
                width=0.9,
            )


def strata(results: Results) -> Figure | None:
    """Map the strata, the other survey areas and the main channel."""
    if "strata" not in results.layers:
        return None
    sheet = _sheet(results, "survey_areas")
    add_strata(sheet, results)
    add_survey_areas(sheet, results)
    if "main_channel" in results.layers:
        sheet.line(results.layers["main_channel"], "#ffffff", "", width=1.6)
        sheet.line(
            results.layers["main_channel"],
            palette.ACCENT,
            "Main channel (shortest way)",
            dashes="--",
        )
    add_shore(sheet, results)
    return sheet.finish()


def watershed(results: Results) -> Figure | None:
    """Map the watershed, with its streams and the reservoir."""
    if "watershed" not in results.layers:
        return None
    sheet = MapSheet([results.layers["watershed"]])
    sheet.fill(results.layers["watershed"], "#ece5d3", "Watershed")
    if outline_layer(results) is not None:
        sheet.fill(outline_layer(results), "#9ccbe4", "Reservoir")
    if "streams" in results.layers:
        for order, lines in results.layers["streams"].groupby("strahler_order"):
            sheet.line(lines, palette.SERIES[0], f"Stream of order {order}", width=0.5 * order)
    return sheet.finish()


def sites(results: Results) -> Figure | None:
    """Map the base sites of the first season, unless there are measured values to map."""
    if "sites" not in results.layers or "site_values" in results.tables:
        return None
    layer = results.layers["sites"]
    layer = layer[layer["role"] == "base"]
    if "season" in layer:
        layer = layer[layer["season"] == layer["season"].iloc[0]]
    sheet = _sheet(results, "sites")
    add_strata(sheet, results)
    add_survey_areas(sheet, results)
    add_shore(sheet, results)
    groups = layer.groupby("survey", sort=False) if "survey" in layer else [("base sites", layer)]
    for marker, (survey, rows) in zip("o^sDvP", groups, strict=False):
        sheet.points(
            shapely.get_coordinates(sheet.placed(rows)),
            words(survey),
            marker=marker,
            color="white",
        )
    return sheet.finish()


def site_values(results: Results, survey: str) -> Figure | None:
    """Map the methane at each site of one survey, all seasons together."""
    table, column = results.tables.get("site_values"), "ch4_mg_per_m2_day"
    if table is None or outline_layer(results) is None:
        return None
    table = (
        table[table["survey"] == survey]
        .dropna(subset=[column, "longitude", "latitude"])
        .sort_values(column)
    )
    if table.empty:
        return None
    sheet = _sheet(results)
    sheet.fill(outline_layer(results), palette.WATER)
    add_shore(sheet, results)
    x, y = sheet.ground.xy_from(WGS84, table["longitude"].to_numpy(), table["latitude"].to_numpy())
    sheet.colour_scale(
        sheet.points(np.column_stack([x, y]), c=table[column], cmap="YlOrRd", s=46),
        "CH₄, mg/m²/day",
    )
    return sheet.finish()
