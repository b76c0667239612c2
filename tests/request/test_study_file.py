import shutil
from pathlib import Path

import pytest
from pytest import approx

import floodcarbon

from helpers import box, column, command, first, refused, text_file, warned

PLAIN = 'climate = "boreal"\n[reservoir]\narea_ha = 100\nage_yr = 30\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            PLAIN + "outlin = 'a.gpkg'",
            "[reservoir] outlin is not a known key. Did you mean 'outline'?",
        ),
        (PLAIN + "buffer_m = 5", "belongs under [cover]"),
        (PLAIN + "gwp = 'SAR'", "top of the file"),
        (PLAIN + "[covr]", "Did you mean 'cover'?"),
        (PLAIN + "level_m = true", "should be a number"),
        (PLAIN + "level_m = 1,5", "line 5"),
        (PLAIN + "[construction]", "[construction] table is missing"),
        (PLAIN + "[descriptors]\nwater_qualty = 'good'", "water_quality"),
        (PLAIN + "[cover]\nlegend = 'eosd'", "areas under [cover]"),
        ("format_version = 2\n" + PLAIN, "upgrade"),
        ("horizon_yr = 1000000\n" + PLAIN, "1000"),
        ("name = 'Nothing'", "no reservoir"),
    ],
)
def test_faults(text, words):
    with refused(words):
        floodcarbon.run(text_file("study.toml", text))


@pytest.mark.parametrize(
    "path",
    [
        r'"tables\new\lake.gpkg"',
        r"'tables\new\lake.gpkg'",
        r'"tables\\new\\lake.gpkg"',
        r'".\tables\new\lake.gpkg::lake"',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_paths_relative_to_the_file(path, encoding):
    Path("élan/tables/new").mkdir(parents=True)
    box(0, 0, 100, 200).to_file("élan/tables/new/lake.gpkg")
    results = floodcarbon.run(
        text_file("élan/study.toml", f"[reservoir]\r\noutline = {path}\r\n", encoding)
    )
    assert first(results, "morphometry")["area_ha"] == approx(2)
    assert warned(results, "built-in map")


def test_check_lists_every_problem_at_once(valley):
    text = (shutil.copytree(valley, Path("v")) / "study.toml").read_text()
    assert floodcarbon.check("v/study.toml") == []
    for right, wrong in (
        ("ice_days", "ice_dys"),
        ("outline.gpkg", "gone.gpkg"),
        ("depth.tif", "deep.tif"),
        ("timber_t_c", "timbre_t_c"),
        ("age_yr = 1", "age_yr = -1"),
    ):
        text = text.replace(right, wrong)
    text_file("v/construction.csv", "fuel,litres\ndiesel,lots\n")
    outcome = command("check", text_file("v/study.toml", text))
    assert outcome.code == 2
    assert "6 problems" in outcome.out
    assert all(
        word in outcome.err
        for word in ("ice_dys", "gone.gpkg", "deep.tif", "timbre_t_c", "age_yr", "'lots'")
    )
    assert not Path("v/results").exists()


def test_init_writes_a_study_that_runs_and_is_never_overwritten_unasked(valley):
    options = [
        "--outline",
        valley / "outline.gpkg",
        "--cover",
        valley / "cover.tif",
        "--legend",
        "eosd",
        "--climate",
        "boreal",
        "--name",
        'A "b"\\c.tif',
    ]
    assert command("init", *options, "-o", "work").code == 0
    results = floodcarbon.run("work/study.toml")
    assert results.provenance["settings"]["name"] == 'A "b"\\c.tif'
    assert results["areas"].equals(
        floodcarbon.areas(valley / "outline.gpkg", valley / "cover.tif", legend="eosd")["areas"]
    )
    assert command("init", "-o", "work").code == 2


def test_an_example_never_replaces_a_file():
    text_file("study.toml", "mine")
    with refused("study.toml"):
        floodcarbon.example("site-c", ".")
    assert Path("study.toml").read_text() == "mine"


def test_the_descriptor_sheet(valley):
    study = shutil.copytree(valley, Path("v")) / "study.toml"
    study.write_text(study.read_text() + '\n[descriptors]\nwater_quality = "Oligotrophic"\n')
    results = floodcarbon.run(study)
    origin, value = (
        column(results["descriptors"], "descriptor", name) for name in ("origin", "value")
    )
    assert [origin[key] for key in ("water_quality", "area_at_min_level_ha", "relief_m")] == [
        "typed",
        "computed",
        "missing",
    ]
    assert value["retention_time_days"] == approx(
        first(results, "morphometry")["volume_m3"] / 45 / 86_400
    )


@pytest.mark.parametrize(
    ("typed", "is_warned"),
    [("volume_m3 = 5000000", True), ("volume_m3 = 5000000\nretention_time_days = 1.3", False)],
)
def test_a_retention_time_says_if_it_rests_on_another_volume(valley, typed, is_warned):
    study = shutil.copytree(valley, Path("v")) / "study.toml"
    study.write_text(study.read_text() + f"\n[descriptors]\n{typed}\n")
    assert warned(floodcarbon.run(study), "typed volume of 5,000,000 m³") == is_warned
