"""Every declared question: an input that raises it, its row, and what its `to_change` does."""

import json
import shlex
from pathlib import Path
from typing import NamedTuple
from unittest.mock import ANY

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import shapely

from floodcarbon.questions import QUESTIONS

from helpers import box, case, command, disc, layer, raster, surface, text_file

INVENTORY = "--year 2020 --flooded-year-field built --climate boreal"
AIR = "--volume-l 20 --area-m2 0.2 --temperature-c 20 --pressure-kpa 100"
GRES = (
    "emissions --method gres-2021 --area-ha 1000 --location 10,50 --littoral-percent 30 "
    "--monthly-temperature-c=-2,0,4,9,14,17,19,18,14,9,4,0 --soil-carbon-kg-per-m2 10 "
    "--phosphorus-ug-per-l 20 --residence-yr 1 --cover-percent forest=100 --river-before-percent 5"
)


class Example(NamedTuple):
    line: str
    answer: str
    basis: str
    instead: str = ""
    """What to type for the word in capitals, where `to_change` cannot know another answer."""
    question: str = ""
    """The row's question, where it is not the declared name."""


EXAMPLES = {}


def example(make):
    EXAMPLES[make.__name__] = make
    return make


def register(text, encoding="utf-8"):
    return f"inventory {text_file('dams.csv', text, encoding)} {INVENTORY}"


def saved(frame, name="lake.gpkg", **options):
    frame.to_file(name, **options)
    return name


def square():
    return saved(box(0, 0, 1000, 1000))


def two_classes(first=10, second=30):
    return raster("cover.tif", np.repeat([[first] * 3 + [second] * 7], 10, axis=0).astype("int16"))


def closure(**columns):
    table = {"site": "a", "elapsed_s": range(0, 300, 30), "co2_ppm": range(400, 500, 10)}
    pd.DataFrame(table | columns).to_csv("closure.csv", index=False)
    return "flux chamber closure.csv"


def valley():
    return surface("dem.tif", lambda x, y: 600 + 0.02 * x + 0.05 * abs(y), 1200, 40)


def los_gatos(flags):
    rows = "".join(
        f"2024-06-15 10:{second // 60:02}:{second % 60:02},{400 + second + 30 * (flag != 3)},"
        f"{410 + 1.2 * second + 30 * (flag != 3)},{flag}\n"
        for second, flag in zip(range(0, 200, 2), flags, strict=True)
    )
    text_file("record.txt", f"Time,[CO2]_ppm,[CO2]d_ppm,Fit_Flag\n{rows}")
    text_file("log.csv", "site,start,end\na,2024-06-15 10:00:00,2024-06-15 10:03:18\n")
    return f"flux chamber record.txt --log log.csv {AIR}"


@example
def layername():
    saved(box(0, 0, 100, 100), layer="lake")
    saved(layer(shapely.box(0, 0, 300, 300).boundary), layer="shore")
    return Example("zones lake.gpkg", "lake", "inferred", "shore")


@example
def crs():
    saved(layer(shapely.box(5e5, 5e6, 5.01e5, 5.001e6), "EPSG:32632"))
    return Example("zones lake.gpkg", "WGS 84 / UTM zone 32N", "stated", "EPSG:3857")


@example
def where():
    saved(layer([shapely.box(0, 0, 100, 100), shapely.box(100, 0, 300, 100)], part=["a", "b"]))
    return Example("zones lake.gpkg", "all", "default")


@example
def filter_as():
    line = register("area_ha,built,mw\n100,1970,8\n200,1970,150\n400,1970,unknown\n")
    return Example(f"{line} --where 'mw > 50'", "numbers", "inferred")


@example
def encoding():
    return Example(register("name,area_ha,built\nČerná,100,1970\n", "cp1250"), "cp1252", "default")


@example
def delimiter():
    return Example(register("area_ha;built\n100;1970\n"), "semicolon", "stated")


