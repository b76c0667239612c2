"""What G-res takes from the cover: the landscape before flooding, and the basin's phosphorus."""

import math
from collections import Counter
from collections.abc import Mapping

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite, note, warn
from floodcarbon.engine.gres import predictors
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.methods.gres.sheet import TYPED, Sheet
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.ground import mended
from floodcarbon.study.methods import Gres

_COVERS = {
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
_RUNOFF_MM = (5, 6000)


def shares_before(job: Job, given: Gres, sheet: Sheet) -> dict[str, float] | None:
    """Shares of the reservoir by G-res cover, or None if they are not known."""
    if given.cover_percent:
        shares, origin = _typed_shares(given.cover_percent), TYPED
    elif job.land.knows_before:
        parts = job.land.landscape.parts
        covers = parts["cover_type"].map(_COVERS).fillna(_UNKNOWN)
        shares = (parts["flooded_ha"].groupby(covers).sum() / job.land.landscape.area_ha).to_dict()
        origin = job.land.origin
        note("G-res: only peatland counts as organic soil, and former water as emitting nothing.")
    else:
        warn(
            "G-res is gross, because the landscape before flooding is not known. For the net, "
            f"give a cover map with a legend, or {mention.gres.cover_percent}."
        )
        return None
    if shares.get(_UNKNOWN, 0) > 0.01:
        warn(
            f"G-res: {shares[_UNKNOWN]:.0%} of the flooded area has no cover that it knows, and "
            "exchanges nothing before flooding."
        )
    for cover, share in shares.items():
        if share:
            sheet.add(f"before_{cover}_percent", 100 * share, "%", origin)
    return dict(shares)


def _typed_shares(percent: Mapping[str, float]) -> dict[str, float]:
    known = [*dict.fromkeys(row["cover"] for row in data.rows("gres_landscape")), "water"]
    if abs(sum(percent.values()) - 100) > 1:
        raise InputError(
            f"{mention.gres.cover_percent} adds up to {sum(percent.values()):g}, not to 100."
        )
    return {names.choose(name, known, "G-res cover"): percent[name] / 100 for name in percent}


def river_percent(job: Job) -> tuple[float, str] | None:
    if not job.land.knows_before:
        return None
    shares = job.land.landscape.by_group("flooded_ha") / job.land.landscape.area_ha
    if shares["lake"] > 0.05:
        warn(
            f"G-res takes the former lakes ({shares['lake']:.0%} of the area) for flooded soil, "
            "which overstates CO2. To leave them out, add them to "
            f"{mention.gres.river_before_percent}."
        )
    return 100 * float(shares["river"]), job.land.origin


def phosphorus_ug_per_l(
    job: Job, given: Gres, flow_m3_per_yr: float, residence_yr: float, sheet: Sheet
) -> tuple[float, str] | None:
    has_cover = job.land.has_cover_map and job.land.legend.classes
    if (
        job.study.watershed.outlet is None
        or not has_cover
        or math.isnan(flow_m3_per_yr + residence_yr)
    ):
        return None
    basin_ha, cover_ha = job.catchment.basin.outline.area_ha, _basin_cover_ha(job)
    land_ha = sum(cover_ha.values())
    sheet.add("catchment_km2", basin_ha / 100, "km2", "the watershed")
    runoff_mm = flow_m3_per_yr / basin_ha / 10
    sheet.add("runoff_mm_per_yr", runoff_mm, "mm/yr", "the flow over the watershed")
    for cover, area_ha in cover_ha.items():
        sheet.add(
            f"catchment_{cover}_percent", 100 * area_ha / land_ha, "%", "the watershed's cover"
        )
    _question_basin(job, runoff_mm)
    load_kg = predictors.land_phosphorus_kg_per_yr(cover_ha) + _sewage_kg_per_yr(given, sheet)
    cite(
        "gres-2021",
        "Phosphorus = (export of each cover at low intensity + sewage) / runoff / (1 + 0.801 × "
        "residence time)",
        data.RE_EMISSION,
    )
    runoff_m3 = flow_m3_per_yr * land_ha / basin_ha
    modelled = predictors.phosphorus_ug_per_l(load_kg, runoff_m3, residence_yr)
    return (modelled, "modelled from the watershed") if modelled else None


def _basin_cover_ha(job: Job) -> dict[str, float]:
    """Outside the reservoir. Ground with no cover takes the shares of the rest."""
    basin, cover = job.catchment.basin.outline, job.catchment.cover
    region = basin.geometry
    if job.footprint.has_outline:
        water = basin.ground.project(job.outline.geometry, job.outline.ground.crs)
        region = polygonal(region.difference(mended(water)))
    found: Counter[str] = Counter()
    for code, area_ha in cover.areas_ha(region).items():
        name = _COVERS.get(cover.legend[code].cover_type, _UNKNOWN).removeprefix("organic_")
        found.update({name: area_ha})
    whole_ha, gap_ha = sum(found.values()), found.pop(_UNKNOWN, 0)
    if not found:
        raise InputError(
            f"{cover.name} has no cover in the watershed. Give {mention.gres.phosphorus_ug_per_l}."
        )
    if gap_ha > 0.05 * whole_ha:
        warn(
            f"G-res: {gap_ha / whole_ha:.0%} of the watershed has no cover, and exports phosphorus "
            f"as the rest does. Widen the map, or give {mention.gres.phosphorus_ug_per_l}."
        )
    return {name: area_ha * whole_ha / (whole_ha - gap_ha) for name, area_ha in found.items()}


def _question_basin(job: Job, runoff_mm: float) -> None:
    if job.catchment.basin.descriptors["cut_by_dem_edge"]:
        warn(
            "G-res: the phosphorus rests on a watershed that is cut short, and is likely too low. "
            f"Use a larger DEM, or give {mention.gres.phosphorus_ug_per_l}."
        )
    elif not _RUNOFF_MM[0] <= runoff_mm <= _RUNOFF_MM[1]:
        warn(
            f"G-res: the flow is a runoff of {runoff_mm:,.0f} mm a year from the watershed, which "
            "is hard to believe. Check the flow and the outlet: the phosphorus rests on both."
        )


def _sewage_kg_per_yr(given: Gres, sheet: Sheet) -> float:
    if given.population is None:
        warn(
            f"G-res: the phosphorus leaves out sewage. Give {mention.gres.population}, which may "
            "be 0."
        )
        return 0.0
    treatment = given.wastewater_treatment or "none"
    sheet.add("population", given.population, "", f"{TYPED}; treatment: {treatment}")
    return predictors.sewage_phosphorus_kg_per_yr(given.population, treatment)
