"""What is missing, impossible or doubtful in one reservoir's inputs to G-res."""

import math

from floodcarbon import data
from floodcarbon.common import earth, mention
from floodcarbon.common.findings import DEFAULT, Alert, Check
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import checked, cite, note, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.common.spelling import Mention
from floodcarbon.engine.gres import degassing, regressions
from floodcarbon.engine.gres.predictors import SEASONAL_LATITUDE_DEG, SECONDS_PER_YR
from floodcarbon.engine.gres.site import AS_A_CONE, MODELLED_PHOSPHORUS, TYPICAL_PHOSPHORUS, Site
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.questions.of_layers import Phosphorus, Population

_NEEDED = {
    "mean_temperature_c": (mention.gres.monthly_temperature_c, mention.gres.temperature_raster),
    "radiance_kwh_per_m2_day": (mention.gres.radiance_kwh_per_m2_day, mention.gres.radiance_raster),
    "littoral_percent": (mention.depth.max_depth_m, mention.gres.littoral_percent),
    "soil_carbon_kg_per_m2": (mention.gres.soil_carbon_kg_per_m2, "a cover map with soil carbon"),
    "river_before_percent": (mention.gres.river_before_percent, "a cover map with a legend"),
}
"""What G-res cannot do without, each with a setting that gives it and another way."""
_FITTED = {
    "area_km2": ("an area", 0.04, 6988, " km²"),
    "littoral_percent": ("a littoral share", 0.6, 100, "%"),
    "ch4_temperature_c": ("an effective temperature", 4.8, 29.1, " °C"),
    "phosphorus_ug_per_l": ("a phosphorus", 2.3, 352, " µg/L"),
    "soil_carbon_kg_per_m2": ("a soil carbon", 1.6, 26.8, " kg/m²"),
    "cumulative_radiance": ("a cumulative radiance", 20.5, 84.1, ""),
    "residence_yr": ("a residence time", 0, 28, " years"),
}
"""The range of each input in the calibration data, as (words, least, most, unit)."""
# Each rule of a check, with the least and the most that it allows of the expected figure.
_NEAR = ("within a factor of 2", 1 / 2, 2)  # the smallest slip of unit, acres, is one of 2.5
_UNDER, _OVER = ("at most", 0, 1), ("at least", 1, math.inf)
_UNDER_TWICE = ("at most twice", 0, 2)
_MAX_GWH_PER_M3_PER_S = 172
"""The yearly energy of 1 m³/s that falls 2,000 m, which is farther than at any plant."""
_MIN_MEAN_DEPTH_M = 0.1
_MIN_MEAN_OVER_MAX_DEPTH = 0.02
_MIN_RUNOFF_MM, _MAX_RUNOFF_MM = 5, 6000
_NEAR_FREEZING_C = 0.5
_NOTABLE_PEAT_G_PER_M2_YR = 10
"""A smaller credit is a few per cent of what any reservoir emits, and gets no warning."""
_ZONE_MEANS_C = {"tropical": (18, 35), "warm": (10, 22), "cool": (0, 10)}
"""The IPCC zones' annual means, by the first word of their names."""
_ZONE_LEEWAY_C = 7
_CLEAR_SEASONS_LATITUDE_DEG = 25
# Winter must exceed summer by this much before the months are taken to be out of order.
_MIN_SEASON_GAP_C, _MIN_SEASON_GAP_KWH_PER_M2_DAY = 3, 1


def lacking_settings(site: Site) -> list[Mention]:
    """Return the settings without which G-res cannot run. Impossible figures are an error."""
    if not math.isnan(site.mean_temperature_c):
        _require_possible(site)
    return [setting for name, (setting, _) in _NEEDED.items() if math.isnan(getattr(site, name))]