@example
def header_row():
    return Example(register("Dams,2020\narea_ha,built\n100,1970\n"), "2", "inferred")


@example
def column():
    case("registers/bare-area-column")
    return Example(f"inventory dams.csv {INVENTORY}", "Reservoir area (km2)", "default", "", "area")


@example
def decimal():
    return Example(register("area_ha,built\n1.234,1970\n"), "point", "default")


@example
def date_order():
    text_file("funnels.csv", "site,start,end,gas_ml,ch4_percent\na,13/06/2024,14/06/2024,50,60\n")
    line = "flux funnel funnels.csv --area-m2 0.5 --temperature-c 20 --pressure-kpa 100"
    return Example(line, "dmy", "inferred")


@example
def percent():
    text_file("funnels.csv", "site,hours,gas_ml,ch4_percent\na,24,50,60%\n")
    line = "flux funnel funnels.csv --area-m2 0.5 --temperature-c 20 --pressure-kpa 100"
    return Example(line, "number", "stated")


@example
def merged_cells():
    book = openpyxl.Workbook()
    for row in (("area_ha", "built"), (100, 1970), (None, 1980)):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save("dams.xlsx")
    return Example(f"inventory dams.xlsx {INVENTORY}", "repeat", "default")


@example
def total_row():
    line = register("name,area_ha,built\nA,100,1970\nB,200,1970\nTotal,300,1970\n")
    return Example(line, "drop", "inferred")


@example
def letter_o():
    text_file("dams.csv", "area_ha,built,latitude,longitude\n100,1970,40° N,5° O\n")
    return Example("inventory dams.csv --year 2020", "west", "default")


@example
def invalid_polygons():
    bow_tie = shapely.Polygon([(100, 0), (300, 100), (300, 0), (100, 100)])
    saved(layer([shapely.box(0, 0, 100, 100), bow_tie]))
    return Example("zones lake.gpkg", "repair", "inferred")


@example
def inner_parts():
    saved(layer([shapely.MultiPolygon([disc(500), disc(200)])]))
    return Example("zones lake.gpkg", "holes", "inferred")


@example
def inner_polygons():
    case("layers/islands-as-polygons")
    return Example("zones outline.geojson", "water", "default")


@example
def background():
    case("layers/traced-mask-outline")
    return Example("zones mask.geojson", "drop", "inferred")


@example
def main_dam():
    lines = shapely.linestrings([[(0, 0), (0, 400)], [(900, 400), (1000, 400)]])
    outline, dams = saved(box(0, 0, 1000, 400)), saved(layer(lines), "dams.gpkg")
    return Example(f"strata {outline} --dam {dams}", "1", "default")


@example
def snap():
    return Example(f"watershed {valley()} --outlet 0,90", "120", "inferred")


@example
def climate():
    line = "emissions --area-ha 100 --climate auto --location 25,66 --age 30"
    return Example(line, "cool_temperate_moist", "default", "tropical_wet")


@example
def age():
    return Example("emissions --area-ha 100 --climate boreal", "1", "default", "30")


@example
def unit():
    line = f"flood {valley()} --dam 0,-400,0,400 --upstream 60,0 --level 610"
    return Example(line, "m", "default")


@example
def nodata():
    cover = raster("cover.tif", np.repeat([[10] * 3 + [30] * 7], 10, 0).astype("uint8"), nodata=0)
    return Example(f"areas {square()} {cover}", "0", "stated", "10")


@example
def fill_values():
    return Example(f"areas {square()} {two_classes(-9999)}", "missing", "inferred")


@example
def zeros():
    case("layers/zero-as-fill")
    return Example("zones outline.geojson --depth depth.tif", "missing", "inferred")


@example
def tiles():
    case("layers/tiles")
    return Example("areas outline.geojson cover", "*", "stated")


@example
def tile_unit():
    case("layers/tiles-one-unit")
    with rasterio.open("depth/east.tif", "r+") as tile:
        tile.units = ("m",)
    return Example("zones outline.geojson --depth depth", "m", "default")


