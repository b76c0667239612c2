"""Diffusion from dissolved gas and the wind. It leaves out bubbles."""

import numpy as np
import pandas as pd

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import MOLAR_MASS_G, Array
from floodcarbon.fluxes import readings
from floodcarbon.fluxes.solubility import KPA_PER_ATM, mol_per_l_atm

_SCHMIDT = {
    "CO2": (1923.6, -125.06, 4.3773, -0.085681, 0.00070284),
    "CH4": (1909.4, -120.78, 4.1555, -0.080578, 0.00065777),
    "N2O": (2141.2, -152.56, 5.8963, -0.12411, 0.0010655),
}
_SOURCES = {
    "cole-caraco": ("k600 = 2.07 + 0.215 U10^1.7", "Cole and Caraco (1998)"),
    "crusius-wanninkhof": ("k600 = 0.168 + 0.228 U10^2.2", "Crusius and Wanninkhof (2003)"),
    "vachon-prairie": ("k600 = 2.51 + 1.48 U10 + 0.39 U10 log10(km²)", "Vachon and Prairie (2013)"),
}
_RIPPLING_M_PER_S = 3.7
_M_PER_DAY = 0.24  # in 1 cm/h
# Of the power law that scales a wind speed to a height of 10 m.
_WIND_PROFILE_EXPONENT = 0.15


def diffusion(
    samples: pd.DataFrame, gas: str, model: str, reading_uncertainty: float, area_km2: Array
) -> pd.DataFrame:
    """Return each sample's diffusive flux in mg/m²/day, with its uncertainty and status.

    Flux = k600 × (Sc / 600)^−n × (dissolved − at equilibrium), with k600 from the wind `model` (see
    `_SOURCES`) and the Schmidt numbers Sc of Wanninkhof (2014).

    `samples` has mg_per_l, air_ppm, wind_m_per_s, wind_height_m, temperature_c and pressure_kpa.
    `reading_uncertainty` is the relative standard uncertainty of one concentration.
    """
    cite("Diffusion", f"{_SOURCES[model][0]}, in cm/h", _SOURCES[model][1])
    cite(
        "Diffusion",
        "Flux = k600 × (Sc / 600)^−n × (dissolved − at equilibrium)",
        "Schmidt numbers of Wanninkhof (2014)",
    )
    cite("Diffusion", "Its uncertainty includes the spread among the wind models", "floodcarbon")
    wind = samples["wind_m_per_s"] * (10 / samples["wind_height_m"]) ** _WIND_PROFILE_EXPONENT
    k600_m_per_day = _M_PER_DAY * pd.DataFrame(
        {
            "cole-caraco": 2.07 + 0.215 * wind**1.7,
            "crusius-wanninkhof": 0.168 + 0.228 * wind**2.2,
            "vachon-prairie": (2.51 + 1.48 * wind + 0.39 * wind * np.log10(area_km2)).clip(lower=0),
        }
    )
    schmidt = np.polynomial.polynomial.polyval(samples["temperature_c"], _SCHMIDT[gas])
    exponent = np.where(wind < _RIPPLING_M_PER_S, 2 / 3, 1 / 2)
    velocity_m_per_day = k600_m_per_day[model] * (schmidt / 600) ** -exponent
    air_atm = samples["air_ppm"] / 1e6 * samples["pressure_kpa"] / KPA_PER_ATM
    saturated_mg_per_l = (
        air_atm * mol_per_l_atm(gas, samples["temperature_c"]) * MOLAR_MASS_G[gas] * 1000
    )
    flux = velocity_m_per_day * (samples["mg_per_l"] - saturated_mg_per_l) * 1000
    reading_error = velocity_m_per_day * samples["mg_per_l"] * 1000 * reading_uncertainty
    return pd.DataFrame(
        {
            "gas": gas,
            "flux_mg_per_m2_day": flux,
            "standard_uncertainty_mg_per_m2_day": np.hypot(
                flux * k600_m_per_day.std(axis=1) / k600_m_per_day[model], reading_error
            ),
            "degrees_of_freedom": np.where(flux.isna(), np.nan, readings.JUDGED_DEGREES),
            "status": np.where(flux.isna(), readings.REJECTED, readings.ACCEPTED),
            "reason": readings.lacking({column: samples[column].to_numpy() for column in samples}),
            "wind_model": model,
            "k600_m_per_day": k600_m_per_day[model],
            "transfer_velocity_m_per_day": velocity_m_per_day,
        }
    )
