"""The predictors of G-res: as typed, else from the study's layers."""

import math
from dataclasses import asdict, dataclass, replace
from functools import partial

from floodcarbon.common import mention
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.engine.gres import assessment, predictors, regressions
from floodcarbon.engine.gres.degassing import IF_STRATIFIED, Degassing, degassing_case
from floodcarbon.engine.gres.predictors import SECONDS_PER_YR
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.methods.gres import land, weather
from floodcarbon.methods.gres.sheet import TYPED, Sheet
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.depth.hypsography import AreaDepthCurve
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request

_WHOLE_SURVEY_SHARE = 0.98
"""Depths that cover less of the water than this are listed with their coverage."""
_MOST_UNSURVEYED_SHARE = 0.02
_NEAR_FREEZING_C = 0.5


@dataclass(frozen=True)
class Site:
    """All that G-res takes from a study."""

    predictors: regressions.Predictors
    residence_yr: float
    flow_m3_per_s: float
    degassing: Degassing
    before: assessment.Before | None
    sheet: Sheet


def site_of(job: Job, *, has_turbines: bool = False) -> Site:
    """Return a study's predictors. One error names all that are lacking."""
    given, sheet, reservoir = job.study.gres or Gres(), Sheet(), job.study.reservoir
    area_km2 = sheet.add(
        "area_km2", job.area_ha / 100, "km2", TYPED if reservoir.area_ha else "the layers"
    )
    monthly_c = weather.temperatures_c(job, given, sheet)
    radiance = weather.radiance_kwh_per_m2_day(job, given, sheet)
    flow_m3_per_yr, residence_yr = _water(job, given, sheet)
    from_layers = _from_layers(job, given, sheet, flow_m3_per_yr, residence_yr)
    sheet.require_whole("gres-2021")
    found = regressions.Predictors(
        area_km2=area_km2, **from_layers, **_from_weather(monthly_c, radiance, sheet)
    )
    curve = _curve(job)
    case = degassing_case(
        monthly_c,
        area_km2,
        wind_m_per_s=given.wind_m_per_s,
        thermocline_m=given.thermocline_m,
        intake_depth_m=given.intake_depth_m,
        has_turbines=has_turbines or bool(reservoir.capacity_mw or reservoir.generation_gwh_per_yr),
        surveyed_depth_m=curve.max_depth_m if curve else math.inf,
    )
    sheet.take("wind_m_per_s", "m/s", given.wind_m_per_s, lambda: None)
    sheet.take("intake_depth_m", "m", given.intake_depth_m, lambda: None)
    if not math.isnan(case.thermocline_m):
        sheet.take(
            "thermocline_m", "m", given.thermocline_m, lambda: (case.thermocline_m, "modelled")
        )
    before = None
    if shares := land.shares_before(job, given, sheet):
        climate = given.landscape_climate or predictors.landscape_climate(monthly_c)
        origin = TYPED if given.landscape_climate else "from the months"
        before = assessment.Before(sheet.add_choice("landscape_climate", climate, origin), shares)
    return Site(found, residence_yr, flow_m3_per_yr / SECONDS_PER_YR, case, before, sheet)


def outcome(method: str, job: Job, warming: Warming) -> Outcome:
    """Return the G-res outcome of a study, with the table of its predictors."""
    site, years = site_of(job), job.study.horizon_yr
    assessment.report_outside_fit(
        {**asdict(site.predictors), "residence_yr": site.residence_yr, "horizon_yr": years}
    )
    flow_m3_per_yr = site.flow_m3_per_s * SECONDS_PER_YR
    degassing_g_per_m2_yr = float(
        regressions.degassing(site.predictors, site.residence_yr, flow_m3_per_yr)
    )
    _report_degassing(site.degassing, degassing_g_per_m2_yr * warming.ch4 * job.area_ha / 100)
    note(assessment.CAVEAT)
    assessed = assessment.assess(
        method, site.predictors, site.degassing, degassing_g_per_m2_yr, site.before, warming, years
    )
    intake_depth_m = (job.study.gres or Gres()).intake_depth_m
    figures = {
        "intake_depth_m": intake_depth_m,
        "littoral_percent": site.predictors.littoral_percent,
    }
    return replace(
        assessed,
        summary=assessed.summary | figures,
        tables=assessed.tables | {"gres_predictors": site.sheet.table()},
    )


def _curve(job: Job) -> AreaDepthCurve | None:
    depths = job.water.depths if job.footprint.has_outline else None
    return depths.curve if depths else None