@example
def overlap():
    case("layers/tiles-two-years")
    return Example("areas outline.geojson cover", "first", "default")


@example
def attribute_key():
    case("layers/attribute-ranges")
    return Example("areas outline.geojson cover.tif --class-field Class", "Min to Max", "stated")


@example
def first_month():
    months = np.array([1, 2, 3, 4, 5, 6, 6, 5, 4, 3, 2, 1], "float32")[:, None, None]
    sun = raster("sun.tif", months * np.ones((12, 4, 4), "float32"), 1000, (-2000, 2000))
    return Example(f"{GRES} --radiance-raster {sun}", "1", "default")


@example
def gaps():
    case("terrain/soil-raster-gap")
    line = "carbon lake.geojson cover.tif --legend worldcover --soil-raster soil.tif"
    return Example(f"{line} --soil-unit 't C/ha'", "fill", "default")


@example
def hollows():
    case("layers/closed-basin")
    return Example("watershed dem.tif --outlet 500025,5500475", "fill", "default")


@example
def holds():
    case("layers/table-of-water-depth")
    line = "zones outline.geojson --area-table curve.csv --level 7.5"
    return Example(line, "heights", "inferred")


@example
def sign():
    depth = raster("depth.tif", np.full((10, 10), -2, "float32"))
    return Example(f"zones {square()} --depth {depth}", "negative", "inferred")


@example
def spikes():
    case("layers/sonar-dropouts")
    return Example("zones outline.geojson --depth spikes.csv --cell 20", "drop", "inferred")


@example
def dropouts():
    case("layers/sonar-dropouts")
    return Example("zones outline.geojson --depth lost.csv --cell 20", "drop", "inferred")


@example
def contours():
    rings = [disc(500).difference(disc(300)), disc(300).difference(disc(100)), disc(100)]
    saved(layer(rings, depth_m=[3, 6, 9]), "bands.gpkg")
    return Example(
        f"zones {saved(layer(disc(500)))} --depth bands.gpkg --cell 20", "bands", "inferred"
    )


@example
def band_label():
    return contours()._replace(answer="deeper")


@example
def dam_wall():
    x, y = np.mgrid[50:1000:100, 50:400:100].reshape(2, -1)
    saved(layer(shapely.points(x, y), depth_m=10 - x / 200), "survey.gpkg")
    line = f"zones {saved(box(0, 0, 1000, 400))} --depth survey.gpkg --dam 0,0,0,400 --cell 20"
    return Example(line, "deep", "inferred")


@example
def banks():
    dem = surface("dem.tif", lambda x, y: 80 + np.hypot(x, y) / 25, 600, 20)
    depth = surface("depth.tif", lambda x, y: np.clip(10 - np.hypot(x, y) / 25, 0, None), 600, 20)
    line = f"zones {saved(layer(disc(500)))} --depth {depth} --dem {dem} --level 100"
    return Example(f"{line} --survey-level 90 --cell 20", "join", "inferred")


@example
def level():
    table = text_file("stage.csv", "level_m,area_ha\n90,0\n95,60\n99,95\n100,100\n")
    return Example(f"zones {square()} --area-table {table}", "100", "default")


@example
def scale_to_outline():
    table = text_file("areas.csv", "depth_m,area_ha\n0,80\n10,0\n")
    return Example(f"zones {square()} --area-table {table}", "yes", "default")


def polygons(**fields):
    halves = [shapely.box(0, 0, 300, 1000), shapely.box(300, 0, 1000, 1000)]
    return f"areas {square()} {saved(layer(halves, **fields), 'cover.gpkg')}"


@example
def class_field():
    line = polygons(code=[10, 30], fid_old=[7, 8]) + " --legend worldcover"
    return Example(line, "code", "inferred", "fid_old")


@example
def corine_values():
    return Example(f"areas {square()} {two_classes(24, 18)} --legend corine", "grid", "inferred")


@example
def letter_case():
    return Example(polygons(code=["Ws", "WS"]), "merge", "default")


