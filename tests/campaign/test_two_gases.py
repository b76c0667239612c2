"""Closures that one gas alone would mislead about, shifted clocks, and more analysers' files.

The cases are made up, and each one's README gives its right value.
"""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import case, real, refused, text_file, warned

CHAMBER = {"volume_l": 35, "area_m2": 0.2, "temperature_c": 25, "pressure_kpa": 101.325}
SMALL = {"volume_l": 20, "area_m2": 0.1, "temperature_c": 25, "pressure_kpa": 100}


def fitted(name, **settings):
    case(f"readings/{name}")
    return floodcarbon.flux("chamber", "record.csv", log="log.csv", **CHAMBER, **settings)


def by_gas(results):
    return {row["gas"]: row for row in results["chamber"].to_dict("records")}


@pytest.mark.parametrize("name", ["bubble-at-closing", "bubble-before-start"])
def test_methane_that_a_bubble_raised_has_no_diffusive_value(name):
    results = fitted(name)
    methane, co2 = by_gas(results)["CH4"], by_gas(results)["CO2"]
    assert np.isnan(methane["flux_mg_per_m2_day"])
    assert "bubble" in methane["reason"]
    assert (co2["status"], co2["doubtful"]) == ("accepted", False)
    assert not warned(results, "flatten")


def test_co2_that_bends_beside_straight_methane_is_mixing():
    results = fitted("co2-mixing")
    assert by_gas(results)["CO2"]["flux_mg_per_m2_day"] == approx(816, rel=0.2)
    assert "mixing" in by_gas(results)["CO2"]["reason"]
    assert not warned(results, "leak")


def test_of_two_slopes_the_first_is_taken_and_both_are_told():
    fits = by_gas(fitted("two-slopes"))
    for gas, flux, second in (("CH4", 14.8, 0.006), ("CO2", 13_600, 0.2)):
        assert fits[gas]["flux_mg_per_m2_day"] == approx(flux, rel=0.03)
        assert fits[gas]["doubtful"]
        assert float(fits[gas]["reason"].split("and then ")[1].split(";")[0]) == approx(
            second, rel=0.03
        )


def test_a_window_that_a_person_accepted_stands_against_the_rules():
    case("readings/bubble-before-start")
    log = text_file(
        "reviewed.csv", "site,start,ch4_start_s,ch4_end_s\nA,2024-07-01 10:00:00,20,100"
    )
    record = pd.read_csv("record.csv", parse_dates=["time"])
    seconds = (record["time"] - pd.Timestamp("2024-07-01 10:00")).dt.total_seconds()
    slope = np.polyfit(
        seconds[seconds.between(20, 100)], record["ch4_dry_ppm"][seconds.between(20, 100)], 1
    )[0]
    methane = by_gas(floodcarbon.flux("chamber", "record.csv", log=log, **CHAMBER))["CH4"]
    assert methane["flux_mg_per_m2_day"] == approx(9888 * slope, rel=1e-3)


def test_a_shifted_clock_is_proposed_and_no_site_is_sure_until_then():
    results = fitted("clock-an-hour-off")
    assert warned(results, "clock", "-3600", "10 of the 10")
    assert results["chamber"]["doubtful"].all()
    shifted = fitted("clock-an-hour-off", clock_offset_s=-3600)
    assert shifted["chamber"]["slope_ppm_per_s"].tolist() == approx(
        0.002 * np.arange(1, 11), rel=0.02
    )
    assert not shifted.warnings


def test_a_clock_that_misses_the_whole_record_is_proposed_too():
    with refused("clock", "-3600"):
        fitted("clock-an-hour-off", clock_offset_s=86_400)


@pytest.mark.parametrize("lake", ["lake-16", "lake-235", "lake-263"])
def test_no_shift_is_proposed_for_real_starts_that_are_a_minute_off(lake):
    record, log = (real(f"field/closures/{lake}/{name}") for name in ("record.csv.gz", "log.csv"))
    assert not warned(floodcarbon.flux("chamber", record, log=log, **CHAMBER), "clock seems")


