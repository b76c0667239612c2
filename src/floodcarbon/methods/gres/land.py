"""What G-res takes from the cover: the landscape before flooding, and the basin's phosphorus."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import cite, note, warn
from floodcarbon.common.spelling import Mention
from floodcarbon.engine.gres import catchment, predictors
from floodcarbon.engine.gres.assessment import landscape_covers
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.methods.gres.sheet import TYPED, Sheet
from floodcarbon.questions.of_layers import Phosphorus, Population
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.ground import mended
from floodcarbon.study.methods import Gres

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
_LEAST_RUNOFF_MM, _MOST_RUNOFF_MM = 5, 6000
# Above these shares, a warning is given.
_MOST_UNKNOWN_FLOODED_SHARE = 0.01
_MOST_UNKNOWN_BASIN_SHARE = 0.05
_MOST_FORMER_LAKE_SHARE = 0.05


def shares_before(job: Job, given: Gres, sheet: Sheet) -> dict[str, float] | None:
    """Return each G-res cover's share (0 to 1) of the area before flooding, or None if unknown."""
    if given.cover_percent:
        known = landscape_covers()
        shares, origin = (
            _typed_shares(given.cover_percent, known, mention.gres.cover_percent),
            TYPED,
        )
    elif job.land.knows_before:
        parts = job.land.landscape.parts
        covers = parts["cover_type"].map(COVERS).fillna(_UNKNOWN)
        shares = (parts["flooded_ha"].groupby(covers).sum() / job.land.landscape.area_ha).to_dict()
        origin = job.land.origin
        note(
            "For the land before flooding, G-res took only peatland to have organic soil, and took "
            "the former river and lakes to emit nothing."
        )
    else:
        warn(
            "G-res is gross, because the landscape before flooding is not known. For the net, "
            f"give a cover map with a legend, or {mention.gres.cover_percent}."
        )
        return None
    if shares.get(_UNKNOWN, 0) > _MOST_UNKNOWN_FLOODED_SHARE:
        warn(
            f"G-res: {shares[_UNKNOWN]:.0%} of the flooded area has no cover that it knows, so "
            "nothing is taken off for what that land emitted before flooding. Give those classes a "
            "cover_type in the legend."
        )
    for cover, share in shares.items():
        if share:
            sheet.add(f"before_{cover}_percent", 100 * share, "%", origin)
    return dict(shares)


def _typed_shares(
    percent: Mapping[str, float], known: Sequence[str], setting: Mention
) -> dict[str, float]:
    if abs(sum(percent.values()) - 100) > 1:
        raise InputError(f"{setting} adds up to {sum(percent.values()):g}, not to 100.")
    return {names.choose(name, known, "G-res cover"): percent[name] / 100 for name in percent}


def river_percent(job: Job, given: Gres) -> tuple[float, str] | None:
    """Return the share of the reservoir that was river (%) and its origin, or None if unknown."""
    if given.river_length_km is not None and (catchment_km2 := _catchment_km2(job, given)):
        percent = predictors.river_before_percent(
            given.river_length_km, catchment_km2, job.area_ha / 100
        )
        return percent, "the river's length, and its width by the catchment"
    if not job.land.knows_before:
        return None
    shares = job.land.landscape.by_group("flooded_ha") / job.land.landscape.area_ha
    if shares["lake"] > _MOST_FORMER_LAKE_SHARE:
        warn(
            f"G-res takes the former lakes ({shares['lake']:.0%} of the area) for flooded soil, "
            "which overstates CO2. To leave them out, add them to "
            f"{mention.gres.river_before_percent}."
        )
    return 100 * float(shares["river"]), job.land.origin


def _catchment_km2(job: Job, given: Gres) -> float | None:
    if given.catchment_km2 or job.study.watershed.outlet is None:
        return given.catchment_km2
    return job.catchment.basin.outline.area_ha / 100


def runoff_m3_per_yr(job: Job, given: Gres) -> float | None:
    """Return the flow (m³/yr) as runoff times catchment area, if both are known."""
    if given.runoff_mm_per_yr and (catchment_km2 := _catchment_km2(job, given)):
        return 1000 * given.runoff_mm_per_yr * catchment_km2
    return None


