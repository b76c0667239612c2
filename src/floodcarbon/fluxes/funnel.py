"""Inverted funnels: the gas of bubbles, caught over a time (IEA B 1)."""

import math

import numpy as np
import pandas as pd

from floodcarbon.data import IEA
from floodcarbon.fluxes import readings
from floodcarbon.notices import cite
from floodcarbon.quantities import MOLAR_MASS_G


def funnel_fluxes(funnels: pd.DataFrame, gas: str, reading_uncertainty: float) -> pd.DataFrame:
    """Fluxes from ppm, gas_ml, hours, area_m2, pressure_kpa and temperature_c.

    A funnel that caught no gas has a flux of zero, whatever else is missing.
    """
    cite(
        "Funnels",
        "Flux = volume × mole fraction × molar mass × P / (R × T × area × time)",
        f"{IEA}, Appendix B 1",
    )
    readings.cite_reading_uncertainty("Funnels", reading_uncertainty)
    air_mol = (
        readings.moles_per_m3(funnels["pressure_kpa"], funnels["temperature_c"])
        * funnels["gas_ml"]
        / 1e6
    )
    milligrams = air_mol * funnels["ppm"] / 1000 * MOLAR_MASS_G[gas]
    flux = (milligrams / funnels["area_m2"] / (funnels["hours"] / 24)).mask(
        funnels["gas_ml"] == 0, 0.0
    )
    reason = pd.Series(
        readings.lacking({column: funnels[column].to_numpy() for column in funnels}), funnels.index
    )
    reason = reason.mask(funnels["gas_ml"] == 0, "no gas caught")
    backward = funnels["hours"] <= 0
    flux, reason = flux.mask(backward), reason.mask(backward, "lifted before it was set")
    return pd.DataFrame(
        {
            "gas": gas,
            "flux_mg_per_m2_day": flux,
            # The volume and the concentration are each one reading.
            "standard_uncertainty_mg_per_m2_day": flux * reading_uncertainty * math.sqrt(2),
            "degrees_of_freedom": np.where(flux.isna(), np.nan, 2 * readings.JUDGED_DEGREES),
            "status": np.where(flux.isna(), readings.REJECTED, readings.ACCEPTED),
            "reason": reason,
            "hours": funnels["hours"],
        }
    )
