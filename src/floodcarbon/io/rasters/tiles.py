"""A folder, a zip or a pattern of tiles as one raster. Where no tile lies, there is no value."""

import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from affine import Affine
from pyproj import Transformer

from floodcarbon.common import limits, names
from floodcarbon.common.findings import DEFAULT, STATED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT, length_unit, mentions_feet
from floodcarbon.errors import InputError
from floodcarbon.io.crs import metres_per_unit
from floodcarbon.io.rasters.attribute_tables import is_tally
from floodcarbon.io.rasters.raster import Raster, Window, apply
from floodcarbon.io.sources import gdal_path, matching, require_sound_archive
from floodcarbon.questions.of_rasters import TileOverlap, Tiles, TileUnit

SUFFIXES = (
    ".tif", ".tiff", ".asc", ".img", ".hgt", ".bil", ".flt", ".dem", ".dt1", ".dt2", ".jp2", ".nc",
)  # fmt: skip
_ARCINFO = "hdr.adf"
_OPEN_AT_ONCE = 32
_SAME_GRID_CELLS = 0.01
"""A tile is on the mosaic's grid if its corners are off by less than this."""


def listed(path: Path) -> list[str]:
    """Return GDAL's path to each tile. The list is empty for a single raster."""
    if path.is_file():
        return _in_zip(path) if path.suffix.lower() == ".zip" else []
    if (path / _ARCINFO).exists() or path.suffix.lower() == ".gdb":
        return []
    tile_paths = []
    for file in sorted(path.rglob("*")) if path.is_dir() else matching(path):
        if file.suffix.lower() == ".zip":
            tile_paths += _in_zip(file)
        elif _is_tile(file) or (
            file.is_file() and not path.is_dir() and file.suffix.lower() == ".vrt"
        ):
            tile_paths.append(gdal_path(file))
    return tile_paths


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


def mosaic(name: Input, members: list[str], open_member: Callable[[str], Raster]) -> Raster:
    """Return tiles as one raster, on the grid of the finest tile.

    Only the tiles under a window are read, and few are kept open. `members` are GDAL's paths to the
    tiles, and `open_member` opens one.
    """
    members, opened = _chosen(name, members), lru_cache(_OPEN_AT_ONCE)(open_member)
    if len(members) == 1:
        return opened(members[0])
    # Only each tile's metadata is kept, without its readers, so that the files can close.
    heads = [replace(opened(member), fetch=_closed, attributes=lambda: None) for member in members]
    unit, scales = _common_unit(name, members, heads)
    finest = min(
        heads, key=lambda head: float(f"{abs(head.transform.a) * metres_per_unit(head.crs):.6g}")
    )
    boxes = np.array([_box(head, finest) for head in heads])
    left, top = boxes[:, :2].min(axis=0).tolist()
    right, bottom = boxes[:, 2:].max(axis=0).tolist()
    whole = replace(
        finest,
        name=name,
        transform=finest.transform * Affine.translation(left, top),
        shape=(bottom - top, right - left),
        unit=unit,
    )
    boxes -= [left, top] * 2

    def in_common_unit(member: str) -> Raster:
        return opened(member).rescaled(scales.get(member, 1))

    return replace(
        whole,
        fetch=lambda window: _fetch(whole, window, boxes, members, in_common_unit),
        attributes=lambda: _joined_attributes(name, members, opened),
    )


def _chosen(name: Input, members: list[str]) -> list[str]:
    """Return the tiles that are to be read, with the one that wins an overlap first."""
    if pattern := Tiles.given(name):
        members = [member for member in members if fnmatch(Path(member).name, pattern)]
        if not members:
            raise InputError(f"No tile of {name} has a name like '{pattern}'.")
    elif len(members) > 1:
        evidence = f"Its {len(members)} tiles were read as one raster."
        Tiles.record(name, "*", STATED, evidence, other=Path(members[-1]).name)
    return members[::-1] if TileOverlap.given(name) == "last" else members


def _common_unit(
    name: Input, members: list[str], heads: list[Raster]
) -> tuple[str, dict[str, float]]:
    """Return the unit that the tiles state, and the factor to it for any tile that states none."""
    units = {length_unit(head.unit) or head.unit for head in heads} - {""}
    if len(units) > 1:
        if not all(length_unit(head.unit) for head in heads):
            raise InputError(
                f"The tiles of {name} state different units: {names.listing(sorted(units))}. "
                "Convert them to one, or give each tile's unit in its metadata."
            )
        sizes_m = (METRES_PER_LENGTH_UNIT[str(length_unit(head.unit))] for head in heads)
        return "m", dict(zip(members, sizes_m, strict=True))
    unit = next(iter(units), "")
    unitless = [member for member, head in zip(members, heads, strict=True) if not head.unit]
    in_feet = [Path(member).name for member in unitless if mentions_feet(Path(member).stem)]
    only_some_mention_feet = 0 < len(in_feet) < len(members)
    if only_some_mention_feet and unit in ("", "m") and not name.answer_to(TileUnit.name):
        warn(
            f"{name}: the names of {names.listing(in_feet, 4)} mention feet, and all the tiles "
            "were read in one unit. If they differ, convert them first."
        )
    if not unit or not unitless:
        return unit, {}
    finding = (
        f"Some of its tiles state {unit}, and "
        f"{names.listing((Path(member).name for member in unitless), 4)} states no unit."
    )
    is_length = unit in METRES_PER_LENGTH_UNIT
    if is_length and (given := TileUnit.given(name)):
        given = names.choose(length_unit(given) or given, METRES_PER_LENGTH_UNIT, "unit of length")
        scale = METRES_PER_LENGTH_UNIT[given] / METRES_PER_LENGTH_UNIT[unit]
        return unit, dict.fromkeys(unitless, scale)
    if is_length and unit != "m" and name.answer_to("unit") is None:
        in_metres, in_same = (name.written_with(TileUnit.name, choice) for choice in ("m", unit))
        raise InputError(
            f'{name}: {finding} Say which it is in, with "{in_metres}" or "{in_same}".'
        )
    if is_length:
        TileUnit.record(name, unit, DEFAULT, f"{finding} All were read alike.", other="ft")
    return unit, {}


