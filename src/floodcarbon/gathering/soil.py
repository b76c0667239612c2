"""SoilGrids' organic carbon to 30 cm, which is a mosaic of GeoTIFFs that one VRT file lists."""

from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import urljoin, urlsplit
from xml.etree import ElementTree

import numpy as np
import rasterio.windows
from affine import Affine
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from floodcarbon.common.quantities import Array
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import DegreeGrid
from floodcarbon.gathering.web import SourceError
from floodcarbon.io.crs import WGS84, Bounds

NAME, VERSION = "SoilGrids", "2.0, organic carbon stock to 30 cm"
ADDRESS = "https://files.isric.org/soilgrids/latest/data/ocs/ocs_0-30cm_mean.vrt"
CREDIT = "ISRIC World Soil Information: Poggio et al. (2021), SOIL 7, 217-240. CC BY 4.0"
_HOMOLOSINE = "+proj=igh +lat_0=0 +lon_0=0 +datum=WGS84 +units=m"
_CELLS_PER_DEGREE = 1200  # finer than its 250 m, so that no cell is passed over
_POSSIBLE_T_C_PER_HA = (0, 3000)
Rectangle = tuple[float, ...]


@dataclass(frozen=True)
class _Member:
    """A file of the mosaic. Each rectangle is a column, a row, a width and a height."""

    name: str
    in_mosaic: Rectangle
    in_file: Rectangle


@dataclass(frozen=True)
class _Mosaic:
    crs: CRS
    transform: Affine
    members: list[_Member]


def grid_over(bounds: Bounds) -> DegreeGrid:
    """Return the grid on which the soil is saved, over some bounds in degrees."""
    return DegreeGrid.over(bounds, _CELLS_PER_DEGREE, _CELLS_PER_DEGREE)


def carbon_t_per_ha(remote: Remote, grid: DegreeGrid) -> Array:
    """Return the carbon at each cell of a grid. It is NaN under water, towns and ice."""
    mosaic = remote.read_whole(ADDRESS, _parse_mosaic)
    longitudes, latitudes = np.meshgrid((grid.longitudes + 180) % 360 - 180, grid.latitudes)
    # Cell by cell, because the projection is interrupted.
    x, y = Transformer.from_crs(WGS84, mosaic.crs, always_xy=True).transform(longitudes, latitudes)
    columns, rows = ~mosaic.transform * (x, y)
    carbon = np.full(grid.shape, np.nan, dtype=np.float32)
    first_column, last_column = columns.min(), columns.max()
    first_row, last_row = rows.min(), rows.max()
    for member in mosaic.members:
        left, top, width, height = member.in_mosaic
        is_beside = left > last_column or left + width < first_column
        if is_beside or top > last_row or top + height < first_row:
            continue
        across, down = (columns - left) / width, (rows - top) / height
        if (inside := (across >= 0) & (across < 1) & (down >= 0) & (down < 1)).any():
            read = partial(
                _read, rectangle=member.in_file, across=across[inside], down=down[inside]
            )
            carbon[inside] = np.fmax(carbon[inside], remote.read_geotiff(_url_of(member), read))
    if np.isnan(carbon).all():
        raise SourceError("it has no value near this place")
    return carbon


def _parse_mosaic(content: bytes) -> _Mosaic:
    """Return the CRS, the grid and the member files that a VRT file states."""
    root = ElementTree.fromstring(content)
    numbers = [float(number) for number in root.findtext("GeoTransform", "").split(",")]
    if root.tag != "VRTDataset" or len(numbers) != 6:
        raise ValueError("it is no VRT file")
    try:
        crs = CRS(root.findtext("SRS", "").strip() or _HOMOLOSINE)
    except CRSError:  # its WKT names the projection in a way that not every PROJ knows
        crs = CRS(_HOMOLOSINE)

    def rectangle(source: ElementTree.Element, tag: str) -> Rectangle:
        """Return a member's rectangle. Where none is stated, it is the whole mosaic."""
        element = source.find(tag)
        stated = {} if element is None else element.attrib
        return (
            float(stated.get("xOff", 0)),
            float(stated.get("yOff", 0)),
            float(stated.get("xSize", root.get("rasterXSize", ""))),
            float(stated.get("ySize", root.get("rasterYSize", ""))),
        )

    members = [
        _Member(name.strip(), rectangle(source, "DstRect"), rectangle(source, "SrcRect"))
        for source in root.iterfind("VRTRasterBand/*")
        if (name := source.findtext("SourceFilename")) and source.tag.endswith("Source")
    ]
    return _Mosaic(crs, Affine.from_gdal(*numbers), members)


def _url_of(member: _Member) -> str:
    """Return a member's address. It comes from the server, and must not lead to any other."""
    url = urljoin(ADDRESS, member.name.removeprefix("/vsicurl/"))
    if urlsplit(url)[:2] != urlsplit(ADDRESS)[:2]:
        raise SourceError(f"its list of files points to another server: {member.name[:80]}")
    return url


def _read(dataset: Any, rectangle: Rectangle, across: Array, down: Array) -> Array:
    """Return a member file's t C/ha at some places, with NaN for none or an impossible value.

    `across` and `down` give each place as a share of `rectangle`'s width and height.
    """
    left, top, width, height = rectangle
    columns = np.clip((left + across * width).astype(int), 0, dataset.width - 1)
    rows = np.clip((top + down * height).astype(int), 0, dataset.height - 1)
    window = rasterio.windows.Window(
        columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1
    )
    cells = dataset.read(1, window=window, masked=True).astype(np.float32).filled(np.nan)
    values = cells[rows - rows.min(), columns - columns.min()]
    least, most = _POSSIBLE_T_C_PER_HA
    return np.where((values >= least) & (values <= most), values, np.nan)
