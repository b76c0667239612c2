"""The built zip, installed into an empty profile of real QGIS."""

import ast
import configparser
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import floodcarbon
from floodcarbon.cli.commands import build
from floodcarbon.cli.main import SUMMARIES

from helpers import QGIS_PYTHON, ROOT, QgisError, command, text_file

# On purpose: the log, the progress bar and the menu stand in for these.
LEFT_OUT = {"--json", "--quiet", "--verbose", "--progress", "--version", "check", "example"}
SQUARE = "POLYGON((502000 5903000, 502{0} 5903000, 502{0} 5903100, 502000 5903100, 502000 5903000))"


def tables(folder):
    """Each front end words an assumption's evidence and remedy in its own way, so those go."""
    found = {path.name: path.read_text() for path in Path(folder).glob("*.csv")}
    assumptions = pd.read_csv(Path(folder, "assumptions.csv"))
    return found | {"assumptions.csv": assumptions[["question", "answer", "basis"]].to_csv()}


DAM, POINT = "501000,5902200,501000,5903800", "501300,5903100"
CASES = {
    "areas": (
        {"OUTLINE": "outline.gpkg", "COVER": "tem.gpkg"},
        {"CROSSWALK": "crosswalk.csv", "LEGEND": "eosd", "BUFFER": 45},
    ),
    "carbon": (
        {"OUTLINE": "outline.gpkg", "COVER": "cover.tif"},
        {"LEGEND": "eosd", "DENSITIES": "site-c"},
    ),
    "zones": (
        {"OUTLINE": "outline.gpkg"},
        {"BED": "terrain.tif", "LEVEL": 640, "LITTORAL_DEPTH": 3.5},
    ),
    "flood": (
        {"DEM": "terrain.tif"},
        {"DAM": DAM, "UPSTREAM": POINT, "LEVEL": 635, "COMPARE_LEVELS": "625,630"},
    ),
    "strata": ({"OUTLINE": "outline.gpkg"}, {"DAM": "501000,5903000", "FOREBAY_SHARE": 0.2}),
    "watershed": ({"DEM": "terrain.tif"}, {"OUTLET": "501000,5903000"}),
    "sites": (
        {"FRAME": "outline.gpkg"},
        {"COUNT": 8, "RESERVES": 2, "SEED": 3, "METHOD": "random"},
    ),
    "flux": ({"KIND": "chamber", "TABLE": "chambers.csv"}, {"LOW_FLUX_LIMIT": 2}),
    "estimate": (
        {"TABLE": "field_sheet.xlsx"},
        {"VALUE": "ch4_mg_per_m2_day", "UNIT": "mg/m2/d", "VARIANCE": "local"},
    ),
    "emissions": (
        {},
        {"METHOD": "ipcc2003-tier1", "AREA_HA": 9325.5, "CLIMATE": "boreal", "GWP": "SAR"},
    ),
    "inventory": (
        {"RESERVOIRS": "many.csv"},
        {"YEAR": "2020", "FLOODED_YEAR_FIELD": "year", "CLIMATE": "tropical wet"},
    ),
    "screen": ({"DAMS": "many.csv"}, {"CLIMATE": "boreal"}),
    "run": ({"STUDY": "study.toml"}, {}),
}


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("name", CASES)
def test_every_algorithm_gives_the_command_line_s_numbers(qgis, name):
    positional, options = CASES[name]
    answer = qgis(f"run({name!r}, {positional | options | {'OUTPUT': 'by_qgis'}!r})")
    flags = [f"--{key.lower().replace('_', '-')}={value}" for key, value in options.items()]
    assert command(name, *positional.values(), *flags, "-o", "by_shell").code == 0
    assert tables("by_qgis") == tables("by_shell") != {}
    by_shell = floodcarbon.open_results("by_shell").warnings
    # The same findings; each front end words the remedy in its own way.
    assert [w.split(". ")[0] for w in answer["warnings"]] == [w.split(". ")[0] for w in by_shell]
    assert not [warning for warning in answer["warnings"] if " --" in warning]
    assert answer["shares"][-1] == 100


def test_every_option_has_a_parameter_with_help(qgis):
    offered = qgis("parameters()")
    assert set(offered) == {*CASES, "study", "setup", "gather"}
    for name in SUMMARIES.keys() - LEFT_OUT:
        form = offered["study" if name == "init" else name]
        wanted = {max(parameter.opts, key=len) for parameter in build(name, "").params} - LEFT_OUT
        assert {flag.lstrip("-").replace("-", "_").upper() for flag in wanted} <= set(form), name
        assert all(
            meaning
            for key, (_, meaning) in form.items()
            if key not in ("OUTPUT", "OVERWRITE", "LOAD")
        )
    widgets = [
        offered["areas"][key][0] for key in ("OUTLINE", "COVER", "LEGEND", "CLASS_FIELD", "OUTPUT")
    ]
    assert [*widgets, offered["flood"]["UPSTREAM"][0]] == [
        "source",
        "source",
        "enum",
        "field",
        "folderDestination",
        "point",
    ]


