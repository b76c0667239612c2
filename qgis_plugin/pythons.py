"""The Pythons and the uv of this computer, which QGIS's own PATH often hides."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from . import child


def _usual_folders(system: str, variables: Mapping[str, str], root: Path) -> Iterator[Path]:
    """Yield the folders in which installers put a Python or uv, the newest version first."""
    home = Path(variables.get("USERPROFILE") or variables.get("HOME") or Path.home())
    patterns = [(home, ".local/bin"), (home, ".cargo/bin")]
    if system == "win32":
        by_variable = {
            "LOCALAPPDATA": "Programs/Python/Python3*",
            "ProgramFiles": "Python3*",
            "OSGEO4W_ROOT": "apps/Python3*",
        }
        patterns += [
            (Path(variables[name]), folder)
            for name, folder in by_variable.items()
            if name in variables
        ]
        yield from _registered()
    else:
        frameworks = "Library/Frameworks/Python.framework/Versions/3.*/bin"
        patterns += [
            (root, folder)
            for folder in ("opt/homebrew/bin", "usr/local/bin", "opt/local/bin", frameworks)
        ]
    patterns += [
        (home, f"{name}3{'' if system == 'win32' else '/bin'}")
        for name in ("miniforge", "miniconda", "anaconda")
    ]
    for folder, pattern in patterns:
        yield from sorted(folder.glob(pattern), reverse=True)


def _registered() -> Iterator[Path]:
    """Yield the folders that python.org's installer notes in Windows's registry (PEP 514)."""
    if sys.platform != "win32":
        return
    import winreg

    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        with suppress(OSError), winreg.OpenKey(hive, r"Software\Python\PythonCore") as core:
            for index in range(winreg.QueryInfoKey(core)[0]):
                with suppress(OSError):
                    yield Path(
                        winreg.QueryValue(core, rf"{winreg.EnumKey(core, index)}\InstallPath")
                    )


def programs(
    names: tuple[str, ...],
    system: str = sys.platform,
    variables: Mapping[str, str] | None = None,
    root: Path = Path("/"),
) -> list[str]:
    """Return the paths of the programs with these names, those on the PATH first.

    The stubs that would open a store or an installer are left out.
    """
    known = os.environ if variables is None else variables
    path = (child.clean_environment("") if variables is None else variables).get("PATH", "")
    folders = [
        *map(Path, filter(None, path.split(os.pathsep))),
        *_usual_folders(system, known, root),
    ]
    stubs = [root / "usr/bin"] if system == "darwin" else []
    real = [folder for folder in folders if folder not in stubs and folder.name != "WindowsApps"]
    suffix = ".exe" if system == "win32" else ""
    files = (folder / (name + suffix) for folder in real for name in names)
    return [str(file) for file in dict.fromkeys(files) if shutil.which(str(file))]


def interpreters() -> list[str]:
    """Return the Pythons of this computer, with QGIS's own last.

    On Windows and macOS `sys.executable` is QGIS itself, so it is not among them.
    """
    names = ("python3", *(f"python3.{minor}" for minor in (13, 12, 14, 11)), "python")
    of_qgis = (Path(sys.base_prefix) / name for name in ("bin/python3", "python.exe"))
    beside = Path(sys.executable).with_name("python")  # in the application of macOS
    return list(
        dict.fromkeys(
            [*programs(names), *(str(path) for path in (*of_qgis, beside) if path.is_file())]
        )
    )
