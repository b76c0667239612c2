"""The kinds of block that a report is made of. The page and the Word file each set all of them."""

from dataclasses import dataclass
from typing import NamedTuple


class Image(NamedTuple):
    """A drawn figure, in the forms that the page and Word need."""

    svg_base64: str
    png: bytes
    width_in: float


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    anchor: str = ""
    """The name by which the page links to it."""


@dataclass(frozen=True)
class Text:
    text: str
    style: str = "plain"
    """One of plain, lead, caveat, small, bullet and reference."""
    opening: str = ""
    """Words in bold before the text."""


@dataclass(frozen=True)
class Picture:
    caption: str
    image: Image
    number: int = 0


@dataclass(frozen=True, kw_only=True)
class Table:
    """A table as text. `head` has each column's name and unit."""

    caption: str
    head: list[tuple[str, str]]
    is_numeric: list[bool]
    rows: list[list[str]]
    remark: str = ""
    has_total: bool = False
    """Whether the last row sums the others."""
    number: int = 0


Block = Heading | Text | Picture | Table


@dataclass(frozen=True)
class Report:
    title: str
    description: str
    summary: list[Text]
    beside_summary: list[Picture]
    body: list[Block]


KICKER = "Reservoir greenhouse gas emissions"


class Gallery(NamedTuple):
    opening: list[Picture]
    """The small map and chart beside the summary."""
    charts: list[Picture]
    maps: list[Picture]
