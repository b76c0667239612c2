"""The page that installs the package."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from .. import installer
from ..downloads import Source
from .work import button, scrolling, text_label


class SetUpPage(QWidget):
    """The page shown until the package is installed. `start` runs a job in the background."""

    def __init__(self, start: Callable[[Callable[[Any], Any]], None]) -> None:
        super().__init__()
        self._start = start
        self.consent = QCheckBox(installer.LABELS["DOWNLOAD_PYTHON"])
        self.paths = {
            name: QgsFileWidget() for name in ("WHEELS", "BASE_PYTHON", "EXISTING_PYTHON")
        }
        self.paths["WHEELS"].setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.go = button("Set up", self._set_up)
        rarely = [
            widget
            for name, path in self.paths.items()
            for widget in (text_label(installer.LABELS[name]), path)
        ]
        layout = QVBoxLayout(self)
        layout.addWidget(
            scrolling(
                text_label(installer.ABOUT),
                self.consent,
                self.go,
                text_label("\nOnly if needed"),
                *rarely,
            )
        )

    def _set_up(self) -> None:
        wheels, base, existing = (path.filePath() for path in self.paths.values())
        self._start(
            partial(
                installer.set_up,
                Source(wheels),
                existing=existing,
                base=base,
                may_download=self.consent.isChecked(),
            )
        )
