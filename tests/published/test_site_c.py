"""The Site C example against the figures of the 2009 baseline report."""

import pytest
from pytest import approx

import floodcarbon

from helpers import column, first, warned


@pytest.fixture(scope="module")
def results(site_c):
    return floodcarbon.run(site_c / "study.toml")


def rows(results, table, **keys):
    found = results[table]
    for name, value in keys.items():
        found = found[found[name] == value]
    return found


@pytest.mark.parametrize(
    ("method", "total", "intensity", "gases"),
    [
        ("ipcc2003-tier1", 89_792, 19.5, {"CO2": 52_759, "CH4": 1362, "N2O": 27}),
        ("ipcc2003-tier2", 64_284, 13.9, {"CO2": 38_660, "CH4": 946, "N2O": 19}),
    ],
)
def test_table_6_4a(results, method, total, intensity, gases):
    summary = rows(results, "summary", method=method).iloc[0]
    assert (summary["t_co2e_per_yr"], summary["g_co2e_per_kwh"]) == approx(
        (total, intensity), rel=0.005
    )
    by_gas = rows(results, "emissions", method=method).groupby("gas")["t_per_yr"].sum().to_dict()
    assert by_gas == approx(gases, rel=0.005, abs=0.5)  # the table rounds to whole tonnes


def test_equation_6(results):
    # The example's classes add up to 6,365.3 ha of land, where the report's equation has 6,345.
    assert first(results, "stock_change")["carbon_lost_t_c"] == approx(6365.3 * 69.5 * 0.5)
    alone = floodcarbon.emissions(
        area_ha=9328, flooded_land_ha=6345, biomass_t_dm_per_ha=69.5, climate="boreal"
    )
    assert first(alone, "stock_change")["carbon_lost_t_c"] == approx(2.20e5, rel=0.005)


def test_table_7_1_1a(results):
    before, after = (
        column(results["land_change"], "cover", name) for name in ("before_ha", "after_ha")
    )
    published = {
        "river": 2960,
        "forest_and_shrub": 4920,
        "wetland": 626,
        "farmland": 627,
        "other": 1040,
    }
    assert {name: before[name] for name in published} == approx(published, rel=0.005)
    assert (after["reservoir"], after["forest_and_shrub"], after["other"]) == approx(
        (9330, 646, 105), rel=0.005
    )


@pytest.mark.parametrize(
    ("classes", "above_t", "below_t"),
    [
        ("^(5.|2..)$", 4.57e5, 5.28e5),
        ("^100$", 1.41e3, 3.87e4),
        ("^8.$", 1.30e3, 6.35e4),
        ("", 4.60e5, 6.30e5),
    ],
)
def test_table_7_2_2a(results, classes, above_t, below_t):
    tables = [
        results[name][results[name]["class"].str.match(classes)]
        for name in ("carbon", "carbon_buffer")
    ]
    above, total = (
        sum(table[name].sum() for table in tables) for name in ("above_ground_t_c", "total_t_c")
    )
    assert (above, total - above) == approx((above_t, below_t), rel=0.005)


def test_yearly_balance(results):
    years = rows(results, "timeline", scenario="conservative").set_index("year")
    assert years.loc[1, "pre_t_co2e"] == approx(4916, rel=0.01)
    assert list(years.loc[[1, 10, 100], "post_t_co2e"]) == approx(
        [656_389, 137_832, 5287], rel=0.01
    )
    assert years.loc[1, "net_g_co2e_per_kwh"] == approx(142, rel=0.015)
    assert warned(results, "soil stock", "below zero")


def test_nets(results):
    nets = column(results["summary"], "scenario", "total_t_co2e")
    assert (nets["conservative"], nets["probable"]) == approx((4_054_263, 2_908_000), rel=0.01)
    assert nets["conservative-co2-burial"] == approx(1_793_611, rel=0.02)


@pytest.mark.parametrize(
    ("parameter", "published"),
    [
        ("livestock_ratio", [4_364_646, 4_226_698, 4_054_263, 3_881_828, 3_709_393]),
        ("sedimentation_ratio", [4_473_911, 4_331_230, 4_054_263, 3_634_616, 3_214_968]),
        ("buried_fraction", [4_054_263, 3_862_690, 3_671_117, 3_479_544, 3_287_971]),
        ("stored_timber_fraction", [4_054_263, 3_873_442, 3_692_621, 3_511_800, 3_330_979]),
    ],
)
def test_table_7_6_5a(results, parameter, published):
    ours = rows(results, "sensitivity", scenario="conservative", parameter=parameter)
    assert list(ours["net_t_co2e"]) == approx(published, rel=0.01)


def test_construction(results):
    assert first(results, "summary")["construction_t_co2e"] == approx(249_221, rel=0.005)
    by_category = results["construction"].groupby("category", sort=False)["t_co2e"].sum()
    assert list(by_category) == approx([114_856, 941, 120_299, 8389, 4736], rel=0.005)
    assert first(results, "summary")["g_co2e_per_kwh"] == approx(
        (4_054_263 + 249_221) / 100 / 4610, rel=0.01
    )
