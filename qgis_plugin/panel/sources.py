"""Editors for a layer, a file or a place: from the project, the disk, or clicks on the map."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QToolButton

from ..layer_files import not_a_file, plain_file, save_copy
from .editors import Offered, Spec, as_numbers, as_text

_SHAPES = QgsWkbTypes.GeometryType
_GEOMETRIES = {
    "polygons": (_SHAPES.PolygonGeometry,),
    "point": (_SHAPES.PointGeometry,),
    "point_or_line": (_SHAPES.PointGeometry, _SHAPES.LineGeometry),
    **dict.fromkeys(("table", "readings"), (_SHAPES.NullGeometry, _SHAPES.PointGeometry)),
    "name_or_table": (_SHAPES.NullGeometry,),
    "raster": (),
}
_TABLES = ("table", "readings", "name_or_table")
KINDS = (*_GEOMETRIES, "vector", "layer")
_PROJECT = "layer:"


class Source(Offered):
    """An editor for an input.

    Its value is a name, a path, coordinates, or "layer:" and the ID of a project's layer.
    """

    def __init__(self, spec: Spec, pick: Callable[[Source], None]) -> None:
        self.picker, self.line_picker, browser = QToolButton(), QToolButton(), QToolButton()
        pickers = {"point": [self.picker], "point_or_line": [self.picker, self.line_picker]}
        super().__init__(spec, *pickers.get(spec["kind"], []), browser)
        self._files: dict[str, str] = {}
        self._pick = pick
        for picker, text, tip in (
            (self.picker, "Click on map", "Click the place on the map"),
            (self.line_picker, "Line", "Click both ends of the dam"),
        ):
            picker.setText(text)
            picker.setToolTip(tip)
            picker.setCheckable(True)
            picker.clicked.connect(self._start_picking)
        browser.setText("…")
        browser.setToolTip("Choose a file")
        if spec["kind"] in ("raster", "layer", "readings"):
            self._menu = QMenu()
            self._menu.addAction("A file…", self._browse)
            self._menu.addAction("A folder of files…", self._browse_folder)
            browser.setMenu(self._menu)
            browser.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        else:
            browser.clicked.connect(self._browse)
        self.list_layers()

    def _start_picking(self, *_: Any) -> None:
        self._pick(self)

    def _browse(self, *_: Any) -> None:
        folder = QgsProject.instance().homePath()
        path, _filter = QFileDialog.getOpenFileName(self, self.spec["label"], folder)
        if path:
            self.show_value(path)

    def _browse_folder(self, *_: Any) -> None:
        folder = QgsProject.instance().homePath()
        if path := QFileDialog.getExistingDirectory(self, self.spec["label"], folder):
            self.show_value(path)

    def _file_of(self, layer: Any) -> str | None:
        is_field_work = self.spec.get("key") == "sheet" or self.spec.get("place") == "flux.log"
        return plain_file(layer, self.spec["kind"] in _TABLES, is_field_work=is_field_work)

    def forget_files(self) -> None:
        """Empty it, and offer no file of an earlier study."""
        self._files = {}
        self.show_value(None)
        self.list_layers()

    def _fits(self, layer: Any) -> bool:
        """Return whether a layer of the project is of a kind that this setting takes."""
        kind = self.spec["kind"]
        if isinstance(layer, QgsRasterLayer):
            return kind in ("raster", "layer") and layer.providerType() == "gdal"
        return isinstance(layer, QgsVectorLayer) and (
            kind not in _GEOMETRIES or layer.geometryType() in _GEOMETRIES[kind]
        )

    def list_layers(self, going: Any = ()) -> None:
        """Offer the project's layers that fit, but for those whose IDs are `going`.

        A chosen layer that leaves the project stays as its file.
        """
        value, layer = self.value(), self.layer()
        if layer is not None and layer.id() in going:
            value = self._file_of(layer)
        offered = dict(zip(self.spec["shown"], self.spec["choices"]))
        for candidate in QgsProject.instance().mapLayers().values():
            if self._fits(candidate) and candidate.id() not in going:
                node = QgsProject.instance().layerTreeRoot().findLayer(candidate.id())
                label = candidate.name().strip()
                while label in offered:
                    label += f" ({(node and node.parent().name()) or 'another'})"
                offered[label] = _PROJECT + candidate.id()
        self.offer(
            offered | {label: path for label, path in self._files.items() if label not in offered}
        )
        if layer is not None:
            was_blocked = self.blockSignals(value is not None)
            self.show_value(value, as_layer=False)
            self.blockSignals(was_blocked)

    def layer(self) -> Any:
        """Return the project's layer that is chosen, or None."""
        value = self.value()
        is_layer = isinstance(value, str) and value.startswith(_PROJECT)
        return QgsProject.instance().mapLayer(value.removeprefix(_PROJECT)) if is_layer else None

    def source(self) -> str | None:
        """Return the file that it names, with any layer's name and options; or None."""
        value = self.value() if self.layer() is None else self._file_of(self.layer())
        return value if isinstance(value, str) and Path(value).is_absolute() else None

    def opened(self) -> Any:
        """Return the chosen layer, or else the chosen file opened as one. None if it is neither."""
        source = self.value()
        if self.layer() is not None or not isinstance(source, str):
            return self.layer()
        source = source.replace("::", "|layername=")
        if not Path(source.split("|")[0]).is_file():
            return None
        layers = (kind(source) for kind in (QgsVectorLayer, QgsRasterLayer))
        return next((layer for layer in layers if layer.isValid()), None)

    def value(self) -> Any:
        value = super().value()
        is_typed = self.spec["kind"].startswith("point") and re.fullmatch(
            r"[-+\d\s.,eE]+", value or ""
        )
        return as_numbers(value) if is_typed else value

    def show_value(self, value: Any, *, as_layer: bool = True) -> None:
        """Show a value. With `as_layer`, a file that the project has open is shown as its layer."""
        if isinstance(value, str) and Path(value).is_absolute():
            for layer in filter(self._fits, QgsProject.instance().mapLayers().values()):
                if as_layer and same_source(self._file_of(layer), value):
                    self.show_value(_PROJECT + layer.id())
                    return
            if value not in self._offered.values():
                label = value if Path(value).name in self._offered else Path(value).name
                self._files[label] = value
                self.offer(self._offered | {label: value})
        self.widget.setToolTip("" if as_text(value).startswith(_PROJECT) else as_text(value))
        super().show_value(value)
        self.widget.lineEdit().setCursorPosition(0)

    def saved_value(self, folder: Path) -> Any:
        """Return the path for the study. A layer that is no plain file is copied to `folder`."""
        layer, as_table = self.layer(), self.spec["kind"] in _TABLES
        if layer is None:
            return self.value()
        if path := self._file_of(layer):
            return path
        if not isinstance(layer, QgsVectorLayer):
            raise not_a_file(layer.name())
        keeps_places = not as_table or self.spec.get("key") == "sheet"
        shape = layer.wkbType() if keeps_places else QgsWkbTypes.Type.NoGeometry
        return save_copy(
            folder, layer.name(), layer.fields(), shape, layer.crs(), layer.getFeatures()
        )


def file_and_options(source: str) -> tuple[Path, list[str]]:
    """Return an input's file, and the options after it, such as "layername=sites"."""
    path, *options = source.replace("::", "|layername=").split("|")
    return Path(path).resolve(), options


def same_source(first: Any, second: Any) -> bool:
    """Return whether two values are equal, or spell the same file with the same options."""
    are_texts = isinstance(first, str) and isinstance(second, str)
    return bool(
        first == second or (are_texts and file_and_options(first) == file_and_options(second))
    )
