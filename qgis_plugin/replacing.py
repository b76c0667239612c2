"""Replacing results that the project has open. QGIS would go on drawing the earlier files."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal, pyqtSlot

from . import product
from .layer_files import file_of


class _MainThread(QObject):
    """Does work on QGIS's main thread, and waits for it. Only that thread may remove layers."""

    _asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QgsApplication.instance().thread())
        self._asked.connect(self._do, Qt.ConnectionType.BlockingQueuedConnection)

    @pyqtSlot(object)  # type: ignore[untyped-decorator]
    def _do(self, work: Callable[[], None]) -> None:
        work()

    def do(self, work: Callable[[], None]) -> None:
        if QThread.currentThread() == self.thread():
            work()
        else:
            self._asked.emit(work)


class Replacement:
    """Replaces a folder's results with a new run's.

    The run goes to a folder of its own first, so that a failure or Cancel changes nothing.
    """

    def __init__(self, folder: Path, project: Any) -> None:
        self._folder, self._project = folder, project
        files = json.loads((folder / "results.json").read_text(encoding="utf-8")).get("files", ())
        replaced = {(folder / name).resolve() for name in files}
        layers = project.mapLayers().values() if project else ()
        self._ids = [layer.id() for layer in layers if file_of(layer) in replaced]
        self._main = _MainThread()
        if unsaved := self._unsaved():
            raise QgsProcessingException(unsaved)

    def _unsaved(self) -> str:
        """Return a refusal if a layer of the results has unsaved edits, and otherwise nothing."""
        for layer in map(self._project.mapLayer, self._ids) if self._ids else ():
            if isinstance(layer, QgsVectorLayer) and layer.isModified():
                return (
                    f"The layer '{layer.name()}' of these results has unsaved edits. Name another "
                    "folder."
                )
        return ""

    def run(self, work: Callable[[Path], str], feedback: Any) -> str:
        """Have `work` fill a new folder, move that into place, and return what `work` printed."""
        product.ask("unedited", self._folder, feedback)
        scratch = Path(tempfile.mkdtemp(prefix="floodcarbon-"))
        try:
            printed = work(scratch / "results")
            product.ask("unedited", self._folder, feedback)
            self._release()
            # Past this point, Cancel would leave the project without either run.
            product.ask(
                "take", self._folder, QgsProcessingFeedback(), source=str(scratch / "results")
            )
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        return printed

    def _release(self) -> None:
        """Take the earlier results' layers, and any group that this empties, out of the project."""
        refusals: list[str] = []

        def remove() -> None:
            refusals.append(self._unsaved())
            if refusals[0]:
                return
            root = self._project.layerTreeRoot()
            groups = {node.parent() for node in root.findLayers() if node.layerId() in self._ids}
            self._project.removeMapLayers(self._ids)
            for group in groups:
                if group != root and not group.children():
                    group.parent().removeChildNode(group)

        if self._ids:
            self._main.do(remove)
        if any(refusals):
            raise QgsProcessingException(refusals[0])
