"""Where runs are kept, and what a finished one holds."""

from __future__ import annotations

import json
import re
import time
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QStandardPaths

FIELD_DOCUMENTS = {
    "chamber_fits.html": ("FITS", "Review the fits"),
    "site_map.pdf": ("SITE_MAP", "Site map"),
    "field_sheet.xlsx": ("FIELD_SHEET", "Field sheet"),
    "sites.gpx": ("GPX", "GPX for a GPS"),
    "sites.kml": ("KML", "KML for a phone"),
}
DOCUMENTS = {
    "report.html": ("REPORT", "Report"),
    "report.docx": ("WORD_REPORT", "Report for Word"),
    "results.xlsx": ("WORKBOOK", "Workbook"),
    **FIELD_DOCUMENTS,
}
"""Files that people open, each with its name as an output and its title."""


def home(project: Any) -> Path:
    """Return the plugin's folder: beside the project, or in the documents until that is saved."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path((project and project.homePath()) or documents or Path.home()) / "floodcarbon"


def runs_of(study: Path) -> Path:
    """Return the folder in which a study's runs are kept."""
    return study.with_name("runs" if study.stem == "study" else f"{study.stem}_runs")


def field_of(study: Path) -> Path:
    """Return the folder of the study's own sites, field sheet and chamber log."""
    return study.with_name("field" if study.stem == "study" else f"{study.stem}_field")


def is_ours(path: Path | None) -> bool:
    """Return whether a file lies among a run's results or a study's field files."""
    marks = ("results.json", "copies.json")
    return path is not None and any(path.with_name(mark).exists() for mark in marks)


def unused(folder: Path, name: str, suffix: str = "") -> Path:
    """Return a path in a folder that no file has yet, made from a safe form of `name`."""
    stem = re.sub(r"[^\w.-]+", "-", name).strip("-.")[:60] or "study"
    stems = chain([stem], (f"{stem}_{number}" for number in count(2)))
    paths = (folder / f"{candidate}{suffix}" for candidate in stems)
    return next(path for path in paths if not path.exists())


def now() -> str:
    return time.strftime("%Y-%m-%d_%H-%M-%S")


class Run:
    """A finished run, as its results.json describes it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.content = json.loads((folder / "results.json").read_text(encoding="utf-8"))

    @property
    def maps(self) -> dict[str, str]:
        """The QGIS source of each layer and raster, by name."""
        layers = {
            name: f"{self.folder / 'layers.gpkg'}|layername={name}"
            for name in self.content["layers"]
        }
        return layers | {
            name.removesuffix(".tif"): str(self.folder / name)
            for name in self.content["files"]
            if name.endswith(".tif")
        }

    def tables(self, wanted: list[str]) -> dict[str, str]:
        """Return the CSV file of each wanted table that the run has."""
        return {
            name: str(self.folder / f"{name}.csv")
            for name in wanted
            if name in self.content["tables"]
        }

    @property
    def documents(self) -> dict[str, Path]:
        return {name: self.folder / name for name in DOCUMENTS if name in self.content["files"]}

    @property
    def headline(self) -> list[str]:
        """The figure, and then the summary's paragraphs. Results of 1.1.0 have only a headline."""
        tables = self.content["tables"]
        if not tables.get("headline"):
            return []
        headline = tables["headline"][0]
        figure = f"About {headline['figure']} t CO₂e a year"
        if tables.get("overview"):
            return [figure, *(row["text"] for row in tables["overview"])]
        lines = [figure, f"{headline['about']}.", headline["range"]]
        if headline.get("without_burial"):
            lines.append(f"Without the burial credit: {headline['without_burial']}.")
        return [line for line in [*lines, headline["caveat"]] if line]
