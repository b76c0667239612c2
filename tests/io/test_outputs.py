"""Output folders: whole or absent, with users' text kept as text."""

import csv
import errno
import io
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import floodcarbon
from floodcarbon.io.saving.table_writers import workbook

from helpers import ROOT, box, first, layer, refused, text_file

LAKE = box(0, 0, 200, 100)


def snapshot(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def results(area_ha=100):
    return floodcarbon.emissions(area_ha=area_ha, climate="boreal", age_yr=30)


def test_earlier_results_go_only_with_overwrite_and_other_files_never():
    floodcarbon.zones(LAKE).save("out")
    Path("out/notes.txt").write_text("mine")
    with refused("overwrite=True"):
        results().save("out")
    results().save("out", overwrite=True)
    assert {path.name for path in Path("out").iterdir()} == {
        "overview.csv",
        "assumptions.csv",
        "checks.csv",
        "fingerprints.json",
        "notes.txt",
        "results.json",
        "summary.csv",
        "emissions.csv",
        "timeline.csv",
        "sources.csv",
        "headline.csv",
    }


def test_a_file_of_the_user_s_with_one_of_our_names():
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    with refused("summary.csv", "did not write"):
        results().save("out", overwrite=True)
    assert snapshot() == {"summary.csv": b"mine"}


def test_a_field_sheet_filled_in_where_it_was_written_is_not_replaced():
    plan = floodcarbon.sites(LAKE, count=3, seed=1)
    plan.save("out")
    plan.save("out", overwrite=True)
    book = openpyxl.load_workbook("out/field_sheet.xlsx")
    book["sites"]["K2"] = 5
    book.save("out/field_sheet.xlsx")
    before = snapshot()
    with refused("field_sheet.xlsx", "changed"):
        plan.save("out", overwrite=True)
    assert snapshot() == before


@pytest.mark.parametrize(
    "failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")]
)
@pytest.mark.parametrize("folder", ["out", "new"])
def test_ctrl_c_or_a_full_disk_while_writing(failure, folder):
    results().save("out")
    before, later = snapshot(), results(200)

    def fail():
        raise failure

    later.documents["report.html"] = fail
    with pytest.raises((KeyboardInterrupt, floodcarbon.InputError)):
        later.save(folder, overwrite=True)
    assert snapshot() == before
    assert {str(path) for path in Path().rglob("*") if path.is_dir()} == {"out"}


