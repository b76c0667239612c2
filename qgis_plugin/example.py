"""The example project: the made-up valley, with its layers loaded and styled."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsHillshadeRenderer,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsVectorLayer,
)

from . import product

_UNITS = {
    "RI": ("River", "#3f86c9"),
    "GB": ("Gravel bar", "#c9bfb2"),
    "CF": ("Cultivated field", "#ecc45c"),
    "SE": ("Sedge wetland", "#8fd3cf"),
    "WS": ("Willow wetland", "#58b7aa"),
    "Fm02": ("Floodplain wood", "#7fbb6d"),
    "AM": ("Aspen", "#b5cf7c"),
    "SH": ("Spruce", "#2f7d45"),
}


def fill_project(project: Any, folder: Path) -> dict[str, Any]:
    """Add the valley's layers to an empty project, and return the main job's values for them."""
    if not (folder / "study.toml").exists():
        product.run(["example", "--", "valley", str(folder)], QgsProcessingFeedback())
    cover, depth, terrain = (
        QgsRasterLayer(str(folder / f"{name}.tif"), title)
        for name, title in (
            ("cover", "Cover (EOSD classes)"),
            ("depth", "Depth"),
            ("terrain", "Terrain"),
        )
    )
    terrain.setRenderer(QgsHillshadeRenderer(terrain.dataProvider(), 1, 315, 45))
    terrain.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    terrain.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())
    units = QgsVectorLayer(str(folder / "tem.gpkg"), "Ecosystem units (TEM)")
    categories = [
        QgsRendererCategory(
            code, QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}), label
        )
        for code, (label, colour) in _UNITS.items()
    ]
    units.setRenderer(QgsCategorizedSymbolRenderer("SITEMC_S1", categories))
    units.setOpacity(0.25)
    outline = QgsVectorLayer(str(folder / "outline.gpkg"), "Outline")
    outline.renderer().setSymbol(
        QgsFillSymbol.createSimple(
            {"style": "no", "outline_color": "#0b2a5b", "outline_width": "0.6"}
        )
    )
    project.setCrs(outline.crs())
    project.setTitle("floodcarbon example valley (made-up data)")
    for layer in (outline, units, terrain, cover, depth):
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().addLayer(layer)
        node.setItemVisibilityChecked(layer not in (cover, depth))
        node.setExpanded(False)
    if not (folder / "valley.qgz").exists():
        project.write(str(folder / "valley.qgz"))
    choices = {
        "LEGEND": "eosd",
        "CLIMATE": "cool_temperate_moist",
        "DENSITIES": "site-c",
        "OPEN_WATER": "river",
    }
    listed = {
        option["name"]: option["choices"] for option in product.commands()["study"]["options"]
    }
    layers = {"OUTLINE": outline.id(), "COVER_RASTER": cover.id(), "DEPTH_RASTER": depth.id()}
    return {**layers, "AGE": 1, "NAME": "Example valley (made-up data)"} | {
        name: listed[name].index(choices[name]) for name in choices
    }
