"""The drawn figures of a report, which can be passed on without Matplotlib."""

from typing import NamedTuple

from floodcarbon.report.content import Picture


class Gallery(NamedTuple):
    opening: list[Picture]
    """The small map and chart beside the summary."""
    charts: list[Picture]
    maps: list[Picture]
