"""Cores and degassing samples as real reservoirs give them. Each made-up case has a README."""

import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import case, first, warned


def table_of(name, file):
    case(f"readings/{name}")
    return pd.read_csv(file)


def burial(core):
    results = floodcarbon.flux("burial", core)
    return first(results, "burial")["burial_mg_c_per_m2_day"], results


def test_a_profile_that_is_cut_short_has_no_value_and_a_warning():
    rate, results = burial(table_of("young-reservoir-core", "core.csv"))
    assert pd.isna(rate)
    assert warned(results, "cut short", "flooded_year")


@pytest.mark.parametrize("seen", [{}, {"flooded_depth_cm": 15}])
def test_burial_since_flooding_is_the_carbon_above_the_soil_over_the_age(seen):
    core = table_of("young-reservoir-core", "core.csv").assign(flooded_year=1994, year=2024, **seen)
    rate, results = burial(core)
    assert rate == approx(273.8, rel=1e-3)
    slices = results["core_slices"].set_index("top_cm")
    assert slices.loc[13, "age_yr"] == approx(28, rel=0.01)
    assert not results.warnings


def test_the_flooded_soil_dates_a_core_without_any_lead():
    core = table_of("young-reservoir-core", "core.csv").drop(columns="excess_pb210_bq_per_kg")
    rate, _ = burial(core.assign(flooded_year=1994, date="2024-06-01", flooded_depth_cm=15))
    assert rate == approx(273.8, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "said"), [("uncounted-slice", "interpolated"), ("total-lead-only", "supported")]
)
def test_what_a_laboratory_leaves_out_is_filled_in_and_said(name, said):
    rate, results = burial(table_of(name, "core.csv"))
    assert rate == approx(27.4, rel=0.03)
    assert any(said in note for note in results.notes)


def test_total_lead_that_never_levels_off_has_no_value():
    rate, results = burial(table_of("total-lead-only", "core.csv").head(7))
    assert pd.isna(rate)
    assert "ra226" in first(results, "burial")["reason"]


def degassing(samples):
    results = floodcarbon.flux("degassing", samples)
    return first(results, "degassing")["degassing_kg_per_day"], results


def test_samples_a_day_apart_are_of_one_visit():
    rate, results = degassing(table_of("tailwater-next-day", "samples.csv"))
    assert rate == approx(38_362, rel=3e-3)
    assert not results.warnings


@pytest.mark.parametrize(("intake_m", "umol_per_l"), [(28, 200), (24, 160)])
def test_a_profile_is_read_at_the_intake(intake_m, umol_per_l):
    samples = table_of("intake-profile", "samples.csv")
    assert warned(degassing(samples)[1], "different depths", "intake_depth_m")
    rate, results = degassing(samples.assign(intake_depth_m=intake_m))
    assert rate == approx((umol_per_l - 60) * 16 * 500 * 86_400 / 1e6, rel=3e-3)
    assert not results.warnings
