"""G-res from layers. The expected values are worked from the published formulas."""

import math

import numpy as np
import pandas as pd
import pytest

import floodcarbon

from helpers import box, column, first, raster, refused, surface, text_file, warned

MONTHS = [2, 3, 7, 10, 14, 18, 20, 20, 16, 11, 6, 3]
TYPED = {
    "area_ha": 1000,
    "monthly_temperature_c": MONTHS,
    "radiance_kwh_per_m2_day": 4,
    "littoral_percent": 20,
    "soil_carbon_kg_per_m2": 8,
    "phosphorus_ug_per_l": 20,
    "river_before_percent": 5,
    "residence_yr": 0.5,
    "flow_m3_per_s": 10,
    "intake_depth_m": 1,
    "cover_percent": "forest=100",
}


def typed(**changes):
    return floodcarbon.emissions(**{**TYPED, **changes})


def predictors(results):
    return column(results["gres_predictors"], "predictor", "value")


def degassing(results):
    return column(results["gres_pathways"], "pathway", "g_co2e_per_m2_yr")["ch4_degassing"]


def world(name, values):
    """Cells of ten degrees over the globe, with the same value in each."""
    cells = np.asarray(values, dtype=np.float32).reshape(-1, 1, 1) * np.ones((18, 36), np.float32)
    return raster(name, cells, 10, (-180, 90), crs=4326)


def test_predictors_come_from_the_layers():
    """A trough 1 km square and 20 m deep: forest, with 100 m of river along its side."""
    box(-500, -500, 500, 500).to_file("outline.gpkg")
    surface("depth.tif", lambda x, y: 20 - abs(x) / 25, 600, 5)
    surface("cover.tif", lambda x, y: np.where(y > 400, 80, 10), 600, 100)
    text_file("soil.csv", "class,mineral_soil_t_c_per_ha,organic_horizon_t_c_per_ha\n10,70,20\n")
    study = f"""
        climate = "cool temperate moist"
        reservoir = {{ outline = "outline.gpkg", flow_m3_per_s = 1 }}
        cover = {{ layer = "cover.tif", legend = "worldcover", open_water = "river" }}
        carbon.densities = "soil.csv"
        depth.layer = "depth.tif"
        [gres]
        monthly_temperature_c = {MONTHS}
        radiance_kwh_per_m2_day = 4
        phosphorus_ug_per_l = 20
        intake_depth_m = 1
    """
    results = floodcarbon.run(text_file("study.toml", study))
    expected = {
        "littoral_percent": 15,
        "soil_carbon_kg_per_m2": 9,
        "river_before_percent": 10,
        "before_forest_percent": 90,
        "residence_yr": 1e7 / (365.25 * 86_400),
        "cumulative_radiance": 48,
    }
    assert {key: predictors(results)[key] for key in expected} == pytest.approx(expected, rel=2e-3)
    origins = column(results["gres_predictors"], "predictor", "origin")
    assert (origins["phosphorus_ug_per_l"], origins["river_before_percent"]) == (
        "typed",
        "the cover",
    )
    bubbling = 10 ** (-1.3104 + 0.8515 * math.log10(0.15) + 0.05198 * 48) * 16 / 12 * 0.365 * 28
    means = column(results["gres_pathways"], "pathway", "g_co2e_per_m2_yr")
    assert means["ch4_bubbling"] == pytest.approx(bubbling, rel=5e-3)
    assert first(results, "summary")["method"] == "gres-2021"
    assert any("not a validated G-res Tool result" in note for note in results.notes)


