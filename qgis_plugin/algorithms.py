"""One Processing algorithm for each command, and a form for the main job."""

from __future__ import annotations

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from . import loading, product, runs
from .arguments import Form
from .parameters import parameter_for
from .replacing import Replacement

_REPLACE = "Replace earlier results in the folder"
_EACH_RUN = "runs"
"""In a folder of this name in our own, each run makes a new folder."""
_LOG_WIDTH = 90


class Command(QgsProcessingAlgorithm):
    """The Processing algorithm of one command, built from its entry in commands.json."""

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
        return QIcon(product.ICON)

    def shortDescription(self) -> str:
        return str(self._spec["summary"])

    def shortHelpString(self) -> str:
        """Return the summary, and the help of the main options, each text once."""
        subjects_by_help: dict[str, str] = {}
        for option in self._spec["options"]:
            if not option["advanced"]:
                subjects_by_help.setdefault(option["help"], option["subject"])
        lines = [f"<b>{subject}.</b> {text}" for text, subject in subjects_by_help.items()]
        return "\n".join([self.shortDescription(), *lines])

    def helpUrl(self) -> str:
        is_command = self.name() not in ("study", "run")
        return product.help_url("commands", self.name()) if is_command else product.help_url("qgis")

    def createInstance(self) -> Command:
        return type(self)(self._spec)

    def initAlgorithm(self, config: Any = None) -> None:
        """Declare a parameter for each option, and an output for each document, layer and table."""
        for option in self._spec["options"]:
            self.addParameter(parameter_for(option))
        self.addParameter(
            QgsProcessingParameterBoolean("LOAD", "Load the results into the project", True)
        )
        self.addParameter(QgsProcessingParameterBoolean("OVERWRITE", _REPLACE, False))
        self.addParameter(
            QgsProcessingParameterFolderDestination(
                "OUTPUT",
                "Folder for the results (in the default one, each run makes its own)",
                str(runs.home(QgsProject.instance()) / _EACH_RUN),
            )
        )
        if self._spec["has_page"]:
            self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        if "sites" in self._spec["layers"]:
            for name, title in runs.FIELD_DOCUMENTS.values():
                self.addOutput(QgsProcessingOutputFile(name, title))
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

    def checkParameterValues(self, parameters: Any, context: Any) -> tuple[bool, str]:
        if missing := Form(self, parameters, context, Path()).missing(self._spec):
            return False, missing
        passes, message = super().checkParameterValues(
            {**parameters, "OUTPUT": parameters.get("OUTPUT") or _EACH_RUN}, context
        )
        return passes, message

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        """Read the form, on the main thread, which alone may touch the project's layers.

        An error is kept for `processAlgorithm` to raise, since from here a script would not get its
        text.
        """
        self._fault = ""
        try:
            self._prepare(parameters, context, feedback)
        except QgsProcessingException as error:  # from here, a script would not get its text
            self._fault = str(error)
        return True

    def _prepare(self, parameters: Any, context: Any, feedback: Any) -> None:
        """Choose the folder, and turn the form's values into the command's arguments."""
        self._output = self._folder(parameters, context, feedback)
        self._replaces = self.parameterAsBoolean(parameters, "OVERWRITE", context)
        is_taken = self._replaces and (self._results() / "results.json").exists()
        self._replacement = Replacement(self._results(), context.project()) if is_taken else None
        self._scratch = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
        self._form = Form(self, parameters, context, self._copies())
        self._arguments = self._form.arguments(self._spec["options"])

    def _folder(self, parameters: Any, context: Any, feedback: Any) -> Path:
        """Return the folder for this run. Within the default one, each run gets a new folder."""
        given = parameters.get("OUTPUT")
        chosen = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        home = runs.home(context.project()) / _EACH_RUN
        if given is None or given == "" or chosen.parts[-2:] == home.parts[-2:]:
            return runs.unused(chosen if given else home, f"{runs.now()}_{self.name()}")
        if given == "TEMPORARY_OUTPUT":
            feedback.pushWarning(
                "The folder for the results is temporary, and goes when QGIS closes."
            )
        return chosen

    def _results(self) -> Path:
        return self._output

    def _copies(self) -> Path:
        """Return the folder for copies of layers that are no plain files."""
        return self._scratch

    def _call_package(self, arguments: list[str], feedback: Any) -> str:
        labels = {option["place"]: option["subject"] for option in self._spec["options"]}
        return product.run(arguments, feedback, labels={**labels, "overwrite": _REPLACE})

    def _run_and_save(self, command: str, arguments: list[str], feedback: Any) -> str:
        """Run a command into the folder of the results, and return what it printed."""

        def work(folder: Path) -> str:
            replacing = ["--overwrite"] if self._replaces else []
            return self._call_package(
                [command, f"--output={folder}", *replacing, *arguments], feedback
            )

        return self._replacement.run(work, feedback) if self._replacement else work(self._results())

    def _run(self, feedback: Any) -> str:
        return self._run_and_save(self.name(), self._arguments, feedback)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        if self._fault:
            raise QgsProcessingException(self._fault)
        try:
            self._outputs = self._outputs_of_run(parameters, context, feedback)
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)
        return self._outputs

    def _outputs_of_run(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        """Run the command, log its answer, and return its files by their outputs' names."""
        printed = self._run(feedback)
        run = runs.Run(self._results())
        self._maps, self._tables = run.maps, run.tables(self._spec["tables"])
        self._loads = self.parameterAsBoolean(parameters, "LOAD", context)
        _log_results(run, printed, feedback)
        documents = {runs.DOCUMENTS[name][0]: str(path) for name, path in run.documents.items()}
        if "FITS" in documents:
            documents.setdefault("REPORT", documents["FITS"])
        return {
            "OUTPUT": str(self._output),
            **documents,
            **{
                f"{name.upper()}_LAYER": self._maps[name]
                for name in self._spec["layers"]
                if name in self._maps
            },
            **{f"{name.upper()}_CSV": path for name, path in self._tables.items()},
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        if self._loads:
            title = f"floodcarbon {self.name()}"
            loading.load_on_completion(
                context, title, self._maps, self._tables, self._spec["main_map"]
            )
        return self._outputs


def _log_results(run: runs.Run, printed: str, feedback: Any) -> None:
    """Log a run's summary, or else its tables if they fit the log, and where its files are."""
    if run.headline:
        feedback.pushInfo("")
        feedback.pushCommandInfo(run.headline[0])
        feedback.pushInfo(" ".join(run.headline[1:]))
    elif max(map(len, printed.splitlines()), default=0) <= _LOG_WIDTH:
        feedback.pushConsoleInfo(printed.replace(" ", "\u00a0"))  # the log would collapse columns
    feedback.pushInfo(f"The results are in {run.folder}")
    for name, path in run.documents.items():
        feedback.pushInfo(f"{runs.DOCUMENTS[name][1]}: {path}")


class MainJob(Command):
    """Writes a study file from the form, and runs it. The study can be run again without QGIS."""

    def _results(self) -> Path:
        return self._output / "results"

    def _copies(self) -> Path:
        return self._output / "inputs"

    def _run(self, feedback: Any) -> str:
        """Write the study and run it. If that fails, the folder is left as it was.

        A hidden copy of the written study, the seal, shows later whether someone has edited it. An
        edited study is kept under another name.
        """
        study, seal = self._output / "study.toml", self._output / ".floodcarbon-study"
        is_edited = study.exists() and (
            not seal.exists() or seal.read_bytes() != study.read_bytes()
        )
        earlier = runs.unused(self._output, f"study_until_{runs.now()}", ".toml")
        existed = study.exists()
        if existed and self._replaces:
            study.rename(earlier)
        try:
            self._call_package(["init", f"--output={study}", *self._arguments], feedback)
            printed = self._run_and_save("run", ["--", str(study)], feedback)
        except BaseException:
            if earlier.exists():
                earlier.replace(study)
            elif not existed:
                study.unlink(missing_ok=True)
            self._form.remove_copies()
            with suppress(OSError):
                self._output.rmdir()
            raise
        seal.write_bytes(study.read_bytes())
        if is_edited:
            feedback.pushWarning(
                f"The earlier study file had been edited, and is kept as {earlier}."
            )
        else:
            earlier.unlink(missing_ok=True)
        feedback.pushInfo(f"The study file is {study}. The study panel opens it.")
        return printed
