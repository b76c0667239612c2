"""Files in the public sources' layouts, and a server for them in a process of its own."""

import contextlib
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import Transformer

HOMOLOSINE = "+proj=igh +lat_0=0 +lon_0=0 +datum=WGS84 +units=m"
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
POWER = "power.larc.nasa.gov/api/temporal/climatology/point"
SOIL = "files.isric.org/soilgrids/latest/data/ocs"


def corner(west, south):
    west = (west + 180) % 360 - 180
    return (
        f"{'S' if south < 0 else 'N'}{abs(south):02}",
        f"{'W' if west < 0 else 'E'}{abs(west):03}",
    )


class Mirror:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)

    @contextlib.contextmanager
    def serving(self):
        script = Path(__file__).with_name("mirror_server.py")
        with subprocess.Popen(
            [sys.executable, script, self.folder], stdout=subprocess.PIPE
        ) as server:
            self.address = f"http://127.0.0.1:{int(server.stdout.readline())}"
            try:
                yield self
            finally:
                server.kill()

    def fail(self, *rules):
        """Each rule is a pattern for the request, a fault, and how many times."""
        (self.folder / "faults.json").write_text(json.dumps(rules))
        (self.folder / "requests.log").write_text("")

    @property
    def requests(self):
        return (self.folder / "requests.log").read_text().splitlines()

    def put(self, path, content):
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / path).write_bytes(content)

    def _tile(self, path, transform, shape, bounds, values_at, dtype, nodata, crs=4326):
        """A tile of full size, of which only the part within `bounds` is filled."""
        (left, top), (right, bottom) = (
            ~transform * (bounds[0], bounds[3]),
            ~transform * (bounds[2], bounds[1]),
        )
        rows = np.arange(max(int(top), 0), min(int(bottom), shape[0]))
        columns = np.arange(max(int(left), 0), min(int(right), shape[1]))
        self.put(path, b"")
        layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
        with rasterio.open(
            self.folder / path,
            "w",
            "GTiff",
            *shape[::-1],
            1,
            crs,
            transform,
            dtype,
            nodata,
            compress="deflate",
            zlevel=1,
            **layout,
        ) as tile:
            if len(rows) and len(columns):
                values = values_at(*(transform * np.meshgrid(columns + 0.5, rows + 0.5)))
                window = ((rows[0], rows[-1] + 1), (columns[0], columns[-1] + 1))
                tile.write(np.nan_to_num(values, nan=nodata).astype(dtype), 1, window=window)

    def terrain(self, bounds, height_at, sizes_m=(30, 90)):
        for size_m in sizes_m:
            for west in range(math.floor(bounds[0]), math.floor(bounds[2]) + 1):
                for south in range(math.floor(bounds[1]), math.floor(bounds[3]) + 1):
                    rows = 108_000 // size_m
                    equatorward = min(abs(south), abs(south + 1))
                    columns = (
                        rows
                        if equatorward < 50
                        else rows * 2 // 3
                        if equatorward < 60
                        else rows // 2
                    )
                    name = "Copernicus_DSM_COG_{}_{}_00_{}_00_DEM".format(
                        size_m // 3, *corner(west, south)
                    )
                    turn = west - ((west + 180) % 360 - 180)
                    transform = Affine(
                        1 / columns,
                        0,
                        west - turn - 0.5 / columns,
                        0,
                        -1 / rows,
                        south + 1 + 0.5 / rows,
                    )
                    path = f"copernicus-dem-{size_m}m.s3.amazonaws.com/{name}/{name}.tif"
                    within = np.subtract(bounds, [turn, 0, turn, 0])
                    self._tile(
                        path,
                        transform,
                        (rows, columns),
                        within,
                        lambda x, y, turn=turn: height_at(x + turn, y),
                        "float32",
                        -32767,
                    )

    def cover(self, bounds, class_at):
        for west in range(math.floor(bounds[0] / 3) * 3, math.floor(bounds[2]) + 1, 3):
            for south in range(math.floor(bounds[1] / 3) * 3, math.floor(bounds[3]) + 1, 3):
                name = f"ESA_WorldCover_10m_2021_v200_{''.join(corner(west, south))}_Map.tif"
                path = f"esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/{name}"
                transform = Affine(1 / 12_000, 0, west, 0, -1 / 12_000, south + 3)
                self._tile(path, transform, (36_000, 36_000), bounds, class_at, "uint8", 0)

    def soil(
        self, longitude, latitude, t_c_per_ha, member="./ocs_0-30cm_mean/tileSG-1/tileSG-1_1-1.tif"
    ):
        """One member of 450 cells each way, with no value in the four around the place."""
        x, y = Transformer.from_crs(4326, HOMOLOSINE, always_xy=True).transform(longitude, latitude)
        column, row = int((x + 19_949_750) / 250) - 225, int((8_361_000 - y) / 250) - 225
        transform = Affine(250, 0, -19_949_750 + 250 * column, 0, -250, 8_361_000 - 250 * row)
        path = f"{SOIL}/ocs_0-30cm_mean/tileSG-1/tileSG-1_1-1.tif"
        bounds = (x - 1e5, y - 1e5, x + 1e5, y + 1e5)
        self._tile(
            path,
            transform,
            (450, 450),
            bounds,
            lambda east, north: np.where(np.hypot(east - x, north - y) < 250, np.nan, t_c_per_ha),
            "int16",
            -32768,
            HOMOLOSINE,
        )
        vrt = f"""<VRTDataset rasterXSize="159246" rasterYSize="58034"><SRS>{HOMOLOSINE}</SRS>
        <GeoTransform>-1.994975e+07, 2.5e+02, 0, 8.361e+06, 0, -2.5e+02</GeoTransform>
        <VRTRasterBand dataType="Int16" band="1"><NoDataValue>-32768</NoDataValue><ComplexSource>
        <SourceFilename relativeToVRT="1">{member}</SourceFilename>
        <SrcRect xOff="0" yOff="0" xSize="450" ySize="450"/>
        <DstRect xOff="{column}" yOff="{row}" xSize="450" ySize="450"/>
        </ComplexSource></VRTRasterBand></VRTDataset>"""
        self.put(f"{SOIL}/ocs_0-30cm_mean.vrt", vrt.encode())

    def weather(self, cell_height_m, temperatures_c, radiances=(5,) * 12):
        months = {"T2M": temperatures_c, "ALLSKY_SFC_SW_DWN": radiances, "WS10M": (3,) * 12}
        units = {"T2M": "C", "ALLSKY_SFC_SW_DWN": "kW-hr/m^2/day", "WS10M": "m/s"}
        reply = {
            "geometry": {"type": "Point", "coordinates": [0, 0, cell_height_m]},
            "properties": {
                "parameter": {name: dict(zip(MONTHS, months[name], strict=True)) for name in months}
            },
            "header": {
                "api": {"version": "v2.10.1"},
                "fill_value": -999.0,
                "start": "20010101",
                "end": "20251231",
            },
            "parameters": {name: {"units": unit} for name, unit in units.items()},
        }
        self.put(POWER, json.dumps(reply).encode())


