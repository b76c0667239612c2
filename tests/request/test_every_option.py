"""Every option of every command: when it is given, the result changes or a message says why not."""

import numpy as np
import pandas as pd
import pytest

import floodcarbon
from floodcarbon.request.commands import COMMANDS, INIT
from floodcarbon.request.options import options_of

from helpers import box, surface

# They say how the work is done, and tests/inventories holds that the result stays the same.
OF_THE_RUN = {"workers", "scheduler", "checkpoint"}
NUMBERS = {
    **{"level_m": 608, "level_ft": 2000, "survey_level_m": 607, "min_level_m": 605},
    **{"age_yr": 30, "horizon_yr": 50, "pressure_kpa": 90, "unknown_year": 1950, "count": 7},
    **{"map_cell_m": 40, "cell_m": 20, "buffer_m": 50, "cove_width_m": 500, "snap_m": 0},
    **{"minimum": 3, "area_ha": 60, "spacing_m": 200, "shore_distance_m": 20, "ebullition_m": 6},
}
TEXTS = {
    **{"gwp": "AR6", "assume_crs": "EPSG:32632", "crs": "EPSG:32632", "encoding": "cp1250"},
    **{"where": "name = 'a'", "counts": "all=4", "deviations": "all=2", "compare_levels_m": "605"},
    **{"monthly_temperature_c": [9] * 12, "radiance_kwh_per_m2_day": 4, "class_priority": "10"},
    **{"cover_percent": "forest=100", "year": 1990, "location": "10,50", "unit": "g/m2/d"},
    **{"outlet": "300,0", "upstream": "100,0", "dam": "50,-400,50,400", "value": "other"},
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """For each command, the least that it runs on; and a file of each kind."""
    folder = tmp_path_factory.mktemp("options")
    outline = str(folder / "outline.gpkg")
    box(0, -200, 600, 200).assign(name="a", built=2010).to_file(outline)
    part = str(folder / "part.gpkg")
    box(0, -200, 200, 0).assign(name="a").to_file(part)
    cover = surface(folder / "cover.tif", lambda x, y: np.where(x < 300, 10, 30), 1200, 100)
    dem = surface(folder / "dem.tif", lambda x, y: 600 + 0.02 * x + 0.05 * abs(y), 1200, 40)
    closure = {"site": "a", "elapsed_s": [0, 60, 120, 180], "co2_ppm": [400, 411, 419, 430]}
    air = {"volume_l": 20, "area_m2": 0.2, "temperature_c": 20, "pressure_kpa": 100}
    values = pd.DataFrame({"flux": [1.0, 2, 6], "other": [3.0, 4, 5], "name": list("aab")})
    least = {
        "areas": {"outline": outline, "cover": cover},
        "carbon": {"outline": outline, "cover": cover, "legend": "cci", "climate": "tropical wet"},
        "zones": {"outline": outline},
        "flood": {"dem": dem, "dam": "0,-400,0,400", "upstream": "60,0", "level_m": 610},
        "strata": {"outline": outline, "dam": "0,0"},
        "watershed": {"dem": dem, "outlet": "0,0"},
        "sites": {"frame": outline, "count": 5, "seed": 1},
        "flux": {"kind": "chamber", "table": pd.DataFrame(closure), **air},
        "estimate": {"table": values, "value": "flux", "unit": "mg/m2/d"},
        "emissions": {"area_ha": 50, "climate": "tropical wet", "method": "ipcc2019-tier1"},
        "screen": {
            "dams": pd.DataFrame(
                [
                    {
                        "area_ha": 50,
                        "lon": 10,
                        "lat": 50,
                        "littoral_percent": 20,
                        "river_before_percent": 5,
                        "intake_depth_m": 2,
                        "flow_m3_per_s": 1,
                        "residence_yr": 1,
                    }
                ]
            ),
            **{
                "monthly_temperature_c": [0, 2, 5, 9, 14, 18, 20, 19, 15, 10, 5, 1],
                "radiance_kwh_per_m2_day": 3,
            },
            **{"soil_carbon_kg_per_m2": 5, "phosphorus_ug_per_l": 20, "climate": "auto"},
        },
        "inventory": {
            **{"reservoirs": outline, "year": 2020, "flooded_year_field": "built"},
            **{"climate": "cool temperate", "workers": 1},
        },
    }
    files = {"polygons": part, "vector": part, "raster": dem, "layer": cover, "table": values}
    files["readings"] = values
    return least, files


def another_value(option, given, files):
    if option.name in NUMBERS | TEXTS:
        return (NUMBERS | TEXTS)[option.name]
    if option.kind.choices:
        unused = [choice for choice in option.kind.choices if choice not in (option.default, given)]
        return unused[-1]
    plain = {"number": 0.4, "integer": 2, "flag": True}
    return (plain | files).get(option.kind.name, "name")


def outcome(command, settings):
    try:
        results = getattr(floodcarbon, command)(**settings)
    except floodcarbon.InputError as error:
        return str(error)
    tables = {name: table.to_csv() for name, table in results.tables.items()}
    grids = {name: grid.values.shape for name, grid in results.rasters.items()}
    title = results.provenance["settings"].get("name")
    return tables, grids, title, results.warnings, results.notes


@pytest.mark.parametrize("command", COMMANDS)
def test_an_option_changes_the_result_or_gets_a_message(command, inputs):
    least, files = inputs[0][command], inputs[1]
    plain = outcome(command, least)
    assert not isinstance(plain, str), plain
    silent = [
        option.name
        for option in options_of(COMMANDS[command])
        if not option.positional and option.name not in OF_THE_RUN
        if outcome(
            command, least | {option.name: another_value(option, least.get(option.name), files)}
        )
        == plain
    ]
    assert silent == ["upstream"] * (command == "flood")  # any point in the pool gives the same


def test_each_option_of_init_reaches_the_study_file(inputs):
    plain = floodcarbon.init("plain.toml").read_text()
    for option in options_of(INIT):
        value = another_value(option, None, inputs[1] | {"table": inputs[1]["raster"]})
        assert floodcarbon.init(overwrite=True, **{option.name: value}).read_text() != plain, (
            option.name
        )
