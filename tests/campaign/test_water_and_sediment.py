"""Funnels with little gas, headspaces, diffusion by the wind, and lead-210."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import case, first, real, warned

FLUX = "flux_mg_per_m2_day"


def test_a_small_funnel_takes_the_mean_share():
    case("readings/small-funnel-volumes")
    results = floodcarbon.flux("funnel", "funnels.csv")
    table = results["funnel"]
    mg_per_ml = 0.6 * 16 * 101.325 / (8.3145 * 293.15)
    assert table[FLUX].mean() == approx(417 * mg_per_ml / 0.25 / 10, rel=1e-4)
    assert table["share_assumed"].sum() == 7 and warned(results, "mean share")
    old = floodcarbon.estimate(
        "fluxes-with-weights.csv", value=FLUX, unit="mg CH4/m2/d", weight_field="weight_ha"
    )
    assert warned(old, "little gas", "too high")


def test_a_lent_share_is_as_uncertain_as_one_more_funnel():
    table = pd.DataFrame({"site": list("ABCD"), "gas_ml": 10, "ch4_percent": [30, 50, 70, None]})
    air = {"area_m2": 0.25, "temperature_c": 20, "pressure_kpa": 100}
    row = floodcarbon.flux("funnel", table.assign(hours=24), **air)["funnel"].iloc[3]
    relative = np.hypot(0.05, 20 / 50 * (1 + 1 / 3) ** 0.5)
    assert row["standard_uncertainty_mg_per_m2_day"] / row[FLUX] == approx(relative)


def test_the_ebullition_of_lake_166():
    table = floodcarbon.flux("funnel", real("field/surge-lake-166/funnels.csv"))["funnel"]
    assert table[FLUX].mean() == approx(112.1, rel=0.02)


@pytest.mark.parametrize(
    ("name", "umol_per_l"),
    [("hard-water-co2", [38.094, 10.965, 7.034]), ("n2o-headspace", [0.03277])],
)
def test_headspace_cases(name, umol_per_l):
    case(f"readings/{name}")
    found = floodcarbon.flux("headspace", "headspace.csv")
    assert found["headspace"]["concentration_umol_per_l"].tolist() == approx(umol_per_l, rel=1e-3)
    assert not found.warnings


def test_78_lake_samples_with_alkalinity():
    theirs = pd.read_csv(real("field/headspace/co2-alkalinity.csv"))
    columns = {
        "HS.mCO2.before": "initial_co2_ppm",
        "HS.mCO2.after": "co2_ppm",
        "Temp.equil": "temperature_c",
    }
    columns |= {
        "Alkalinity.measured": "alkalinity_ueq_per_l",
        "Volume.gas": "headspace_ml",
        "Volume.water": "water_ml",
    }
    table = theirs[list(columns)].rename(columns=columns)
    found = floodcarbon.flux("headspace", table, pressure_kpa=101.325)["headspace"]
    wanted = theirs["CO2 concentration complete headspace (micro-mol/L)"]
    assert found["concentration_umol_per_l"].tolist() == approx(wanted.tolist(), rel=1e-3)


@pytest.mark.parametrize(("co2_ppm", "matters"), [(600, True), (8000, False)])
def test_a_missing_alkalinity_is_named_where_it_may_matter(co2_ppm, matters):
    table = pd.DataFrame(
        {"co2_ppm": [co2_ppm], "initial_co2_ppm": 0, "headspace_ml": 30, "water_ml": 30}
    )
    results = floodcarbon.flux("headspace", table, temperature_c=20, pressure_kpa=101.325)
    assert warned(results, "alkalinity") == matters


@pytest.mark.parametrize(
    ("gas", "umol_per_l", "air_ppm", "weather", "flux"),
    [
        ("co2", 50, 420, (20, 3, 10, 101.325), 1227.3),
        ("ch4", 0.5, 1.95, (20, 3, 10, 101.325), 6.5046),
        ("n2o", 0.015, 0.335, (20, 3, 10, 101.325), 0.19084),
        ("co2", 10, 420, (10, 5, 2, 94), -621.06),
        ("ch4", 0.5, 1.95, (10, 5, 2, 94), 10.250),
    ],
)
def test_diffusion_by_the_wind(gas, umol_per_l, air_ppm, weather, flux):
    columns = ("temperature_c", "wind_m_per_s", "wind_height_m", "pressure_kpa")
    row = {
        f"{gas}_umol_per_l": umol_per_l,
        f"air_{gas}_ppm": air_ppm,
        **dict(zip(columns, weather, strict=True)),
    }
    found = first(floodcarbon.flux("diffusion", pd.DataFrame([row])), "diffusion")
    assert found[FLUX] == approx(flux, rel=3e-3)  # our molar masses are the guideline's whole ones


@pytest.mark.parametrize(
    ("model", "m_per_day"),
    [("cole-caraco", 0.831), ("crusius-wanninkhof", 0.654), ("vachon-prairie", 1.864)],
)
def test_each_wind_model_is_named_with_its_velocity(model, m_per_day):
    table = pd.DataFrame({"ch4_umol_per_l": [0.5], "wind_m_per_s": 3, "reservoir_area_km2": 5})
    results = floodcarbon.flux(
        "diffusion", table, wind_model=model, temperature_c=20, pressure_kpa=101.3
    )
    row = first(results, "diffusion")
    assert (row["wind_model"], row["k600_m_per_day"]) == (model, approx(m_per_day, abs=1e-3))


def core(slices):
    """0.05 g/cm² a year, so that each centimetre of 0.25 g/cm³ took five years."""
    top = np.arange(slices)
    lead = 300 * 0.5 ** (top * 5 / 22.3)
    table = pd.DataFrame(
        {"site": "A", "top_cm": top, "bottom_cm": top + 1, "pb210_bq_per_kg": lead + 20}
    )
    return table.assign(ra226_bq_per_kg=20, dry_density_g_per_cm3=0.25, carbon_percent=4)


def test_lead_210_gives_a_steady_cores_ages_and_burial():
    results = floodcarbon.flux("burial", core(80))
    assert results["core_slices"]["age_yr"][:10].tolist() == approx(np.arange(5, 55, 5), rel=1e-3)
    assert first(results, "burial")["burial_mg_c_per_m2_day"] == approx(
        0.05 * 0.04 * 1e7 / 365.25, rel=1e-3
    )


def test_a_core_that_stops_short_of_the_background_is_rejected():
    assert (
        "short of the background" in first(floodcarbon.flux("burial", core(8)), "burial")["reason"]
    )


def test_a_warning_on_skewed_values_points_to_the_wider_interval():
    table = pd.DataFrame({"flux": [1.0, 2, 1, 3, 2, 1, 2, 4, 1, 90], "weight_ha": 1})
    settings = {"value": "flux", "unit": "mg CH4/m2/d", "weight_field": "weight_ha"}
    plain, wider = (
        floodcarbon.estimate(table, **settings, **more) for more in ({}, {"interval": "skewed"})
    )
    assert warned(plain, "interval", "skewed") and not warned(wider, "skewed")
    before, after = (first(results, "estimates") for results in (plain, wider))
    assert after["high"] > before["high"] and after["mean"] == before["mean"]
