"""A study's cover, soil, weather and catchment. Where a source fails, a line to fill in instead."""

from statistics import fmean

import geopandas as gpd
import numpy as np
from scipy import ndimage

from floodcarbon.common import mention
from floodcarbon.common.notices import warn
from floodcarbon.engine.gres import predictors
from floodcarbon.gathering import basin, cover, soil, weather
from floodcarbon.gathering.draft import Draft, in_study
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.water import Water, credit_terrain
from floodcarbon.gathering.web import SourceError
from floodcarbon.io.crs import WGS84

_SHORE_M = 300
"""An existing reservoir's flooded land is taken to be like this width of its shore."""
_NOTABLE_SHARE_WITHOUT_SOIL = 0.5
_T_PER_HA_IN_KG_PER_M2 = 10
# For each quantity of the weather: its setting, an example, and its comment in the study.
_WEATHER_SETTINGS = {
    weather.TEMPERATURE: (
        mention.gres.monthly_temperature_c,
        [15] * 12,
        "Mean air temperatures from January on.",
    ),
    weather.RADIANCE: (mention.gres.radiance_kwh_per_m2_day, 4.5, "Sunlight on level ground."),
    weather.WIND: (mention.gres.wind_m_per_s, 3, "Mean wind at 10 m. G-res runs without it."),
}


def add_cover(draft: Draft, remote: Remote, water: Water) -> None:
    """Add the map of land cover around the water, and how it is to be read."""
    grid = cover.grid_over(water.surroundings)
    try:
        path = draft.add_raster("cover.tif", cover.classes(remote, grid), grid)
    except SourceError as error:
        draft.suggest("cover.layer", "cover.tif", "A map of the land cover.")
        draft.suggest("cover.legend", cover.LEGEND, "What its classes mean.")
        remedy = f"Gather again, or give your own map as {in_study(mention.cover.layer)}."
        draft.lacks("The land cover", error, remedy)
        return
    draft.set("cover.layer", path, "ESA WorldCover 2021. None of its classes is peat.")
    draft.set("cover.legend", cover.LEGEND, "What its classes mean.")
    if water.is_planned:
        comment = "Water that is there already is a river, and not a lake."
        draft.set("cover.open_water", "river", comment)
    else:
        comment = "The map shows the reservoir, so the flooded land is taken to be like its shore."
        draft.set("cover.cover_from", "buffer", comment)
        draft.set("cover.buffer_m", _SHORE_M, "The width of that shore.")
    draft.credit(cover.NAME, cover.VERSION, cover.ADDRESS, cover.CREDIT)


def add_soil(draft: Draft, remote: Remote, water: Water) -> None:
    """Add the soil's carbon: as a raster beside a map of cover, and otherwise as its mean.

    A cell without a value, as under water or a town, takes that of the nearest cell with one.
    """
    grid = soil.grid_over(water.surroundings)
    try:
        carbon_t_per_ha = soil.carbon_t_per_ha(remote, grid)
    except SourceError as error:
        draft.suggest(
            "gres.soil_carbon_kg_per_m2",
            5,
            "Carbon in the top 30 cm of the flooded soil. By default the IPCC's for the climate.",
        )
        remedy = (
            "The IPCC's default for the climate will be used. Gather again, or give "
            f"{in_study(mention.gres.soil_carbon_kg_per_m2)}."
        )
        draft.lacks("The soil carbon", error, remedy)
        return
    is_flooded, is_gap = grid.touched_by(water.in_degrees), np.isnan(carbon_t_per_ha)
    nearest = ndimage.distance_transform_edt(is_gap, return_distances=False, return_indices=True)
    filled_t_per_ha = carbon_t_per_ha[tuple(nearest)]
    gap_share, about_gaps = float(is_gap[is_flooded].mean()), ""
    if gap_share:
        about_gaps = (
            f"SoilGrids has no value under {gap_share:.0%} of the water, where the nearest soil's "
            "was taken."
        )
    if gap_share > _NOTABLE_SHARE_WITHOUT_SOIL and water.is_planned:
        warn(about_gaps)
    if "cover.layer" in draft.values:
        path = draft.add_raster("soil_carbon.tif", filled_t_per_ha, grid)
        draft.set("carbon.soil_raster", path, f"Carbon in the top 30 cm. {about_gaps}")
        draft.set("carbon.soil_unit", "t C/ha", "Its unit.")
    else:
        mean_kg_per_m2 = float(filled_t_per_ha[is_flooded].mean()) / _T_PER_HA_IN_KG_PER_M2
        comment = "Carbon in the top 30 cm, from SoilGrids."
        draft.set("gres.soil_carbon_kg_per_m2", round(mean_kg_per_m2, 2), comment)
    draft.credit(soil.NAME, soil.VERSION, soil.ADDRESS, soil.CREDIT)