@pytest.mark.parametrize("gap", [-1, 0])
def test_gaps_in_the_soil_and_the_depths_are_not_taken_for_values(gap):
    """Soil of 60 t C/ha on half of the land, and 10 m of depth on two thirds of the water."""
    box(-600, -600, 600, 600).to_file("outline.gpkg")
    surface(
        "depth.tif", lambda x, y: np.where(y > 200, -1, np.where(x > 0, 18, 2)), 700, 10, nodata=-1
    )
    surface("cover.tif", lambda x, y: 10 + 0 * x, 700, 100)
    surface("soil.tif", lambda x, y: np.where(x > 0, 60, gap), 700, 100, nodata=-1)
    study = f"""
        reservoir = {{ outline = "outline.gpkg", flow_m3_per_s = 1 }}
        cover = {{ layer = "cover.tif", legend = "worldcover" }}
        carbon = {{ soil_raster = "soil.tif", soil_unit = "t C/ha" }}
        depth.layer = "depth.tif"
        [gres]
        monthly_temperature_c = {MONTHS}
        radiance_kwh_per_m2_day = 4
        phosphorus_ug_per_l = 20
    """
    results = floodcarbon.run(text_file("study.toml", study))
    found = [predictors(results)[key] for key in ("soil_carbon_kg_per_m2", "volume_m3")]
    assert found == pytest.approx([6, 1200 * 800 * 10], rel=2e-3)
    assert warned(results, "soil.tif", "no value on 72.0")


@pytest.mark.parametrize("form", ["names", "netcdf", "array", "files"])
def test_a_year_that_begins_in_october_in_tenths_of_a_degree(form, tmp_path):
    import rasterio.shutil
    import rioxarray

    firsts = pd.date_range("2020-10-01", periods=12, freq="MS")
    source = world("t.tif", tenths := 10 * np.roll(MONTHS, 3))
    with rasterio.open(source, "r+") as dataset:
        dataset.units = ["°C*10"] * 12
        if form == "names":
            dataset.descriptions = list(firsts.strftime("%b"))
        if form == "netcdf":
            days = ",".join(map(str, (firsts - firsts[0]).days))
            axis = {"EXTRA": "{time}", "time_DEF": "{12,6}", "time_VALUES": f"{{{days}}}"}
            dataset.update_tags(**{f"NETCDF_DIM_{key}": value for key, value in axis.items()})
            dataset.update_tags(**{"time#units": "days since 2020-10-01"})
            for band in dataset.indexes:
                dataset.update_tags(band, NETCDF_VARNAME="t2m")
    if form == "netcdf":
        rasterio.shutil.copy(source, "t.nc", driver="netCDF")
        source = "t.nc|unit=C*10"
    elif form == "array":
        array = rioxarray.open_rasterio(source).rename(band="time").assign_coords(time=firsts)
        source = array.assign_attrs(units="C*10")
    elif form == "files":
        (tmp_path / "months").mkdir()
        for day, value in zip(firsts, tenths, strict=True):
            world(f"months/t_{day:%Y-%m-%d}.tif", [value])
        source = "months|unit=C x 10"
    results = typed(monthly_temperature_c=None, temperature_raster=source, location="4,46")
    found = [predictors(results)[f"temperature_{month:02}_c"] for month in range(1, 13)]
    assert found == pytest.approx(MONTHS)


def test_everything_missing_is_named_at_once():
    with refused("monthly_temperature_c", "radiance", "littoral", "soil_carbon", "phosphorus"):
        floodcarbon.emissions(area_ha=100, method="gres-2021")


def test_clean_numbers_raise_no_warning():
    assert typed().warnings == []


def test_without_the_landscape_it_is_gross():
    results = typed(cover_percent=None)
    assert first(results, "summary")["basis"].startswith("gross")
    assert warned(results, "is gross")


def test_the_intake_decides_degassing():
    assert degassing(typed()) == 0
    deep = degassing(typed(intake_depth_m=30))
    assert deep > 0
    assert degassing(typed(intake_depth_m=30, thermocline_m=31)) == 0
    assert degassing(typed(intake_depth_m=None, capacity_mw=5)) == deep
    unknown = typed(intake_depth_m=None)
    assert math.isnan(degassing(unknown))
    assert first(unknown, "summary")["partial"]
    assert warned(unknown, "leaves out degassing", "intake_depth_m")


def test_more_wind_never_lifts_the_thermocline():
    depths = [predictors(typed(wind_m_per_s=wind))["thermocline_m"] for wind in (4.9, 5.1)]
    assert depths[1] / depths[0] == pytest.approx(5.1 / 4.9 * math.sqrt(15 / 13))


