"""The page of a study's runs: the headline, the warnings, and the files."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from .. import loading, product, runs
from .editors import ComboBox
from .work import AMBER, GREY, RED, button, filled, say, scrolling, text_label


def _when(folder: Path) -> float:
    return (folder / "results.json").stat().st_mtime


def _time_of(folder: Path) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(_when(folder)))


class ResultsPage(QWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas
        self.run: runs.Run | None = None
        self.is_form_edited = False
        self.earlier = ComboBox()
        self.stale, self.figure, self.about, self.warnings, self.notes = (
            text_label() for _ in range(5)
        )
        font = self.figure.font()
        font.setPointSizeF(1.5 * font.pointSizeF())
        font.setBold(True)
        self.figure.setFont(font)
        self.buttons = {
            name: button(title, partial(self._open, name))
            for name, (_, title) in runs.DOCUMENTS.items()
        }
        self.buttons |= {
            "": button("Folder", partial(self._open, "")),
            "map": button("Show on the map", self.load),
        }
        self._grid = QGridLayout()
        shown = (
            self.earlier,
            self.stale,
            self.figure,
            self.about,
            filled(self._grid, *self.buttons.values()),
            self.warnings,
            self.notes,
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(*shown))
        self.earlier.currentIndexChanged.connect(self.show_run)

    def list_runs(self, study: Path | None) -> None:
        """The panel's own, and the one of the command line. The newest is shown."""
        manifests = (
            [
                *study.parent.glob(f"{runs_of(study).name}/[!.]*/results.json"),
                *study.parent.glob("results/results.json"),
            ]
            if study
            else []
        )
        self.earlier.blockSignals(True)
        self.earlier.clear()
        for folder in sorted((own.parent for own in manifests), key=_when, reverse=True):
            self.earlier.addItem(f"Run of {_time_of(folder)}", str(folder))
        self.earlier.blockSignals(False)
        self.earlier.setVisible(bool(manifests))
        self.show_run()

    def show_run(self, *_: Any) -> None:
        folder, fault = self.earlier.currentData(), ""
        try:
            run = self.run = runs.Run(Path(folder)) if folder else None
        except (OSError, ValueError):
            run, self.run, fault = None, None, f"The results in {folder} are gone or damaged."
        content = run.content if run else {}
        lines = (run.headline or ["Done"]) if run else ["", fault or "Nothing has been run yet."]
        sites = [own["role"] for own in content.get("tables", {}).get("sites", ())]
        lines += [
            f"{sites.count('base')} sites and {sites.count('reserve')} reserves were drawn."
        ] * bool(sites)
        say(self.figure, lines[0])
        say(self.about, "\n\n".join(lines[1:]))
        say(
            self.warnings,
            "\n\n".join(f"Warning: {own}" for own in content.get("warnings", ())),
            AMBER,
        )
        assumed = [
            f"{row['input']}: {row['evidence']}"
            for row in content.get("tables", {}).get("assumptions", ())
            if row["basis"] in ("inferred", "default")
        ]
        say(self.notes, "\n\n".join([*assumed, *content.get("notes", ())]), GREY)
        shown = [*run.documents, "", *["map"] * bool(run.maps)] if run else []
        for name, own in self.buttons.items():
            own.setVisible(name in shown)
            if name in shown:
                self._grid.addWidget(own, *divmod(shown.index(name), 2))
        self.show_staleness()

    def show_staleness(self) -> None:
        changed = self.run.changed_inputs() + ["the form"] * self.is_form_edited if self.run else []
        say(
            self.stale,
            f"Changed since this run: {', '.join(changed)}. Run it again." * bool(changed),
            RED,
        )

    def showEvent(self, event: Any) -> None:
        self.show_staleness()
        super().showEvent(event)

    def _open(self, name: str) -> None:
        if self.run:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.run.folder / name)))

    def load(self) -> None:
        if run := self.run:
            spec, name = (
                product.commands()["run"],
                run.content["provenance"]["settings"].get("name", "Study"),
            )
            main = "strata" if "sites" in run.maps else spec["main_map"]
            layers = loading.load_now(
                QgsProject.instance(),
                f"{name}, {_time_of(run.folder)}",
                run.maps,
                run.tables(spec["tables"]),
                main,
            )
            for layer in [own for own in layers if own.name() in ("Outline", "Flood")][:1]:
                extent = self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
                extent.scale(1.2)
                self._canvas.setExtent(extent)
                self._canvas.refresh()


def runs_of(study: Path) -> Path:
    return study.with_name("runs" if study.stem == "study" else f"{study.stem}_runs")
