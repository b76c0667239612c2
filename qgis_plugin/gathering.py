"""Public data for a dam's place: the Processing algorithm, and the call that the panel shares."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProject,
)

from . import downloads, product, runs
from .algorithms import Command
from .parameters import parameter_for


def gather(
    folder: Path,
    arguments: list[str],
    feedback: Any,
    labels: Mapping[str, str],
    proxy: Mapping[str, str],
) -> Path:
    """Download the data, and return the study, or the list of dams, that was written."""
    product.run(
        ["gather", f"--output={folder}", *arguments], feedback, labels=labels, variables=proxy
    )
    return folder / (
        "dams.csv" if any(item.startswith("--dams=") for item in arguments) else "study.toml"
    )


class Gather(Command):
    """The Processing algorithm of `gather`, which writes a study and has no results to load."""

    def initAlgorithm(self, config: Any = None) -> None:
        for option in self._spec["options"]:
            self.addParameter(parameter_for(option))
        self.addParameter(
            QgsProcessingParameterBoolean("OVERWRITE", "Gather again into the folder", False)
        )
        folder = str(runs.home(QgsProject.instance()) / "runs")
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the study", folder)
        )
        self.addOutput(QgsProcessingOutputFile("STUDY", "Study file"))

    def _prepare(self, parameters: Any, context: Any, feedback: Any) -> None:
        super()._prepare(parameters, context, feedback)
        self._proxy = downloads.proxy_variables()

    def _outputs_of_run(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        self._loads = False
        labels = {option["place"]: option["subject"] for option in self._spec["options"]}
        arguments = ["--overwrite", *self._arguments] if self._replaces else self._arguments
        study = gather(self._output, arguments, feedback, labels, self._proxy)
        feedback.pushInfo(f"Wrote {study}. The study panel opens it.")
        return {"OUTPUT": str(self._output), "STUDY": str(study)}
