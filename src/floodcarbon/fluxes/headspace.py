"""Dissolved gas from a shaken headspace (IEA B 3.2)."""

from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.data import IEA
from floodcarbon.fluxes import readings
from floodcarbon.notices import cite
from floodcarbon.quantities import MOLAR_MASS_G, ZERO_CELSIUS_K, Values

# IEA Table B1, whose unlabelled column is CO2.
_SANDLER = {
    "CO2": (-4957.82, 105288.4, 933.17, -2.85489, 1.480857e-3),
    "CH4": (-416.159289, 15557.5631, 65.2552591, -0.061697573, 0.0),
}
_WATER_MOL_PER_L = 54.85
_KPA_PER_ATM = 101.325


def solubility(gas: str, temperature_c: Values) -> Any:
    """The mole fraction in water under one atmosphere; NaN for a gas without constants."""
    a, b, c, d, e = _SANDLER.get(gas, (np.nan,) * 5)
    kelvin = temperature_c + ZERO_CELSIUS_K
    return np.exp(a + b / kelvin + c * np.log(kelvin) + d * kelvin + e * kelvin**2)


def dissolved_gas(samples: pd.DataFrame, gas: str, reading_uncertainty: float) -> pd.DataFrame:
    """From ppm, initial_ppm, headspace_ml, water_ml, pressure_kpa and temperature_c."""
    equation = "C = P × (v / (V R T) + 54.85 × solubility), with P = ppm × 1e-6 × pressure"
    cite("Headspace", equation, f"{IEA}, Appendix B 3.2, whose factor of 1e-9 suits ppb")
    readings.cite_reading_uncertainty("Headspace", reading_uncertainty)
    air_mol_per_l = readings.moles_per_m3(samples["pressure_kpa"], samples["temperature_c"]) / 1000
    gained = (samples["ppm"] - samples["initial_ppm"]) / 1e6
    in_headspace = gained * air_mol_per_l * samples["headspace_ml"] / samples["water_ml"]
    partial_atm = samples["ppm"] / 1e6 * samples["pressure_kpa"] / _KPA_PER_ATM
    mol_per_l = in_headspace + partial_atm * _WATER_MOL_PER_L * solubility(
        gas, samples["temperature_c"]
    )
    reason = pd.Series(
        readings.lacking({column: samples[column].to_numpy() for column in samples}), samples.index
    )
    reason = reason.mask(mol_per_l < 0, "less gas than the headspace began with")
    mol_per_l = mol_per_l.mask(mol_per_l < 0)
    mg_per_l = mol_per_l * MOLAR_MASS_G[gas] * 1000
    return pd.DataFrame(
        {
            "gas": gas,
            "concentration_mg_per_l": mg_per_l,
            "concentration_umol_per_l": mol_per_l * 1e6,
            "standard_uncertainty_mg_per_l": mg_per_l * reading_uncertainty,
            "degrees_of_freedom": np.where(mg_per_l.isna(), np.nan, readings.JUDGED_DEGREES),
            "status": np.where(mg_per_l.isna(), readings.REJECTED, readings.ACCEPTED),
            "reason": reason if gas in _SANDLER else f"IEA gives no solubility for {gas}",
        }
    )