def _closed(_: Window) -> tuple[Array, Array]:
    raise ValueError("only the head of this tile was kept")


def _cells_in(target: Raster, source: Raster, column: Array, row: Array) -> tuple[Array, Array]:
    """Return the columns and rows in `target` of some columns and rows of `source`."""
    x, y = apply(source.transform, column, row)
    if source.crs != target.crs:
        x, y = Transformer.from_crs(source.crs, target.crs, always_xy=True).transform(x, y)
    return apply(~target.transform, x, y)


def _box(tile: Raster, model: Raster) -> list[int]:
    """Return the left, top, right and bottom of a tile, in whole cells of the model's grid."""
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
    """Return a window's values and validity. Where tiles overlap, the earlier one is used."""
    values, valid = np.zeros(window[2:], dtype=np.uint8), np.zeros(window[2:], dtype=bool)
    starts = np.maximum(boxes[:, :2], [window.column, window.row])
    ends = np.minimum(boxes[:, 2:], [window.column + window.width, window.row + window.height])
    under_window = np.flatnonzero((ends > starts).all(axis=1))
    for index in under_window:
        (column, row), (width, height) = starts[index].tolist(), (ends - starts)[index].tolist()
        tile_values, tile_valid = _part(
            whole, Window(row, column, height, width), opened(members[index])
        )
        at = np.s_[row - window.row :, column - window.column :]
        values = values.astype(np.result_type(values, tile_values), copy=False)
        kept_values, taken = values[at][:height, :width], valid[at][:height, :width]
        if (overlap := tile_valid & taken).any():
            shared = _shared_ground(boxes[index], boxes[under_window[under_window < index]])
            _question_overlap(
                kept_values[overlap], tile_values[overlap], shared, whole.name, members[index]
            )
        np.copyto(kept_values, tile_values, where=tile_valid & ~taken)
        taken |= tile_valid
    return values, valid


def _part(whole: Raster, window: Window, tile: Raster) -> tuple[Array, Array]:
    """Return a tile's cells under a window: one for one if the grids match, else the nearest."""
    corners = np.array([[0, 0], [1, 0], [0, 1]]) * tile.shape[::-1]
    shifts = np.column_stack(_cells_in(whole, tile, *corners.T)) - corners
    shift = np.round(shifts[0]).astype(int).tolist()
    if np.abs(shifts - shift).max() < _SAME_GRID_CELLS:
        return tile.read(
            window._replace(column=window.column - shift[0], row=window.row - shift[1])
        )
    warn(f"The tiles of {whole.name} are not all on one grid. The nearest cell of each was taken.")
    row, column = np.indices(window[2:]) + np.reshape(window[:2], (2, 1, 1)) + 0.5
    column, row = np.floor(_cells_in(tile, whole, column, row)).astype(int)
    top, left = int(row.min()), int(column.min())
    values, valid = tile.read(Window(top, left, int(np.ptp(row)) + 1, int(np.ptp(column)) + 1))
    return values[row - top, column - left], valid[row - top, column - left]


def _shared_ground(box: Array, earlier: Array) -> float:
    """Return the largest share of a tile's ground that it has in common with one earlier tile."""
    sides = np.minimum(box[2:], earlier[:, 2:]) - np.maximum(box[:2], earlier[:, :2])
    return float(sides.clip(0).prod(axis=1).max() / (box[2:] - box[:2]).prod())


def _question_overlap(kept: Array, other: Array, shared: float, name: Input, member: str) -> None:
    """Record that two tiles disagree. Neighbouring surveys do so a little, and rival maps more."""
    differing = float((np.abs(kept.astype(float) - other) >= TileOverlap.DIFFERENCE).mean())
    if not differing:
        return
    are_rivals = shared > TileOverlap.SAME_GROUND or differing > TileOverlap.WIDE_DISAGREEMENT
    evidence = (
        f"{Path(member).name} overlaps an earlier tile and disagrees with it on "
        f"{differing:.1%} of the cells compared. The earlier was used. If these are different "
        "products or years, choose one with a pattern such as FOLDER/*_dem.tif."
    )
    alert = Alert.ALWAYS if are_rivals else Alert.IF_IT_MATTERS
    TileOverlap.record(name, "first", DEFAULT, evidence, alert=alert)


def _joined_attributes(
    name: str, members: list[str], opened: Callable[[str], Raster]
) -> pd.DataFrame | None:
    """Return one table for all tiles, with the columns in which they agree."""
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
