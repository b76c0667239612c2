"""The pool behind a dam's point, on as little of the public DEM as holds it."""

from floodcarbon.common import mention
from floodcarbon.errors import InputError
from floodcarbon.gathering import terrain
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import widened
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.terrain.flooding import PoolAtEdgeError
from floodcarbon.study.schema import Request

_REACHES_KM = (12, 40, 150)


def footprint_at(remote: Remote, request: Request, longitude: float, latitude: float) -> Footprint:
    """Return the dam and its pool. The DEM is widened while only its edge is in the way."""
    study = request.with_values("reservoir", dam=(longitude, latitude), crs="EPSG:4326")
    study = study.with_values("terrain", dem=terrain.NAME)
    for reach_km in _REACHES_KM:
        bounds = widened((longitude, latitude) * 2, reach_km)
        footprint = Footprint(study)
        dem = terrain.on_demand(remote, terrain.grid_over(bounds, 30, latitude))
        footprint.terrain = footprint.stored_terrain = dem
        try:
            footprint.outline  # noqa: B018 (which floods the valley)
        except PoolAtEdgeError:
            continue
        return footprint
    raise InputError(
        f"The pool does not close within {_REACHES_KM[-1]} km of the dam. Check "
        f"{mention.reservoir.level_m}. For so large a reservoir, give {mention.reservoir.outline}."
    )
