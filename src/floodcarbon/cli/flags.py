"""How the terminal spells a setting; or a form, when one runs the command."""

import json
import os

from floodcarbon.common.spelling import Spelling
from floodcarbon.request.commands import COMMANDS, STARTERS
from floodcarbon.request.options import options_of

LABELS = "FLOODCARBON_LABELS"
"""The variable in which the QGIS plugin hands over its form's labels: JSON, by place."""


def spelling_for(name: str) -> Spelling:
    """Return how the messages of a command name settings: by flag, or by the form's label."""
    command = (COMMANDS | STARTERS).get(name)
    if labels := os.environ.get(LABELS):
        return Spelling(
            json.loads(labels), "'{name}' set to {value}", "'{name}'", not command, "'{name}'"
        )
    flags = {
        option.dotted: option.name.upper() if option.positional else f"--{option.flag}"
        for option in (options_of(command) if command else ())
    }
    return Spelling(
        {"overwrite": "--overwrite", **flags}, runs_study=not command, quotes_values=True
    )
