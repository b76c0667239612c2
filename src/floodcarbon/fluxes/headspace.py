"""Dissolved gas from a shaken headspace (IEA B 3.2)."""

from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import MOLAR_MASS_G, ZERO_CELSIUS_K, Array, Values
from floodcarbon.data import IEA
from floodcarbon.fluxes import readings
from floodcarbon.fluxes.solubility import KPA_PER_ATM, co2_before_shaking, mol_per_l_atm

# IEA Table B1, whose unlabelled column is CO2.
_SANDLER = {
    "CO2": (-4957.82, 105288.4, 933.17, -2.85489, 1.480857e-3),
    "CH4": (-416.159289, 15557.5631, 65.2552591, -0.061697573, 0.0),
}
_WATER_MOL_PER_L = 54.85
# That of a hard water, to see whether the lack of the true one may matter.
_HARD_EQ_PER_L = 2.5e-3
# A missing alkalinity is reported if it could change the result by this share.
_NOTABLE_ERROR = 0.05


def solubility(gas: str, temperature_c: Values) -> Any:
    """Return the mole fraction of a gas in water under one atmosphere of it.

    ln x = a + b / T + c ln T + d T + e T², with T in kelvin (IEA Table B1). IEA gives none for N2O,
    which takes that of Weiss and Price (1980).
    """
    if gas not in _SANDLER:
        return mol_per_l_atm(gas, temperature_c) / _WATER_MOL_PER_L
    a, b, c, d, e = _SANDLER[gas]
    kelvin = temperature_c + ZERO_CELSIUS_K
    return np.exp(a + b / kelvin + c * np.log(kelvin) + d * kelvin + e * kelvin**2)


def dissolved_gas(
    samples: pd.DataFrame, gas: str, reading_uncertainty: float, alkalinity_eq_per_l: Array
) -> pd.DataFrame:
    """Return each sample's dissolved gas in mg/L and µmol/L, with its uncertainty and status.

    It is what the headspace gained plus what stayed in the water (IEA B 3.2). CO2 is corrected for
    bicarbonate where the alkalinity is not NaN (Koschorreck et al. 2021).

    `samples` has ppm, initial_ppm, headspace_ml, water_ml, pressure_kpa and temperature_c.
    """
    equation = "C = P × (v / (V R T) + 54.85 × solubility), with P = ppm × 1e-6 × pressure"
    cite("Headspace", equation, f"{IEA}, Appendix B 3.2, whose factor of 1e-9 suits ppb")
    readings.cite_reading_uncertainty("Headspace", reading_uncertainty)
    air_mol_per_l = readings.moles_per_m3(samples["pressure_kpa"], samples["temperature_c"]) / 1000
    gained = (samples["ppm"] - samples["initial_ppm"]) / 1e6
    in_headspace = gained * air_mol_per_l * samples["headspace_ml"] / samples["water_ml"]
    partial_atm = samples["ppm"] / 1e6 * samples["pressure_kpa"] / KPA_PER_ATM
    mol_per_l = in_headspace + partial_atm * _WATER_MOL_PER_L * solubility(
        gas, samples["temperature_c"]
    )
    reason = pd.Series(
        readings.lacking({column: samples[column].to_numpy() for column in samples}), samples.index
    )
    if gas == "CO2":
        temperature_c, unknown = samples["temperature_c"].to_numpy(), np.isnan(alkalinity_eq_per_l)
        shaken = partial_atm.to_numpy() * mol_per_l_atm(gas, temperature_c)
        alkalinity = np.where(unknown, _HARD_EQ_PER_L, alkalinity_eq_per_l)
        buffered = co2_before_shaking(shaken, in_headspace.to_numpy(), alkalinity, temperature_c)
        matters = unknown & (np.abs(mol_per_l - buffered) > _NOTABLE_ERROR * buffered)
        if matters.any():
            warn(
                f"{matters.sum()} CO2 samples have no alkalinity, and in hard water would be off "
                "by over 5%. Add a column alkalinity_ueq_per_l."
            )
        mol_per_l = mol_per_l.where(unknown, buffered)
        reason = reason.mask(matters, "no alkalinity, which may matter")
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
            "reason": reason,
        }
    )
