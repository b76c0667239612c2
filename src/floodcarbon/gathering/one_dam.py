"""The study of one dam or reservoir, filled in from each public source in turn."""

from collections.abc import Callable
from statistics import fmean

import geopandas as gpd
import numpy as np
import shapely
from rasterio.features import rasterize, shapes
from scipy import ndimage

from floodcarbon.common import mention
from floodcarbon.common.notices import note, recording, stage, warn
from floodcarbon.common.spelling import Spelling, spelled
from floodcarbon.engine.gres import predictors
from floodcarbon.gathering import basin, cover, soil, terrain, weather
from floodcarbon.gathering.draft import Draft
from floodcarbon.gathering.pool import footprint_at
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import widened
from floodcarbon.gathering.web import SourceError
from floodcarbon.io.crs import WGS84, Bounds
from floodcarbon.reservoir.canopy import SURFACE_MODEL_TAG
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.outline import Outline
from floodcarbon.study.schema import Request

_MARGIN_KM = 3
"""It leaves room to draw the dam again, and to raise the level a little."""
_UNKNOWN_POOL_KM = 8
_SHORE_M = 300
_NOTABLE_SHARE_WITHOUT_SOIL = 0.5
_TYPED = {
    "reservoir.flow_m3_per_s": (
        20,
        "The river's mean flow. G-res needs it for the phosphorus and the degassing.",
    ),
    "reservoir.capacity_mw": (50, "Installed capacity, for the lenders' test of power density."),
    "reservoir.generation_gwh_per_yr": (200, "Electricity a year, for the emissions per kWh."),
    "reservoir.age_yr": (1, "Years since flooding."),
    "gres.population": (0, "People in the catchment, whose sewage adds phosphorus."),
}
_DEPTHS = {
    "depth.max_depth_m": (40, "The greatest depth. A public DEM shows only the water's surface."),
    "depth.mean_depth_m": (15, "The mean depth, which is the volume over the area."),
}
_NEEDED_BY_GRES = ("gres.monthly_temperature_c", "gres.radiance_kwh_per_m2_day", "cover.layer")


def draft_study(remote: Remote, request: Request, place: tuple[float, float] | None) -> Draft:
    """Gather for a dam at a place, or else for the request's outline."""
    gathering = _Gathering(remote, request, place)
    steps: dict[str, Callable[[], None]] = {
        "Getting the terrain": gathering.find_water,
        "Getting the land cover": gathering.add_cover,
        "Getting the soil carbon": gathering.add_soil,
        "Getting the weather": gathering.add_weather,
        "Finding the catchment": gathering.add_catchment,
    }
    for index, (label, step) in enumerate(steps.items()):
        with stage(index, len(steps), label):
            step()
    gathering.add_the_rest()
    return gathering.draft


def _in_study(setting: object) -> str:
    """Return a setting as the study file names it, since that is where it is to be typed."""
    with spelled(Spelling(runs_study=True)):
        return str(setting)


