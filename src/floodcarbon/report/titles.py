"""Methods, scenarios and parameters, as a reader sees them named."""

from floodcarbon.engine.mass_balance.parameters import PARAMETERS
from floodcarbon.engine.outcome import BASE_SCENARIO
from floodcarbon.methods import METHODS
from floodcarbon.report.numbers import split_unit


def method_name(method: str, scenario: str = BASE_SCENARIO) -> str:
    title = METHODS[method].title
    return title if scenario == BASE_SCENARIO else f"{title}, {scenario}"


def parameter_name(key: str) -> str:
    """Return a parameter of the mass balance in words, with its unit. Other text stays as it is."""
    if key not in PARAMETERS:
        return key
    meaning, unit = PARAMETERS[key].meaning.partition(";")[0], split_unit(key)[1]
    return f"{meaning} ({unit})" if unit else meaning
