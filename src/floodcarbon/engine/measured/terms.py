"""The terms of the measured balance, and the readings that give them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from floodcarbon.common.quantities import COMPARTMENTS, GASES
from floodcarbon.engine.uncertainty import Uncertain

PATHWAYS = {
    "pre": (
        *COMPARTMENTS,
        "lake_ebullition",
        "river_ebullition",
        "downstream",
        "floodplain_burial",
        "lake_burial",
    ),
    "post": (
        "diffusion",
        "ebullition",
        "degassing",
        "downstream",
        "downstream_ebullition",
        "burial",
    ),
    "unrelated": ("surface", "degassing", "downstream"),
}
SIGN = {"post": 1, "unrelated": -1, "pre": -1}
"""How each period enters the net."""


class Key(NamedTuple):
    """A term of the balance. The gas of a burial term is "C"."""

    period: str
    pathway: str
    gas: str

    def __str__(self) -> str:
        return f"{self.period} {self.pathway.replace('_', ' ')} {self.gas}"


@dataclass(frozen=True)
class Area:
    """An area in hectares. Terms that use the same area also share its error."""

    name: str
    ha: float
    standard_uncertainty_ha: float = 0.0


@dataclass(frozen=True)
class Reading:
    """A mean in mg/m²/day over `area`, or without one a rate in t/yr.

    With no season it holds all year, and with no year in every year.
    """

    key: Key
    mean: Uncertain
    area: Area | None = None
    season: str | None = None
    year: int | None = None
    origin: str = "measured"
    has_gaps: bool = False
    days: tuple[date, ...] = ()
    """The days of the visits, where they are known."""


def expected_terms(
    compartments_ha: Mapping[str, float], unrelated_gases: Sequence[str] | None
) -> list[Key]:
    """Return the terms that a complete balance has.

    A compartment whose area is zero needs none. `unrelated_gases` are the gases whose unrelated
    sources need estimating; None stands for all.
    """
    present = [name for name in COMPARTMENTS if compartments_ha.get(name, 1) > 0]
    keys = [Key("pre", pathway, gas) for pathway in (*present, "downstream") for gas in GASES]
    keys += [
        Key("pre", f"{name}_burial", "C") for name in ("floodplain", "lake") if name in present
    ]
    keys += [
        Key("post", pathway, gas)
        for pathway in ("diffusion", "degassing", "downstream")
        for gas in GASES
    ]
    keys += [
        Key("post", "ebullition", "CO2"),
        Key("post", "ebullition", "CH4"),
        Key("post", "burial", "C"),
    ]
    return keys + [
        Key("unrelated", "surface", gas)
        for gas in (GASES if unrelated_gases is None else unrelated_gases)
    ]
