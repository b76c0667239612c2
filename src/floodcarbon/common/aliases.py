"""Names for what an input or a geometry may be. At run time they import nothing."""

from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

if TYPE_CHECKING:
    from collections.abc import Sequence
    from os import PathLike

    from geopandas import GeoDataFrame, GeoSeries
    from pandas import DataFrame
    from shapely import Geometry
    from xarray import DataArray

    from floodcarbon.common.quantities import Array

    class ResultRaster(Protocol):
        """A raster of earlier results, such as `results.rasters["depth"]`."""

        def to_dataarray(self) -> DataArray: ...

    FilePath: TypeAlias = str | PathLike[str]
    TableSource: TypeAlias = FilePath | DataFrame
    VectorSource: TypeAlias = TableSource | GeoDataFrame | GeoSeries
    RasterSource: TypeAlias = FilePath | DataArray | ResultRaster
    Source: TypeAlias = VectorSource | RasterSource
    """A file, or data that is already in memory."""
    PlaceSource: TypeAlias = VectorSource | Geometry | Sequence[float] | Sequence[Sequence[float]]
    """A point or a line: a layer, a geometry, or coordinates."""
    Geometries: TypeAlias = Geometry | Array
    """One Shapely geometry, or an array of them."""
else:
    FilePath = TableSource = VectorSource = RasterSource = Source = PlaceSource = Geometries = Any
