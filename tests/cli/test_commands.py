import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import floodcarbon
from floodcarbon.cli.main import SUMMARIES

from helpers import ROOT, box, command, raster, text_file

EMISSIONS = ("emissions", "--method", "ipcc2019-tier1", "--area-ha", 100, "--climate", "boreal")


def process(*arguments, **settings):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
        **settings,
    )


@pytest.mark.parametrize("name", SUMMARIES)
def test_every_command_has_help_and_a_function(name):
    outcome = command(name, "--help")
    assert outcome.code == 0
    assert "--quiet" in outcome.out
    assert callable(getattr(floodcarbon, name))


def test_help_loads_no_heavy_library():
    loaded = process("-X", "importtime", "-m", "floodcarbon", "--help").stderr
    assert not [name for name in ("numpy", "pandas", "pydantic", "rich") if f" {name}\n" in loaded]


def test_results_go_to_standard_output_and_the_rest_to_standard_error():
    outcome = command(*EMISSIONS)
    assert "429" in outcome.out
    assert "Warning" in outcome.err
    assert "Warning" not in outcome.out
    assert not list(Path().iterdir())


def test_json_is_what_is_saved_and_progress_is_json_lines():
    outcome = command("--progress", "json", *EMISSIONS, "--json", "-o", "out")
    saved = json.loads(Path("out/results.json").read_text())
    assert json.loads(outcome.out) == saved
    assert saved["format_version"] == 1
    assert saved["provenance"]["settings"]["gwp"] == "AR5"
    events = [json.loads(line) for line in outcome.err.splitlines()]
    shares = [event["progress"] for event in events if "progress" in event]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert [event["warning"] for event in events if "warning" in event] == saved["warnings"]


def test_bad_input_is_exit_2_without_a_traceback_and_keeps_earlier_results():
    command(*EMISSIONS, "-o", "out")
    before = Path("out/results.json").read_bytes()
    text_file("lake.gpkg", "not a layer")
    outcome = process("-m", "floodcarbon", "zones", "lake.gpkg", "-o", "out", "--overwrite")
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert "lake.gpkg" in outcome.stderr
    assert "Traceback" not in outcome.stderr
    assert Path("out/results.json").read_bytes() == before
    assert process("-m", "floodcarbon", "arias").returncode == 2


def test_fault_18_the_command_the_function_and_a_study_agree(valley):
    outline, depth = valley / "outline.gpkg", valley / "depth.tif"
    command("zones", outline, "--depth", depth, "--littoral-depth", 3, "-o", "out")
    by_function = floodcarbon.zones(outline, depth=depth, littoral_m=3)
    by_study = floodcarbon.run(
        text_file(
            "study.toml",
            f"[reservoir]\noutline = '{outline}'\n[depth]\nlayer = '{depth}'\nlittoral_m = 3",
        )
    )
    for name in ("zones", "morphometry"):
        pd.testing.assert_frame_equal(by_study[name], by_function[name])
        pd.testing.assert_frame_equal(floodcarbon.open_results("out")[name], by_function[name])
    assert (
        inspect.signature(floodcarbon.zones).parameters["max_depth_m"].kind
        == inspect.Parameter.KEYWORD_ONLY
    )


def test_python_callers_get_warnings():
    with pytest.warns(floodcarbon.FloodcarbonWarning, match="No age"):
        floodcarbon.emissions(area_ha=1, climate="warm temperate moist", method="ipcc2019-tier1")


@pytest.mark.parametrize(
    "arguments",
    [
        ("sites", "lake.gpkg", "--count", 10**9),
        ("sites", "lake.gpkg", "--precision", 0.001, "--variation", 2),
        ("zones", "lake.gpkg", "--depth", "points.csv", "--cell", 0.02),
        ("areas", "lake.gpkg", "cover.tif", "--map-cell", 0.02),
        ("areas", "lake.gpkg", "fine.tif"),
        ("areas", "lake.gpkg", "cover.tif", "--buffer", 1e9),
        (*EMISSIONS, "--horizon", 10**9),
    ],
)
def test_past_a_limit_the_refusal_comes_within_a_cap_on_memory(arguments):
    resource = pytest.importorskip("resource")
    box(0, 0, 5000, 5000).to_file("lake.gpkg")
    text_file("points.csv", "x,y,depth\n100,100,5\n")
    raster("cover.tif", np.ones((1, 1), np.uint8), 5000)
    raster("fine.tif", np.ones((1, 1), np.uint8), 1e-4)
    outcome = process(
        "-m",
        "floodcarbon",
        *arguments,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31)),
    )
    assert outcome.returncode == 2
    assert "limit" in outcome.stderr or "less than or equal" in outcome.stderr


def test_the_wheel_works_outside_the_checkout():
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(Path.cwd()), versions=["standard"])
    assert process("-m", "zipfile", "-e", wheel, "site").returncode == 0
    script = (
        "import sys; sys.path.insert(0, 'site'); import floodcarbon as f; "
        "f.run(f.example('site-c', 'a')).save('out'); f.example('campaign', 'b'); print(f.__file__)"
    )
    outcome = process("-c", script)
    assert outcome.stdout.startswith(str(Path.cwd() / "site")), outcome.stderr
    assert Path("out/report.html").exists()
    assert Path("b/terrain.tif").exists()