def test_every_form_opens_with_rasters_chosen(qgis, valley):
    """QGIS 3.22 crashes if a field picker's layer is a raster."""
    opened = qgis(f"open_forms({str(valley / 'cover.tif')!r}, {str(valley / 'tem.gpkg')!r})")
    assert opened == len(CASES) + 3


def flooded_ha(folder="out"):
    table = pd.read_csv(Path(folder, "areas.csv"), dtype={"class": str}).query("flooded_ha > 0")
    return dict(zip(table["class"], table["flooded_ha"].round(2), strict=True))


@pytest.mark.usefixtures("files")
def test_memory_layers_selections_filters_and_sublayers(qgis):
    floodcarbon.strata("outline.gpkg", dam=(501_000, 5_903_000)).save("strata")
    forebay_ha = pd.read_csv("strata/strata.csv")["area_ha"][0]
    rows = [(SQUARE.format(100), "--help"), (SQUARE.format(300), "b")]
    qgis(f"""
        drawn = memory_layer('EPSG:32610', {rows!r})
        drawn.selectByExpression("code = '--help'")
        chosen = QgsProcessingFeatureSourceDefinition(drawn.id(), True)
        run('areas', dict(OUTLINE=drawn, COVER=chosen, CLASS_FIELD=['code'], OUTPUT='out'))
    """)
    assert flooded_ha() == {"'--help": 1.0, "unmapped": 2.0}
    qgis("""
        strata = project.addMapLayer(QgsVectorLayer('strata/layers.gpkg|layername=strata'))
        filtered = project.addMapLayer(strata.clone())
        filtered.setSubsetString("stratum = 'forebay'")
        layers = dict(OUTLINE=filtered.id(), COVER=strata)
        run('areas', dict(layers, OUTPUT='filtered', CLASS_FIELD='stratum'))
    """)
    assert flooded_ha("filtered") == {"forebay": round(forebay_ha, 2)}


@pytest.mark.usefixtures("files")
def test_points_clicked_in_another_crs(qgis):
    qgis("""
        own, degrees = map(QgsCoordinateReferenceSystem, ('EPSG:32610', 'EPSG:4326'))
        point = QgsCoordinateTransform(own, degrees, project).transform(501300, 5903100)
        ends = dict(DAM_START='501000,5902200 [EPSG:32610]', DAM_END='501000,5903800 [EPSG:32610]')
        clicked = dict(ends, UPSTREAM=QgsReferencedPointXY(point, degrees))
        run('flood', dict(clicked, DEM='terrain.tif', LEVEL=640, OUTPUT='out'))
    """)
    assert pd.read_csv("out/morphometry.csv")["area_ha"][0] == approx(
        floodcarbon.zones("outline.gpkg")["zones"]["area_ha"][0]
    )


@pytest.mark.usefixtures("files")
def test_the_main_job_s_form_saves_a_study_that_runs_without_qgis(qgis):
    values = "OUTLINE=drawn, COVER='cover.tif', CLIMATE='boreal', DEPTH='depth.tif', OUTPUT='job'"
    with pytest.raises(QgisError, match="legend nlcd lacks"):
        qgis(
            f"drawn = memory_layer('EPSG:32610', {[(SQUARE.format(300), 'a')]!r})\nrun('study', "
            f"dict({values}, LEGEND=2))"
        )
    answer = qgis(f"run('study', dict({values}, LEGEND=0), load=True)")
    assert Path(answer["outputs"]["REPORT"]).read_text().startswith("<!doctype")
    assert command("run", "job/study.toml", "-o", "again").code == 0
    assert tables("again") == tables("job/results")
    with pytest.raises(QgisError, match="Replace earlier results in the folder"):
        qgis(f"run('study', dict({values}, LEGEND=0))")


@pytest.mark.usefixtures("files")
def test_results_load_grouped_and_styled(qgis):
    (layers,) = qgis(
        "run('run', dict(STUDY='study.toml', OUTPUT='out'), load=True)\nlegend()"
    ).values()
    shown = {name: rest for name, *rest in layers}
    assert layers[0] == ["Sites", True, "categorizedSymbol", True]
    assert shown["Cover"][:2] == [True, "paletted"]
    assert shown["Zones"][:2] == shown["Strata"][:2] == [False, "categorizedSymbol"]
    assert shown["Depth"][1] == "singlebandpseudocolor"


@pytest.mark.usefixtures("files")
def test_in_a_model(qgis):
    flood = "flood", {"DEM": "terrain.tif", "DAM": DAM, "UPSTREAM": POINT, "LEVEL": 640}
    children = qgis(
        f"run_model({flood!r}, ('areas', dict(COVER='cover.tif')), 'FLOOD_LAYER', 'OUTLINE')"
    )
    assert flooded_ha(children["areas"]["OUTPUT"]) == approx(
        dict(
            floodcarbon.areas("outline.gpkg", "cover.tif")["areas"][["class", "flooded_ha"]].values
        ),
        abs=0.006,
    )


