"""What a run gives back, and its folder on disk."""

import json
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from floodcarbon.common import palette
from floodcarbon.errors import InputError
from floodcarbon.io.fingerprints import content_fingerprint
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.io.saving import folder as output
from floodcarbon.io.saving import geodata
from floodcarbon.io.saving.edits import FINGERPRINTS, record_fingerprints
from floodcarbon.io.saving.styles import Style, raster_qml
from floodcarbon.io.saving.table_writers import json_rows, write_csv
from floodcarbon.io.threads import behind

FORMAT_VERSION = 1
_LAYERS = "layers.gpkg"


@dataclass(repr=False)
class Results:
    """Tables, layers and rasters by name, with what the reader of them must know.

    `results["areas"]` is short for `results.tables["areas"]`.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    rasters: dict[str, Grid] = field(default_factory=dict)
    documents: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    """Other files by name, such as report.html. Each is made when it is called or saved."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Readings that were taken because no other was possible."""
    provenance: dict[str, Any] = field(default_factory=dict)
    styles: dict[str, Style] = field(default_factory=dict)
    relief: Grid | None = None
    """The terrain's shading, from 0 to 1, that the report's maps lie on. It is not saved."""

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def __repr__(self) -> str:
        return (
            f"Results(tables={list(self.tables)}, layers={list(self.layers)}, "
            f"warnings={len(self.warnings)})"
        )

    def _repr_html_(self) -> str:
        """Return the summary, a map and the tables, for a notebook to show."""
        from floodcarbon.report.notebook import notebook_html

        return notebook_html(self)

    def to_json(self) -> str:
        """Return the text of results.json."""
        return "".join(self._json())

    def _json(self) -> Iterator[str]:
        """Yield the text of results.json in pieces."""
        yield f'{{"format_version": {FORMAT_VERSION}, "tables": {{'
        for index, (name, table) in enumerate(self.tables.items()):
            separator = ", " if index else ""
            yield f"{separator}{json.dumps(name)}: "
            yield from json_rows(table)
        content = {
            "columns": {name: list(table.columns) for name, table in self.tables.items()},
            "warnings": self.warnings,
            "notes": self.notes,
            "provenance": self.provenance,
            "layers": list(self.layers),
            "files": self._file_names(),
        }
        yield f"}}, {json.dumps(content, allow_nan=False, default=str)[1:]}\n"

    def _file_names(self) -> list[str]:
        tables = [f"{name}.csv" for name in self.tables]
        rasters = [name + suffix for name in self.rasters for suffix in (".tif", ".qml")]
        layers = [_LAYERS] if self.layers else []
        return [*tables, *layers, *rasters, *self.documents, FINGERPRINTS]

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write everything to a folder, whole or not at all. Files of others are never touched."""
        output.require_not_input(Path(folder), self.provenance)
        with output.staged(Path(folder), overwrite=overwrite) as staging:
            for name, table in self.tables.items():
                write_csv(table, staging / f"{name}.csv")
            if self.layers:
                geodata.write_layers(self.layers, self.styles, staging / _LAYERS)
            for name, grid in self.rasters.items():
                (staging / f"{name}.tif").write_bytes(geodata.geotiff(grid, name.replace("_", " ")))
                qml = raster_qml(grid, palette.RAMPS.get(name, palette.RAMPS["depth"]))
                (staging / f"{name}.qml").write_text(qml, encoding="utf-8")
            with (staging / output.MANIFEST).open("wb") as stream:
                behind(stream.write, (text.encode() for text in self._json()))
            # Large tables take seconds to fingerprint, so a thread does that meanwhile.
            with ThreadPoolExecutor(1) as pool:
                written = list(staging.iterdir())
                fingerprints = pool.map(content_fingerprint, written)
                # The report comes last, since a helper may still be drawing its figures.
                for name in sorted(self.documents, key=lambda name: name.startswith("report.")):
                    (staging / name).write_bytes(self.documents[name]())
                known = dict(zip((path.name for path in written), fingerprints, strict=True))
            record_fingerprints(staging, (path.name for path in staging.iterdir()), known)
        return Path(folder)


def _table(records: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """Rebuild a saved table, with floats in the columns where JSON's null hides the type."""
    table = pd.DataFrame(records, columns=columns)
    for column in columns:
        if column == "degrees_of_freedom" or table[column].isna().all():
            table[column] = table[column].astype(float)
    return table


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder of results that this or any earlier release saved."""
    with output.settled(Path(folder)):
        return _opened(Path(folder))


def _opened(path: Path) -> Results:
    """Read a saved folder of results. One that is incomplete, or of a later format, is refused."""
    try:
        content = json.loads((path / output.MANIFEST).read_text(encoding="utf-8"))
        version, files = content["format_version"], content["files"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} holds no finished results: its {output.MANIFEST} is missing or damaged."
        ) from error
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} is of format {version}, and this release reads {FORMAT_VERSION}. Upgrade "
            "floodcarbon."
        )
    if absent := [name for name in files if name != FINGERPRINTS and not (path / name).is_file()]:
        raise InputError(
            f"{path} lacks {', '.join(absent)}. Copy the whole folder, or run it again."
        )
    results = Results(
        tables={
            name: _table(rows, content["columns"][name]) for name, rows in content["tables"].items()
        },
        layers=geodata.read_layers(path / _LAYERS) if _LAYERS in files else {},
        rasters={
            name.removesuffix(".tif"): geodata.read_grid(path / name)
            for name in files
            if name.endswith(".tif")
        },
        warnings=content["warnings"],
        notes=content["notes"],
        provenance=content["provenance"],
    )
    known = results._file_names()
    results.documents = {
        Path(name).name: (path / name).read_bytes for name in files if name not in known
    }
    return results
