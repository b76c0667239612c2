"""A folder, a zip or a pattern of tiles as one raster. Where no tile lies, there is no value."""

import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from affine import Affine
from pyproj import Transformer

from floodcarbon.common import limits, names
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import length_unit
from floodcarbon.errors import InputError
from floodcarbon.io.crs import metres_per_unit
from floodcarbon.io.rasters.attribute_tables import is_tally
from floodcarbon.io.rasters.raster import Raster, Window, apply
from floodcarbon.io.sources import gdal_path, matching, require_sound_archive

SUFFIXES = (
    ".tif", ".tiff", ".asc", ".img", ".hgt", ".bil", ".flt", ".dem", ".dt1", ".dt2", ".jp2", ".nc",
)  # fmt: skip
_ARCINFO = "hdr.adf"
_OPEN_AT_ONCE = 32


def listed(path: Path) -> list[str]:
    """GDAL's path to each tile. Empty for a single raster."""
    if path.is_file():
        return _in_zip(path) if path.suffix.lower() == ".zip" else []
    if (path / _ARCINFO).exists() or path.suffix.lower() == ".gdb":
        return []
    found = []
    for file in sorted(path.rglob("*")) if path.is_dir() else matching(path):
        if file.suffix.lower() == ".zip":
            found += _in_zip(file)
        elif _is_tile(file) or (
            file.is_file() and not path.is_dir() and file.suffix.lower() == ".vrt"
        ):
            found.append(gdal_path(file))
    return found


def _is_tile(path: PurePosixPath | Path) -> bool:
    is_raster = path.suffix.lower() in SUFFIXES or path.name.lower() == _ARCINFO
    return is_raster and not path.name.startswith(".")


def _in_zip(path: Path) -> list[str]:
    require_sound_archive(path, limits.UNZIPPED_BYTES)
    with zipfile.ZipFile(path) as archive:
        members = sorted(archive.namelist())
    return [
        f"/vsizip/{gdal_path(path)}/{name}" for name in members if _is_tile(PurePosixPath(name))
    ]


def mosaic(name: str, members: list[str], open_member: Callable[[str], Raster]) -> Raster:
    """On the grid of the finest tile. Only the tiles under a window are read, and few kept open."""
    opened = lru_cache(_OPEN_AT_ONCE)(open_member)
    if len(members) == 1:
        return opened(members[0])
    # Without their functions, which would keep every file open.
    heads = [replace(opened(member), fetch=_closed, attributes=lambda: None) for member in members]
    if len(units := {length_unit(head.unit) or head.unit for head in heads} - {""}) > 1:
        raise InputError(
            f"The tiles of {name} state different units: {names.listing(sorted(units))}."
        )
    model = min(
        heads, key=lambda head: float(f"{abs(head.transform.a) * metres_per_unit(head.crs):.6g}")
    )
    boxes = np.array([_box(head, model) for head in heads])
    left, top = boxes[:, :2].min(axis=0).tolist()
    right, bottom = boxes[:, 2:].max(axis=0).tolist()
    whole = replace(
        model,
        name=name,
        transform=model.transform * Affine.translation(left, top),
        shape=(bottom - top, right - left),
        unit=next(iter(units), ""),
    )
    boxes -= [left, top] * 2
    note(f"{name}: its {len(members)} tiles were read as one raster.")
    return replace(
        whole,
        fetch=lambda window: _fetch(whole, window, boxes, members, opened),
        attributes=lambda: _joined_attributes(name, members, opened),
    )


def _closed(_: Window) -> tuple[Array, Array]:
    raise ValueError("only the head of this tile was kept")


def _cells_in(target: Raster, source: Raster, column: Array, row: Array) -> tuple[Array, Array]:
    x, y = apply(source.transform, column, row)
    if source.crs != target.crs:
        x, y = Transformer.from_crs(source.crs, target.crs, always_xy=True).transform(x, y)
    return apply(~target.transform, x, y)


def _box(tile: Raster, model: Raster) -> list[int]:
    """Left, top, right and bottom of a tile, in whole cells of the model's grid."""
    across, down = np.meshgrid(np.linspace(0, tile.shape[1], 9), np.linspace(0, tile.shape[0], 9))
    column, row = np.round(_cells_in(model, tile, across.ravel(), down.ravel()), 2)
    return [
        math.floor(column.min()),
        math.floor(row.min()),
        math.ceil(column.max()),
        math.ceil(row.max()),
    ]


def _fetch(
    whole: Raster, window: Window, boxes: Array, members: list[str], opened: Callable[[str], Raster]
) -> tuple[Array, Array]:
    values, valid = np.zeros(window[2:], dtype=np.uint8), np.zeros(window[2:], dtype=bool)
    starts = np.maximum(boxes[:, :2], [window.column, window.row])
    ends = np.minimum(boxes[:, 2:], [window.column + window.width, window.row + window.height])
    for index in np.flatnonzero((ends > starts).all(axis=1)):
        (column, row), (width, height) = starts[index].tolist(), (ends - starts)[index].tolist()
        own, known = _part(whole, Window(row, column, height, width), opened(members[index]))
        at = np.s_[row - window.row :, column - window.column :]
        values = values.astype(np.result_type(values, own), copy=False)
        held, taken = values[at][:height, :width], valid[at][:height, :width]
        if (twice := known & taken).any():
            _report_disagreement(held[twice], own[twice], whole.name, members[index])
        np.copyto(held, own, where=known & ~taken)
        taken |= known
    return values, valid


def _part(whole: Raster, window: Window, tile: Raster) -> tuple[Array, Array]:
    """A tile under a window: cell for cell where the grids match, else by the nearest cell."""
    corners = np.array([[0, 0], [1, 0], [0, 1]]) * tile.shape[::-1]
    shifts = np.column_stack(_cells_in(whole, tile, *corners.T)) - corners
    shift = np.round(shifts[0]).astype(int).tolist()
    if np.abs(shifts - shift).max() < 0.01:
        return tile.read(
            window._replace(column=window.column - shift[0], row=window.row - shift[1])
        )
    warn(f"The tiles of {whole.name} are not all on one grid. The nearest cell of each was taken.")
    row, column = np.indices(window[2:]) + np.reshape(window[:2], (2, 1, 1)) + 0.5
    column, row = np.floor(_cells_in(tile, whole, column, row)).astype(int)
    top, left = int(row.min()), int(column.min())
    values, valid = tile.read(Window(top, left, int(np.ptp(row)) + 1, int(np.ptp(column)) + 1))
    return values[row - top, column - left], valid[row - top, column - left]


def _report_disagreement(kept: Array, other: Array, name: str, member: str) -> None:
    """Neighbouring surveys differ by a little. Another product differs by more."""
    if (np.abs(kept.astype(float) - other) >= 1).mean() > 0.25:
        warn(
            f"In {name}, {Path(member).name} overlaps an earlier tile and disagrees with it. The "
            "earlier was used. If these are different products, choose one with a pattern such "
            "as FOLDER/*_dem.tif."
        )


def _joined_attributes(
    name: str, members: list[str], opened: Callable[[str], Raster]
) -> pd.DataFrame | None:
    """One table for all tiles, with the columns in which they agree."""
    tables = [table for member in members if (table := opened(member).attributes()) is not None]
    if not tables:
        return None
    rows = pd.concat(tables).groupby(level=0, sort=False)
    agreed = (rows.nunique() <= 1).all()
    if differing := [column for column in agreed.index[~agreed] if not is_tally(column)]:
        warn(
            f"The attribute tables of the tiles in {name} differ in {names.listing(differing)}. "
            "Those columns were not read."
        )
    return rows.first().loc[:, agreed]
