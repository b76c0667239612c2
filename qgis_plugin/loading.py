"""Results into the project: one group, in drawing order, with their own styles."""

from __future__ import annotations

from itertools import chain, count
from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

# From the top of the legend down.
_ORDER = [
    "sites",
    "fluxes",
    "dams",
    "suspect_soundings",
    "dam",
    "main_channel",
    "streams",
    "shorelines",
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
_RANK, _OF_STUDY = "floodcarbon/rank", "floodcarbon/study"
TYPED = "|option:AUTODETECT_TYPE=YES|option:AUTODETECT_SIZE_LIMIT=0"
"""Makes GDAL give a CSV file's columns their types."""
# QGIS holds only a weak reference to a post-processor.
_waiting: list[Any] = []


def _listed(maps: dict[str, str], tables: dict[str, str], main: str) -> list[tuple[str, str, bool]]:
    """Return each layer's title, its source and whether it is switched on, from the top down.

    Of layers that would hide each other, only one is on: `main`, if the run has it.
    """
    names = sorted(maps, key=lambda name: _ORDER.index(name) if name in _ORDER else -1)
    shown = main if main in maps else next((name for name in names if name in _OPAQUE), "")
    listed = [(name, maps[name], name == shown or name not in _OPAQUE + _DETAILS) for name in names]
    listed += [(f"{name} table", path + TYPED, True) for name, path in tables.items()]
    return [(name.replace("_", " ").capitalize(), source, is_on) for name, source, is_on in listed]


def _unused_title(project: Any, title: str) -> str:
    titles = chain([title], (f"{title} {number}" for number in count(2)))
    return next(name for name in titles if project.layerTreeRoot().findGroup(name) is None)


def load_now(
    project: Any, title: str, maps: dict[str, str], tables: dict[str, str], main: str
) -> list[Any]:
    """Add a run's layers to the project as one group, and return them.

    Earlier groups of the study are switched off, so that the map shows one run. `maps` and `tables`
    have each source by its name.
    """
    root = project.layerTreeRoot()
    for earlier in root.findGroups():
        if earlier.customProperty(_OF_STUDY):
            earlier.setItemVisibilityChecked(earlier.name() == title)
            earlier.setExpanded(earlier.name() == title)
    if (loaded := root.findGroup(title)) is not None:
        return [node.layer() for node in loaded.findLayers() if node.layer() is not None]
    group = root.insertGroup(0, title)
    group.setCustomProperty(_OF_STUDY, 1)
    for name, source, visible in _listed(maps, tables, main):
        layer = (QgsRasterLayer if source.endswith(".tif") else QgsVectorLayer)(source, name)
        if isinstance(layer, QgsVectorLayer):
            layer.setReadOnly(True)  # what is typed into a run's layer would never be read
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible and name.lower() == main)
    return [node.layer() for node in group.findLayers()]


def load_on_completion(
    context: Any, title: str, maps: dict[str, str], tables: dict[str, str], main: str
) -> None:
    """Have Processing add a run's layers to the project, as one group, when the run ends."""
    project = context.project()
    if project is None:
        return
    group, hints = _unused_title(project, title), QgsProcessingUtils.LayerHint
    for rank, (name, source, visible) in enumerate(_listed(maps, tables, main)):
        hint = hints.Raster if source.endswith(".tif") else hints.Vector
        details = QgsProcessingContext.LayerDetails(name, project, name, hint)
        details.forceName = True
        if hasattr(details, "groupName"):  # from QGIS 3.32, which then does the grouping itself
            details.groupName, details.layerSortKey = group, -rank
        _waiting.append(_Placer(group, rank, visible))
        details.setPostProcessor(_waiting[-1])
        context.addLayerToLoadOnCompletion(source, details)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer that Processing has loaded, and moves it to its rank in its group."""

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
