"""The Python API as an editor or mypy sees it."""

import re
import subprocess
import sys

from helpers import ROOT, text_file

PROGRAM = """\
from pathlib import Path
import floodcarbon

floodcarbon.zones(Path("a.gpkg"), max_depth_m=3, dam=(1.0, 2.0), crs=4326).save("out")
floodcarbon.inventory("a.csv", year=range(2000, 2020), flooded_year_field="built")
floodcarbon.sites("a.gpkg", counts={"coves": 3})
floodcarbon.zones("a.gpkg", max_depth=3)
floodcarbon.zones("a.gpkg", max_depth_m="deep")
floodcarbon.emissions(climate="boreal")
floodcarbon.zonez("a.gpkg")
"""


def test_mypy_finds_each_slip_and_passes_the_rest():
    settings = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", *settings, text_file("program.py", PROGRAM)],
        capture_output=True,
        text=True,
        check=False,
    )
    assert re.findall(r"program.py:(\d+): error.*\[([a-z-]+)\]$", checked.stdout, re.MULTILINE) == [
        ("7", "call-arg"),
        ("8", "arg-type"),
        ("9", "call-arg"),
        ("10", "attr-defined"),
    ]
