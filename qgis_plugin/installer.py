"""The set-up action: a private Python environment, built from the wheel in this plugin."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsSettings,
)

from . import child, product, pythons
from .downloads import Source

ABOUT = (
    "floodcarbon is installed in a private Python environment, and checked. QGIS itself is not "
    "changed. This takes about 1 GB of disk and a few minutes on the internet, through QGIS's "
    "proxy if one is set. Everything after that works offline."
)
LABELS = {
    "DOWNLOAD_PYTHON": "If no Python fits, download one with uv",
    "WHEELS": "Without internet: a folder of wheels",
    "BASE_PYTHON": "Python to build it with, if none is found",
    "EXISTING_PYTHON": "Or a Python that already has floodcarbon",
}
_NEW_ENOUGH = "import sys; sys.exit('older than 3.11' if sys.version_info < (3, 11) else 0)"
# A tenth of a degree square at the equator, by the closed form for the WGS 84 ellipsoid.
_SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [0.1, 0], [0.1, 0.1], [0, 0.1], [0, 0]]]}
_SQUARE_HA = 12_309.07
_SQUARE_TOLERANCE = 1e-5


def home() -> Path:
    """Return the folder for the private environment.

    On Windows it is not in the QGIS profile, which roams and would take 1 GB along.
    """
    profile = Path(QgsApplication.qgisSettingsDirPath())
    local = os.environ.get("LOCALAPPDATA")
    return Path(local) / "floodcarbon" / profile.name if local else profile / "floodcarbon"


class SetUp(QgsProcessingAlgorithm):
    """The Processing algorithm that installs the package."""

    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return "Set up floodcarbon"

    def createInstance(self) -> SetUp:
        return SetUp()

    def shortHelpString(self) -> str:
        return f"{ABOUT}\nNow in use: {product.configured_python() or 'nothing yet'}"

    def helpUrl(self) -> str:
        return product.help_url("qgis", "install")

    def initAlgorithm(self, config: Any = None) -> None:
        for name in ("BASE_PYTHON", "EXISTING_PYTHON"):
            # The default filter, *.*, would refuse a program whose name has no dot.
            self.addParameter(
                QgsProcessingParameterFile(
                    name, LABELS[name], optional=True, fileFilter="Programs (*)"
                )
            )
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.addParameter(
            QgsProcessingParameterFile("WHEELS", LABELS["WHEELS"], folder, optional=True)
        )
        self.addParameter(
            QgsProcessingParameterBoolean("DOWNLOAD_PYTHON", LABELS["DOWNLOAD_PYTHON"], False)
        )
        self.addOutput(QgsProcessingOutputString("PYTHON", "Python in use"))

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        self._source = Source(self.parameterAsFile(parameters, "WHEELS", context))
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        existing, base = (
            self.parameterAsFile(parameters, name, context)
            for name in ("EXISTING_PYTHON", "BASE_PYTHON")
        )
        may_download = self.parameterAsBoolean(parameters, "DOWNLOAD_PYTHON", context)
        return {"PYTHON": set_up(self._source, feedback, existing, base, may_download=may_download)}


def set_up(
    source: Source, feedback: Any, existing: str = "", base: str = "", *, may_download: bool = False
) -> str:
    """Install the package or check an installation, remember its Python, and return that.

    `existing` is a Python that has the package already. Otherwise a new environment is built: with
    the Python `base`, else one that is found, else with one that uv downloads if it `may_download`.
    """
    if existing:
        _self_check(existing, feedback)
    python = existing or _build(source, base, may_download, feedback)
    QgsSettings().setValue(product.SETTING, python)
    if product.configured_python() != python:
        feedback.pushWarning(
            f"{product.VARIABLE} is set, and takes precedence. Unset it to use this Python."
        )
    feedback.pushInfo("floodcarbon is ready. Find it in the toolbar and in the Processing Toolbox.")
    return python


def _build(source: Source, base: str, may_download: bool, feedback: Any) -> str:
    """Build and check a new environment, and return its Python.

    The one in use is deleted only once the new one has passed its check.
    """
    wheel = next((product.HERE / "wheel").glob("floodcarbon-*.whl"), None)
    if wheel is None:
        raise QgsProcessingException(
            "This copy of the plugin holds no wheel. Install it from floodcarbon_qgis.zip."
        )
    home().mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="environment-", dir=home()))
    try:
        python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
        if refusals := _with_own_python(folder, python, base, feedback):
            if base or not may_download:
                raise QgsProcessingException(
                    "No Python 3.11 or later could make an environment. Install one (on Debian "
                    "or Ubuntu, the package python3-venv), "
                    f"or tick '{LABELS['DOWNLOAD_PYTHON']}'.\n{refusals}"
                )
            _with_downloaded_python(folder, source, feedback)
        feedback.setProgressText("Installing. This takes a few minutes")
        source.pip_install(python, [f"{wheel}[watershed]"], feedback)
        _self_check(python, feedback)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    homes = home(), Path(QgsApplication.qgisSettingsDirPath()) / "floodcarbon"
    for earlier in {path for parent in homes for path in parent.glob("environment-*")} - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    return python


def _with_own_python(folder: Path, python: str, base: str, feedback: Any) -> str:
    """Make the environment with a Python of this computer.

    Return nothing if that worked, and otherwise why each Python was of no use.
    """
    feedback.setProgressText("Making a private Python environment")
    reasons = []
    for found in [base] if base else pythons.interpreters():
        # On macOS, QGIS's own makes an environment that does not start.
        steps = (
            [found, "-I", "-c", _NEW_ENOUGH],
            [found, "-I", "-m", "venv", "--clear", str(folder)],
            [python, "-I", "-c", "import pip, ssl"],
        )
        outcomes = (child.output_of(step, feedback.isCanceled) for step in steps)
        failure = next((text or "it does not run" for code, text in outcomes if code), None)
        if failure is None:
            feedback.pushInfo(f"Built with {found}")
            return ""
        reasons.append(f"{found}: {' '.join(failure.split())[:160]}")
    return "\n".join(reasons) or "None was found."


def _with_downloaded_python(folder: Path, source: Source, feedback: Any) -> None:
    """Make the environment with a Python that uv downloads."""
    feedback.setProgressText("Downloading a Python")
    uv = next(iter(pythons.programs(("uv",))), None) or _fetched_uv(source, feedback)
    source.run(
        [uv, "venv", "--seed", "--allow-existing", "--python", "3.12", str(folder)], feedback
    )


def _fetched_uv(source: Source, feedback: Any) -> str:
    """Fetch uv, and return its path. It is a wheel, which even an old Python's pip can fetch."""
    tools = home() / "uv"
    for python in pythons.interpreters():
        if not child.output_of([python, "-I", "-m", "pip", "--version"], feedback.isCanceled)[0]:
            source.pip_install(python, ["--upgrade", f"--target={tools}", "uv"], feedback)
            for program in tools.glob("*/uv*"):
                if program.name in ("uv", "uv.exe"):
                    return str(program)
    raise QgsProcessingException(
        "No Python here has pip, with which to fetch uv. Install Python 3.11 or later, or uv."
    )


def _self_check(python: str, feedback: Any) -> None:
    """Check an installation by measuring a known area, which needs GDAL and PROJ to work."""
    feedback.setProgressText("Checking the installation")
    with tempfile.TemporaryDirectory() as folder:
        square = Path(folder) / "square.geojson"
        square.write_text(json.dumps(_SQUARE), encoding="utf-8")
        results = json.loads(product.run(["zones", str(square), "--json"], feedback, python))
        area_ha = results["tables"]["morphometry"][0]["area_ha"]
        if abs(area_ha / _SQUARE_HA - 1) > _SQUARE_TOLERANCE:
            raise QgsProcessingException(
                f"The self-check measured {area_ha:.2f} ha, and should have found {_SQUARE_HA}."
            )
    feedback.pushInfo(
        ", ".join(
            f"{name} {version}" for name, version in results["provenance"]["versions"].items()
        )
    )
