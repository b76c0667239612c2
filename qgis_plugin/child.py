"""Child processes that never meet QGIS's own Python, GDAL or PROJ."""

from __future__ import annotations

import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from qgis.core import QgsApplication, QgsProcessingException

# Variables that begin so would steer the child to QGIS's libraries.
_DROPPED = (
    "PYTHON",
    "PROJ_",
    "GDAL_",
    "OGR_",
    "CPL_",
    "GEOTIFF_",
    "LD_LIBRARY_PATH",
    "LD_PRELOAD",
    "DYLD_",
    "QT_",
    "QGIS_",
    "MPL",
    "PIP_USER",
    "PIP_TARGET",
    "PIP_PREFIX",
    "VIRTUAL_ENV",
    "CONDA_PREFIX",
    "__PYVENV",
)
_NO_CONSOLE_WINDOW = 0x08000000
_PATIENCE_S = 2
"""How long a cancelled child may take to clear its files away."""
_CERTIFICATES = ("SSL_CERT_DIR", "SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE")


def _is_qgis(path: str) -> bool:
    """Return whether a path lies in QGIS's own installation.

    On Linux that is the system's, so none counts as QGIS's.
    """
    if sys.platform == "linux":
        return False
    homes = (os.environ.get("OSGEO4W_ROOT"), QgsApplication.prefixPath().split("/Contents/")[0])
    return any(home and Path(path).resolve().is_relative_to(Path(home).resolve()) for home in homes)


def clean_environment(program: str) -> dict[str, str]:
    """Return the variables for a child: QGIS's, less those that lead to its libraries."""
    kept = {
        name: value for name, value in os.environ.items() if not name.upper().startswith(_DROPPED)
    }
    for name in _CERTIFICATES:
        if name in kept and (_is_qgis(kept[name]) or not Path(kept[name]).exists()):
            del kept[name]
    folders = [
        folder
        for folder in kept.get("PATH", "").split(os.pathsep)
        if folder and not _is_qgis(folder)
    ]
    home = next(
        (folder for folder in list(Path(program).parents)[:2] if (folder / "conda-meta").is_dir()),
        None,
    )
    if home:  # what activating a conda environment would have set
        library = home / "Library" if os.name == "nt" else home
        folders = [str(home), str(library / "bin"), *folders]
        for name, folder in (
            ("PROJ_DATA", library / "share/proj"),
            ("GDAL_DATA", library / "share/gdal"),
        ):
            if folder.is_dir():
                kept[name] = str(folder)
    return {**kept, "PATH": os.pathsep.join(folders)}


def _drain(stream: IO[str], name: str, lines: queue.Queue[tuple[str, str | None]]) -> None:
    """Put a stream's lines into a queue under its name, and then None for its end."""
    with stream:
        for line in stream:
            lines.put((name, line.rstrip("\n")))
    lines.put((name, None))


def run(
    command: Sequence[str],
    on_line: Callable[[str, str], None],
    is_cancelled: Callable[[], bool],
    variables: Mapping[str, str] | None = None,
) -> int:
    """Run a program with no shell, pass on its "out" and "err" lines, and return its code."""
    apart: dict[str, Any] = (
        {"creationflags": _NO_CONSOLE_WINDOW} if os.name == "nt" else {"start_new_session": True}
    )
    try:
        process = subprocess.Popen(  # nosec B603
            list(command),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**clean_environment(command[0]), **(variables or {})},
            encoding="utf-8",
            errors="replace",
            **apart,  # no console window on Windows; a group of its own elsewhere
        )
    except (OSError, ValueError) as error:
        raise QgsProcessingException(f"{command[0]} could not be started: {error}") from error
    lines: queue.Queue[tuple[str, str | None]] = queue.Queue()
    for name, stream in (("out", process.stdout), ("err", process.stderr)):
        threading.Thread(target=_drain, args=(stream, name, lines), daemon=True).start()
    open_streams = 2
    try:
        while open_streams:
            if is_cancelled():
                # Of this very class, since QGIS prints a traceback for any other.
                raise QgsProcessingException("Cancelled. Nothing was changed.")
            with suppress(queue.Empty):
                name, line = lines.get(timeout=0.05)
                if line is None:
                    open_streams -= 1
                else:
                    on_line(name, line)
        return process.wait()
    finally:
        _stop(process)


def _stop(process: subprocess.Popen[str]) -> None:
    """Stop a child and its workers. It is asked first, so that it clears its unfinished files."""
    if process.poll() is not None:
        return
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_PATIENCE_S)
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def output_of(command: Sequence[str], is_cancelled: Callable[[], bool]) -> tuple[int, str]:
    """Run a short command, and return its exit code and all that it printed."""
    lines: list[str] = []
    code = run(command, lambda _, line: lines.append(line), is_cancelled)
    return code, "\n".join(lines).strip()
