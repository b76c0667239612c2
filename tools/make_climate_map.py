"""Derive data/climate_zones.npz from the PyPI package pvcz 0.3.0 (Todd Karin, MIT licence).

Run `pip install --no-deps pvcz==0.3.0`, then `python tools/make_climate_map.py`. Its table holds
NASA GLDAS mean temperatures and Köppen-Geiger classes for each quarter degree of land.
"""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from floodcarbon.engine.climate import ZONE_CODES
from floodcarbon.engine.climate_map import CELLS_PER_DEGREE, FILE, cell_of

_TABLE = "PVCZ-2019_ver0p2_world_PV_climate_stressors_and_zones.pkl"


def zone_of(temperature_c: float, koppen: str) -> str:
    """The IPCC's limits of temperature, with Köppen's arid and hot Mediterranean classes as dry."""
    moisture = "dry" if koppen.startswith(("B", "Csa")) else "moist"
    if temperature_c > 18:
        return "tropical_wet" if koppen in ("Af", "Am") else f"tropical_{moisture}"
    if temperature_c > 0:
        return f"{'warm' if temperature_c > 10 else 'cool'}_temperate_{moisture}"
    return f"{'polar' if koppen.startswith('E') else 'boreal'}_{moisture}"


if __name__ == "__main__":
    package = find_spec("pvcz")
    assert package and package.origin, "pvcz is not installed"
    table = pd.read_pickle(Path(package.origin).with_name(_TABLE))
    codes = {zone: code for code, zone in ZONE_CODES.items()}
    grid = np.zeros((180 * CELLS_PER_DEGREE, 360 * CELLS_PER_DEGREE), np.uint8)
    cells = cell_of(table["lon"].to_numpy(float), table["lat"].to_numpy(float))
    grid[cells] = [codes[zone] for zone in map(zone_of, table["T_ambient_mean"], table["KG_zone"])]
    np.savez_compressed(
        Path(__file__).resolve().parents[1] / "src/floodcarbon/data" / FILE, zones=grid
    )
