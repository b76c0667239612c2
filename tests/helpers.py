"""Made-up layers with answers that can be worked by hand, and the real reference data."""

import contextlib
import io
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Geod

import floodcarbon
from floodcarbon.cli.main import cli

ROOT = Path(__file__).resolve().parents[1]
# An equal-area plane: near its centre, plane geometry gives the ground's areas and lengths.
PLANE = "+proj=laea +lat_0=50 +lon_0=10 +datum=WGS84 +units=m"


def real(name):
    path = Path(os.environ.get("FLOODCARBON_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not Path(str(path).split("::")[0]).exists():
        pytest.skip(f"the reference data {name} is absent (see FLOODCARBON_TEST_DATA)")
    return str(path)


def case(name):
    """Copy one of the made-up cases into the current folder."""
    shutil.copytree(ROOT / "tests" / "cases" / name, ".", dirs_exist_ok=True)


def layer(geometries, crs=PLANE, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(np.atleast_1d(geometries)), crs=crs)


def box(west, south, east, north):
    return layer(shapely.box(west, south, east, north))


def disc(radius_m):
    return shapely.Point(0, 0).buffer(radius_m, quad_segs=180)


def moved(frame, crs):
    """The same ground in another CRS, with vertices close enough to keep each edge's course."""
    return frame.set_geometry(frame.segmentize(20)).to_crs(crs)


def raster(name, values, cell=100, corner=None, *, crs=PLANE, transform=None, **profile):
    """A GeoTIFF whose lower left corner is at the origin, unless `corner` gives its upper left."""
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    west, north = corner or (0, height * cell)
    transform = transform or rasterio.Affine(cell, 0, west, 0, -cell, north)
    profile = {"driver": "GTiff", "dtype": bands.dtype, **profile}
    with rasterio.open(
        name, "w", height=height, width=width, count=count, crs=crs, transform=transform, **profile
    ) as dataset:
        dataset.write(bands)
    return str(name)


def surface(name, height_at, half_m, cell, **profile):
    """A raster of a function of x and y, centred on the origin."""
    centres = np.arange(-half_m, half_m, cell) + cell / 2
    values = height_at(*np.meshgrid(centres, centres[::-1])).astype(np.float32)
    return raster(name, values, cell, (-half_m, half_m), **profile)


def text_file(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return str(name)


def geodesic_ha(frame):
    geometry = shapely.orient_polygons(frame.to_crs(4326).union_all())
    return Geod(ellps="WGS84").geometry_area_perimeter(geometry)[0] / 1e4


def column(table, key, value):
    return dict(zip(table[key], table[value], strict=True))


def flooded(results):
    return {
        code: area for code, area in column(results["areas"], "class", "flooded_ha").items() if area
    }


def zone_areas(results):
    return column(results["zones"], "zone", "area_ha")


def first(results, table):
    return results[table].iloc[0]


def assumed(results, question):
    """The one row of the table of assumptions that answers a question."""
    table = results["assumptions"]
    [row] = table[table["question"] == question].to_dict("records")
    return row


def failed_checks(results):
    return results["checks"].loc[~results["checks"]["passed"], "check"].tolist()


def warned(results, *words):
    return any(all(word in message for word in words) for message in results.warnings)


@contextlib.contextmanager
def refused(*words):
    """The enclosed work must raise our own error, with each of `words` in its message."""
    with pytest.raises(floodcarbon.InputError) as error:
        yield
    for word in words:
        assert word in str(error.value)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = cli.main([str(argument) for argument in arguments], standalone_mode=False)
    return Outcome(code, out.getvalue(), err.getvalue())


QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")


class QgisError(Exception):
    pass
