"""The emission methods: one module each, listed here."""

from floodcarbon.methods import gres, ipcc, mass_balance, measured
from floodcarbon.methods.declaration import Method
from floodcarbon.study.schema import Request

CALIBRATED = measured.CALIBRATED
# A new one goes at the end: QGIS models store a choice by its position.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (*ipcc.METHODS, mass_balance.METHOD, measured.METHOD, gres.METHOD, CALIBRATED)
}


def chosen_for(study: Request) -> list[Method]:
    """Return the methods that a study names, or else all that it has inputs for.

    Methods that are not named are sorted with the most specific to the site first.
    """
    if study.emissions.methods:
        return [METHODS[name] for name in study.emissions.methods]
    applying = (method for method in METHODS.values() if method.applies(study))
    return sorted(applying, key=lambda method: method.rank)


def catalogues() -> dict[str, tuple[str, ...]]:
    """Return the names on offer to the settings that take a method."""
    return {
        "methods": tuple(name for name in METHODS if name != CALIBRATED.name),
        "inventory methods": tuple(name for name in METHODS if METHODS[name].tier),
    }
