"""Finding the floodcarbon package, and running it with QGIS's progress bar and log."""

from __future__ import annotations

import configparser
import json
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsSettings

from . import child

HERE = Path(__file__).parent
SETTING = "floodcarbon/python"
VARIABLE = "FLOODCARBON_PYTHON"
_ADVICE = "Choose Plugins > floodcarbon > Set up."
ICON = str(HERE / "icon.svg")
_INCOMPLETE = 3
"""The exit code of a run that has results for only some of its inputs."""
_matching: set[str] = set()
"""The Pythons whose package is known to have the plugin's version."""


def plugin_version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(HERE / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def commands() -> dict[str, Any]:
    """Return each command's description and options, as the package declares them."""
    return {
        spec["name"]: spec
        for spec in json.loads((HERE / "commands.json").read_text(encoding="utf-8"))
    }


def configured_python() -> str:
    """Return the Python that has the package, or nothing before set-up."""
    return os.environ.get(VARIABLE) or str(QgsSettings().value(SETTING, "") or "")


def _launcher(python: str) -> list[str]:
    # -I ignores the user's site-packages and PYTHONUTF8 alike, hence -X utf8.
    return [python, "-I", "-X", "utf8", "-m", "floodcarbon"]


def require_matching_version(python: str, feedback: Any) -> None:
    """Refuse a Python whose package is missing, or older than the plugin.

    An older package lacks what the forms send. A newer one still takes it, and gets a warning.
    """
    if not python:
        raise QgsProcessingException(f"floodcarbon is not set up yet. {_ADVICE}")
    if not Path(python).is_file():
        raise QgsProcessingException(f"There is no Python at {python} (see {VARIABLE}). {_ADVICE}")
    if python in _matching:
        return
    code, text = child.output_of([*_launcher(python), "--version"], feedback.isCanceled)
    found = re.search(r"^floodcarbon (\S+)$", text, re.MULTILINE)
    if code or not found:
        raise QgsProcessingException(
            f"floodcarbon does not run in {python}: {text[-300:]}\n{_ADVICE}"
        )
    package_numbers, plugin_numbers = (
        tuple(map(int, re.findall(r"\d+", version)[:3])) for version in (found[1], plugin_version())
    )
    mismatch = (
        f"The plugin is version {plugin_version()}, and the package in {python} is version "
        f"{found[1]}."
    )
    if package_numbers < plugin_numbers:
        raise QgsProcessingException(f"{mismatch} {_ADVICE}")
    if package_numbers > plugin_numbers:
        feedback.pushWarning(f"{mismatch} Update the plugin to get its new options.")
    else:
        _matching.add(python)


def run(
    arguments: Sequence[str],
    feedback: Any,
    python: str | None = None,
    labels: Mapping[str, str] | None = None,
    variables: Mapping[str, str] | None = None,
) -> str:
    """Run one command and return its printed tables. Its error becomes a Processing error.

    Messages call each setting by its label, which `labels` gives by its place in a study.
    """
    python = python or configured_python()
    require_matching_version(python, feedback)
    printed: list[str] = []
    errors: list[str] = []
    stray: list[str] = []
    step = ""

    def on_line(stream: str, line: str) -> None:
        nonlocal step
        event = _event(line) if stream == "err" else None
        if event is None:
            (printed if stream == "out" else stray).append(line)
        elif "progress" in event:
            feedback.setProgress(100 * event["progress"])
            if event["message"] != step:
                step = event["message"]
                feedback.setProgressText(step)
        elif "error" in event:
            errors.append(event["error"])
        elif "warning" in event:
            feedback.pushWarning(event["warning"])
        elif not event.get("note", "").startswith("The results are in"):  # the caller says where
            feedback.pushInfo(next(iter(event.values())))

    code = child.run(
        [*_launcher(python), "--progress=json", *arguments],
        on_line,
        feedback.isCanceled,
        {"FLOODCARBON_LABELS": json.dumps(labels or {}), **(variables or {})},
    )
    if code not in (0, _INCOMPLETE):
        raise QgsProcessingException(
            "\n".join(errors or stray[-15:]) or f"floodcarbon stopped with code {code}."
        )
    return "\n".join(printed)


def ask(
    what: str, path: Path, feedback: Any, labels: Mapping[str, str] | None = None, **more: Any
) -> Any:
    """Have the package read, save or check a study, or replace a folder's results."""
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder) / "request.json"
        request.write_text(json.dumps({"ask": what, "path": str(path), **more}), encoding="utf-8")
        return json.loads(run(["form", "--", str(request)], feedback, labels=labels))


def help_url(page: str, anchor: str = "") -> str:
    address = (HERE / "help" / f"{page}.html").as_uri()
    return f"{address}#{anchor}" if anchor else address


def _event(line: str) -> dict[str, Any] | None:
    """Return a line of the package's progress as a dictionary, or None for any other line."""
    try:
        event = json.loads(line)
    except ValueError:
        return None
    return event if isinstance(event, dict) and event else None
