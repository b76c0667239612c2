"""Analysers' own files: real ones against the figures of their README, and made-up ones."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import column, first, real, refused, text_file, warned

AIR = {"volume_l": 30, "area_m2": 0.2, "temperature_c": 20, "pressure_kpa": 100}
# File, rows, first time, window, slopes in ppm/s.
FILES = """
lgr-mgga-day-first.txt 900 2022-09-28T12:10:44.998 12:11:30-12:14:00 CO2=0.43183 CH4=-9.0547e-5
lgr-ugga.txt 675 2020-07-07T06:07:02.569 06:10:30-06:13:00 CO2=0.0044375 CH4=1.4433e-5
lgr-ugga-faults.txt 328 2018-07-24T15:15:07.261 all
lgr-ugga-clock-reset.txt 153 2001-12-31T19:01:33.510 all
lgr-n2o.txt 300 2023-04-02T15:35:35.282 all N2O=2.9610e-5
licor-7810.data 330 2022-12-05T09:38:30 09:39:45-09:42:30 CO2=0.15302 CH4=-3.7037e-4
licor-7810-long.data 1469 2023-06-21T11:00:00 11:06:00-11:07:00 CO2=-0.028488 CH4=-5.6853e-5
licor-7820.data 461 2022-09-28T12:37:50 12:38:30-12:42:00 N2O=2.9633e-6
licor-7820-nan.data 7 2023-11-08T10:00:00 all
licor-850.txt 121 2024-07-01T11:16:43 all CO2=0.025310
picarro-g2508.dat 308 2023-01-08T09:16:50.161 all CO2=-0.0037681 CH4=1.6783e-5
picarro-g4301.dat 712 2022-07-15T16:42:31.223 16:44:00-16:54:00 CO2=-0.046942 CH4=-1.0207e-4
picarro-g2301.dat 11 2015-08-31T17:18:40.948 all CO2=-0.04557
gasmet-dx4015.txt 43 2023-09-03T08:16:02 08:17:00-08:30:00 CO2=0.64804 CH4=-7.9128e-4
gasmet-gt5000.txt 15 2024-04-15T22:11:46 all CO2=0.24815 CH4=-4.5855e-5
aeris-ch4.txt 450 2024-03-07T11:05:00.477 11:06:30-11:11:00 CH4=-4.7995e-5
aeris-n2o.txt 360 2024-03-07T10:56:20.333 10:57:00-11:02:00 N2O=-3.8582e-7
pp-egm5.txt 120 2023-10-11T09:37:14 09:37:14-09:38:13 CO2=0.101
healthyphoton-ht8850.txt 181 2025-10-31T07:12:00 all CO2=0.016958
"""


@pytest.mark.parametrize("line", FILES.strip().splitlines(), ids=lambda line: line.split()[0])
def test_rows_first_time_and_slopes(line):
    name, rows, start, window, *slopes = line.split()
    log = {"start": [start], "closure_s": 7000}
    if window != "all":
        log = {
            end: [f"{start[:10]} {time}"]
            for end, time in zip(("start", "end"), window.split("-"), strict=True)
        }
    path = real(f"field/analysers/{name}")
    results = floodcarbon.flux("chamber", path, log=pd.DataFrame({"site": "a", **log}), **AIR)
    file, found = (
        first(results, "analyser_files"),
        column(results["chamber"], "gas", "slope_ppm_per_s"),
    )
    assert (file["rows"], pd.Timestamp(file["first_time"])) == (int(rows), pd.Timestamp(start))
    for gas, slope in (pair.split("=") for pair in slopes):
        assert found[gas] == approx(float(slope), rel=2e-4)
    assert slopes or set(results["chamber"]["status"]) == {"rejected"}


@pytest.mark.parametrize(("name", "samples"), [("pp-egm5.txt", [60, 60]), ("pp-egm4.dat", [14])])
def test_pp_systems_files_need_no_log(name, samples):
    results = floodcarbon.flux("chamber", real(f"field/analysers/{name}"), **AIR)
    assert results["chamber"]["samples_used"].tolist() == samples


def test_logs_as_people_write_them():
    folder = Path(real("field/analysers"))
    soil = floodcarbon.flux(
        "chamber", folder / "lgr-mgga-day-first.txt", log=folder / "lgr-mgga-day-first-log.txt"
    )
    assert soil["chamber"].query("status == 'accepted'")["deployment"].nunique() == 3
    assert warned(soil, "3 of the 6", "miss the record")
    stems = floodcarbon.flux(
        "chamber",
        folder / "licor-7810-long.data",
        log=folder / "licor-7810-long-log.csv",
        pressure_kpa=101,
    )["chamber"].query("gas == 'CO2'")
    assert stems["status"].tolist() == ["accepted", "accepted", "rejected", "rejected"]
    assert "drifts" in stems["reason"].iloc[2] and "28.5 min" in stems["reason"].iloc[3]


def los_gatos(start, co2_ppm_per_s):
    """A made-up file of three minutes."""
    times = pd.date_range(start, periods=180, freq="s").strftime("%m/%d/%Y %H:%M:%S.000")
    rows = [
        f"  {time},  {420 + co2_ppm_per_s * second:.5e},  3" for second, time in enumerate(times)
    ]
    return "\n".join(["SN:0 BD:0 VC:0", "   Time,  [CO2]d_ppm,  Fit_Flag", *rows, ""])


def test_a_folder_with_zips_copies_and_a_clock_for_each_file():
    Path("day").mkdir()
    text_file("day/a.txt", los_gatos("2025-06-15 10:00", 0.25))
    text_file("day/notes.txt", "Windy")
    with zipfile.ZipFile("day/a.txt.zip", "w") as archive:
        archive.write("day/a.txt", "a.txt")
    with zipfile.ZipFile("day/b.txt.zip", "w") as archive:
        archive.writestr("b.txt", los_gatos("2001-12-31 19:00", 0.5))
    lag_s = (pd.Timestamp("2025-06-15 11:00") - pd.Timestamp("2001-12-31 19:00")).total_seconds()
    log = pd.DataFrame({"site": ["a", "b"], "start": ["2025-06-15 10:00", "2025-06-15 11:00"]})
    log = log.assign(file=["a.txt", "b.txt"], clock_offset_s=[np.nan, lag_s])
    results = floodcarbon.flux("chamber", "day", log=log, **AIR)
    assert results["chamber"]["slope_ppm_per_s"].tolist() == approx([0.25, 0.5], rel=1e-4)
    assert not results.warnings


def test_a_log_that_misses_the_record_says_by_how_much():
    text_file("a.txt", los_gatos("2025-06-15 10:00", 0.25))
    log = pd.DataFrame({"site": ["a"], "start": ["2025-06-15 11:00"]})
    with refused("3,600 s", "clock_offset_s"):
        floodcarbon.flux("chamber", "a.txt", log=log, **AIR)
    results = floodcarbon.flux("chamber", "a.txt", log=log, clock_offset_s=3600, **AIR)
    assert first(results, "chamber")["slope_ppm_per_s"] == approx(0.25, rel=1e-4)
    with refused("Los Gatos", "log"):
        floodcarbon.flux("chamber", "a.txt", **AIR)
