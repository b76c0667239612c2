"""A random dam is the same dam as a row, as an outline, through `emissions` and as a study."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import tomlkit
from pytest import approx

import floodcarbon

from helpers import first, layer

OF_THE_RESERVOIR = {"volume_m3", "flow_m3_per_s", "capacity_mw", "generation_gwh_per_yr"}


def random_dam(seed):
    """Inputs of every form. Some are left out, out of order, outside the fit or contradictory."""
    draw = np.random.default_rng(seed)
    area_ha, max_m = draw.lognormal(6, 1.3), draw.uniform(2, 120)
    mean_m, capacity_mw = max_m * draw.uniform(0.2, 0.6), area_ha * draw.lognormal(-3.5, 1)
    season = np.cos(np.arange(12) * np.pi / 6) * draw.choice([-1, 1])
    dam = {
        "max_depth_m": max_m,
        "soil_carbon_kg_per_m2": draw.uniform(1, 30),
        "monthly_temperature_c": (draw.uniform(2, 27) + draw.uniform(0, 12) * season).tolist(),
        "radiance_kwh_per_m2_day": (4.5 + 2 * season).tolist() if draw.random() < 0.5 else [4.5],
        "catchment_km2": area_ha * draw.uniform(0.05, 3),
        "river_length_km": draw.uniform(1, 20),
    }
    optional = {
        "mean_depth_m": mean_m,
        "volume_m3": area_ha * 1e4 * mean_m * draw.choice([1, 1, 0.01]),
        "flow_m3_per_s": dam["catchment_km2"] * draw.uniform(0.005, 0.04),
        "runoff_mm_per_yr": draw.uniform(200, 1200),
        "phosphorus_ug_per_l": draw.lognormal(3, 1.5),
        "catchment_cover_percent": {"forest": 70, "cropland": 30},
        "population": draw.uniform(0, 1e5),
        "cover_percent": {"forest": 55, "grass_shrub": 25, "wetland": 20},
        "intake_depth_m": draw.uniform(0, 60),
        "wind_m_per_s": draw.uniform(1, 7),
        "capacity_mw": capacity_mw,
        "generation_gwh_per_yr": capacity_mw * draw.uniform(2, 10),
    }
    dam |= {key: value for key, value in optional.items() if draw.random() < 0.6}
    place = (draw.uniform(-100, -85), draw.uniform(32, 48))
    zone = str(draw.choice(["warm temperate moist", "cool temperate moist", "tropical wet"]))
    return area_ha, place, zone, dam


def as_cell(value):
    if isinstance(value, dict):
        return ",".join(f"{cover}={percent}" for cover, percent in value.items())
    return ",".join(map(repr, value)) if isinstance(value, list) else value


def plain_warnings(results):
    """The warnings, without a dam's name and each front end's way of naming a setting."""
    spelling = r"^dam: |the column |`| under \[\w+\]| in a study"
    texts = (re.sub(spelling, "", text).partition(" To ")[0] for text in results.warnings)
    return sorted(texts)


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))]
)
def test_four_ways_give_the_same_figures_and_warnings(seed):
    area_ha, place, zone, dam = random_dam(seed)
    plane = f"+proj=laea +lon_0={place[0]} +lat_0={place[1]} +datum=WGS84"
    half_m = 50 * area_ha**0.5
    cells = {"name": "dam", "climate": zone} | {key: as_cell(value) for key, value in dam.items()}
    outline = layer(
        shapely.box(-half_m, -half_m, half_m, half_m), plane, **{k: [v] for k, v in cells.items()}
    )
    row = pd.DataFrame([cells | {"area_ha": area_ha, "longitude": place[0], "latitude": place[1]}])
    study = {
        "climate": zone,
        "emissions": {"methods": ["gres-2021"]},
        "reservoir": {"area_ha": area_ha, "location": list(place)},
    }
    for key, value in dam.items():
        section = "depth" if key in ("max_depth_m", "mean_depth_m") else "gres"
        study.setdefault("reservoir" if key in OF_THE_RESERVOIR else section, {})[key] = value
    Path("study.toml").write_text(tomlkit.dumps(study))

    expected = floodcarbon.emissions(
        area_ha=area_ha, location=place, climate=zone, method="gres-2021", **dam
    )
    columns = ["t_co2e_per_yr", "g_co2e_per_kwh", "with_degassing_t_co2e_per_yr"]
    figures = list(first(expected, "summary").reindex(columns))
    for results in (floodcarbon.screen(row), floodcarbon.screen(outline), floodcarbon.run(".")):
        found = first(results, "dams" if "dams" in results.tables else "summary").reindex(columns)
        assert list(found) == approx(figures, rel=1e-5, nan_ok=True)
        assert plain_warnings(results) == plain_warnings(expected)
        if "verdicts" in expected.tables:
            assert list(results["verdicts"]["outcome"]) == list(expected["verdicts"]["outcome"])
