"""The set-up action: a private Python environment, built from the wheel in this plugin."""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
    QgsSettings,
)

from . import child, product

_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11))"
# A tenth of a degree square at the equator, by the closed form for the WGS 84 ellipsoid.
_SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [0.1, 0], [0.1, 0.1], [0, 0.1], [0, 0]]]}
_SQUARE_HA = 12_309.07


def home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "floodcarbon"


class SetUp(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return "Set up floodcarbon"

    def createInstance(self) -> SetUp:
        return SetUp()

    def shortHelpString(self) -> str:
        return (
            "Leave both fields empty and press Run. floodcarbon is then installed in a private "
            "Python environment inside your QGIS profile, and checked. QGIS itself is not "
            "changed.\nThis needs Python 3.11 or later on this computer, about 1 GB of disk, and "
            "internet access for a few minutes. Everything after that works offline.\nNow in use: "
            f"{product.configured_python() or 'nothing yet'}"
        )

    def initAlgorithm(self, config: Any = None) -> None:
        for name, label in (
            ("BASE_PYTHON", "Python to build it with, if none is found"),
            ("EXISTING_PYTHON", "Or a Python that already has floodcarbon"),
        ):
            # The default filter, *.*, would refuse a program whose name has no dot.
            self.addParameter(
                QgsProcessingParameterFile(name, label, optional=True, fileFilter="Programs (*)")
            )
        self.addOutput(QgsProcessingOutputString("PYTHON", "Python in use"))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        python = self.parameterAsFile(parameters, "EXISTING_PYTHON", context)
        if python:
            _self_check(python, feedback)
        else:
            python = _build(self.parameterAsFile(parameters, "BASE_PYTHON", context), feedback)
        QgsSettings().setValue(product.SETTING, python)
        if product.configured_python() != python:
            feedback.pushWarning(
                f"{product.VARIABLE} is set, and takes precedence. Unset it to use this Python."
            )
        feedback.pushInfo(
            "floodcarbon is ready. Find it under Plugins > floodcarbon and in the Processing "
            "Toolbox."
        )
        return {"PYTHON": python}


def _build(base: str, feedback: Any) -> str:
    """The environment in use is replaced only once the new one has passed its check."""
    wheel = next((product.HERE / "wheel").glob("floodcarbon-*.whl"), None)
    if wheel is None:
        raise QgsProcessingException(
            "This copy of the plugin holds no wheel. Install it from floodcarbon_qgis.zip."
        )
    home().mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="environment-", dir=home()))
    try:
        python = _new_environment(folder, base, feedback)
        _install(python, wheel, feedback)
        _self_check(python, feedback)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for earlier in set(home().glob("environment-*")) - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    return python


def _interpreters() -> Iterator[str]:
    """Pythons on this computer. On Windows and macOS `sys.executable` is QGIS itself."""
    search = (
        child.clean_environment("")["PATH"]
        + os.pathsep
        + os.pathsep.join(("/opt/homebrew/bin", "/usr/local/bin"))
    )
    names = ("python3", "python3.13", "python3.12", "python3.11", "python", "py")
    found = [shutil.which(name, path=search) for name in names]
    found += [str(Path(sys.base_prefix) / name) for name in ("bin/python3", "python.exe")]
    yield from (path for path in dict.fromkeys(found) if path and Path(path).is_file())


def _new_environment(folder: Path, base: str, feedback: Any) -> str:
    feedback.setProgressText("Making a private Python environment")
    attempts = [
        [python, "-I", "-m", "venv", "--clear", str(folder)]
        for python in ([base] if base else _interpreters())
    ]
    if not base and (uv := shutil.which("uv")):  # it fetches a Python of its own
        attempts.append([uv, "venv", "--seed", "--allow-existing", "--python", "3.12", str(folder)])
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    reasons = []
    for attempt in attempts:
        code, text = child.output_of(attempt, feedback.isCanceled)
        if (
            not code
            and not child.output_of([python, "-I", "-c", _NEW_ENOUGH], feedback.isCanceled)[0]
        ):
            feedback.pushInfo(f"Built with {attempt[0]}")
            return python
        reasons.append(
            f"{attempt[0]}: {' '.join(text.split())[:160] if code else 'older than 3.11'}"
        )
    raise QgsProcessingException(
        "No Python 3.11 or later could make an environment. Install one (on Debian or Ubuntu, the "
        "package "
        "python3-venv), or name it in the first field.\n" + "\n".join(reasons)
    )


def _install(python: str, wheel: Path, feedback: Any) -> None:
    feedback.setProgressText("Downloading and installing. This takes a few minutes")
    lines: list[str] = []

    def on_line(_: str, line: str) -> None:
        lines.append(line)
        if line.startswith(("Collecting", "Installing collected")):
            feedback.pushConsoleInfo(line.split(" (from")[0][:80])
            feedback.setProgress(
                70 if line.startswith("Installing") else min(feedback.progress() + 1.2, 65)
            )

    install = [
        python,
        "-I",
        "-u",
        "-m",
        "pip",
        "install",
        "--no-input",
        "--prefer-binary",
        f"{wheel}[watershed]",
    ]
    if child.run(install, on_line, feedback.isCanceled):
        raise QgsProcessingException(
            "The installation failed. Check the internet connection, the proxy (HTTPS_PROXY) and "
            "the free "
            "disk space, then try again. pip said:\n" + "\n".join(lines[-6:])
        )


def _self_check(python: str, feedback: Any) -> None:
    """Measure a known area, which takes a real coordinate transformation."""
    feedback.setProgressText("Checking the installation")
    with tempfile.TemporaryDirectory() as folder:
        square = Path(folder) / "square.geojson"
        square.write_text(json.dumps(_SQUARE), encoding="utf-8")
        results = json.loads(product.run(["zones", str(square), "--json"], feedback, python))
        area_ha = results["tables"]["morphometry"][0]["area_ha"]
        if abs(area_ha / _SQUARE_HA - 1) > 1e-5:
            raise QgsProcessingException(
                f"The self-check measured {area_ha:.2f} ha, and should have found {_SQUARE_HA}."
            )
    feedback.pushInfo(
        ", ".join(
            f"{name} {version}" for name, version in results["provenance"]["versions"].items()
        )
    )
