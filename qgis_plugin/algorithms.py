"""One Processing algorithm for each command, and a form for the main job."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from . import loading, product
from .arguments import Form
from .parameters import parameter_for

ICON = str(product.HERE / "icon.svg")
_REPLACE = "Replace earlier results in the folder"
_PAGES = ("report.html", "chamber_fits.html")


def all_algorithms() -> list[Command]:
    return [
        (MainJob if name == "study" else Command)(spec) for name, spec in product.commands().items()
    ]


class Command(QgsProcessingAlgorithm):
    def __init__(self, spec: dict[str, Any]) -> None:
        super().__init__()
        self._spec = spec

    def name(self) -> str:
        return str(self._spec["name"])

    def displayName(self) -> str:
        return str(self._spec["title"])

    def group(self) -> str:
        return str(self._spec["group"])

    def groupId(self) -> str:
        return self.group().lower().replace(" ", "_")

    def icon(self) -> Any:
        return QIcon(ICON)

    def shortDescription(self) -> str:
        return str(self._spec["summary"])

    def shortHelpString(self) -> str:
        shown = [option for option in self._spec["options"] if not option["advanced"]]
        basic = {option["help"]: option for option in reversed(shown)}.values()
        return "\n".join(
            [
                self.shortDescription(),
                *(
                    f"<b>{option['label']}.</b> {option['help']}"
                    for option in shown
                    if option in basic
                ),
            ]
        )

    def createInstance(self) -> Command:
        return type(self)(self._spec)

    def initAlgorithm(self, config: Any = None) -> None:
        for option in self._spec["options"]:
            self.addParameter(parameter_for(option))
        self.addParameter(
            QgsProcessingParameterBoolean("LOAD", "Load the results into the project", True)
        )
        self.addParameter(QgsProcessingParameterBoolean("OVERWRITE", _REPLACE, False))
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results")
        )
        if self._spec["has_page"]:
            self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        for name in self._spec["layers"]:
            self.addOutput(
                QgsProcessingOutputVectorLayer(
                    f"{name.upper()}_LAYER", f"{name.capitalize()} layer"
                )
            )
        for name in self._spec["tables"]:
            self.addOutput(
                QgsProcessingOutputFile(
                    f"{name.upper()}_CSV", f"{name.replace('_', ' ').capitalize()} table"
                )
            )

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        """Layers may be touched only on the main thread, which this runs on."""
        self._output = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        self._scratch = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
        self._arguments = Form(self, parameters, context, self._copies()).arguments(
            self._spec["options"]
        )
        return True

    def _copies(self) -> Path:
        return self._scratch

    def _product(self, arguments: list[str], feedback: Any) -> str:
        # Of several fields for one setting, the first names it.
        labels = {option["place"]: option["label"] for option in reversed(self._spec["options"])}
        return product.run(arguments, feedback, labels={**labels, "overwrite": _REPLACE})

    def _run(self, replacing: list[str], feedback: Any) -> tuple[Path, str]:
        """The folder of the results, and the tables that the command printed."""
        return self._output, self._product(
            [self.name(), f"--output={self._output}", *replacing, *self._arguments], feedback
        )

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        try:
            folder, printed = self._run(
                ["--overwrite"] * self.parameterAsBoolean(parameters, "OVERWRITE", context),
                feedback,
            )
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)
        feedback.pushConsoleInfo(
            printed.replace(" ", "\u00a0")
        )  # the log would collapse the columns
        self._maps, tables = loading.sources_in(folder)
        self._tables = {name: tables[name] for name in self._spec["tables"] if name in tables}
        self._loads = self.parameterAsBoolean(parameters, "LOAD", context)
        pages = [str(folder / page) for page in _PAGES if (folder / page).exists()]
        self._outputs = {
            "OUTPUT": str(self._output),
            **dict(zip(["REPORT"], pages)),
            **{
                f"{name.upper()}_LAYER": self._maps[name]
                for name in self._spec["layers"]
                if name in self._maps
            },
            **{f"{name.upper()}_CSV": path for name, path in self._tables.items()},
        }
        return self._outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        if self._loads:
            loading.load_on_completion(
                context,
                f"floodcarbon {self.name()}",
                self._maps,
                self._tables,
                self._spec["main_map"],
            )
        return self._outputs


class MainJob(Command):
    """Writes a study file from the form, and runs it. The study can be run again without QGIS."""

    def _copies(self) -> Path:
        return self._output / "inputs"

    def _run(self, replacing: list[str], feedback: Any) -> tuple[Path, str]:
        study, folder = self._output / "study.toml", self._output / "results"
        # A study that never gave results is the failed try before this one, and may be replaced.
        mark = self._output / ".floodcarbon-first-try"
        is_retry = (
            mark.exists() and study.exists() and study.stat().st_mtime <= mark.stat().st_mtime
        )
        self._product(
            [
                "init",
                f"--output={study}",
                *(["--overwrite"] if is_retry else replacing),
                *self._arguments,
            ],
            feedback,
        )
        mark.touch()
        printed = self._product(
            ["run", f"--output={folder}", *replacing, "--", str(study)], feedback
        )
        mark.unlink()
        feedback.pushInfo(f"The study file is {study}")
        return folder, printed
