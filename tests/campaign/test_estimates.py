import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from pytest import approx
from scipy import stats

import floodcarbon
from floodcarbon.engine.estimation import Estimator

from helpers import ROOT, box, first, layer, refused, warned

STRATA = layer(shapely.box([0, 100], 0, [100, 400], 1000), stratum=["a", "b"])


def estimate(values, strata, **settings):
    table = pd.DataFrame({"ch4": values, "stratum": list(strata)})
    return floodcarbon.estimate(
        table, **{"value": "ch4", "unit": "mg/m2/d", "strata": STRATA, **settings}
    )


def test_two_strata_by_hand():
    row = first(estimate([1, 3, 10, 14, 18], "aabbb"), "estimates")
    parts = np.array([0.25**2 * 2 / 2, 0.75**2 * 16 / 3])
    degrees = parts.sum() ** 2 / (parts**2 / [1, 2]).sum()
    assert row[["n", "mean", "standard_uncertainty", "degrees_of_freedom"]].tolist() == approx(
        [5, 11, parts.sum() ** 0.5, degrees]
    )
    assert (row["low"], row["high"]) == approx(
        stats.t.interval(0.95, degrees, 11, parts.sum() ** 0.5)
    )
    assert row["total_t_per_yr"] == approx(11 * 40e4 * 365 / 1e9)


def test_a_total_is_of_the_gas_whatever_the_unit():
    row = first(estimate([1, 1, 1, 1], "aabb", unit="mmol C/m2/h"), "estimates")
    assert (row["mean"], row["unit"], row["total_of"]) == (1, "mmol C/m2/h", "CH4")
    assert row["total_t_per_yr"] == approx(16 * 24 * 40e4 * 365 / 1e9)


def test_a_site_gets_its_stratum_from_its_coordinates():
    table = pd.DataFrame({"ch4": [1, 3, 10, 14], "x": [10, 90, 110, 405], "y": 500})
    results = floodcarbon.estimate(table, value="ch4", unit="mg/m2/d", strata=STRATA)
    assert first(results, "estimates")["mean"] == approx(0.25 * 2 + 0.75 * 12)
    assert warned(results, "row 4", "just outside")
    with refused("row 4", "outside"):
        floodcarbon.estimate(table.replace(405, 900), value="ch4", unit="mg/m2/d", strata=STRATA)


def test_a_stratum_without_values_is_not_zero():
    results = estimate([4, 6, np.nan], "aab")
    assert first(results, "estimates")[["mean", "area_ha", "unsampled_ha"]].tolist() == approx(
        [5, 40, 30]
    )
    assert warned(results, "stratum b", "no values")


def test_a_single_value_never_has_zero_variance():
    results = estimate([4, 4, 10], "aab")
    assert first(results, "estimates")["standard_uncertainty"] == approx(
        0.75 * np.std([4, 4, 10], ddof=1)
    )
    assert warned(results, "stratum b", "one value")
    assert math.isnan(first(estimate([4], "a"), "estimates")["low"])


def test_the_median_is_seeded_and_said_to_differ():
    values = [0, 1, 1, 2, 3, 200, 1, 2, 2, 3, 5, 400]
    results = estimate(values, "a" * 6 + "b" * 6, estimator="median", seed=5)
    row = first(results, "estimates")
    assert row["mean"] == approx(0.25 * 1.5 + 0.75 * 2.5)
    again = estimate(values[::-1], "b" * 6 + "a" * 6, estimator="median", seed=5)
    assert first(again, "estimates")["standard_uncertainty"] == approx(row["standard_uncertainty"])
    assert warned(results, "differ widely")


def test_the_bootstrap_matches_the_large_sample_error_of_a_median():
    values = stats.norm.ppf((np.arange(401) + 0.5) / 401)
    row = first(estimate(values, "a" * 401, estimator="median"), "estimates")
    assert row["standard_uncertainty"] == approx(math.sqrt(math.pi / 2 / 401), rel=0.06)


def test_weights_are_used_as_given_unless_asked():
    table = pd.DataFrame({"v": [1, np.nan, 5, 7], "stratum": list("aabb"), "w_km2": [3, 3, 1, 1]})
    given, shared = (
        floodcarbon.estimate(table, value="v", unit="g/m2/yr", weight_field="w_km2", reweight=flag)
        for flag in (False, True)
    )
    assert (first(given, "estimates")["mean"], first(shared, "estimates")["mean"]) == approx(
        (15 / 5, 18 / 8)
    )
    assert first(shared, "estimates")["total_t_per_yr"] == approx(18)


