"""Inverted funnels: the gas of bubbles, caught over a time (IEA B 1)."""

import numpy as np
import pandas as pd

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import MOLAR_MASS_G
from floodcarbon.data import IEA
from floodcarbon.fluxes import readings

# Our own assumption, where a single analysis shows no spread.
_LONE_UNCERTAINTY = 0.5


def funnel_fluxes(
    funnels: pd.DataFrame, gas: str, reading_uncertainty: float, campaigns: pd.DataFrame
) -> pd.DataFrame:
    """Return each funnel's bubble flux in mg/m²/day, with its uncertainty and status.

    Flux = volume × mole fraction × molar mass × P / (R × T × area × time) (IEA B 1). `funnels` has
    ppm, gas_ml, hours, area_m2, pressure_kpa and temperature_c.

    A funnel that caught no gas has a flux of zero, whatever else is missing. One whose gas was not
    analysed takes the mean share of those with the same labels in `campaigns`.
    """
    cite(
        "Funnels",
        "Flux = volume × mole fraction × molar mass × P / (R × T × area × time)",
        f"{IEA}, Appendix B 1",
    )
    readings.cite_reading_uncertainty("Funnels", reading_uncertainty)
    lent = _lent_shares(funnels, campaigns)
    assumed = funnels["ppm"].isna() & (funnels["gas_ml"] > 0) & lent["ppm"].notna()
    funnels = funnels.assign(ppm=funnels["ppm"].mask(assumed, lent["ppm"]))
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
    assumed &= flux.notna()
    reason = reason.mask(assumed, f"not analysed: takes the campaign's mean {gas} share")
    # The volume and the concentration are each one reading.
    share_uncertainty = (
        lent["uncertainty"].clip(lower=reading_uncertainty).where(assumed, reading_uncertainty)
    )
    degrees = lent["degrees"].where(assumed, 2 * readings.JUDGED_DEGREES)
    return pd.DataFrame(
        {
            "gas": gas,
            "flux_mg_per_m2_day": flux,
            "standard_uncertainty_mg_per_m2_day": flux
            * np.hypot(reading_uncertainty, share_uncertainty),
            "degrees_of_freedom": degrees.where(flux.notna()),
            "status": np.where(flux.isna(), readings.REJECTED, readings.ACCEPTED),
            "reason": reason,
            "hours": funnels["hours"],
            "share_assumed": assumed,
        }
    )


def _lent_shares(funnels: pd.DataFrame, campaigns: pd.DataFrame) -> pd.DataFrame:
    """Return for each funnel the gas share that its campaign would lend it.

    The columns are the mean ppm, the relative uncertainty of one more funnel, and its degrees of
    freedom.
    """
    analysed = funnels["ppm"].where(funnels["gas_ml"] != 0)
    shares = None
    # A campaign with no analysis at all takes the whole table's.
    for keys in ([campaigns[column] for column in campaigns], []):
        groups = analysed.groupby([np.zeros(len(analysed)), *keys])
        mean, spread, count = (groups.transform(name) for name in ("mean", "std", "count"))
        group_shares = pd.DataFrame(
            {
                "ppm": mean,
                "uncertainty": (spread * np.sqrt(1 + 1 / count) / mean).fillna(_LONE_UNCERTAINTY),
                "degrees": (count - 1).where(count > 1, readings.JUDGED_DEGREES),
            }
        )
        shares = (
            group_shares
            if shares is None
            else shares.where(shares["ppm"].notna(), group_shares, axis=0)
        )
    return shares