KILLED_AT_A_RENAME = """
import os, sys, pathlib, floodcarbon
results = floodcarbon.emissions(area_ha=200, climate="boreal", age_yr=30)
rename, kill = pathlib.Path.rename, lambda: os.kill(os.getpid(), 9)
for at in range(1, 12):
    if os.fork() == 0:
        calls = iter(range(at - 1, -1, -1))
        pathlib.Path.rename = lambda *ends: rename(*ends) if next(calls) else kill()
        results.save(f"out{at}", overwrite=True)
        os._exit(0)
    os.wait()
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs fork and SIGKILL")
def test_a_kill_at_any_step_of_the_swap_loses_nothing():
    results().save("out")
    folders = [shutil.copytree("out", f"out{at}") for at in range(1, 12)]
    subprocess.run([sys.executable, "-W", "ignore", "-c", KILLED_AT_A_RENAME], check=True)
    for folder in folders:
        assert not Path(folder, "results.json").exists() or snapshot(folder) == snapshot()
        floodcarbon.open_results(folder)
        assert snapshot(folder) == snapshot()
        results(300).save(folder, overwrite=True)
        assert all(path.is_file() for path in Path(folder).iterdir())


def test_saved_results_open_whole(valley):
    saved = floodcarbon.run(valley / "study.toml")
    opened = floodcarbon.open_results(saved.save("out"))
    for name, table in saved.tables.items():
        pd.testing.assert_frame_equal(opened[name], table, check_dtype=False)
    assert (
        list(map(float, pd.read_csv("out/areas.csv", dtype=str)["flooded_ha"]))
        == saved["areas"]["flooded_ha"].tolist()
    )
    for part in ("layers", "rasters", "documents", "warnings"):
        assert set(getattr(opened, part)) == set(getattr(saved, part))
    assert opened.rasters["cover"].classes == saved.rasters["cover"].classes
    assert {Path(item["path"]).name for item in opened.provenance["inputs"]} >= {
        "study.toml",
        "tem.gpkg",
        "crosswalk.csv",
    }
    text_file("out/results.json", json.dumps({"format_version": 99, "files": []}))
    with refused("format 99", "Upgrade"):
        floodcarbon.open_results("out")


def test_files_of_format_1_still_open():
    """Kept as the first release wrote them. Add a folder for a new format; never change these."""
    kept = ROOT / "tests" / "formats" / "1"
    assert floodcarbon.open_results(kept / "results")["summary"]["t_co2e_per_yr"][
        0
    ] == pytest.approx(100 * 13.6 * 1.09 * 28 / 1000)
    assert floodcarbon.run(kept / "study.toml")["summary"]["t_co2e_per_yr"][0] == pytest.approx(
        41.5072
    )
    estimates = floodcarbon.estimate(
        kept / "field_sheet.xlsx", value="ch4_mg_per_m2_day", unit="mg/m2/d"
    )["estimates"]
    assert estimates[["mean", "area_ha"]].iloc[0].tolist() == pytest.approx([2, 2])


TEXTS = ['=HYPERLINK("x")', "<script>alert(1)</script> & $a^$ '\x07", "-5"]


def test_users_text_stays_text():
    cover = layer(shapely.box([0, 50, 100], 0, [50, 100, 200], 100), name=TEXTS)
    cover.to_file("cover.gpkg")
    text_file("study.toml", f"""
        name = {json.dumps(TEXTS[1])}
        climate = "warm temperate dry"
        [reservoir]
        outline = "cover.gpkg"
        [cover]
        layer = "cover.gpkg"
        [strata]
        layer = "cover.gpkg"
        [sites]
        count = 6
    """)  # fmt: skip
    floodcarbon.run("study.toml").save("out")
    assert "<script" not in Path("out/report.html").read_text()
    with Path("out/strata.csv").open(newline="") as stream:
        assert {row["stratum"] for row in csv.DictReader(stream)} == {
            "'" + TEXTS[0],
            TEXTS[1],
            "-5",
        }
    for name in ("results.xlsx", "field_sheet.xlsx"):
        cells = [
            cell
            for sheet in openpyxl.load_workbook(f"out/{name}")
            for row in sheet.iter_rows()
            for cell in row
        ]
        assert {cell.data_type for cell in cells if cell.value == TEXTS[0]} == {"s"}
    styles = pyogrio.read_dataframe("out/layers.gpkg", layer="layer_styles")["styleQML"]
    for text in (
        *(Path("out", name).read_text() for name in ("sites.kml", "sites.gpx", "cover.qml")),
        *styles,
    ):
        assert not ElementTree.fromstring(text).findall(".//{*}script")
    # The guard comes off again on reading, and a removal is still a number.
    assert floodcarbon.open_results("out")["strata"]["stratum"].isin(TEXTS).all()
    assert TEXTS[0] in set(
        floodcarbon.estimate("out/sites.csv", value="latitude", unit="mg/m2/d")[
            "stratum_estimates"
        ]["stratum"]
    )
    assert pd.read_csv("out/emissions.csv")["t_per_yr"].min() < 0


def test_a_sites_layer_of_format_1_is_read_as_a_field_sheet():
    path = ROOT / "tests" / "formats" / "1" / "sites.gpkg"
    row = first(floodcarbon.estimate(path, value="ch4_mg_per_m2_day", unit="mg/m2/d"), "estimates")
    assert (row["n"], row["mean"]) == (3, 4)
    study = f"[reservoir]\narea_ha = 100\n[measured]\nsheets = ['{path}']\n"
    assert floodcarbon.run(text_file("study.toml", study))["site_values"][
        "ch4_mg_per_m2_day"
    ].tolist() == [2, 4, 6]


def test_a_reviewed_log_is_not_replaced(campaign):
    found = floodcarbon.flux("chamber", campaign / "analyser.txt", log=campaign / "deployments.csv")
    found.save("out"), found.save("out", overwrite=True)
    pd.read_csv("out/chamber_log.csv").assign(ch4_review="reject").to_csv(
        "out/chamber_log.csv", index=False
    )
    with refused("chamber_log.csv", "changed"):
        found.save("out", overwrite=True)


def test_every_format_gives_back_the_texts_that_it_was_given():
    texts = ["R1", "a b.c-d", "1e5", "a,b", 'a"b', "a\\b", "a&<b", "a\nb", "é", "x" * 1500]
    floodcarbon.Results({"names": pd.DataFrame({"name": texts})}).save("out")
    assert list(pd.read_csv("out/names.csv")["name"]) == texts
    rows = json.loads(Path("out/results.json").read_text())["tables"]["names"]
    assert [row["name"] for row in rows] == texts
    book = workbook({"names": pd.DataFrame({"name": texts})})
    assert list(pd.read_excel(io.BytesIO(book), dtype=str)["name"]) == texts
