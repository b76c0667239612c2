"""Whatever a user has put into a saved file survives any later run."""

import os
import random
import shutil
import signal
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import floodcarbon
from floodcarbon.io import locks
from floodcarbon.io.saving.staleness import changed_inputs
from floodcarbon.io.tables.table import read_table

from helpers import box, case, command, raster, refused, text_file

CHAMBER = "--volume-l 20 --area-m2 0.1 --temperature-c 25 --pressure-kpa 100 -o out"


def as_release_1_1(folder):
    """Take away the fingerprints, which earlier releases did not write."""
    manifest = Path(folder, "results.json")
    written = manifest.stat()
    manifest.write_text(manifest.read_text().replace(', "fingerprints.json"', ""))
    os.utime(manifest, ns=(written.st_atime_ns, written.st_mtime_ns))
    Path(folder, "fingerprints.json").unlink()


def save_a_style(path):
    style = pd.DataFrame({"f_table_name": ["zones"], "styleName": ["mine"]})
    pyogrio.write_dataframe(style, path, layer="layer_styles", append=True)


def add_a_layer(path):
    notes = gpd.GeoDataFrame({"seen": ["bubbles"]}, geometry=[shapely.Point(15, 45)], crs=4326)
    notes.to_file(path, layer="my_notes")


def execute(path, statement):
    """Change a GeoPackage. Its triggers name GDAL's functions, which they do not call here."""
    with closing(sqlite3.connect(path)) as database, database:
        for name in ("IsEmpty", "MinX", "MaxX", "MinY", "MaxY"):
            database.create_function(f"ST_{name}", 1, lambda _: 0)
        database.execute(statement)


@pytest.mark.parametrize("is_earlier", [False, True])
def test_a_log_whose_site_or_volume_was_corrected(is_earlier):
    case("saving/chamber-log-edit")
    line = ["flux", "chamber", "record.csv", "--log=log.csv", *CHAMBER.split()]
    command(*line)
    if is_earlier:
        as_release_1_1("out")
    assert "changed" not in command(*line, "--overwrite").err
    if is_earlier:
        as_release_1_1("out")
    log = pd.read_csv("out/chamber_log.csv", dtype=str)
    log.assign(volume_m3="0.0235").to_csv("out/chamber_log.csv", index=False)
    assert "chamber_log.csv has been changed" in command(*line, "--overwrite").err
    assert "0.0235" in Path("out/chamber_log.csv").read_text()


@pytest.mark.parametrize("is_earlier", [False, True])
def test_a_style_is_no_edit_and_hides_none(is_earlier):
    case("saving/styled-layer-lost")
    zones = floodcarbon.zones("outline.geojson", max_depth_m=10)
    for edit in (None, add_a_layer):
        zones.save("out", overwrite=True)
        if is_earlier:
            as_release_1_1("out")
        if edit:
            edit("out/layers.gpkg")
        save_a_style("out/layers.gpkg")
    with refused("layers.gpkg has been changed"):
        zones.save("out", overwrite=True)
    assert "my_notes" in pyogrio.list_layers("out/layers.gpkg")[:, 0]


def random_edit(path, draw):
    """Change a file as a user might."""
    if path.suffix == ".gpkg":
        statements = [
            f"UPDATE sites SET notes = 'seen' WHERE fid = {draw.randint(1, 4)}",
            f"UPDATE sites SET weight_ha = weight_ha + 1e-9 WHERE fid = {draw.randint(1, 4)}",
            f"DELETE FROM sites WHERE fid = {draw.randint(1, 4)}",
            "ALTER TABLE zones ADD COLUMN mine TEXT",
            "UPDATE sites SET geom = (SELECT geom FROM sites WHERE fid = 2) WHERE fid = 1",
            "CREATE TABLE qgis_projects (name TEXT)",
        ]
        execute(path, draw.choice(statements))
        if draw.random() < 0.5:
            save_a_style(path)
    elif path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book.worksheets[0].cell(draw.randint(2, 5), draw.randint(1, 9), "mine")
        book.save(path)
    else:
        content, written = bytearray(path.read_bytes()), path.stat()
        at = draw.randrange(len(content))
        content[at : at + draw.randint(0, 1)] = b"7" if content[at] != ord("7") else b"8"
        path.write_bytes(content)
        os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))