def add_weather(draft: Draft, remote: Remote, water: Water) -> None:
    """Add the monthly temperatures and sunlight, and the mean wind, at the water's centre."""
    centre = water.in_degrees.centroid
    try:
        found = weather.weather_at(remote, centre.x, centre.y)
    except SourceError as error:
        found = weather.Weather("", None, gaps=dict.fromkeys(_WEATHER_SETTINGS, str(error)))
    months = {name: np.round(values, 2).tolist() for name, values in found.months.items()}
    if weather.TEMPERATURE in months:
        _add_temperatures(draft, months[weather.TEMPERATURE], found.cell_height_m, water.level_m)
    if weather.RADIANCE in months:
        comment = "Sunlight on level ground from January on, from NASA POWER."
        draft.set("gres.radiance_kwh_per_m2_day", months[weather.RADIANCE], comment)
    if weather.WIND in months:
        comment = "The year's mean wind at 10 m, from NASA POWER."
        draft.set("gres.wind_m_per_s", round(fmean(months[weather.WIND]), 2), comment)
    to_give = []
    for name in found.gaps:
        setting, example, comment = _WEATHER_SETTINGS[name]
        draft.suggest(setting.dotted, example, comment)
        to_give.append(in_study(setting))
    if to_give:
        draft.lacks(
            "Some of the weather" if months else "The weather",
            "; ".join(dict.fromkeys(found.gaps.values())),
            f"Gather again, or give {', and '.join(to_give)}.",
        )
    if months:
        draft.credit(weather.NAME, found.version, weather.ADDRESS, weather.CREDIT)


def _add_temperatures(
    draft: Draft, monthly_c: list[float], cell_height_m: float | None, level_m: float | None
) -> None:
    """Add the air temperatures, moved from the height of the weather's cell to the water's."""
    comment = "Mean air temperatures from January on, from NASA POWER."
    if cell_height_m is None or level_m is None:
        warn(
            "The temperatures could not be corrected to the water's height, and may be some "
            "degrees off in the mountains. Each degree changes the diffusion of methane by 12%."
        )
    else:
        change_c = predictors.LAPSE_C_PER_M * (cell_height_m - level_m)
        monthly_c = np.round(predictors.at_height(monthly_c, cell_height_m, level_m), 2).tolist()
        comment += (
            f" Its cell lies at {cell_height_m:,.0f} m and the water at {level_m:,.0f} m, so they "
            f"were changed by {change_c:+.1f} °C."
        )
    draft.set("gres.monthly_temperature_c", monthly_c, comment)


def add_catchment(draft: Draft, remote: Remote, water: Water) -> None:
    """Add the catchment's area, outline and cover, from which G-res models the phosphorus."""
    area_setting, cover_setting = "gres.catchment_km2", "gres.catchment_cover_percent"
    try:
        if water.outline is None:
            raise SourceError("the pool is not known")
        catchment = basin.basin_of(remote, water.outline)
        comment = "All that drains to the dam, on the 90 m DEM. inputs/catchment.gpkg shows it."
        draft.set(area_setting, round(catchment.area_km2, 2), comment)
        layer = gpd.GeoDataFrame(geometry=[catchment.outline()], crs=WGS84)
        draft.add_layer("catchment.gpkg", layer)
        credit_terrain(draft)
        comment = "Its cover outside the reservoir, from WorldCover."
        draft.set(cover_setting, basin.cover_percent(remote, catchment), comment)
    except SourceError as error:
        if area_setting not in draft.values:
            draft.suggest(area_setting, 150_000, "All that drains to the dam.")
        example = {"forest": 60, "cropland": 40}
        draft.suggest(cover_setting, example, "Its cover, for the phosphorus.")
        comment = "Or the phosphorus itself, as measured in the river."
        draft.suggest("gres.phosphorus_ug_per_l", 20, comment)
        remedy = (
            "G-res will take a typical phosphorus. For this river's, give "
            f"{in_study(mention.gres.phosphorus_ug_per_l)}, or catchment_km2 and "
            "catchment_cover_percent there."
        )
        draft.lacks("The catchment", error, remedy)