def test_qgis_process(host, valley):
    program = shutil.which("qgis_process.bin") or "qgis_process"
    subprocess.run(
        [program, "plugins", "enable", "floodcarbon_qgis"],
        env=host,
        check=True,
        capture_output=True,
    )
    values = [
        f"OUTLINE={valley / 'outline.gpkg'}",
        f"COVER={valley / 'cover.tif'}",
        "LEGEND=eosd",
        f"OUTPUT={Path.cwd() / 'out'}",
    ]
    done = subprocess.run(
        [program, "run", "floodcarbon:areas", "--", *values],
        env=host,
        check=False,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    command(
        "areas", valley / "outline.gpkg", valley / "cover.tif", "--legend", "eosd", "-o", "by_shell"
    )
    assert tables("out") == tables("by_shell")


def test_a_hostile_host_and_awkward_paths(qgis, valley):
    folder = shutil.copytree(valley, Path("-Lac à l'eau $(claire) é"))
    values = {
        "OUTLINE": str(folder / "outline.gpkg"),
        "COVER": str(folder / "cover.tif"),
        "OUTPUT": str(folder / "résultats 1"),
    }
    wrong = dict.fromkeys(
        ("PYTHONHOME", "PYTHONPATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA"), str(Path.cwd())
    )
    try:
        qgis(f"os.environ.update({wrong!r})\nrun('areas', {values!r})")
    finally:
        qgis(f"[os.environ.pop(name) for name in {wrong!r}]")
    command("areas", valley / "outline.gpkg", valley / "cover.tif", "-o", "by_shell")
    assert tables(values["OUTPUT"]) == tables("by_shell")


@pytest.mark.usefixtures("files")
def test_cancel_stops_the_child(qgis):
    with pytest.raises(QgisError):
        qgis("run('run', dict(STUDY='study.toml', OUTPUT='cancelled'), cancel_after=10)")
    commands = [path.read_bytes() for path in Path("/proc").glob("[0-9]*/cmdline") if path.exists()]
    assert not [line for line in commands if str(Path.cwd() / "cancelled").encode() in line]
    assert not list(Path().glob("*cancelled*"))


def test_a_missing_or_mismatched_package_is_reported(qgis):
    call = "run('emissions', dict(AREA_HA=1, CLIMATE=0, OUTPUT='out'))"
    Path(text_file("old", "#!/bin/sh\necho floodcarbon 0.9.0\n")).chmod(0o755)
    for python, words in (
        ("", "not set up"),
        (QGIS_PYTHON, "does not run in"),
        (str(Path("old").absolute()), "is version 0.9.0"),
    ):
        with pytest.raises(QgisError, match=words):
            qgis(f"os.environ['FLOODCARBON_PYTHON'] = {python!r}\n{call}")


def test_set_up_checks_a_python_and_remembers_it(qgis):
    with pytest.raises(QgisError, match=r"No Python 3\.11"):
        qgis("run('setup', dict(BASE_PYTHON='/bin/false'))")
    qgis(
        "del os.environ['FLOODCARBON_PYTHON']\nrun('setup', "
        f"dict(EXISTING_PYTHON={sys.executable!r}))"
    )
    qgis(
        "run('emissions', dict(AREA_HA=1, CLIMATE=0, "
        "OUTPUT='out'))\nQgsSettings().remove('floodcarbon')"
    )
    assert Path("out/summary.csv").exists()


def test_the_example_project_fills_in_the_main_job(qgis):
    answer = qgis("""
        from floodcarbon_qgis import example
        values = example.fill_project(project, example.Path('example').absolute())
        run('study', dict(values, OUTPUT='job'))
    """)
    assert Path("example/valley.qgz").exists()
    assert pd.read_csv(answer["outputs"]["SUMMARY_CSV"])["t_co2e_per_yr"][0] > 0


def test_the_zip_follows_the_repository_s_layout(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"floodcarbon_qgis"}
    assert {
        f"floodcarbon_qgis/{name}" for name in ("__init__.py", "metadata.txt", "LICENSE")
    } <= set(names)
    assert not [name for name in names if "__pycache__" in name or "test" in name]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("floodcarbon_qgis/metadata.txt").decode())
    assert metadata["general"]["version"] == floodcarbon.__version__
    assert f"floodcarbon_qgis/wheel/floodcarbon-{floodcarbon.__version__}-py3-none-any.whl" in names
    assert Path(archive.filename).stat().st_size < 25_000_000


def test_the_plugin_imports_only_the_standard_library_and_qgis():
    for path in (ROOT / "qgis_plugin").glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))))
        modules = [
            alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names
        ]
        modules += [
            node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
        ]
        assert {module.split(".")[0] for module in modules} <= {*sys.stdlib_module_names, "qgis"}
