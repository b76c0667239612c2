"""The page of a study's runs: the summary, the figures, what to check, and the files."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from .. import loading, product, runs
from . import field_layers
from .assumptions import Assumptions
from .comparing import figures_html, what_differs
from .editors import ComboBox
from .form import Form
from .study import OpenStudy
from .work import AMBER, GREY, RED, button, filled, say, scrolling, text_label

_LOG = "chamber_log.csv"
_VIEW_OVER_OUTLINE = 1.2


def _when(folder: Path) -> float:
    return (folder / "results.json").stat().st_mtime


def _time_of(folder: Path) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(_when(folder)))


def _opened(folder: str | None) -> runs.Run | None:
    """Return the run in a folder, or None if it is gone or damaged."""
    try:
        return runs.Run(Path(folder)) if folder else None
    except (OSError, ValueError):
        return None


class ResultsPage(QWidget):
    """Shows one of a study's runs.

    `draw_anew` offers to draw new sites, and `go_to` shows a field of the form.
    """

    def __init__(
        self,
        canvas: Any,
        study: OpenStudy,
        form: Form,
        draw_anew: Callable[[], None],
        go_to: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._canvas, self._study, self._form = canvas, study, form
        self.run: runs.Run | None = None
        self.earlier, self.other = ComboBox(), ComboBox()
        self.stale, self.figure, self.about, self.figures, self.warnings, self.notes = (
            text_label() for _ in range(6)
        )
        self.figures.setTextFormat(Qt.TextFormat.RichText)
        self.assumptions = Assumptions(form, go_to, self.show_staleness)
        font = self.figure.font()
        font.setPointSizeF(1.5 * font.pointSizeF())
        font.setBold(True)
        self.figure.setFont(font)
        self.buttons = {
            name: button(title, partial(self._open, name))
            for name, (_, title) in runs.DOCUMENTS.items()
        }
        self.buttons |= {
            _LOG: button("Edit the chamber log", partial(self._open, _LOG)),
            "draw": button("Draw new sites…", draw_anew),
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
            self.other,
            self.figures,
            self.warnings,
            self.assumptions,
            self.notes,
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(*shown))
        self.earlier.currentIndexChanged.connect(self._chosen)
        self.other.currentIndexChanged.connect(self._show_figures)

    def list_runs(self) -> None:
        """List the study's runs, that of the command line too, and show the newest."""
        study = self._study.path
        manifests = (
            [
                *study.parent.glob(f"{runs.runs_of(study).name}/[!.]*/results.json"),
                *study.parent.glob("results/results.json"),
            ]
            if study
            else []
        )
        named, before = list[tuple[str, str]](), None
        for folder in sorted((manifest.parent for manifest in manifests), key=_when):
            run = _opened(str(folder))
            differs = what_differs(run, before) if run else "Damaged"
            named.append((f"{len(named) + 1}. {differs} ({_time_of(folder)[:-3]})", str(folder)))
            before = run or before
        for box, first in ((self.earlier, []), (self.other, [("Compare with…", "")])):
            box.blockSignals(True)
            box.clear()
            for name, folder_name in [*first, *reversed(named)]:
                box.addItem(name, folder_name)
            box.blockSignals(False)
            box.setVisible(len(named) > len(first))
        self.show_run()

    def _chosen(self, *_: Any) -> None:
        self.show_run()
        self.load()

    def _show_figures(self, *_: Any) -> None:
        compared = [run for run in (self.run, _opened(self.other.currentData())) if run]
        say(self.figures, figures_html(*compared) if self.run else "")

    def show_run(self, *_: Any) -> None:
        """Fill the page from the chosen run."""
        folder = self.earlier.currentData()
        run = self.run = _opened(folder)
        fault = f"The results in {folder} are gone or damaged." if folder and not run else ""
        content = run.content if run else {}
        lines = ["", fault or "Nothing has been run yet."]  # the figure, then the paragraphs
        if run:
            lines = run.headline or ["Done"]
        roles = [site["role"] for site in content.get("tables", {}).get("sites", ())]
        if "design" in content.get("tables", {}) and "site_values" not in content["tables"]:
            lines.append(f"{roles.count('base')} sites and {roles.count('reserve')} reserves.")
        say(self.figure, lines[0])
        say(self.about, "\n\n".join(lines[1:]))
        say(
            self.warnings,
            "\n\n".join(f"Warning: {warning}" for warning in content.get("warnings", ())),
            AMBER,
        )
        self._show_figures()
        assumptions = content.get("tables", {}).get("assumptions", [])
        self.assumptions.show_rows(assumptions, self._study.intended_path().parent)
        say(self.notes, "\n\n".join(content.get("notes", ())), GREY)
        shown = self._buttons_for(run) if run else []
        for name, widget in self.buttons.items():
            widget.setVisible(name in shown)
            if name in shown:
                self._grid.addWidget(widget, *divmod(shown.index(name), 2))
        self.show_staleness()

    def _buttons_for(self, run: runs.Run) -> list[str]:
        """Return the names of the buttons that have a use for a run."""
        study = self._study.path
        offered = {
            _LOG: _LOG in run.content["files"],
            "draw": study and field_layers.own_sheets(study, self._form.sheets),
            "": True,
            "map": run.maps,
        }
        return [*run.documents, *(name for name in offered if offered[name])]

    def show_staleness(self) -> None:
        """Say what has changed since the shown run, if anything has."""
        changed = []
        if self.run:
            with suppress(QgsProcessingException):  # the set-up page tells of that
                changed = self._study.ask("changed", run=str(self.run.folder))
            if self._form.is_edited:
                changed.append("the form")
        text = f"Changed since this run: {', '.join(changed)}. Run it again." if changed else ""
        say(self.stale, text, RED)

    def showEvent(self, event: Any) -> None:
        self.show_staleness()
        super().showEvent(event)

    def _open(self, name: str) -> None:
        """Open one of the run's files. Those for field work are the study's own."""
        if not self.run:
            return
        path = self.run.folder / name
        if name in (_LOG, "field_sheet.xlsx"):
            try:
                if self._form.is_edited:
                    self._study.save()
                path = self._study.ask("field_file", run=str(self.run.folder), name=name) or path
                self._study.follow_file()
            except (QgsProcessingException, OSError) as error:
                say(self.stale, str(error), RED)
                return
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def load(self) -> None:
        """Put the shown run's layers on the map, under the study's own sites, and zoom to them."""
        if (run := self.run) and (study := self._study.path):
            spec = product.commands()["run"]
            name = run.content["provenance"]["settings"].get("name", "Study")
            main = "strata" if "sites" in run.maps else spec["main_map"]
            maps = run.maps
            if "sites" in maps and field_layers.layers_of_sites(study, self._form.sheets):
                sites = maps.pop("sites")  # the study's own layer is shown
                if {"chamber", "diffusion", "funnel", "burial"} & set(run.content["tables"]):
                    maps["fluxes"] = sites
            layers = loading.load_now(
                QgsProject.instance(),
                f"{name}, {_time_of(run.folder)}",
                maps,
                run.tables(spec["tables"]),
                main,
            )
            field_layers.show_sites(study, self._form.sheets, keeping=layers)
            if outlines := [layer for layer in layers if layer.name() in ("Outline", "Flood")]:
                self._zoom_to(outlines[0])

    def _zoom_to(self, layer: Any) -> None:
        extent = self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        extent.scale(_VIEW_OVER_OUTLINE)
        self._canvas.setExtent(extent)
        self._canvas.refresh()