@example
def share_field():
    case("layers/tem-deciles")
    line = "areas outline.geojson tem.geojson --class-field SITEMC_S1"
    return Example(line, "SDEC_1,SDEC_2,SDEC_3", "stated")


@example
def shares():
    line = polygons(code_1=[1, 2], code_2=[3, 4], pct_1=[60, 50], pct_2=[40, 10])
    return Example(f"{line} --class-field code_1 --share-field pct_1,pct_2", "percent", "inferred")


@example
def water():
    line = f"carbon {square()} {two_classes(80, 80)} --legend worldcover --climate boreal"
    return Example(line, "reservoir", "inferred")


@example
def open_water():
    return Example(f"areas {square()} {two_classes(80)} --legend worldcover", "river", "default")


@example
def class_priority():
    saved(
        layer([shapely.box(0, 0, 1000, 1000), shapely.box(0, 0, 300, 300)], code=[1, 2]), "c.gpkg"
    )
    return Example(f"areas {square()} c.gpkg", "smaller polygon", "default")


@example
def analyser():
    return Example(los_gatos([3] * 100), "Los Gatos", "stated")


@example
def moisture():
    return Example(f"{closure(h2o_ppm=range(10_000, 30_000, 2000))} {AIR}", "moist", "default")


@example
def fault_flags():
    return Example(los_gatos([3] * 90 + [0] * 10), "drop", "inferred")


@example
def fault_codes():
    line = closure(co2_ppm=[400, 410, 420, -999, 440, 450, 460, 470, 480, 490])
    return Example(f"{line} {AIR}", "drop", "inferred")


@example
def chamber_units():
    line = closure(Area=0.2, Volume=20) + " --temperature-c 20 --pressure-kpa 100"
    return Example(line, "area_m2,volume_l", "default", "area_m2,volume_ml")


@example
def core_gaps():
    top = np.arange(0, 40, 4)
    core = {"site": "a", "top_cm": top, "bottom_cm": top + 2, "dry_density_g_per_cm3": 0.3}
    core |= {"carbon_percent": 5, "excess_pb210_bq_per_kg": 300 * np.exp(-top / 6)}
    pd.DataFrame(core).to_csv("core.csv", index=False)
    return Example("flux burial core.csv", "share", "default")


@example
def area_multiplier():
    return Example(register("Area (1000 ha),built\n2,1970\n"), "1000", "stated")


@example
def kind():
    return Example(register("area_ha,built\n100,1970\n"), "reservoir", "default")


@example
def year_span():
    return Example(register("area_ha,built\n100,1995-2005\n"), "last", "default")


@example
def count_once():
    return Example(register("id,area_ha,built\nA,100,1970\nA,90,1970\n"), "none", "default")


@example
def zero_area():
    text_file("dams.csv", "name,area_ha,capacity_mw\nWeir,0,30\nBend,3500,90\n")
    return Example("screen dams.csv --climate boreal", "no-reservoir", "default")


@example
def coordinate_order():
    text_file("dams.csv", 'area_ha,coordinates\n100,"48.5, 10.5"\n')
    return Example("screen dams.csv --climate boreal", "lat,lon", "default")


@example
def nearest_zone():
    zones = saved(layer(shapely.box(10, 50, 11, 51), 4326, zone=["boreal"]), "zones.gpkg")
    text_file("dams.csv", "area_ha,built,lon,lat\n100,1970,10.5,50.5\n100,1970,11.1,50.5\n")
    return Example(f"inventory dams.csv --year 2020 --climate-layer {zones}", "25", "default")


@example
def sites():
    square()
    text_file(
        "gas.csv",
        "site,ch4_mg_per_l,temperature_c,pressure_kpa,wind_m_per_s\na,0.01,20,100,3\nb,0.03,20,100,3\n",
    )
    text_file("own.csv", "site,stratum,weight_ha\na,west,90\nb,east,10\n")
    study = "[reservoir]\noutline = 'lake.gpkg'\nage_yr = 30\n[measured]\ndissolved = 'gas.csv'\n"
    return Example(
        f"run {text_file('study.toml', study)} --overwrite", "of the readings", "default", "own.csv"
    )


