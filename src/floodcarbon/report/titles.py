"""Methods and scenarios, as a reader sees them named."""

from floodcarbon.engine.outcome import BASE_SCENARIO
from floodcarbon.methods import METHODS


def method_name(method: str, scenario: str = BASE_SCENARIO) -> str:
    title = METHODS[method].title
    return title if scenario == BASE_SCENARIO else f"{title}, {scenario}"
