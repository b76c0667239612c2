"""Greenhouse gas emissions of reservoirs, from GIS layers and field data.

The names listed here are the public API. Everything in a submodule may change.
"""

from importlib import import_module
from typing import Any

from floodcarbon._version import __version__
from floodcarbon.errors import FloodcarbonWarning, InputError

__all__ = [
    "FloodcarbonWarning",
    "InputError",
    "Results",
    "__version__",
    "areas",
    "carbon",
    "check",
    "emissions",
    "estimate",
    "example",
    "flood",
    "flux",
    "gather",
    "init",
    "inventory",
    "open_results",
    "run",
    "screen",
    "sites",
    "strata",
    "watershed",
    "zones",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `floodcarbon --help` does not wait for the GIS libraries."""
    if name not in __all__:
        raise AttributeError(f"module 'floodcarbon' has no attribute '{name}'")
    module = "results" if name in ("Results", "open_results") else "api"
    return getattr(import_module(f"floodcarbon.{module}"), name)


def __dir__() -> list[str]:
    return __all__