class _Gathering:
    def __init__(self, remote: Remote, request: Request, place: tuple[float, float] | None) -> None:
        self._remote, self._request, self._dam = remote, request, place
        self.draft = Draft()
        self._outline: Outline | None = None
        """None if the terrain could not be read."""
        self._level_m = request.reservoir.level_m

    @property
    def _water(self) -> shapely.Geometry:
        """The reservoir in degrees, or where that is not known, the land around the dam."""
        if self._outline:
            return self._outline.in_degrees()
        return shapely.box(*widened(shapely.Point(self._dam).bounds, _UNKNOWN_POOL_KM))

    def _around(self, margin_km: float) -> Bounds:
        return widened(self._water.bounds, margin_km)

    def find_water(self) -> None:
        if self._dam is None:
            self._take_outline()
            return
        draft, reservoir = self.draft, self._request.reservoir
        draft.set(
            "reservoir.dam",
            list(self._dam),
            "A point on the river. For your own line, give both its ends.",
        )
        draft.set("reservoir.crs", "EPSG:4326", "Typed places are longitude and latitude.")
        if reservoir.height_m is not None:
            draft.set(
                "reservoir.height_m", reservoir.height_m, "The water's height above the river."
            )
        else:
            draft.set(
                "reservoir.level_m",
                reservoir.level_m,
                "The water level, in metres above the DEM's sea level (EGM2008).",
            )
        try:
            self._flood(*self._dam)
        except SourceError as error:
            self._outline = None
            draft.suggest("terrain.dem", "dem.tif", "An elevation model of the valley.")
            draft.lacks(
                "The terrain",
                error,
                f"Gather again, or give your own DEM as {_in_study(mention.terrain.dem)}.",
            )

    def _flood(self, longitude: float, latitude: float) -> None:
        with recording():  # the run says all that there is to say of the dam and the pool
            footprint = footprint_at(self._remote, self._request, longitude, latitude)
        self._outline, self._level_m = footprint.outline, footprint.level_m
        dam = footprint.outline.ground.unproject(footprint.dams, WGS84)
        bounds = widened(tuple(shapely.total_bounds([self._water, dam])), _MARGIN_KM)
        grid = terrain.grid_over(bounds, 30, latitude)
        heights = terrain.heights_m(self._remote, grid, 30)
        path = self.draft.add_raster("dem.tif", heights, grid, "m", surface=SURFACE_MODEL_TAG)
        self.draft.set("terrain.dem", path, "The Copernicus DEM. Its heights include the trees.")
        self._credit_terrain()
        note(f"The pool covers {footprint.outline.area_ha:,.0f} ha at {self._level_m:,.1f} m.")

    def _credit_terrain(self) -> None:
        self.draft.credit(terrain.NAME, "GLO-30 and GLO-90", terrain.bucket(30), terrain.CREDIT)

    def _take_outline(self) -> None:
        outline = self._outline = Footprint(self._request).outline
        path = self.draft.add_layer("outline.gpkg", outline.to_layer([outline.geometry], {}))
        self.draft.set("reservoir.outline", path, "The water at full supply.")
        if self._level_m is not None:
            return
        grid = terrain.grid_over(self._around(0.1), 90, outline.ground.latitude)
        try:
            heights = terrain.heights_m(self._remote, grid, 90)
        except SourceError:
            return  # the weather and the catchment tell what that costs
        heights = heights[
            rasterize([self._water], grid.shape, transform=grid.transform, all_touched=True) > 0
        ]
        if np.isfinite(heights).any():
            self._level_m = float(np.nanmedian(heights))
            self._credit_terrain()

    def add_cover(self) -> None:
        draft, grid = self.draft, cover.grid_over(self._around(_MARGIN_KM))
        try:
            path = draft.add_raster("cover.tif", cover.classes(self._remote, grid), grid)
        except SourceError as error:
            draft.suggest("cover.layer", "cover.tif", "A map of the land cover.")
            draft.suggest("cover.legend", cover.LEGEND, "What its classes mean.")
            draft.lacks(
                "The land cover",
                error,
                f"Gather again, or give your own map as {_in_study(mention.cover.layer)}.",
            )
            return
        draft.set("cover.layer", path, "ESA WorldCover 2021. None of its classes is peat.")
        draft.set("cover.legend", cover.LEGEND, "What its classes mean.")
        if self._dam is None:
            draft.set(
                "cover.cover_from",
                "buffer",
                "The map shows the reservoir, so the flooded land is taken to be like its shore.",
            )
            draft.set("cover.buffer_m", _SHORE_M, "The width of that shore.")
        else:
            draft.set(
                "cover.open_water",
                "river",
                "Water that is there already is a river, and not a lake.",
            )
        draft.credit(cover.NAME, cover.VERSION, cover.ADDRESS, cover.CREDIT)

    def add_soil(self) -> None:
        draft, grid = self.draft, soil.grid_over(self._around(_MARGIN_KM))
        try:
            carbon = soil.carbon_t_per_ha(self._remote, grid)
        except SourceError as error:
            comment = (
                "Carbon in the top 30 cm of the flooded soil. By default the IPCC's for the "
                "climate."
            )
            draft.suggest("gres.soil_carbon_kg_per_m2", 5, comment)
            draft.lacks(
                "The soil carbon",
                error,
                "The IPCC's default for the climate will be used. Gather again, or give "
                f"{_in_study(mention.gres.soil_carbon_kg_per_m2)}.",
            )
            return
        is_flooded = (
            rasterize([self._water], grid.shape, transform=grid.transform, all_touched=True) > 0
        )
        gap = float(np.isnan(carbon[is_flooded]).mean())
        nearest = ndimage.distance_transform_edt(
            np.isnan(carbon), return_distances=False, return_indices=True
        )
        filled = (
            f"SoilGrids has no value under {gap:.0%} of the water, where the nearest soil's was "
            "taken."
        )
        if gap > _NOTABLE_SHARE_WITHOUT_SOIL and self._dam:
            warn(filled)
        if "cover.layer" in draft.values:
            path = draft.add_raster("soil_carbon.tif", carbon[tuple(nearest)], grid)
            draft.set(
                "carbon.soil_raster", path, f"Carbon in the top 30 cm. {filled if gap else ''}"
            )
            draft.set("carbon.soil_unit", "t C/ha", "Its unit.")
        else:
            mean = round(float(carbon[tuple(nearest)][is_flooded].mean()) / 10, 2)
            draft.set(
                "gres.soil_carbon_kg_per_m2", mean, "Carbon in the top 30 cm, from SoilGrids."
            )
        draft.credit(soil.NAME, soil.VERSION, soil.ADDRESS, soil.CREDIT)

    def add_weather(self) -> None:
        draft, centre = self.draft, self._water.centroid
        try:
            found = weather.weather_at(self._remote, centre.x, centre.y)
        except SourceError as error:
            found = weather.Weather(
                "",
                None,
                gaps=dict.fromkeys(
                    (weather.TEMPERATURE, weather.RADIANCE, weather.WIND), str(error)
                ),
            )
        months = {name: np.round(values, 2).tolist() for name, values in found.months.items()}
        if weather.TEMPERATURE in months:
            self._add_temperatures(months[weather.TEMPERATURE], found.cell_height_m)
        if weather.RADIANCE in months:
            draft.set(
                "gres.radiance_kwh_per_m2_day",
                months[weather.RADIANCE],
                "Sunlight on level ground from January on, from NASA POWER.",
            )
        if weather.WIND in months:
            draft.set(
                "gres.wind_m_per_s",
                round(fmean(months[weather.WIND]), 2),
                "The year's mean wind at 10 m, from NASA POWER.",
            )
        settings = {
            weather.TEMPERATURE: (
                mention.gres.monthly_temperature_c,
                [15] * 12,
                "Mean air temperatures from January on.",
            ),
            weather.RADIANCE: (
                mention.gres.radiance_kwh_per_m2_day,
                4.5,
                "Sunlight on level ground.",
            ),
            weather.WIND: (
                mention.gres.wind_m_per_s,
                3,
                "Mean wind at 10 m. G-res runs without it.",
            ),
        }
        for name in found.gaps:
            draft.suggest(settings[name][0].dotted, *settings[name][1:])
        if found.gaps:
            wanted = ", and ".join(_in_study(settings[name][0]) for name in found.gaps)
            draft.lacks(
                "Some of the weather" if months else "The weather",
                "; ".join(dict.fromkeys(found.gaps.values())),
                f"Gather again, or give {wanted}.",
            )
        if months:
            draft.credit(weather.NAME, found.version, weather.ADDRESS, weather.CREDIT)

    def _add_temperatures(self, monthly_c: list[float], cell_height_m: float | None) -> None:
        comment = "Mean air temperatures from January on, from NASA POWER"
        if cell_height_m is None or self._level_m is None:
            warn(
                "The temperatures could not be corrected to the water's height, and may be some "
                "degrees off in the mountains. Each degree changes the diffusion of methane by 12%."
            )
        else:
            change_c = predictors.LAPSE_C_PER_M * (cell_height_m - self._level_m)
            monthly_c = np.round(
                predictors.at_height(monthly_c, cell_height_m, self._level_m), 2
            ).tolist()
            comment += (
                f". Its cell lies at {cell_height_m:,.0f} m and the water at {self._level_m:,.0f} "
                f"m, so they were changed by {change_c:+.1f} °C"
            )
        self.draft.set("gres.monthly_temperature_c", monthly_c, f"{comment}.")

    def add_catchment(self) -> None:
        draft, keys = self.draft, mention.gres
        try:
            if self._outline is None:
                raise SourceError("the pool is not known")
            found = basin.basin_of(self._remote, self._outline)
            draft.set(
                keys.catchment_km2.dotted,
                round(found.area_km2, 2),
                "All that drains to the dam, on the 90 m DEM. inputs/catchment.gpkg shows it.",
            )
            pieces = shapes(
                found.inside.astype(np.uint8), found.inside, transform=found.grid.transform
            )
            outline = shapely.union_all([shapely.geometry.shape(piece) for piece, _ in pieces])
            draft.add_layer("catchment.gpkg", gpd.GeoDataFrame(geometry=[outline], crs=WGS84))
            self._credit_terrain()
            draft.set(
                keys.catchment_cover_percent.dotted,
                basin.cover_percent(self._remote, found),
                "Its cover outside the reservoir, from WorldCover.",
            )
        except SourceError as error:
            if keys.catchment_km2.dotted not in draft.values:
                draft.suggest(keys.catchment_km2.dotted, 150_000, "All that drains to the dam.")
            draft.suggest(
                keys.catchment_cover_percent.dotted,
                {"forest": 60, "cropland": 40},
                "Its cover, for the phosphorus.",
            )
            draft.suggest(
                keys.phosphorus_ug_per_l.dotted,
                20,
                "Or the phosphorus itself, as measured in the river.",
            )
            draft.lacks(
                "The catchment",
                error,
                "G-res will take a typical phosphorus. For this river's, give "
                f"{_in_study(keys.phosphorus_ug_per_l)}, or catchment_km2 and "
                "catchment_cover_percent there.",
            )

    def add_the_rest(self) -> None:
        """Add what the user typed or may type, and the methods that have their inputs."""
        draft, request = self.draft, self._request
        centre = self._water.centroid
        draft.set(
            "name",
            request.name or f"Reservoir at {centre.y:.3f}, {centre.x:.3f}",
            "Title of the report.",
        )
        draft.set(
            "climate",
            "auto",
            "The IPCC zone, from the temperatures below and a coarse map. Name it if you know it.",
        )
        for place, (example, comment) in (_TYPED | ({} if self._dam else _DEPTHS)).items():
            section, key = place.split(".")
            if (value := getattr(getattr(request, section), key, None)) is None:
                draft.suggest(place, example, comment)
            else:
                draft.set(place, value, comment)
        draft.suggest(
            "gres.intake_depth_m",
            10,
            "Depth of the intake. A deep one releases methane below the dam.",
        )
        has_depths = self._dam is not None or "depth.max_depth_m" in draft.values
        if not has_depths:
            warn(
                "G-res needs the reservoir's depth, which no public source has. Give "
                f"{_in_study(mention.depth.max_depth_m)}, and add gres-2021 to the methods."
            )
        methods, comment = ["gres-2021", "ipcc2019-tier1"], "The first leads the report."
        if not (has_depths and set(_NEEDED_BY_GRES) <= draft.values.keys()):
            methods, comment = (
                methods[1:],
                'Add "gres-2021" in front, once its inputs are filled in.',
            )
        draft.set("emissions.methods", methods, comment)