@pytest.mark.parametrize("change", [{"phosphorus_ug_per_l": 900}, {"soil_carbon_kg_per_m2": 60}])
def test_an_input_outside_the_fit_is_warned_of(change):
    assert warned(typed(**change), "was fitted to", "extrapolation")


def test_months_out_of_order_or_in_another_unit_are_questioned():
    assert warned(typed(location="146,-37"), "peak in the winter")
    assert warned(typed(climate="tropical wet", monthly_temperature_c=[5] * 12), "does not fit")
    with refused("12 numbers"):
        typed(monthly_temperature_c=[273 + month for month in MONTHS])


@pytest.mark.parametrize("form", ["bands", "kelvin", "folder", "pattern", "names", "netcdf"])
def test_temperatures_are_read_at_the_reservoir(form, tmp_path):
    source = world("t.tif", np.add(MONTHS, 273.15 * (form in ("kelvin", "netcdf"))))
    if form == "netcdf":
        import rasterio.shutil

        with rasterio.open(source, "r+") as dataset:
            dataset.update_tags(
                NETCDF_DIM_EXTRA="{time}",
                NETCDF_DIM_time_DEF="{12,6}",
                NETCDF_DIM_time_VALUES="{" + ",".join(map(str, range(12))) + "}",
            )
            for band in range(1, 13):
                dataset.update_tags(band, NETCDF_VARNAME="t2m", units="K")
        rasterio.shutil.copy(source, source := "t.nc", driver="netCDF")
    elif form in ("folder", "pattern", "names"):
        (tmp_path / "months").mkdir()
        words = "Jan Feb Mar Apr May June July Aug Sep Oct Nov Dec"
        for month, celsius in enumerate(MONTHS, 1):
            label = words.split()[month - 1] if form == "names" else month
            world(f"months/wc2.1_10m_tavg_{label}.tif", [celsius])
        source = "months/*tavg*.tif" if form == "pattern" else "months"
    results = typed(monthly_temperature_c=None, temperature_raster=source, location="4,46")
    found = [predictors(results)[f"temperature_{month:02}_c"] for month in range(1, 13)]
    assert found == pytest.approx(MONTHS, abs=1e-3)


def test_radiance_takes_the_season_of_its_latitude_and_a_sure_unit():
    kwh = np.array([1, 2, 3, 4, 5, 6, 6, 5, 4, 3, 2, 1])

    def read(source, location="4,46"):
        results = typed(radiance_kwh_per_m2_day=None, radiance_raster=source, location=location)
        return predictors(results)["radiance_kwh_per_m2_day"]

    assert read(world("kj.tif", kwh * 3600)) == pytest.approx(5.2)
    assert read("kj.tif", "4,30") == pytest.approx(3.5)
    with refused("states no unit", "|unit="):  # W/m², or kWh a month
        read(world("watts.tif", kwh / 0.024))
    assert read("watts.tif|unit=W m-2") == pytest.approx(5.2)


def test_levels_move_the_emissions_and_the_intake_keeps_its_elevation(valley):
    results = floodcarbon.flood(
        valley / "terrain.tif",
        dam=(501000, 5902200, 501000, 5903800),
        upstream=(501300, 5903100),
        level_m=640,
        compare_levels_m=[628],
        cover=valley / "cover.tif",
        legend="eosd",
        climate="cool temperate moist",
        monthly_temperature_c=MONTHS,
        radiance_kwh_per_m2_day=4,
        phosphorus_ug_per_l=20,
        flow_m3_per_s=45,
        intake_depth_m=14,
    )
    low, full = results["level_emissions"].query("method == 'gres-2021'").to_dict("records")
    assert (low["intake_depth_m"], full["intake_depth_m"]) == (2, 14)
    assert low["degassing_t_co2e_per_yr"] == 0 < full["degassing_t_co2e_per_yr"]
    assert low["littoral_percent"] > full["littoral_percent"]
    assert full["t_co2e_per_yr"] == pytest.approx(first(results, "summary")["t_co2e_per_yr"])
