"""floodcarbon for QGIS: forms over the floodcarbon command, which runs in a process of its own.

It imports only the standard library and `qgis`, and keeps to the syntax of Python 3.9.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