def check_site(site: Site, warming: Warming) -> None:
    """Refuse a site that G-res cannot run for, and report all that is doubtful about any other."""
    if lacking := lacking_settings(site):
        lines = [f"{setting}, or {way}" for setting, way in _NEEDED.values() if setting in lacking]
        if site.phosphorus_ug_per_l_origin == TYPICAL_PHOSPHORUS:
            lines.append(f"{mention.gres.phosphorus_ug_per_l}, or else a typical value is taken")
        raise InputError("\n- ".join(["gres-2021 lacks inputs. Give:", *lines]))
    _check_weather(site)
    _check_phosphorus(site)
    if site.mean_depth_m_origin == AS_A_CONE:
        warn(
            f"G-res took the mean depth as {AS_A_CONE}, so the shallows and the volume are rough. "
            f"Give {mention.depth.mean_depth_m} or {mention.reservoir.volume_m3}."
        )
    if math.isnan(site.before_co2_g_per_m2_yr):
        warn(
            "G-res is gross, because the landscape before flooding is not known. For the net, "
            f"give a cover map with a legend, or {mention.gres.cover_percent}."
        )
    if site.drained_peat_co2_g_per_m2_yr > _NOTABLE_PEAT_G_PER_M2_YR:
        credit_t = site.drained_peat_co2_g_per_m2_yr * site.area_km2
        warn(
            f"G-res takes off {_about(credit_t)} for organic soil, at the rates of drained peat, "
            "for every one of 100 years. Peat that is not drained emits far less, and drained peat "
            "runs out. Unless it is drained, class it as organic_wetland or as on mineral soil.",
            credit_t,
        )
    for name, (words, least, most, unit) in _FITTED.items():
        warn_if_extrapolated(getattr(site, name), words, least, most, unit)
    _check_degassing(site, site.possible_degassing_g_per_m2_yr * warming.ch4 * site.area_km2)


def figures_agree(site: Site) -> bool:
    """Check a site's sizes and flows against each other, and return whether all agree.

    Only a check that fails is recorded, since most of these figures were derived from one another.
    """
    volume_m3, flow_m3_per_s, mean_m = site.volume_m3, site.flow_m3_per_s, site.mean_depth_m
    by_depth_m3 = site.surveyed_ha * M2_PER_HA * mean_m
    by_runoff_m3_per_s = 1000 * site.runoff_mm_per_yr * site.catchment_km2 / SECONDS_PER_YR
    by_flow_yr = volume_m3 / flow_m3_per_s / SECONDS_PER_YR
    max_gwh = _MAX_GWH_PER_M3_PER_S * flow_m3_per_s
    min_m, max_m = _MIN_MEAN_DEPTH_M, earth.DEEPEST_RESERVOIR_M
    if site.max_depth_m > 0:
        min_m, max_m = _MIN_MEAN_OVER_MAX_DEPTH * site.max_depth_m, site.max_depth_m
    mean = "Volume over area" if site.mean_depth_m_origin else "Mean depth"
    comparisons = (
        ("Volume against area times mean depth", volume_m3, _NEAR, by_depth_m3, "m³"),
        ("Flow against runoff times catchment", flow_m3_per_s, _NEAR, by_runoff_m3_per_s, "m³/s"),
        ("Residence time against volume over flow", site.residence_yr, _NEAR, by_flow_yr, "years"),
        ("Intake against the greatest depth", site.intake_depth_m, _UNDER, site.max_depth_m, "m"),
        ("Area against the catchment", site.area_km2, _UNDER, site.catchment_km2, "km²"),
        (f"{mean} against the least plausible depth", mean_m, _OVER, min_m, "m"),
        (f"{mean} against the greatest possible depth", mean_m, _UNDER, max_m, "m"),
        (f"{mean} against the dam's height", mean_m, _UNDER_TWICE, site.height_m, "m"),
        (
            "Generation against the flow's energy",
            site.generation_gwh_per_yr,
            _UNDER,
            max_gwh,
            "GWh",
        ),
    )
    agree = True
    for name, found, (rule, min_ratio, max_ratio), expected, unit in comparisons:
        if found < min_ratio * expected or found > max_ratio * expected:
            agree = False
            sizes = " against ".join(f"{float(f'{size:.3g}'):,.15g}" for size in (found, expected))
            checked(
                Check(name, expected, found, False, unit, rule),
                f"The figures contradict each other. {name}: {sizes} {unit}. The result may be far "
                "off, so check these figures and their units.",
            )
    return agree


