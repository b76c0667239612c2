"""The study that is being gathered: its settings with their comments, its files, and its gaps."""

import datetime
import shutil
import tempfile
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from rasterio.io import MemoryFile

from floodcarbon.common import mention, names
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.spelling import Spelling, spelled
from floodcarbon.errors import InputError
from floodcarbon.gathering.tiles import DegreeGrid
from floodcarbon.io import locks
from floodcarbon.io.fingerprints import content_fingerprint
from floodcarbon.io.saving import edits
from floodcarbon.io.saving.folder import require_writable
from floodcarbon.request.editing import write_keeping_earlier
from floodcarbon.study.schema import FORMAT_VERSION

STUDY, INPUTS = "study.toml", "inputs"
_FILES = ("dem.tif", "cover.tif", "soil_carbon.tif", "outline.gpkg", "catchment.gpkg")
_SECTIONS = ("", "reservoir", "terrain", "depth", "cover", "carbon", "emissions", "gres")
_HEAD = (
    "# A floodcarbon study, written by `floodcarbon gather`. It runs offline.\n"
    "# Paths are relative to this file. To use a line that starts with a key, remove its '#'.\n"
)


def require_room(folder: Path, *, overwrite: bool) -> None:
    """Refuse, before anything is fetched, a folder in which work would be lost."""
    require_writable(folder, overwrite=True)
    if (folder / STUDY).exists() and not overwrite:
        raise InputError(
            f"{folder} already holds a study. Gather it again with {mention.overwrite}, or name "
            "another folder."
        )
    inputs, written = folder / INPUTS, edits.recorded_fingerprints(folder / INPUTS) or {}
    edited = [
        name
        for name in _FILES
        if (inputs / name).exists() and content_fingerprint(inputs / name) != written.get(name)
    ]
    if edited:
        raise InputError(
            f"{inputs} holds {names.listing(edited)}, which you added or changed, and which will "
            "not be replaced. Move it, or name another folder."
        )


def in_study(setting: object) -> str:
    """Return a setting as the study file names it, since that is where it is to be typed."""
    with spelled(Spelling(runs_study=True)):
        return str(setting)


class Draft:
    """Collects a study in memory, so that a stopped gathering leaves no half of one."""

    def __init__(self) -> None:
        self._lines: dict[str, list[str]] = defaultdict(list)
        self.values: dict[str, Any] = {}
        """The settings by their place, such as "terrain.dem"."""
        self._files: dict[str, bytes] = {}
        self._sources: list[dict[str, str]] = []
        self.is_whole = True
        """False if a source could not be read."""

    def set(self, place: str, value: Any, comment: str) -> None:
        """Add a setting, such as "terrain.dem", under a comment."""
        self.values[place] = value
        self._add(place, value, comment, "")

    def suggest(self, place: str, example: Any, comment: str) -> None:
        """Add a setting that is commented out, for the user to fill in."""
        self._add(place, example, comment, "# ")

    def _add(self, place: str, value: Any, comment: str, mark: str) -> None:
        """Add a setting's lines to its section. `mark` is "# " for one that is commented out."""
        section, _, key = place.rpartition(".")
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            table.update(value)
            value = table
        remark = textwrap.fill(comment, 98, initial_indent="# ", subsequent_indent="# ")
        self._lines[section].append(f"{remark}\n{mark}{key} = {tomlkit.item(value).as_string()}\n")

    def add_file(self, name: str, content: bytes) -> str:
        """Keep one of the inputs, and return its path in the study."""
        self._files[name] = content
        return f"{INPUTS}/{name}"

    def add_raster(
        self, name: str, values: Array, grid: DegreeGrid, unit: str = "", **tags: str
    ) -> str:
        """Keep a GeoTIFF, and return its path in the study. NaN, or for classes 0, is no data."""
        is_float = values.dtype.kind == "f"
        layout = {
            "height": grid.shape[0],
            "width": grid.shape[1],
            "count": 1,
            "dtype": values.dtype,
        }
        place = {
            "crs": "EPSG:4326",
            "transform": grid.transform,
            "nodata": np.nan if is_float else 0,
        }
        with MemoryFile() as memory:
            with memory.open(
                driver="GTiff", compress="deflate", tiled=True, **layout, **place
            ) as file:
                file.write(values, 1)
                file.units = (unit,)
                file.update_tags(**tags)
            return self.add_file(name, bytes(memory.read()))

    def add_layer(self, name: str, layer: Any) -> str:
        """Keep a GeoDataFrame as a GeoPackage, and return its path in the study."""
        with tempfile.TemporaryDirectory() as folder:
            layer.to_file(Path(folder) / name, dataset_options={"VERSION": "1.2"})
            return self.add_file(name, (Path(folder) / name).read_bytes())

    def credit(self, name: str, version: str, address: str, credit: str) -> None:
        """List a source in the study, once, with today's date."""
        if name not in [source["name"] for source in self._sources]:
            today = datetime.date.today().isoformat()
            self._sources.append(
                {
                    "name": name,
                    "version": version,
                    "date": today,
                    "address": address,
                    "credit": credit,
                }
            )

    def lacks(self, what: str, why: object, remedy: str) -> None:
        """Warn that something could not be gathered, and say what to give in its place."""
        self.is_whole = False
        warn(f"{what} could not be gathered: {why}. {remedy}")

    def text(self) -> str:
        """Return the text of the study file."""
        parts = [f"{_HEAD}format_version = {FORMAT_VERSION}\n"]
        for section in _SECTIONS:
            if not self._lines[section]:
                continue
            parts.append((f"[{section}]\n" if section else "") + "\n".join(self._lines[section]))
        parts.append(tomlkit.dumps({"sources": self._sources}) if self._sources else "")
        return "\n".join(parts)

    def save(self, folder: Path, *, overwrite: bool) -> Path:
        """Write the inputs, and last of all the study."""
        require_room(folder, overwrite=overwrite)
        inputs = folder / INPUTS
        inputs.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".floodcarbon-unfinished-", dir=inputs))
        try:
            for name, content in self._files.items():
                (staging / name).write_bytes(content)
            for name in self._files:
                locks.rename(staging / name, inputs / name, replacing=True)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            edits.record_fingerprints(inputs, (name for name in _FILES if (inputs / name).exists()))
        write_keeping_earlier(folder / STUDY, self.text())
        return folder / STUDY