def phosphorus_ug_per_l(
    job: Job, given: Gres, flow_m3_per_yr: float, residence_yr: float, sheet: Sheet
) -> tuple[float, str] | None:
    """Return the phosphorus that the catchment's cover and people give, and its origin."""
    has_mapped_basin = (
        job.study.watershed.outlet is not None
        and job.land.has_cover_map
        and job.land.legend.classes
    )
    has_typed_basin = given.catchment_cover_percent and _catchment_km2(job, given)
    if not (has_mapped_basin or has_typed_basin) or math.isnan(flow_m3_per_yr + residence_yr):
        return _typical_phosphorus(flow_m3_per_yr) if job.study.sources else None
    catchment_km2 = _catchment_km2(job, given) or math.nan
    origin = TYPED if given.catchment_km2 else "the watershed"
    sheet.add("catchment_km2", catchment_km2, "km2", origin)
    runoff_mm = flow_m3_per_yr / catchment_km2 / 1000
    sheet.add("runoff_mm_per_yr", runoff_mm, "mm/yr", "the flow over the watershed")
    if has_typed_basin:
        land_ha, origin = catchment.land_ha(catchment_km2, job.area_ha), TYPED
        shares = _typed_shares(
            given.catchment_cover_percent,
            predictors.CATCHMENT_COVERS,
            mention.gres.catchment_cover_percent,
        )
        cover_ha = {cover: share * land_ha for cover, share in shares.items()}
    else:
        cover_ha, origin = _basin_cover_ha(job), "the watershed's cover"
        land_ha = sum(cover_ha.values())
    for cover, area_ha in cover_ha.items():
        sheet.add(f"catchment_{cover}_percent", 100 * area_ha / land_ha, "%", origin)
    _question_basin(job, runoff_mm, is_mapped=not has_typed_basin)
    intensity = given.land_use_intensity or "low"
    sheet.add_choice(
        "land_use_intensity", intensity, TYPED if given.land_use_intensity else "default"
    )
    if intensity == "high":
        warn(catchment.HIGH_INTENSITY_DOUBT)
    load_kg = predictors.land_phosphorus_kg_per_yr(cover_ha, intensity) + _sewage_kg_per_yr(
        given, sheet
    )
    cite("gres-2021", catchment.PHOSPHORUS_EQUATION, data.RE_EMISSION)
    runoff_m3 = flow_m3_per_yr * land_ha / (100 * catchment_km2)
    modelled = predictors.phosphorus_ug_per_l(load_kg, runoff_m3, residence_yr)
    return (modelled, "modelled from the watershed") if modelled else None


def _typical_phosphorus(flow_m3_per_yr: float) -> tuple[float, str]:
    """Return the median phosphorus (µg/L) of the G-res calibration data, and its origin.

    Public data hold no river flows, so a gathered study may lack what the model needs.
    """
    lacking = (
        str(mention.reservoir.flow_m3_per_s)
        if math.isnan(flow_m3_per_yr)
        else f"{mention.gres.catchment_km2} and {mention.gres.catchment_cover_percent}"
    )
    typical = float(Phosphorus.TYPICAL_UG_PER_L)
    evidence = (
        f"G-res took a typical phosphorus of {typical:g} µg/L. Ten times as much would give 68% "
        f"more CO2. To have it modelled for this river, give {lacking}."
    )
    Phosphorus.record(THE_RESERVOIR, f"{typical:g}", DEFAULT, evidence, alert=Alert.ALWAYS)
    cite("gres-2021", "Median phosphorus of the calibration data", data.GRES, typical, "µg/L")
    return typical, "the median of the reservoirs that G-res was fitted to"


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


def _question_basin(job: Job, runoff_mm: float, *, is_mapped: bool) -> None:
    """Warn if the watershed is cut short by the DEM's edge, or its runoff is implausible."""
    if is_mapped and job.catchment.basin.descriptors["cut_by_dem_edge"]:
        warn(
            "G-res: the phosphorus rests on a watershed that is cut short, and is likely too low. "
            f"Use a larger DEM, or give {mention.gres.phosphorus_ug_per_l}."
        )
    elif not _LEAST_RUNOFF_MM <= runoff_mm <= _MOST_RUNOFF_MM:
        warn(
            f"G-res: the flow is a runoff of {runoff_mm:,.0f} mm a year from the watershed, which "
            "is hard to believe. Check the flow and the outlet: the phosphorus rests on both."
        )


def _sewage_kg_per_yr(given: Gres, sheet: Sheet) -> float:
    if given.population is None:
        evidence = "No people were counted in the catchment, so the phosphorus leaves out sewage."
        Population.record(THE_RESERVOIR, "0", DEFAULT, evidence, alert=Alert.ALWAYS)
        return 0.0
    treatment = given.wastewater_treatment or "none"
    sheet.add("population", given.population, "", f"{TYPED}; treatment: {treatment}")
    return predictors.sewage_phosphorus_kg_per_yr(given.population, treatment)