def test_fault_26_a_filled_in_sheet_with_non_target_sites_and_reserves():
    floodcarbon.sites(box(0, 0, 1000, 1000), count=4, reserves=3, seed=1).save("plan")
    book = openpyxl.load_workbook("plan/field_sheet.xlsx")
    header = [cell.value for cell in book["sites"][1]]
    visits = [
        ("sampled", 2),
        ("Non-target", None),
        ("not sampled", None),
        ("planned", 4),
        ("non_target", None),
        ("sampled", 9),
    ]
    for row, visit in enumerate(visits, 2):
        for name, value in zip(("status", "ch4_mg_per_m2_day"), visit, strict=True):
            book["sites"].cell(row, header.index(name) + 1, value)
    book.save("filled.xlsx")
    row = first(
        floodcarbon.estimate("filled.xlsx", value="ch4_mg_per_m2_day", unit="mg/m2/d"), "estimates"
    )
    # Two of the six sites that were evaluated are not water, so neither is a third of the frame.
    assert row[["n", "mean", "area_ha"]].tolist() == approx([3, 5, 100 * 4 / 6])
    book["about"]["B2"] = 2
    book.save("newer.xlsx")
    with refused("format 2", "Upgrade"):
        floodcarbon.estimate("newer.xlsx", value="ch4_mg_per_m2_day", unit="mg/m2/d")


def test_surveys_and_seasons_of_a_campaign_are_never_pooled(campaign):
    table = floodcarbon.estimate(
        campaign / "field_sheet.xlsx", value="ch4_mg_per_m2_day", unit="mg/m2/d"
    )["estimates"]
    assert table.groupby("survey")["n"].agg(list).to_dict() == {
        "chambers": [24, 24],
        "funnels": [16, 16],
        "pre_impoundment": [12, 12],
    }


def test_a_unit_that_contradicts_the_column():
    table = pd.DataFrame({"ch4_mg_m2_h": [1, 2]})
    assert warned(floodcarbon.estimate(table, value="ch4_mg_m2_h", unit="mg/m2/d"), "another unit")
    with refused("CO2", "CH4"):
        floodcarbon.estimate(table, value="ch4_mg_m2_h", unit="mg CO2/m2/h")


def test_1000_campaigns_are_unbiased_and_covered(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import interval_coverage

    fields = {"smooth": interval_coverage.smooth, "skewed": interval_coverage.skewed}
    found = interval_coverage.simulate(
        fields, {"t": Estimator(), "far": Estimator(interval="skewed")}
    )
    outcome = found.loc["smooth", "t"]
    assert abs(outcome["bias"]) < 3 * outcome["bias_error"]
    assert outcome["coverage"] >= 0.93
    assert found.loc[("skewed", "far"), "coverage"] >= 0.93


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"season": ["wet", "dry"]}, "more than one season"),
        ({"unit": ["mg/m2/d", "mg/m2/h"]}, "rows in 'mg/m2/h'"),
        ({"ch4": [1, None]}, "50% of the weight"),
    ],
)
def test_a_table_that_is_not_one_whole_survey(columns, words):
    table = pd.DataFrame({"ch4": [1, 2], "weight_ha": 50, **columns})
    assert warned(floodcarbon.estimate(table, value="ch4", unit="mg/m2/d"), words)


def test_carbon_is_not_taken_for_its_gas_nor_a_fill_value_for_a_flux():
    table = pd.DataFrame({"ch4_mg_c_per_m2_day": [1, 2]})
    assert warned(
        floodcarbon.estimate(table, value=table.columns[0], unit="mg CH4/m2/d"), "another unit"
    )
    with refused("-9999", "no data"):
        estimate([1, -9999], "ab")


def test_a_sheet_on_a_layer_of_strata_and_with_a_row_deleted():
    sheet = pd.DataFrame(
        {
            "stratum": list("aaabb"),
            "role": "base",
            "order": [1, 2, 3, 1, 2],
            "weight_ha": 2,
            "status": "sampled",
            "ch4": [1, 2, None, 3, 4],
        }
    )
    sheet.loc[2, "status"] = "non_target"
    results = floodcarbon.estimate(sheet, value="ch4", unit="mg/m2/d", strata=STRATA)
    assert first(results, "estimates")["area_ha"] == approx(10 * 2 / 3 + 30)
    assert warned(results, "drawn on 10.0 ha", "40.0 ha")
    assert warned(
        floodcarbon.estimate(sheet[1:], value="ch4", unit="mg/m2/d"), "missing from the sheet"
    )
    assert warned(
        floodcarbon.estimate(sheet.assign(status="non_target"), value="ch4", unit="mg/m2/d"),
        "no estimate",
    )