def _require_possible(site: Site) -> None:
    """Refuse figures from which a predictor should follow, and cannot."""
    if math.isnan(site.littoral_percent) and site.mean_depth_m >= site.max_depth_m:
        raise InputError(
            f"The mean depth of {site.mean_depth_m:g} m is not less than the greatest, of "
            f"{site.max_depth_m:g} m. Check both, and the volume."
        )
    is_typical = site.phosphorus_ug_per_l_origin == TYPICAL_PHOSPHORUS
    if is_typical and site.has_catchment_cover and site.catchment_land_ha <= 0:
        raise InputError(
            f"The catchment of {site.catchment_km2:,g} km² is no larger than the reservoir of "
            f"{site.area_km2:,g} km², which it includes. Check both, and their units."
        )
    if math.isnan(site.radiance_kwh_per_m2_day) and site.radiance_01_kwh_per_m2_day >= 0:
        raise InputError(
            "Twelve radiances need the latitude, to choose their season. Give "
            f"{mention.reservoir.location}, or one mean."
        )


def _check_weather(site: Site) -> None:
    """Warn of months that are out of order or do not fit the zone, and say how they were read."""
    for what, summer_gap, min_gap in (
        ("temperatures", site.summer_gap_c, _MIN_SEASON_GAP_C),
        ("radiances", site.summer_gap_kwh_per_m2_day, _MIN_SEASON_GAP_KWH_PER_M2_DAY),
    ):
        if abs(site.latitude) > _CLEAR_SEASONS_LATITUDE_DEG and summer_gap < -min_gap:
            warn(
                f"G-res: the monthly {what} peak in the winter of latitude {site.latitude:.0f}°. "
                "They must begin with January.",
                kind=f"{what} out of order",
            )
    least_c, most_c = _ZONE_MEANS_C.get(site.climate.split("_")[0], (-30, 0))
    fits_zone = least_c - _ZONE_LEEWAY_C <= site.mean_temperature_c <= most_c + _ZONE_LEEWAY_C
    if site.climate and not fits_zone:
        warn(
            f"G-res: the monthly temperatures average {site.mean_temperature_c:.1f} °C, which does "
            f"not fit a {site.climate.replace('_', ' ')} climate. Check their unit, and the "
            "climate."
        )
    if abs(site.latitude) > SEASONAL_LATITUDE_DEG and not site.radiance_kwh_per_m2_day_origin:
        note(
            "This reservoir lies more than 40° from the equator, where G-res needs the mean "
            "radiance of the warm season (May to September in the north, November to March in the "
            "south). The radiance that you gave was used as that."
        )
    if site.nearest_to_freezing_c < _NEAR_FREEZING_C:
        slope = regressions.coefficients("ch4_bubbling")["radiance"]
        note(
            "G-res: a month is within half a degree of 0 °C. Each month above it multiplies the "
            f"bubbling by {10 ** (slope * site.radiance_kwh_per_m2_day):.1f}."
        )


def _check_phosphorus(site: Site) -> None:
    """Report what the phosphorus rests on: a typical value, a model, or the user's own."""
    if site.phosphorus_ug_per_l_origin == TYPICAL_PHOSPHORUS:
        _record_typical_phosphorus(site)
    elif site.phosphorus_ug_per_l_origin == MODELLED_PHOSPHORUS:
        _check_modelled_phosphorus(site)
    elif site.population >= 0 or site.wastewater_treatment:
        typed = mention.gres.phosphorus_ug_per_l
        warn(f"The population and its sewage have no effect beside {typed}.")


