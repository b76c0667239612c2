"""The mass balance on 100 ha of one forest class that holds 100 t C/ha, half of it above ground."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import box, column, first, layer, refused, text_file, warned

K = (0.25 * 223 + 0.062 * 142) / 365
CO2E_PER_T_C = 0.985 * 44 / 12 + 0.015 * 16 / 12 * 28


def run(
    more="",
    climate="boreal",
    cover='areas = "areas.csv"',
    parameter_set='parameter_set = "site-c-2009"',
):
    text_file("areas.csv", "class,flooded_ha,buffer_ha\n211,100,10\n")
    text_file("densities.csv", "class,above_ground_t_c_per_ha,mineral_soil_t_c_per_ha\n211,50,50\n")
    study = f"""
        climate = "{climate}"
        [cover]
        legend = "eosd"
        {cover}
        [carbon]
        densities = "densities.csv"
        [emissions]
        methods = "mass-balance"
        [mass_balance]
        {parameter_set}
        {more}
    """
    return floodcarbon.run(text_file("study.toml", study))


def with_parameters(**values):
    return run(
        "[mass_balance.parameters]\n"
        + "\n".join(f"{name} = {value}" for name, value in values.items())
    )


def net(results):
    return first(results, "summary")["total_t_co2e"]


def pathway(results, name):
    return (
        results["emissions"].query("period == 'post' and pathway == @name")["t_co2e_per_yr"].sum()
    )


def test_every_year_by_hand():
    forest = (593 - 613) / 100 * 44 / 12 - 0.095 / 100 * 16 / 12 * 28  # t CO2e a hectare
    water = 100 * 223 * (615 + 3.3 * 28) * 1e-5
    burial = 100 * 0.18 * 10 * 0.5 * 44 / 12
    years = np.arange(1, 101)
    decay = 10_000 * (np.exp(-K * (years - 1)) - np.exp(-K * years)) * CO2E_PER_T_C
    results = run()
    assert list(results["timeline"]["pre_t_co2e"]) == approx([110 * forest] * 100)
    assert list(results["timeline"]["post_t_co2e"]) == approx(10 * forest + water - burial + decay)
    summary = first(results, "summary")
    assert summary["burial_t_co2e_per_yr"] == approx(-burial)
    assert summary["without_burial_t_co2e_per_yr"] == approx(summary["t_co2e_per_yr"] + burial)
    signs = np.where(results["emissions"]["period"] == "pre", -1, 1)
    assert signs @ results["emissions"]["t_co2e_per_yr"] == approx(summary["t_co2e_per_yr"])


def test_carbon_is_conserved_in_every_year(valley):
    stocks = floodcarbon.run(valley / "study.toml")["carbon_stocks"].set_index(
        ["method", "scenario", "period", "year"]
    )
    for _, totals in stocks.sum(axis=1).groupby(["scenario", "period"]):
        assert list(totals) == approx([totals.iloc[0]] * 101, rel=1e-9)
    assert stocks.xs("post", level="period")["decaying_biomass_t_c"].iloc[0] > 50_000


def test_each_burial_credit():
    results = run(
        "[mass_balance.scenarios]\n"
        "co2 = {}\n"
        'none = { burial_credit = "none" }\n'
        'mass = { burial_credit = "carbon mass" }'
    )
    nets = column(results["summary"], "scenario", "total_t_co2e")
    assert (nets["none"] - nets["co2"], nets["none"] - nets["mass"]) == approx(
        (9000 * 44 / 12, 9000)
    )
    assert list(results["balance_totals"]["net_with_burial_as_co2_t_co2e"]) == approx(
        [nets["co2"]] * 3
    )


def test_burial_from_the_sediment_load():
    results = with_parameters(
        sediment_load_t_per_yr=20_000, trap_efficiency=0.6, sediment_carbon_fraction=0.01
    )
    assert pathway(results, "burial") == approx(-120 * 44 / 12)
    with refused("trap_efficiency"):
        with_parameters(sediment_load_t_per_yr=1)


def test_clearing_storage_and_burial_each_take_their_share():
    results = with_parameters(
        cleared_fraction=0.6, timber_t_c=2000, stored_timber_fraction=0.5, buried_fraction=0.1
    )
    assert pathway(results, "clearing") * 100 == approx((3000 - 1000) * 44 / 12)
    assert pathway(results, "decay") * 100 == approx(7000 * 0.9 * CO2E_PER_T_C)
    with refused("stored timber"):
        with_parameters(timber_t_c=9000, stored_timber_fraction=1)


def test_a_rate_for_one_pool():
    slow = with_parameters(decay_mineral_soil_per_yr=0.01)
    assert net(run()) - net(slow) == approx(5000 * math.exp(-1) * CO2E_PER_T_C)


def test_corridors_are_crossed_with_the_cover_outside_the_reservoir():
    box(0, 0, 1000, 1000).to_file("outline.gpkg")
    box(-5000, -5000, 5000, 5000).assign(code=211).to_file("cover.gpkg")
    layer(shapely.LineString([(500, 500), (3000, 500)])).to_file("road.gpkg")
    cover = 'layer = "cover.gpkg"\n[reservoir]\noutline = "outline.gpkg"'
    results = run('corridors = [{ layer = "road.gpkg", width_m = 20 }]', cover=cover)
    assert first(results, "corridors")["above_ground_t_c"] == approx(4 * 50, rel=1e-5)
    assert pathway(results, "decay") * 100 == approx(10_200 * CO2E_PER_T_C, rel=1e-5)


def test_the_band_of_a_uniform_range_has_a_closed_form_and_repeats():
    more = "draws = 20000\n[mass_balance.ranges]\ncarbon_ratio = [0.5, 1.5]"
    summary = first(run(more), "summary")
    half = 0.475 * 100 * CO2E_PER_T_C
    assert summary["t_co2e_per_yr"] - summary["low_t_co2e_per_yr"] == approx(half, rel=0.01)
    assert summary["high_t_co2e_per_yr"] - summary["t_co2e_per_yr"] == approx(half, rel=0.01)
    assert first(run(more), "summary")["low_t_co2e_per_yr"] == summary["low_t_co2e_per_yr"]


def test_the_range_of_a_density_is_drawn_too():
    text_file("ranged.csv", "class,above_ground_t_c_per_ha,uncertainty_percent\n211,100,50\n")
    run("draws = 20000")
    study = text_file(
        "study.toml", Path("study.toml").read_text().replace("densities.csv", "ranged.csv")
    )
    summary = first(floodcarbon.run(study), "summary")
    # The 97.5% point of a triangle on ±0.5 is 0.5 × (1 − √0.05).
    assert summary["high_t_co2e_per_yr"] - summary["t_co2e_per_yr"] == approx(
        0.5 * (1 - 0.05**0.5) * 100 * CO2E_PER_T_C, rel=0.02
    )


def test_sensitivity_of_any_parameter_equals_a_run_with_that_value():
    varied = run("[mass_balance.sensitivity]\ndecay_ch4_fraction = [0.05]")["sensitivity"]
    assert varied["net_t_co2e"][0] == approx(net(run()) + 10_000 * 0.035 * (16 / 12 * 28 - 44 / 12))


def test_the_boreal_set_is_opted_into_and_warns_elsewhere():
    with refused("forest_uptake_g_c_per_m2_yr", "site-c-2009"):
        run(parameter_set="")
    assert warned(run(climate="tropical wet"), "boreal British Columbia", "tropical wet")
    assert not warned(run(), "British Columbia")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[mass_balance.parameters]\nburied_fractoin = 0.1", "Did you mean 'buried_fraction'"),
        ("[mass_balance.scenarios.a]\nburied_fraction = 15", "from 0 to 1"),
        ("[mass_balance.ranges]\ncarbon_ratio = [2, 3]", "between the ends"),
        ("draws = 1000000000", "less than or equal"),
    ],
)
def test_bad_parameters(more, words):
    with refused(words):
        run(more)


@pytest.mark.parametrize(
    ("row", "outcome"),
    [
        ("diesel,1000,,,", 38.3 * 71.61 / 1000),
        ("Petrol,,100,10,", 35 * 67.66 / 1000),
        ("peat,1000,,,", "no built-in factor"),
        ("diesel,,100,,", "needs litres"),
        ("electricity,,,,5", "electricity_kg_co2e_per_kwh"),
    ],
)
def test_construction_rows(row, outcome):
    text_file("fuel.csv", f"fuel,litres,hours,litres_per_hour,kwh\n{row}\n")
    more = '[construction]\ntable = "fuel.csv"'
    if isinstance(outcome, str):
        with refused("fuel.csv, row 2", outcome):
            run(more)
    else:
        summary = first(run(more), "summary")
        assert (summary["construction_t_co2e"], summary["total_t_co2e"]) == approx(
            (outcome, net(run()))
        )


def test_settings_that_change_nothing_are_named():
    assert warned(
        run("[mass_balance.scenarios.a]\nstored_timber_fraction = 1"),
        "stored_timber_fraction has no effect",
    )
    assert not warned(
        run("[mass_balance.scenarios.a]\nstored_timber_fraction = 1\ntimber_t_c = 900"), "no effect"
    )
    assert warned(run("[mass_balance.ranges]\ncarbon_ratio = [1, 3]"), "outside its own 95% band")


def test_an_electricity_factor_states_its_unit():
    def tonnes(header):
        text_file("built.csv", f"fuel,mwh,{header}\nelectricity,2000,30\n")
        return run('[construction]\ntable = "built.csv"')["construction"]["t_co2e"].sum()

    assert tonnes("kg_co2e_per_mwh") == approx(60)
    with refused("kg_co2e_per_mwh"):
        tonnes("kg_co2e_per_unit")
