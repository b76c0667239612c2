"""Warming potentials, which turn tonnes of a gas into tonnes of CO2 equivalent."""

import math
import re
from dataclasses import dataclass

from floodcarbon.common import names
from floodcarbon.common.notices import cite
from floodcarbon.common.vocabulary import WARMING_POTENTIALS
from floodcarbon.errors import InputError

_IMPLAUSIBLE_POTENTIAL = 1000
"""A typed warming potential must be under this, in t CO2e per tonne of gas."""


@dataclass(frozen=True)
class Warming:
    """A named set of warming potentials in t CO2e per tonne of gas, which is indexed by gas."""

    name: str
    ch4: float
    n2o: float

    def __getitem__(self, gas: str) -> float:
        return {"CO2": 1.0, "CH4": self.ch4, "N2O": self.n2o}[gas]


def warming_named(name: str) -> Warming:
    """Return a published set of potentials by name, or one from CH4 and N2O as in "34,298"."""
    if re.match(r"\s*[-+.\d]", name):
        warming, source = _from_numbers(name), "given by the user"
    else:
        import globalwarmingpotentials

        long_names = {names.key(key): short for short, key in WARMING_POTENTIALS.items()}
        short = long_names.get(names.key(name)) or names.choose(name, WARMING_POTENTIALS, "gwp")
        values = globalwarmingpotentials.data[WARMING_POTENTIALS[short]]
        warming = Warming(short, values["CH4"], values["N2O"])
        source = f"IPCC assessment reports ({WARMING_POTENTIALS[short]} in globalwarmingpotentials)"
    for gas in ("CH4", "N2O"):
        cite("Warming potentials", gas, source, warming[gas], "t CO2e/t")
    return warming


def _from_numbers(text: str) -> Warming:
    try:
        ch4, n2o = map(float, re.split(r"[,;/\s]+", text.strip()))
    except ValueError:
        ch4 = n2o = math.nan
    if not (0 < ch4 < n2o < _IMPLAUSIBLE_POTENTIAL):
        raise InputError(f"gwp '{text}' must be two numbers, for CH4 and then N2O, such as 34,298.")
    return Warming(f"CH4 {ch4:g}, N2O {n2o:g}", ch4, n2o)