def _record_typical_phosphorus(site: Site) -> None:
    lacking = f"{mention.gres.catchment_km2} and {mention.gres.catchment_cover_percent}"
    if math.isnan(site.flow_m3_per_s):
        lacking = str(mention.reservoir.flow_m3_per_s)
    typical = site.phosphorus_ug_per_l
    evidence = (
        f"G-res took a typical phosphorus of {typical:g} µg/L. Ten times as much would give 68% "
        f"more CO2. To have it modelled for this river, give {lacking}."
    )
    Phosphorus.record(THE_RESERVOIR, f"{typical:g}", DEFAULT, evidence, alert=Alert.ALWAYS)
    cite("gres-2021", "Median phosphorus of the calibration data", data.GRES, typical, "µg/L")


def _check_modelled_phosphorus(site: Site) -> None:
    equation = (
        "Phosphorus = (export of each cover + sewage) / runoff / (1 + 0.801 × residence time)"
    )
    cite("gres-2021", equation, data.RE_EMISSION)
    if not _MIN_RUNOFF_MM <= site.runoff_mm_per_yr <= _MAX_RUNOFF_MM:
        warn(
            f"G-res: the flow is a runoff of {site.runoff_mm_per_yr:,.0f} mm a year from the "
            "watershed, which is hard to believe. Check the flow and the outlet: the phosphorus "
            "rests on both."
        )
    if site.land_use_intensity == "high":
        warn(
            "At high land-use intensity, G-res takes grass and shrub to export 42.86 kg of "
            "phosphorus a hectare each year. That is 165 times the low rate, and its own authors "
            "doubt it. It can triple the CO2, so compare the result at low intensity."
        )
    if math.isnan(site.population):
        evidence = "No people were counted in the catchment, so the phosphorus leaves out sewage."
        Population.record(THE_RESERVOIR, "0", DEFAULT, evidence, alert=Alert.ALWAYS)


def warn_if_extrapolated(value: float, words: str, least: float, most: float, unit: str) -> None:
    """Warn if a value lies outside the range to which G-res was fitted."""
    if value < least or value > most:
        warn(
            f"G-res was fitted to {words} of {least:,g} to {most:,g}{unit}, and this reservoir's "
            f"is {value:,.3g}. Its figure is an extrapolation, and may lie outside its range.",
            kind=f"extrapolated {words}",
        )


def _about(t_co2e_per_yr: float) -> str:
    return f"about {float(f'{t_co2e_per_yr:.2g}'):,.10g} t CO2e a year"


def _check_degassing(site: Site, t_co2e_per_yr: float) -> None:
    """Warn where it is not known whether the reservoir degasses, or how much."""
    amount = f"({_about(t_co2e_per_yr)})"
    if site.degassing_doubt == degassing.IF_FLOW_KNOWN:
        warn(
            f"G-res leaves out degassing, which needs {mention.reservoir.flow_m3_per_s}, and "
            f"depths or {mention.gres.residence_yr}.",
            math.inf,
        )
    elif site.degassing_doubt == degassing.IF_STRATIFIED:
        warn(
            f"G-res counts no degassing {amount}, because the air temperatures show no "
            "stratification. That test misses equatorial and cold reservoirs that do "
            f"stratify. Give {mention.gres.thermocline_m}, which for water that stays mixed is its "
            "greatest depth.",
            t_co2e_per_yr,
        )
    elif site.degassing_doubt:
        verb = "counts" if site.counts_degassing else "leaves out"
        warn(
            f"G-res {verb} degassing {amount}, which occurs if the intake is below the thermocline "
            f"at {site.thermocline_m:.1f} m. Give {mention.gres.intake_depth_m}.",
            t_co2e_per_yr,
            kind=f"{verb} degassing",
        )
