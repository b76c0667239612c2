"""Flux units as people write them: mg CH4/m2/d, µmol m⁻² s⁻¹, kg N2O-N per ha per year."""

import re
from dataclasses import dataclass

from floodcarbon.common.quantities import DAYS_PER_YEAR, GAS_PER_ELEMENT, MOLAR_MASS_G
from floodcarbon.common.units import M2_PER_AREA_UNIT
from floodcarbon.errors import InputError

_MILLIGRAMS = {
    "ng": 1e-6,
    "ug": 1e-3,
    "mg": 1.0,
    "g": 1e3,
    "kg": 1e6,
    "t": 1e9,
    "tonne": 1e9,
    "tonnes": 1e9,
    "kt": 1e12,
    "gg": 1e12,
}
_MILLIMOLES = {"nmol": 1e-6, "umol": 1e-3, "mmol": 1.0, "mol": 1e3}
_SQUARE_METRES = M2_PER_AREA_UNIT | {"hectare": M2_PER_AREA_UNIT["ha"]}
_DAYS = {
    **dict.fromkeys(("s", "sec", "second"), 1 / 86_400),
    **dict.fromkeys(("min", "minute"), 1 / 1440),
    **dict.fromkeys(("h", "hr", "hour"), 1 / 24),
    **dict.fromkeys(("d", "day"), 1.0),
    **dict.fromkeys(("y", "yr", "year", "a"), float(DAYS_PER_YEAR)),
}
_PLAIN = str.maketrans("µμ²⁻¹₂₄−–", "uu2-124--")
_AMOUNT = "|".join(sorted([*_MILLIGRAMS, *_MILLIMOLES], key=len, reverse=True))
_UNIT = re.compile(
    rf"(?P<amount>{_AMOUNT}) ?(?:of )?(?:(?P<before>[cn])[ -](?=co2|ch4|n2o))?(?P<gas>co2|ch4|n2o)?"
    r"[ -]?(?:as )?(?P<after>[cn])? (?P<per>.+)"
)


@dataclass(frozen=True)
class FluxUnit:
    """A rate of a gas, or of its carbon or nitrogen; per area unless `area_m2` is None."""

    text: str
    amount: str
    gas: str | None
    element: str | None
    area_m2: float | None
    days: float

    def mg_per_day(self, gas: str | None) -> float:
        """Return one unit as mg of `gas` a day, per m² if it has an area.

        The gas "C" stands for buried carbon.
        """
        if self.gas and gas and self.gas != gas:
            raise InputError(
                f"The unit '{self.text}' is of {self.gas}, but the values are of {gas}."
            )
        gas = gas or self.gas
        if gas and self.element and (self.element == "N") != (gas == "N2O"):
            raise InputError(
                f"The unit '{self.text}' counts {self.element}, which {gas} does not hold."
            )
        if self.amount in _MILLIGRAMS:
            milligrams = _MILLIGRAMS[self.amount] * (
                GAS_PER_ELEMENT[gas] if gas and self.element else 1
            )
        elif gas is None:
            raise InputError(
                f"The unit '{self.text}' is in moles. Name the gas, as in 'mmol CH4/m2/d'."
            )
        else:
            milligrams = (
                _MILLIMOLES[self.amount] * MOLAR_MASS_G[gas] / (2 if self.element == "N" else 1)
            )
        return milligrams / (self.area_m2 or 1) / self.days


def parse_unit(text: str) -> FluxUnit:
    """Return the unit that `text` spells. Anything else, CO2e included, is an error."""
    plain = text.translate(_PLAIN).strip()
    if plain.startswith("Mg") and re.search("ha|km", plain):  # megagrams, as foresters write them
        plain = "t" + plain[2:]
    elif plain.startswith(("Mg", "Mmol")):
        raise InputError(
            f"The unit '{text}' could be milli or mega. Write mg or mmol, or t for tonnes."
        )
    words = re.sub(r"(\bper\b|[\s/_.·⋅*×(),])+", " ", plain.casefold().replace("_", " "))
    words = re.sub(r"(\^|(?<=m) (?=-?2))|[{}]", "", words).strip()
    match = _UNIT.fullmatch(re.sub(r"m-2", "m2 ", words))
    divisors = re.sub(r"-1", " ", match["per"]).split() if match else []
    areas, times = (
        [word for word in divisors if word in _SQUARE_METRES],
        [word for word in divisors if word in _DAYS],
    )
    if (
        not match
        or len(times) != 1
        or len(areas) > 1
        or len(divisors) != len(areas) + 1
        or (match["before"] and match["after"])
    ):
        raise InputError(
            f"The unit '{text[:60]}' is not understood. Write an amount (mg, g, kg, t, µmol, "
            "mmol), the gas or its C or N, an area (m2, ha) and a time (s, h, d, yr), as in 'mg "
            "CH4/m2/d'."
        )
    gas, element = (
        name.upper() if name else None for name in (match["gas"], match["before"] or match["after"])
    )
    unit = FluxUnit(
        text,
        match["amount"],
        gas,
        element,
        _SQUARE_METRES[areas[0]] if areas else None,
        _DAYS[times[0]],
    )
    if gas:
        unit.mg_per_day(gas)  # refuses the nitrogen of methane, and the like
    return unit


def gas_in(name: str) -> str | None:
    """Return the gas that a column's name mentions, if it mentions exactly one."""
    found = set(re.findall(r"(?<![a-z])(co2|ch4|n2o)(?![a-z])", name.translate(_PLAIN).casefold()))
    return found.pop().upper() if len(found) == 1 else None
