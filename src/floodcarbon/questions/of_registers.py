"""Registers of dams"""

from floodcarbon.common import mention
from floodcarbon.questions.asking import Question, Threshold


class AreaMultiplier(Question):
    """Are its areas in thousands or millions of their unit?

    A header such as "Area (1000 ha)" says so. If a word there may be a multiplier, the run stops.
    """

    name = "area_multiplier"
    any_answer = ("NUMBER", "multiply them by another number")


class Kind(Question):
    """Are its rows reservoirs, ponds or canals?

    Reservoirs, unless a column of kinds or an option says otherwise. Lines are canals, and so are
    rows of lengths and widths in a table that has no areas and is given no years.
    """

    name = "kind"
    answers = {
        "reservoir": "take them as reservoirs",
        "pond": "take them as ponds",
        "saline-pond": "take them as saline ponds",
        "canal": "take them as canals",
    }
    setting = mention.reservoir.kind


class YearSpans(Question):
    """In which year of a span such as 1962-1967 was the land flooded?

    In the last, when the dam was finished. A cell such as 2010-11 is a year and a month, unless the
    column's other cells of that form are spans.
    """

    name = "year_span"
    answers = {"last": "take the last year", "first": "take the first year"}


class Repeats(Question):
    """Are rows that share an id, or neighbours of the very same area, one reservoir?

    Each row counts, with a warning. Dikes and saddle dams often repeat their reservoir's row. But
    `screen` judges such power stations together, unless their figures for G-res differ.
    """

    name = "count_once"
    answers = {
        "none": "count every row",
        "id": "count the rows of one id once",
        "area": "count neighbours of the same area once too",
    }
    setting = mention.inventory.count_once
    setting_values = {"id": "id", "area": "area"}
    REACH = Threshold(5, "A reservoir's dams lie within this many sides of a square of its area")


class ZeroArea(Question):
    """Does an area of 0 mean that a power plant has no reservoir?

    In `screen` it does, with a warning, unless the row gives a volume, a depth or a type such as
    storage.
    """

    name = "zero_area"
    answers = {
        "no-reservoir": "take them as plants with no reservoir",
        "unknown": "take an area of 0 as unknown",
    }


class NearestZone(Question):
    """Does a reservoir that lies in a gap of the climate map take the nearest zone?

    It does within 25 km. The answer is that distance.
    """

    name = "nearest_zone"
    any_answer = ("KM", "change how far a zone may be")
    setting = mention.inventory.nearest_zone_km
    is_of_a_file = False
