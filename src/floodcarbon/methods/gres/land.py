"""What G-res takes from the cover: the landscape before flooding, and the catchment."""

from collections import Counter

from floodcarbon.common import mention
from floodcarbon.common.notices import note, warn
from floodcarbon.engine.gres.site import CATCHMENT_COVERS, COVERS_BEFORE
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.methods.gres.known import Known
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.ground import mended

COVERS = {
    "forest": "forest",
    "shrubland": "grass_shrub",
    "grassland": "grass_shrub",
    "cropland": "cropland",
    "wetland": "wetland",
    "peatland": "organic_wetland",
    "bare": "bare",
    "built": "settlement",
    "water": "water",
}
_UNKNOWN = "unknown"
# Above these shares, a warning is given.
_MOST_UNKNOWN_FLOODED_SHARE = 0.01
_MOST_UNKNOWN_BASIN_SHARE = 0.05
_MOST_FORMER_LAKE_SHARE = 0.05


def add_landscape(job: Job, known: Known) -> None:
    """Add the flooded land's cover and the former river's share, unless they are typed."""
    if not job.land.knows_before:
        return
    landscape = job.land.landscape
    has_river_length = not known.lacks("river_length_km") and not known.lacks("catchment_km2")
    if known.lacks("river_before_percent") and not has_river_length:
        shares = landscape.by_group("flooded_ha") / landscape.area_ha
        known.add(job.land.origin, {"river_before_percent": 100 * float(shares["river"])})
        if shares["lake"] > _MOST_FORMER_LAKE_SHARE:
            warn(
                f"G-res takes the former lakes ({shares['lake']:.0%} of the area) for flooded "
                "soil, which overstates CO2. To leave them out, add them to "
                f"{mention.gres.river_before_percent}."
            )
    if not known.lacks(*COVERS_BEFORE.values()):
        return
    covers = landscape.parts["cover_type"].map(COVERS).fillna(_UNKNOWN)
    shares = landscape.parts["flooded_ha"].groupby(covers).sum() / landscape.area_ha
    percent = {f"before_{cover}_percent": 100 * share for cover, share in shares.items()}
    known.add(job.land.origin, percent | {"before_water_percent": 100 * shares.get("water", 0)})
    note(
        "For the land before flooding, G-res took only peatland to have organic soil, and took "
        "the former river and lakes to emit nothing."
    )
    if shares.get(_UNKNOWN, 0) > _MOST_UNKNOWN_FLOODED_SHARE:
        warn(
            f"G-res: {shares[_UNKNOWN]:.0%} of the flooded area has no cover that it knows, so "
            "nothing is taken off for what that land emitted before flooding. Give those classes a "
            "cover_type in the legend."
        )


def add_catchment(job: Job, known: Known) -> None:
    """Add the area and the cover of the study's watershed, where G-res has a use for them."""
    is_needed = known.lacks("phosphorus_ug_per_l") or not known.lacks(
        "runoff_mm_per_yr", "river_length_km"
    )
    if job.study.watershed.outlet is None or not is_needed:
        return
    if known.lacks("catchment_km2"):
        known.add("the watershed", {"catchment_km2": job.catchment.basin.outline.area_ha / 100})
    has_cover_map = job.land.has_cover_map and job.land.legend.classes
    if not (has_cover_map and known.lacks("phosphorus_ug_per_l", *CATCHMENT_COVERS.values())):
        return
    cover_ha = _basin_cover_ha(job)
    land_ha = known.values["catchment_land_ha"] = sum(cover_ha.values())
    percent = {CATCHMENT_COVERS[cover]: 100 * ha / land_ha for cover, ha in cover_ha.items()}
    known.add("the watershed's cover", percent)
    if job.catchment.basin.descriptors["cut_by_dem_edge"]:
        warn(
            "G-res: the phosphorus rests on a watershed that is cut short, and is likely too low. "
            f"Use a larger DEM, or give {mention.gres.phosphorus_ug_per_l}."
        )


def _basin_cover_ha(job: Job) -> dict[str, float]:
    """Return the hectares of each G-res cover in the watershed, outside the reservoir.

    Ground with no cover takes the shares of the rest.
    """
    basin, cover = job.catchment.basin.outline, job.catchment.cover
    region = basin.geometry
    if job.footprint.has_outline:
        water = basin.ground.project(job.outline.geometry, job.outline.ground.crs)
        region = polygonal(region.difference(mended(water)))
    cover_ha: Counter[str] = Counter()
    for code, area_ha in cover.areas_ha(region).items():
        name = COVERS.get(cover.legend[code].cover_type, _UNKNOWN).removeprefix("organic_")
        cover_ha.update({name: area_ha})
    whole_ha, gap_ha = sum(cover_ha.values()), cover_ha.pop(_UNKNOWN, 0)
    if not cover_ha:
        raise InputError(
            f"{cover.name} has no cover in the watershed. Give {mention.gres.phosphorus_ug_per_l}."
        )
    if gap_ha > _MOST_UNKNOWN_BASIN_SHARE * whole_ha:
        warn(
            f"G-res: {gap_ha / whole_ha:.0%} of the watershed has no cover, and exports phosphorus "
            f"as the rest does. Widen the map, or give {mention.gres.phosphorus_ug_per_l}."
        )
    return {name: area_ha * whole_ha / (whole_ha - gap_ha) for name, area_ha in cover_ha.items()}
