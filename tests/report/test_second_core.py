"""The helper process that draws a report's figures."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import floodcarbon
from floodcarbon.report.figures import second_core


def images(page):
    return re.findall(r"base64,([^\"]+)", page)


@pytest.fixture(scope="module")
def alone(site_c):
    results = floodcarbon.run(site_c)
    return results, images(results.documents["report.html"]().decode())


@pytest.mark.parametrize("example", ["site_c", "valley"])
def test_the_command_draws_what_python_draws_alone(example, request):
    study = request.getfixturevalue(example)
    arguments = [sys.executable, "-m", "floodcarbon", "run", study, "-o", "out"]
    subprocess.run(arguments, check=True, capture_output=True)
    drawn_alone = images(floodcarbon.run(study).documents["report.html"]().decode())
    assert images(Path("out/report.html").read_text(encoding="utf-8")) == drawn_alone != []


def test_a_helper_that_dies_loses_no_figure(alone, monkeypatch):
    monkeypatch.setattr(second_core, "_START", "raise SystemExit(1)")
    with second_core.drawing_helper() as hand_over:
        page = hand_over(alone[0]).documents["report.html"]()
    assert images(page.decode()) == alone[1]