def _water(job: Job, given: Gres, sheet: Sheet) -> tuple[float, float]:
    """Return the flow (m³/yr) and the residence time (yr), or NaN for one that is unknown.

    Either can be derived from the other: residence time = volume / flow.
    """
    volume_m3 = math.nan
    if curve := _curve(job):
        # Water without depths is mostly the shallowest, and adds nothing here.
        volume_m3 = curve.mean_depth_m * float(curve.area_m2[0])
        surveyed_share = curve.area_m2[0] / job.outline.geometry.area
        origin = f"{job.water.zones.basis} depths"
        if surveyed_share < _WHOLE_SURVEY_SHARE:
            origin += f", on {surveyed_share:.0%} of the water"
        sheet.add("volume_m3", volume_m3, "m3", origin)
        sheet.add("mean_depth_m", curve.mean_depth_m, "m", origin)
        sheet.add("max_depth_m", curve.max_depth_m, "m", origin)
    if typed_m3 := job.study.reservoir.volume_m3:
        if curve:
            note(f"{mention.reservoir.volume_m3} was not needed: the depths give the volume.")
        else:
            volume_m3 = sheet.add("volume_m3", typed_m3, "m3", TYPED)
    elif not curve and (mean_m := job.study.depth.mean_depth_m):
        volume_m3 = sheet.add(
            "volume_m3", mean_m * job.area_ha * M2_PER_HA, "m3", "mean depth times area"
        )

    def derived_flow() -> tuple[float, str] | None:
        if runoff_m3 := land.runoff_m3_per_yr(job, given):
            return runoff_m3 / SECONDS_PER_YR, "runoff times catchment"
        if given.residence_yr and not math.isnan(volume_m3):
            return volume_m3 / given.residence_yr / SECONDS_PER_YR, "volume over residence time"
        return None

    typed_flow = job.study.reservoir.flow_m3_per_s
    flow_m3_per_yr = SECONDS_PER_YR * sheet.take("flow_m3_per_s", "m3/s", typed_flow, derived_flow)
    return flow_m3_per_yr, sheet.take(
        "residence_yr",
        "yr",
        given.residence_yr,
        lambda: (
            None
            if math.isnan(volume_m3 / flow_m3_per_yr)
            else (volume_m3 / flow_m3_per_yr, "volume over flow")
        ),
    )


def _from_layers(
    job: Job, given: Gres, sheet: Sheet, flow_m3_per_yr: float, residence_yr: float
) -> dict[str, float]:
    """Return the littoral share, soil carbon, former river and phosphorus, typed or derived."""
    keys = mention.gres
    if given.phosphorus_ug_per_l and (given.population is not None or given.wastewater_treatment):
        warn(f"The population and its sewage have no effect beside {keys.phosphorus_ug_per_l}.")
    ways = {
        "littoral_percent": (
            "%",
            partial(_littoral, job),
            f"depths, such as {mention.depth.max_depth_m} with {mention.depth.mean_depth_m}",
        ),
        "soil_carbon_kg_per_m2": ("kg/m2", partial(_soil, job), "a cover map with soil carbon"),
        "river_before_percent": (
            "%",
            partial(land.river_percent, job, given),
            "a cover map with a legend",
        ),
        "phosphorus_ug_per_l": (
            "µg/L",
            partial(land.phosphorus_ug_per_l, job, given, flow_m3_per_yr, residence_yr, sheet),
            f"{mention.watershed.outlet}, a cover map of the basin, depths and the flow",
        ),
    }
    return {
        key: sheet.take(
            key, unit, getattr(given, key), derive, f"{getattr(keys, key)}, or {layers}"
        )
        for key, (unit, derive, layers) in ways.items()
    }


def _littoral(job: Job) -> tuple[float, str] | None:
    """Return the littoral share of the water (%) and its origin, if any depths are known."""
    if not (curve := _curve(job)):
        return _littoral_from_two_depths(job)
    share = 1 - float(curve.area_at(predictors.LITTORAL_M) / curve.area_m2[0])
    if share <= 0:
        raise InputError(
            f"The depths show no water under {predictors.LITTORAL_M:g} m, and G-res needs some. "
            f"Give {mention.gres.littoral_percent}."
        )
    if (unsounded := 1 - curve.area_m2[0] / job.outline.geometry.area) > _MOST_UNSURVEYED_SHARE:
        warn(
            f"G-res: the littoral share is that of the surveyed water. The other {unsounded:.0%} "
            "is often the shallowest, and would raise the methane (see "
            f"{mention.gres.littoral_percent})."
        )
    return 100 * share, f"{job.water.zones.basis} depths under {predictors.LITTORAL_M:g} m"


