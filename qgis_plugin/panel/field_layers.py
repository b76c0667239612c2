"""The study's own layer of sites on the map. It stays there from run to run, on top."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from .. import runs
from ..layer_files import file_of

_SITES = "sites"


def _vector_layers() -> list[Any]:
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if isinstance(layer, QgsVectorLayer) and file_of(layer)]


def _is_sites_layer(layer: Any, study: Path) -> bool:
    """Return whether a layer holds sites that this study drew or mapped."""
    folders = {runs.runs_of(study).resolve(), runs.field_of(study).resolve()}
    folders.add((study.parent / "results").resolve())
    path = file_of(layer)
    is_sites = f"layername={_SITES}" in layer.source().split("|")
    return bool(is_sites and path and folders.intersection(path.parents))


def _path_of(source: str) -> Path:
    return Path(source.replace("::", "|").split("|")[0]).resolve()


def own_sheets(study: Path, sheets: Iterable[str]) -> list[str]:
    """Return those of a study's sheets that were drawn for it and lie in its field folder."""
    return [sheet for sheet in sheets if _path_of(sheet).parent == runs.field_of(study).resolve()]


def save_edits(study: Path, field_files: Iterable[str]) -> None:
    """Save what has been typed into the study's sheets and log, so that the run reads it."""
    paths = set(map(_path_of, field_files))
    for layer in _vector_layers():
        is_field_work = file_of(layer) in paths or _is_sites_layer(layer, study)
        if is_field_work and layer.isModified() and not layer.commitChanges(False):
            raise QgsProcessingException(
                f"The edits to the layer '{layer.name()}' could not be saved, so nothing was run: "
                f"{' '.join(layer.commitErrors())}"
            )


def show_sites(study: Path, sheets: Iterable[str], keeping: Iterable[Any] = ()) -> None:
    """Put the study's layers of sites on top of the map, and take earlier ones off it.

    `keeping` are the layers of the run that is shown. No file is touched.
    """
    project, root = QgsProject.instance(), QgsProject.instance().layerTreeRoot()
    paths = layers_of_sites(study, sheets)
    on_map = {}
    for layer in _vector_layers():
        if not _is_sites_layer(layer, study) or layer in keeping:
            continue
        if file_of(layer) in paths and file_of(layer) not in on_map:
            on_map[file_of(layer)] = layer
        elif not layer.isModified():
            project.removeMapLayer(layer.id())
    for path in paths:
        name = "Sites" if path == paths[-1] else f"Earlier sites ({path.name})"
        layer = on_map.get(path) or project.addMapLayer(
            QgsVectorLayer(f"{path}|layername={_SITES}", name), False
        )
        if layer is None:  # its file is gone, which the check of the study reports
            continue
        if layer.name() == "Sites":
            layer.setName(name)
        earlier = root.findLayer(layer.id())
        root.insertLayer(0, layer)
        if earlier is not None:
            earlier.parent().removeChildNode(earlier)


def layers_of_sites(study: Path, sheets: Iterable[str]) -> list[Path]:
    """Return the files of the study's own layers of sites, the newest last."""
    paths = map(_path_of, own_sheets(study, sheets))
    return [path for path in paths if path.suffix == ".gpkg"]