def test_the_li_850_s_co2_is_dried():
    case("readings/li850-moist")
    for readings in ("li850.txt", "same_as_table.csv"):
        results = floodcarbon.flux("chamber", readings, log="log.csv", **SMALL)
        assert by_gas(results)["CO2"]["flux_mg_per_m2_day"] == approx(671, rel=0.01)


def test_an_analyser_s_file_may_have_decimal_commas():
    case("readings/analyser-decimal-comma")
    results = floodcarbon.flux("chamber", "gasmet.txt", log="log.csv", decimal="comma", **SMALL)
    assert by_gas(results)["CO2"]["flux_mg_per_m2_day"] == approx(6134, rel=1e-3)
    assert not any("not needed" in note for note in results.notes)


@pytest.mark.parametrize("name", ["chamber.json", "record.csv.gz"])
def test_a_smart_chamber_s_file_and_a_gzipped_table_are_read(name):
    case("readings/unknown-analyser")
    results = floodcarbon.flux("chamber", name, **CHAMBER)
    assert by_gas(results)["CO2"]["flux_mg_per_m2_day"] == approx(13_595, rel=1e-3)


def li_8100(*slopes):
    """Made up, in the layout of an .81x file. The first 20 s of each closure are disturbed."""
    lines = []
    for number, slope in enumerate(slopes):
        lines += ["LI-8100:\t1\t2", f"Obs#:\t{number}", f"Label:\tplot {number}", "Area:\t2000"]
        lines += [
            "Vtotal:\t35000",
            "Type\tEtime\tDate\tTcham\tPressure\tH2O\tCO2\tCdry\tAnnotation",
        ]
        for second in range(-5, 90):
            time = pd.Timestamp("2024-07-01 10:00") + pd.Timedelta(
                minutes=5 * number, seconds=second
            )
            dry = 420 + slope * second + 30 * (second < 20)
            lines.append(f"1\t{second}\t{time}\t25\t101.325\t20\t{0.98 * dry}\t{dry}")
        lines += [f"4\t89\t{time}\t0\t0\t0\t9\t9", "Dead Band:\t00:20", ""]
    return "\n".join(lines)


def test_an_li_8100_s_file_brings_its_own_log_and_chamber():
    Path("day.81x.gz").write_bytes(gzip.compress(li_8100(0.5, 0.1).encode()))
    table = floodcarbon.flux("chamber", "day.81x.gz")["chamber"]
    assert table["site"].tolist() == ["plot 0", "plot 1"]
    # One ppm/s is 27,190 mg/m²/day in this chamber, of which 2% is water vapour.
    assert table["flux_mg_per_m2_day"].tolist() == approx(
        [27_190 * 0.98 * s for s in (0.5, 0.1)], rel=1e-3
    )
    doubled = floodcarbon.flux("chamber", "day.81x.gz", volume_l=70)["chamber"]
    assert doubled["flux_mg_per_m2_day"].tolist() == approx(2 * table["flux_mg_per_m2_day"])


def test_a_smart_chamber_s_methane_is_in_ppb():
    seconds = list(range(60))
    header = {"Date": "2024-07-01 10:00:00", "DeadBand": 5, "Area": 2000, "TotalVolume": 35_000}
    data = {"timestamp": seconds, "ch4": [2000 + 5 * s for s in seconds], "chamber_t": [25] * 60}
    repetition = {"header": header, "data": data | {"chamber_p": [101.325] * 60}}
    text = json.dumps({"name": "x", "datasets": [{"A": {"reps": {"REP_1": repetition}}}]})
    methane = by_gas(floodcarbon.flux("chamber", text_file("day.json", text)))["CH4"]
    assert methane["flux_mg_per_m2_day"] == approx(9888 * 0.005, rel=1e-3)
    with refused("cut short"):
        floodcarbon.flux("chamber", text_file("cut.json", text[:-40]))


@pytest.mark.parametrize(
    "content", [b'{"a": [1,\n2,3]}', b"\x00\x01\xff\xfe" * 99, b"<log>\n<a/>\n</log>"]
)
def test_an_unknown_format_is_named_as_such(content):
    Path("day.dat").write_bytes(content)
    with refused("unknown format", "LI-8100", "plain table"):
        floodcarbon.flux("chamber", "day.dat", **CHAMBER)