def made_up_valley(longitude, latitude):
    """The heights of a valley that rises to the north-east, and the bounds that hold it.

    Its floor passes the place at 500 m and rises by 2%, and its sides by 10%. A dam there that
    holds water at 530 m is 600 m long, and its pool is a triangle of 45 ha. A ridge 2 km from the
    river and 4 km upstream closes its catchment.
    """
    plane = f"+proj=laea +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
    to_plane = Transformer.from_crs(4326, plane, always_xy=True).transform

    def height_at(x, y):
        east, north = to_plane(x, y)
        up, across = (east + north) / 2**0.5, abs(east - north) / 2**0.5
        beyond = np.maximum(across - 2000, 0) + np.maximum(up - 4000, 0)
        return 500 + 0.02 * up + 0.1 * across - 0.15 * beyond

    wide = 0.06 / math.cos(math.radians(latitude))
    return (longitude - wide, latitude - 0.06, longitude + wide, latitude + 0.06), height_at


def fill_with_valley(mirror, longitude=10.5, latitude=45.5):
    """All four sources, with forest west of the place and grass east of it."""
    bounds, height_at = made_up_valley(longitude, latitude)
    mirror.terrain(bounds, height_at)
    mirror.cover(bounds, lambda x, y: np.where(x < longitude, 10, 30))
    mirror.soil(longitude, latitude, 60)
    mirror.weather(1530, [-1, 0, 3, 6, 10, 14, 16, 16, 12, 8, 3, 0])
    return mirror
