"""The drawn figures of a report, which can be passed on without Matplotlib."""

from typing import NamedTuple


class Gallery(NamedTuple):
    """Images as SVG in base 64."""

    locator: str
    figures: dict[str, list[tuple[str, str]]]
    """By heading, each with its caption."""
