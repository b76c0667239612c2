"""The pathways by which gases leave a reservoir, in a reader's words."""

import numpy as np
import pandas as pd

_GASES = {"CO2": "CO2", "CH4": "methane", "N2O": "nitrous oxide"}
_FROM_THE_SURFACE = "{gas} that escapes through the water's surface"
_BUBBLES = "{gas} that bubbles up from the bed"
_SOURCES = {
    "decay": "the decay of flooded plants and soil",
    "plants_and_soil": "the loss of the CO2 that the flooded plants took up",
    **dict.fromkeys(("diffusion", "reservoir_surface"), _FROM_THE_SURFACE),
    **dict.fromkeys(("bubbling", "ebullition"), _BUBBLES),
    "surface": "{gas} from the reservoir's surface",
    "degassing": "{gas} released at the outlet (degassing)",
    "landscape": "the loss of the {gas} that the flooded land took up",
    "downstream": "{gas} released below the dam",
}


def change_by_pathway(emissions: pd.DataFrame) -> pd.Series:
    """Return what flooding adds, in t CO2e a year, by gas and pathway, the largest first.

    `emissions` holds the rows of one method and scenario. Plant uptake and soil respiration are
    large and nearly cancel, so they are taken together. So are G-res's CO2 and the part of it that
    is natural.
    """
    signed = emissions["t_co2e_per_yr"] * np.where(emissions["period"] == "post", 1, -1)
    pathway = emissions["pathway"].replace(["plant_uptake", "soil_respiration"], "plants_and_soil")
    pathway = pathway.replace("natural_flux", "diffusion")
    return signed.groupby([emissions["gas"], pathway]).sum().sort_values(ascending=False)


def source_in_words(gas: str, pathway: str) -> str:
    """Return words that can follow "The largest source is"."""
    otherwise = "the change in {gas} from " + pathway.replace("_", " ")
    return _SOURCES.get(pathway, otherwise).replace("{gas}", _GASES.get(gas, gas))


def term_in_words(term: str) -> str:
    """Return a measured term, such as "post ebullition CH4", as a phrase."""
    period, _, rest = term.partition(" ")
    pathway, _, gas = rest.rpartition(" ")
    if period not in ("pre", "post") or not pathway:
        return f"the {term}"
    pathway = pathway.replace("_", " ")
    if period == "pre":
        return f"{_GASES.get(gas, 'carbon')} from the {pathway} before flooding"
    return f"{_GASES.get(gas, 'carbon')} {pathway}"
