"""Results into the project: one group, in drawing order, with their own styles."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)

# From the top of the legend down.
_ORDER = [
    "sites",
    "dam",
    "main_channel",
    "streams",
    "outline",
    "flood",
    "buffer",
    "survey_areas",
    "watershed",
    "reservoirs",
    "strata",
    "cover",
    "drawdown",
    "zones",
    "carbon_density",
    "depth",
]
_DETAILS = ("drawdown", "main_channel")
_OPAQUE = ("strata", "cover", "zones", "carbon_density", "depth")
_RANK = "floodcarbon/rank"
# QGIS holds only a weak reference to a post-processor.
_waiting: list[Any] = []


def sources_in(folder: Path) -> tuple[dict[str, str], dict[str, str]]:
    """The QGIS source of each layer and raster, and of each table, by name."""
    content = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    maps = {name: f"{folder / 'layers.gpkg'}|layername={name}" for name in content["layers"]}
    maps.update(
        {name[:-4]: str(folder / name) for name in content["files"] if name.endswith(".tif")}
    )
    return maps, {name: str(folder / f"{name}.csv") for name in content["tables"]}


def load_on_completion(
    context: Any, title: str, maps: dict[str, str], tables: dict[str, str], main: str
) -> None:
    """Of layers that would hide each other, only `main` (or the top one) is switched on."""
    project = context.project()
    if project is None:
        return
    group = title
    for number in range(2, 1000):
        if project.layerTreeRoot().findGroup(group) is None:
            break
        group = f"{title} {number}"
    names = sorted(maps, key=lambda name: _ORDER.index(name) if name in _ORDER else -1)
    shown = main if main in maps else next((name for name in names if name in _OPAQUE), "")
    listed = [(name, maps[name]) for name in names] + [
        (f"{name} table", path) for name, path in tables.items()
    ]
    for rank, (name, source) in enumerate(listed):
        hint = (
            QgsProcessingUtils.LayerHint.Raster
            if source.endswith(".tif")
            else QgsProcessingUtils.LayerHint.Vector
        )
        details = QgsProcessingContext.LayerDetails(
            name.replace("_", " ").capitalize(), project, name, hint
        )
        details.forceName = True
        if hasattr(details, "groupName"):  # from QGIS 3.32, which then does the grouping itself
            details.groupName, details.layerSortKey = group, -rank
        _waiting.append(_Placer(group, rank, name == shown or name not in _OPAQUE + _DETAILS))
        details.setPostProcessor(_waiting[-1])
        context.addLayerToLoadOnCompletion(source, details)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: str, rank: int, visible: bool) -> None:
        super().__init__()
        self._group, self._rank, self._visible = group, rank, visible

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()
        root = context.project().layerTreeRoot()
        loose = root.findLayer(layer.id())
        if loose is None:
            return
        group = root.findGroup(self._group) or root.insertGroup(0, self._group)
        node = QgsLayerTreeLayer(layer)
        node.setCustomProperty(_RANK, self._rank)
        node.setItemVisibilityChecked(self._visible)
        above = sum(other.customProperty(_RANK, -1) < self._rank for other in group.children())
        group.insertChildNode(above, node)
        loose.parent().removeChildNode(loose)
        node.setExpanded(self._visible)
        group.setExpanded(False)  # the panel follows only a change
        group.setExpanded(True)