def test_any_edit_to_any_saved_file_survives_any_later_run():
    box(0, 0, 400, 400).to_file("lake.gpkg")
    raster("depth.tif", [[1.0, 4, 4, 1]] * 4)
    study = "climate = 'boreal'\nseed = 1\n[reservoir]\noutline = 'lake.gpkg'\nage_yr = 30\n"
    study += "[depth]\nlayer = 'depth.tif'\n[sites]\ncount = 4\n"
    floodcarbon.run(text_file("study.toml", study)).save("saved")
    later_runs = [
        floodcarbon.open_results("saved"),
        floodcarbon.emissions(area_ha=100, climate="boreal", age_yr=30),
    ]
    names, draw = sorted(path.name for path in Path("saved").iterdir()), random.Random(2026)
    assert {Path(name).suffix for name in names} >= {".csv", ".gpkg", ".xlsx", ".tif", ".html"}
    for number, name in enumerate([*names, *["layers.gpkg"] * 20, *["results.json"] * 10]):
        folder = Path(shutil.copytree("saved", f"copy{number}"))
        random_edit(folder / name, draw)
        edited = (folder / name).read_bytes()
        with pytest.raises(floodcarbon.InputError, match=name):
            draw.choice(later_runs).save(folder, overwrite=True)
        assert (folder / name).read_bytes() == edited
    for later in later_runs:  # and with no edit, nothing stands in the way
        later.save("saved", overwrite=True)


def test_an_edited_study_is_kept_when_init_replaces_it():
    floodcarbon.init(age_yr=10, climate="boreal")
    edited = Path("study.toml").read_text() + "# from the dam's records\n"
    text_file("study.toml", edited)
    said = command("init", "--name=another", "--overwrite")
    assert "study_earlier.toml" in said.err and Path("study_earlier.toml").read_text() == edited


def test_an_input_has_changed_only_if_its_content_has():
    Path("here").mkdir()
    box(0, 0, 400, 400).assign(name="lake").to_file("here/lake.gpkg")
    study = "climate = 'boreal'\n[reservoir]\noutline = 'lake.gpkg'\nage_yr = 30\n"
    results = floodcarbon.run(text_file("here/study.toml", study))
    results.documents = {}
    results.save("here/run")
    Path("here").rename("there")
    run, moved = Path("there/run"), Path("there/study.toml")
    save_a_style("there/lake.gpkg")
    text_file(moved, study)
    assert changed_inputs(run, moved) == []
    execute("there/lake.gpkg", "UPDATE lake SET name = 'pond'")
    text_file(moved, study.replace("30", "31"))
    assert changed_inputs(run, moved) == ["study.toml", "lake.gpkg"]


def test_text_like_a_workbook_s_escape_stays_as_it_is():
    case("saving/xlsx-escape")
    settings = {"year": 2020, "flooded_year_field": "built", "climate": "boreal"}
    floodcarbon.inventory("reservoirs.csv", **settings).save("out")
    with zipfile.ZipFile("out/results.xlsx") as book:
        sheets = "".join(book.read(name).decode() for name in book.namelist() if "sheets/" in name)
    assert "Lac_x005F_x0020_Noir" in sheets and "Lac_x0020_Noir" not in sheets


def test_a_site_s_name_like_an_escape_comes_back_from_the_field_sheet():
    text_file("own.csv", "site,x,y\nA_x0020_1,50,50\n")
    lake = box(0, 0, 400, 400)
    floodcarbon.sites(lake, count=3, existing="own.csv", seed=1).save("out")
    assert "A_x0020_1" in read_table("out/field_sheet.xlsx", ["site"]).text("site")


def test_results_open_from_a_folder_that_windows_calls_writable(monkeypatch):
    floodcarbon.emissions(area_ha=100, climate="boreal", age_yr=30).save("out")
    really_open = os.open

    def read_only(path, flags, *more, **named):
        if flags & os.O_CREAT:
            raise PermissionError(13, "Permission denied", str(path))
        return really_open(path, flags, *more, **named)

    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "access", lambda *_: True)
    monkeypatch.setattr(os, "open", read_only)
    assert "summary" in floodcarbon.open_results("out").tables


def test_a_host_s_own_signal_handler_is_left_alone(monkeypatch):
    """Python answers None for a handler that the embedding program installed."""
    really_get, installed = signal.getsignal, []
    monkeypatch.setattr(
        signal, "getsignal", lambda n: None if n == signal.SIGINT else really_get(n)
    )
    really_set = signal.signal
    monkeypatch.setattr(signal, "signal", lambda n, how: installed.append(n) or really_set(n, how))
    floodcarbon.emissions(area_ha=100, climate="boreal", age_yr=30).save("out")
    assert Path("out/results.json").exists() and set(installed) == {signal.SIGTERM}
