"""A study that a form changes keeps its comments and the keys that the form does not know."""

import tomllib
from pathlib import Path

from floodcarbon.request.editing import changed_text, values_of

from helpers import text_file

STUDY = """# Mine
later_key = 1
[reservoir]
level_m = 640  # surveyed
outline = "tables\\new.gpkg"
[gres]
wind_m_per_s = 3  # guessed
# About the balance
[mass_balance.scenarios.cleared]
cleared_fraction = 0.8  # as planned
"""


def test_changes_by_place():
    path = Path(text_file("study.toml", STUDY)).absolute()
    assert values_of(path)["reservoir.outline"] == str(Path("tables/new.gpkg").resolve())
    scenarios = {"cleared": {"cleared_fraction": 0.5}, "left": {}}
    changes = {
        "reservoir.level_m": 630,
        "gres.wind_m_per_s": None,
        "name": "New",
        "mass_balance.scenarios": scenarios,
    }
    changes |= {
        "measured.sheets": [str(Path("a.gpkg").absolute()) + "|layername=sites"],
        "mass_balance.draws": 200,
    }
    text = changed_text(path, changes)
    assert tomllib.loads(text) == {
        "later_key": 1,
        "name": "New",
        "reservoir": {"level_m": 630, "outline": "tables\\new.gpkg"},
        "mass_balance": {"scenarios": scenarios, "draws": 200},
        "measured": {"sheets": ["a.gpkg|layername=sites"]},
    }
    assert all(
        comment in text
        for comment in (
            "# Mine",
            "630  # surveyed",
            "# guessed",
            "# About the balance",
            "# as planned",
        )
    )