@example
def dam_line():
    line = f"flood {valley()} --dam 0,0 --level 610"
    return Example(line, ANY, "inferred", "100,-400,100,400")


@example
def upstream():
    return Example(f"flood {valley()} --dam 0,-400,0,400 --level 610", ANY, "inferred")


@example
def trees():
    dem = Path(valley()).rename("valley_dsm.tif")
    cover = surface("cover.tif", lambda x, y: np.where(x < 300, 10, 30), 1200, 40)
    line = f"flood {dem} --dam 0,0 --level 605 --cover {cover} --legend worldcover --climate boreal"
    return Example(line, "yes", "inferred")


@example
def population():
    basin = (
        "--catchment-km2 500 --catchment-cover-percent forest=100 --flow-m3-per-s 9 "
        "--radiance-kwh-per-m2-day 4"
    )
    return Example(GRES.replace("--phosphorus-ug-per-l 20", basin), "0", "default", "90000")


@example
def phosphorus():
    study = f"""climate = 'boreal'
        [[sources]]
        name = 'made up'
        [reservoir]
        area_ha = 100
        [gres]
        monthly_temperature_c = {[9] * 12}
        radiance_kwh_per_m2_day = 4
        littoral_percent = 30
        soil_carbon_kg_per_m2 = 5
        river_before_percent = 5
    """
    return Example(f"run {text_file('study.toml', study)}", "10.6", "default", "50")


def outcome_of(arguments):
    """The rows of assumptions, and all else that a command gives; or no rows, and its refusal."""
    said = command(*arguments, "--json")
    if not said.out:
        return [], said.err
    tables = json.loads(said.out)["tables"]
    return tables.pop("assumptions"), {**tables, "checks": None, "sources": None}


def changed(arguments, to_change):
    """The command with `to_change` typed: in place of an input, or as a further option."""
    if to_change.startswith("--"):
        return [*arguments, *shlex.split(to_change)]
    if " under [" in to_change:  # which is the last section of the study
        with Path("study.toml").open("a") as study:
            study.write(to_change.partition(" under [")[0])
        return arguments
    path = to_change.partition("|")[0]
    assert path in arguments
    return [to_change if argument == path else argument for argument in arguments]


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_is_raised_shown_and_overruled(name):
    given = EXAMPLES[name]()
    arguments, question = shlex.split(given.line), given.question or name
    rows, before = outcome_of(arguments)
    assert rows, before
    row = next(row for row in rows if (row["question"], row["answer"]) == (question, given.answer))
    assert row["basis"] == given.basis
    assert row["evidence"].endswith(".") and row["asks"].endswith("?")

    to_change = row["to_change"]
    if given.instead:
        before_it, word, after_it = to_change.rpartition(QUESTIONS[name].any_answer[0])
        assert word and (not after_it or after_it.startswith('" under ['))
        to_change = before_it + given.instead + after_it
    rows, after = outcome_of(changed(arguments, to_change))
    assert after != before
    if isinstance(after, str):  # the other answer may be one that this input cannot have
        assert "Unknown" not in after and name in REFUSED_OTHERWISE, after
    elif QUESTIONS[name].is_of_a_file:
        now = [
            one
            for one in rows
            if (one["input"].split("::")[0], one["question"]) == (row["input"], question)
        ]
        assert [(one["answer"], one["basis"]) for one in now] == [
            (to_change.split("=", 1)[1], "given")
        ]


REFUSED_OTHERWISE = {
    *("delimiter", "header_row", "date_order", "unit", "sign", "class_field", "corine_values"),
    *("analyser", "fault_codes", "upstream"),
}


def test_every_example_is_of_a_declared_question():
    assert set(EXAMPLES) == set(QUESTIONS)
