"""A message names a setting, and each front end spells it."""

import ast
import re

import numpy as np
import pytest

import floodcarbon
from floodcarbon.common import mention

from helpers import ROOT, box, command, raster, refused, text_file


@pytest.fixture
def bed_without_level():
    box(0, 0, 200, 200).to_file("lake.gpkg")
    raster("bed.tif", np.full((2, 2), 90.0))


@pytest.mark.usefixtures("bed_without_level")
def test_one_message_in_each_front_end(monkeypatch):
    assert "Give --level." in command("zones", "lake.gpkg", "--bed", "bed.tif").err
    with refused("Give `level_m`."):
        floodcarbon.zones("lake.gpkg", bed="bed.tif")
    study = text_file("study.toml", "[reservoir]\noutline = 'lake.gpkg'\n[depth]\nbed = 'bed.tif'")
    assert "Give level_m under [reservoir]." in command("run", study).err
    assert any("Give level_m under [reservoir]." in text for text in floodcarbon.check(study))
    with refused("Give level_m under [reservoir]."):
        floodcarbon.run(study)
    monkeypatch.setenv("FLOODCARBON_LABELS", '{"reservoir.level_m": "Level (m)"}')
    assert "Give 'Level (m)'." in command("zones", "lake.gpkg", "--bed", "bed.tif").err


def test_a_faulty_value_and_a_value_to_set_are_spelled_too():
    assert (
        "--age is '-1'" in command("emissions", "--area-ha=1", "--climate=boreal", "--age=-1").err
    )
    with refused("`age_yr` is '-1'"):
        floodcarbon.emissions(area_ha=1, climate="boreal", age_yr=-1)
    table = text_file("sites.csv", "site;flux\na;1,234\nb;2,345\n")
    assert "--decimal comma" in command("estimate", table, "--value=flux", "--unit=mg/m2/d").err
    with refused('`decimal="comma"`'):
        floodcarbon.estimate(table, value="flux", unit="mg/m2/d")


def test_a_setting_that_does_not_exist_cannot_be_named():
    with pytest.raises(AttributeError):
        f"{mention.reservoir.level}"


def test_nothing_below_the_command_line_spells_a_flag():
    package, found = ROOT / "src" / "floodcarbon", []
    for path in set(package.rglob("*.py")) - set(package.glob("cli/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        found += [
            (path.name, node.value)
            for node in nodes
            if isinstance(node, ast.Constant) and node not in docstrings
            if re.search(r"(^|[ (])--[a-z]| --$", str(node.value))
        ]
    assert found == []