def _littoral_from_two_depths(job: Job) -> tuple[float, str] | None:
    max_m, mean_m = job.study.depth.max_depth_m, job.study.depth.mean_depth_m
    if mean_m is None and (volume_m3 := job.study.reservoir.volume_m3):
        mean_m = volume_m3 / (job.area_ha * M2_PER_HA)
    if max_m is None or mean_m is None:
        return None
    return predictors.littoral_percent(max_m, mean_m), "the greatest and the mean depth"


def _soil(job: Job) -> tuple[float, str] | None:
    """Return the flooded soil's carbon (kg C/m²) and its origin, if it is known."""
    t_per_ha = job.carbon.soil_t_c_per_ha
    return None if t_per_ha is None else (t_per_ha / 10, f"the soil carbon of {job.land.origin}")


def _from_weather(monthly_c: list[float], radiance: float, sheet: Sheet) -> dict[str, float]:
    """Return the effective temperatures (°C) for CO2 and CH4, and the cumulative radiance."""
    found = {
        f"{gas}_temperature_c": sheet.add(
            f"{gas}_temperature_c",
            predictors.effective_temperature_c(monthly_c, slope),
            "°C",
            "effective, from the months",
        )
        for gas, slope in (("co2", predictors.CO2_SLOPE), ("ch4", predictors.CH4_SLOPE))
    }
    if any(abs(month) < _NEAR_FREEZING_C for month in monthly_c):
        factor = 10 ** (regressions.coefficients("ch4_bubbling")["radiance"] * radiance)
        note(
            f"G-res: a month is within half a degree of 0 °C. Each month above it multiplies the "
            f"bubbling by {factor:.1f}."
        )
    cumulative = predictors.cumulative_radiance(radiance, monthly_c)
    origin = "the radiance times the months above 0 °C"
    return found | {"cumulative_radiance": sheet.add("cumulative_radiance", cumulative, "", origin)}


def _report_degassing(case: Degassing, t_co2e_per_yr: float) -> None:
    """Warn where it is not known whether the reservoir degasses, or how much."""
    rough_t = float(f"{t_co2e_per_yr:.2g}")
    amount = "" if math.isnan(t_co2e_per_yr) else f" (about {rough_t:,.10g} t CO2e a year)"
    if case.doubt == IF_STRATIFIED:
        warn(
            f"G-res counts no degassing{amount}, because the air temperatures show no "
            "stratification. That test misses equatorial and cold reservoirs that do "
            f"stratify. If this one does, give {mention.gres.thermocline_m}.",
            t_co2e_per_yr,
        )
    elif (case.is_counted or case.doubt) and not amount:
        warn(
            f"G-res leaves out degassing, which needs {mention.reservoir.flow_m3_per_s}, and "
            f"depths or {mention.gres.residence_yr}.",
            math.inf,
        )
    elif case.doubt:
        warn(
            f"G-res {'counts' if case.is_counted else 'leaves out'} degassing{amount}, which "
            f"occurs if the intake is below the thermocline at {case.thermocline_m:.1f} m. Give "
            f"{mention.gres.intake_depth_m}.",
            t_co2e_per_yr,
        )


def at_level(job: Job, study: Request) -> Request:
    """Return `study`, a copy of the job's study at another level, with G-res fitted to that level.

    The intake stays at its elevation, and what depends on the level is measured again.
    """
    given = job.study.gres
    if given is None:
        return study
    note(
        "G-res at each level: the intake keeps its elevation, and the littoral share, residence "
        "time and former river are measured there, where the layers allow."
    )
    changes: dict[str, object] = {"littoral_percent": None, "residence_yr": None}
    if job.land.knows_before:
        changes["river_before_percent"] = None
    if given.intake_depth_m is not None:
        rise_m = (study.reservoir.level_m or 0.0) - (job.footprint.level_m or 0.0)
        changes["intake_depth_m"] = max(given.intake_depth_m + rise_m, 0.0)
    flow_m3_per_s = _water(job, given, Sheet())[0] / SECONDS_PER_YR
    known_flow_m3_per_s = None if math.isnan(flow_m3_per_s) else flow_m3_per_s
    return study.with_values("gres", **changes).with_values(
        "reservoir", flow_m3_per_s=known_flow_m3_per_s
    )
