"""Lists of dams as they come. Tier 1 gives 7.012 t CO2e a hectare in the moist tropics."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import floodcarbon
from floodcarbon.common import limits

from helpers import case, command, failed_checks, first, real, refused, text_file, warned

T_PER_HA = 7.0122
PLACE = "name,longitude,latitude"


def screened(name, source="dams.csv", **options):
    case(f"lists/{name}")
    return floodcarbon.screen(source, workers=1, **options)


def of_rows(header, *rows, answers=""):
    lines = [f"{PLACE},{header}", *(f"D{n},{96 + n},19.1,{row}" for n, row in enumerate(rows))]
    return floodcarbon.screen(
        text_file("dams.csv", "\n".join(lines)) + answers, climate="tropical_moist"
    )


def by_the_eu(results):
    return results["verdicts"].query("scheme.str.startswith('EU')").set_index("name")


def pasted(said):
    """The first input that a message tells the user to write."""
    return re.search(r'rite (?:the input as )?"([^"]+)"', said.err)[1]


@pytest.mark.parametrize("name", ["screen-reservoir-area-header", "screen-bare-area-column"])
def test_the_water_s_area_is_found_under_an_ordinary_header(name):
    dam = first(screened(name), "dams")
    assert (dam["name"], dam["area_ha"]) == ("Bend", 3500)
    assert dam["g_co2e_per_kwh"] == approx(3500 * T_PER_HA / 390, rel=1e-4)


def test_square_kilometres_are_never_read_as_hectares():
    results = screened("screen-km2-read-as-ha")
    assert first(results, "dams")["area_ha"] == 150_000
    assert by_the_eu(results)["outcome"]["Wide"] == "fails"
    said = command("screen", "dams.csv|area_ha=res_area_km2")
    assert said.code == 2 and "another unit" in said.err
    assert first(floodcarbon.screen(pasted(said)), "dams")["area_ha"] == 150_000


@pytest.mark.parametrize("step", ["screen", "inventory"])
@pytest.mark.parametrize(
    "header, place, area_ha",
    [
        ("Superficie", "-6.9,39.7", 400),
        ("Surface_Area", "-84,35", 400 * 0.40468564),
        ("Area (sq mi)", "-84,35", 400 * 258.999),
        ("surface $`no`", "-6.9,39.7", 400),
    ],
)
def test_a_refusal_gives_an_input_that_is_right_when_pasted(step, header, place, area_ha):
    text_file("dams.csv", f"{PLACE},built,{header}\nA,{place},1970,400\n")
    year = ["--year", "2020"] if step == "inventory" else []
    source = pasted(said := command(step, "dams.csv", *year))
    assert said.code == 2 and not set("$`") & set(source)
    assert command(step, source, *year, "-o", "out").code == 0
    [table] = Path("out").glob("dams.csv" if step == "screen" else "reservoirs.csv")
    assert pd.read_csv(table)["area_ha"][0] == approx(area_ha, rel=1e-5)


def test_a_table_of_unknown_headers_is_split_where_its_rows_agree():
    with refused("no column for the water's area", "Central, Rio, Potencia, Nota"):
        screened("semicolons-unknown-header")


@pytest.mark.parametrize(
    "header, cells",
    [
        ("Installed Capacity (MW),Annual generation (GWh)", "90,390"),
        ("Potência (kW),Geração (MWh)", "90000,390000"),
        ("Puissance installée (MW),Productible (GWh/an)", "90,390"),
        ("capacity_kw,Capacity factor (%)", f"90000,{100 * 390 / (90 * 8.76)}"),
        ("installed_capacity_MW,pumping_MW,storage_MWh,avg_annual_generation_GWh", "90,5,7,390"),
    ],
)
def test_the_plant_is_read_in_any_unit_that_its_header_states(header, cells):
    dam = first(of_rows(f"area_km2,{header}", f"35,{cells}"), "dams")
    assert (dam["capacity_mw"], dam["generation_gwh_per_yr"]) == approx((90, 390))


def test_a_share_in_per_cent():
    assert first(screened("screen-unread-share"), "dams")["g_co2e_per_kwh"] == approx(
        25.2, abs=0.05
    )


@pytest.mark.parametrize(
    "header, name",
    [("Capacity", "capacity_mw"), ("intake_depth", "intake_depth_m"), ("poplation", "population")],
)
def test_a_column_that_nearly_matches_is_named(header, name):
    assert warned(of_rows(f"area_km2,{header}", "35,90"), f"'{header}' was not read", f"|{name}=")
    assert not warned(
        of_rows(f"area_km2,{header}", "35,90", answers=f"|{name}={header}"), "not read"
    )


def test_the_places_and_years_of_power_plants():
    text_file("dams.csv", "name,plant_lat,plant_lon,area_km2,Year_Comp\nA,19.1,96.8,35,1975\n")
    dam = first(floodcarbon.screen("dams.csv"), "dams")
    assert (dam["longitude"], dam["latitude"], dam["flooded_year"]) == (96.8, 19.1, 1975)
    assert first(floodcarbon.inventory("dams.csv", year=2020), "reservoirs")["flooded_year"] == 1975


@pytest.mark.parametrize("pair", [[-1.9, -59.5], [-59.5, -1.9], "-1.9, -59.5"])
def test_a_json_list_of_records_with_both_coordinates_in_one_cell(pair):
    records = [{"Barragem": "A", "Área do reservatório (hectares)": 900, "Coordenadas": pair}]
    dam = first(floodcarbon.screen(text_file("dams.json", json.dumps(records))), "dams")
    assert (dam["name"], dam["area_ha"], dam["longitude"]) == ("A", 900, -59.5)


def test_two_columns_of_area_that_disagree_are_named():
    results = of_rows("area_ha,area_km2", "3500,35", "400,40", ",2")
    assert list(results["dams"]["area_ha"]) == [3500, 400, 200]
    assert warned(results, "'area_km2' disagrees with 'area_ha'", "for D1.")


def test_a_cell_that_the_emissions_do_not_need_drops_no_dam():
    results = of_rows("area_ha,capacity_mw,height_m,max_depth_m", "100,0,12-15,-99", "100,n.d.,9,x")
    assert results["dams"]["t_co2e_per_yr"].sum() == approx(200 * T_PER_HA, rel=1e-4)
    assert warned(results, "'12-15'", "taken as unknown")


def test_a_capacity_in_kilowatts_does_not_pass():
    results = of_rows("area_km2,capacity_mw,plant_factor", "35,90000,0.5")
    assert not by_the_eu(results)["is_judged"].any() and warned(results, "in kW")
    assert failed_checks(results) == ["D0: Capacity against the largest plant"]


def test_only_a_dam_for_power_has_turbines():
    dams = screened("dam-type-as-turbines")["dams"]
    assert list(dams["ch4_degassing_t_co2e_per_yr"]) == approx([0, 0, 657], abs=1)
    text_file("dams.csv", Path("dams.csv").read_text().replace("Hydroelectricity", "non-powered"))
    assert not floodcarbon.screen("dams.csv")["dams"]["counts_degassing"].any()


def test_figures_that_contradict_each_other_are_flagged():
    results = screened("screen-volume-contradicts")
    assert list(results["dams"]["is_suspect"]) == [False, True, True, True]
    assert list(by_the_eu(results)["is_judged"]) == [True, False, False, False]
    assert results["dams"]["message"][1:].str.contains("contradict").all()
    assert len(failed_checks(results)) == 2


def test_months_that_peak_in_winter_are_warned_of():
    assert warned(screened("screen-skips-checks"), "From July: ", "peak in the winter")


@pytest.mark.parametrize("source", ["dams.csv", "dams.geojson"])
def test_water_that_is_shallower_than_its_thermocline_does_not_degas(source):
    results = screened("shallow-dam-degasses", source)
    assert first(results, "dams")["t_co2e_per_yr"] == approx(6790, abs=1) and not results.warnings


def test_without_a_generation_a_dam_can_fail_and_is_ranked_for_each_megawatt():
    results = screened("screen-no-generation")
    wide = by_the_eu(results).loc["Wide"]
    assert wide["outcome"] == "fails" and list(results["dams"]["rank"]) == [2, 1]
    assert wide["full_power_g_co2e_per_kwh"] == approx(200_000 * T_PER_HA / 175.2, rel=1e-4)
    unsure = of_rows("area_km2,capacity_mw", "35,90")
    assert not by_the_eu(unsure)["is_judged"].any()
    assert "1 cannot be judged" in " ".join(unsure["overview"]["text"])


def test_plants_without_a_generation_follow_those_with_one():
    dams = of_rows("area_ha,capacity_mw,generation_gwh", "900,9,40", "100,9,", "500,9,40")["dams"]
    assert (list(dams["rank"]), list(dams["ranked_by"])) == ([2, 3, 1], ["kWh", "MW", "kWh"])


def test_equal_dams_share_a_rank():
    results = screened("screen-ranks-of-equals")
    assert set(results["dams"]["rank"]) == {1}
    assert "ranks only their climate zones" in results["overview"]["text"][0]


def test_a_plant_with_no_reservoir_meets_the_schemes():
    results = screened("screen-run-of-river")
    weir = results["verdicts"].query("name == 'Weir'")
    assert set(zip(weir["outcome"], weir["route"], strict=True)) == {("meets", "run-of-river")}
    assert f"{3500 * T_PER_HA / 590:.0f} g for each kWh" in results["overview"]["text"][0]


@pytest.mark.parametrize("header, cell", [("volume_hm3", "500"), ("type", "storage")])
def test_an_area_of_zero_beside_stored_water_is_unknown(header, cell):
    dams = of_rows(f"area_ha,capacity_mw,{header}", f"0,30,{cell}", "100,30,")["dams"]
    assert dams["status"][0] == "lacks_inputs"


def test_stations_on_one_reservoir_are_judged_together():
    results = screened("screen-shared-reservoir")
    assert results["dams"]["t_co2e_per_yr"].sum() == approx(10_000 * T_PER_HA, rel=1e-4)
    assert list(results["dams"]["power_density_w_per_m2"]) == [8, 8]
    assert set(by_the_eu(results)["outcome"]) == {"meets"}
    apart = floodcarbon.screen("dams.csv|count_once=none")["dams"]
    assert list(apart["power_density_w_per_m2"]) == [4, 4]


def test_a_station_that_is_listed_twice_does_not_double_its_capacity():
    text_file("dams.csv", f"{PLACE},area_km2,capacity_mw\n" + "A,96.8,19.1,100,400\n" * 2)
    results = floodcarbon.screen("dams.csv")
    assert list(results["dams"]["power_density_w_per_m2"]) == [4, 4]
    assert warned(results, "very area of a neighbour")


def test_an_inventory_s_checks_hold_for_a_portfolio():
    results = of_rows("area_ha,water_before_ha", "1000,990", "2e6,", "2e8,", "500,")
    dams = results["dams"]
    assert list(dams["status"]) == ["natural_lake", "tier_1_only", "bad_value", "tier_1_only"]
    assert list(dams["t_co2e_per_yr"].notna()) == [False, True, False, True]
    assert list(dams["is_suspect"]) == [False, True, False, False]


def test_a_dam_s_study_brings_its_warnings_assumptions_and_files():
    results = screened("screen-drops-assumptions")
    [alone] = floodcarbon.run("study.toml")["assumptions"].query("question == 'unit'")["evidence"]
    assert warned(results, "Cone: soundings.csv", "may be in feet", "2,120 t CO2e")
    assert alone in list(results["assumptions"]["evidence"])
    assert "may be in feet" in first(results, "dams")["message"]
    files = {Path(item["path"]).name for item in results.provenance["inputs"]}
    assert files == {"dams.csv", "study.toml", "outline.geojson", "soundings.csv"}


def test_a_thousand_dams_give_a_short_list_of_warnings():
    case("lists/screen-skips-checks")
    dam = pd.read_csv("dams.csv").iloc[[1] * 1000].drop(columns="intake_depth_m")
    results = floodcarbon.screen(dam.assign(area_ha=range(100, 1100), name=range(1000)))
    assert len(results.warnings) == 3 and warned(results, "1,000 dams", "peak in the winter")


def test_a_pattern_of_tiles():
    options = {"cover": "tiles/*.tif", "legend": "worldcover"}
    dam = first(screened("screen-refuses-tile-pattern", "dams.geojson", **options), "dams")
    assert dam["landscape_t_co2e_per_yr"] == approx(-899 * 0.91 * 44 / 12, rel=1e-3)


@pytest.mark.parametrize("cover", ["cover.vrt", "tiles/*.tif", "tiles"])
def test_a_resumed_run_notices_a_changed_tile(cover):
    options = {"cover": cover, "legend": "worldcover", "checkpoint": "kept"}
    before = screened("screen-stale-checkpoint", "dams.geojson", **options)
    again = floodcarbon.screen("dams.geojson", workers=1, **options)
    assert "Resumed, with 1 dam already measured." in again.notes
    assert again.provenance["inputs"] == before.provenance["inputs"]
    shutil.copy("east_corrected.tif", "tiles/east.tif")
    after = floodcarbon.screen("dams.geojson", workers=1, **options)
    change_t = first(before, "dams")["t_co2e_per_yr"] - first(after, "dams")["t_co2e_per_yr"]
    assert change_t == approx(449.5 * 0.91 * 44 / 12, rel=2e-3)


def test_too_many_dams_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "DAMS", 3)
    with refused("Rows in dams.csv", "limit of 3"):
        of_rows("area_ha", *"12345")


def test_geocaret_s_output_gives_what_re_emission_s_inputs_do():
    """The codes are those of GeoCARET's specification of its output."""
    theirs = pd.read_csv(real("reservoirs/portfolio/inputs.csv")).head(20)
    covers = "no_data crops shrubs forest wetland urban bare water snow_ice".split()  # noqa: SIM905
    flooded = [
        f"flooded_{soil}_{cover}" for soil in ("mineral", "organic", "unknown") for cover in covers
    ]
    renamed = {
        **{"latitude": "dam_lat", "longitude": "dam_lon", "area_km2": "r_area_km2"},
        **{"volume_m3": "r_volume_m3", "max_depth_m": "r_maximum_depth_m"},
        **{"mean_depth_m": "r_mean_depth_m", "soil_carbon_kg_per_m2": "r_msocs_kgperm2"},
        **{"radiance_year": "r_mghr_all_kwhperm2perday", "runoff_mm": "c_mar_mm"},
        **{"radiance_may_sep": "r_mghr_may_sept_kwhperm2perday", "population": "c_population"},
        **{"wind_m_per_s": "r_mean_annual_windspeed", "catchment_km2": "c_area_km2"},
        **{"river_length_km": "ms_length", "name": "name"},
        **{f"temperature_{month:02}_c": f"r_mean_temp_{month}" for month in range(1, 13)},
        **{f"catchment_{cover}": f"c_landcover_{code}" for code, cover in enumerate(covers)},
        **{name: f"r_landcover_bysoil_{code}" for code, name in enumerate(flooded)},
    }
    expected = floodcarbon.screen(theirs[list(renamed)].assign(capacity_mw=50))["dams"]
    output = theirs[list(renamed)].rename(columns=renamed).astype(object)
    output = output.assign(
        power_capacity=50, c_mar_mm_alt1="UD", ps_lat=0.5, r_maximum_depth_m_alt1=9
    )
    output.loc[0, "r_msocs_kgperm2"] = "ND"
    output.to_csv("output_parameters.csv", index=False)
    dams = floodcarbon.screen("output_parameters.csv")["dams"]
    assert list(dams["status"]) == ["tier_1_only", *["ok"] * 19]
    assert list(dams["net_t_co2e_per_yr"][1:]) == approx(list(expected["net_t_co2e_per_yr"][1:]))
    with refused("output_parameters.csv"):
        floodcarbon.screen(
            text_file("output_parameters.json", '{"reservoir_1": {"reservoir": {}}}')
        )


def test_a_second_column_of_areas_that_fills_the_gaps_is_named():
    results = of_rows("AREA_M2,HECTARES", "4000000,400", "0,732")
    assert warned(results, "'HECTARES' has an area for 1 row", "area=HECTARES")
    assert first(of_rows("hectares", "400"), "dams")["area_ha"] == 400


def test_water_far_deeper_than_its_dam_is_high_is_suspect():
    results = of_rows("area_ha,volume_hm3,height_m", "1400,2760,82", "14000,2760,82")
    assert list(results["dams"]["is_suspect"]) == [True, False]
    assert "Without the 1 suspect row (D0)" in results["overview"]["text"][0]


def test_a_storage_is_not_offered_as_the_plant_s_capacity():
    assert not warned(of_rows("area_ha,Gross Storage Capacity", "400,9000"), "capacity_mw")
