"""Outlines and other polygons"""

from floodcarbon.common import mention
from floodcarbon.questions.asking import Question, Threshold


class InvalidPolygons(Question):
    """What becomes of polygons that are invalid, such as those that cross themselves?

    They are repaired, and the change in their area is reported.
    """

    name = "invalid_polygons"
    answers = {"repair": "repair them", "drop": "leave them out"}
    NOTABLE_CHANGE = Threshold(0.001, "A repair that changes their area by this share is a warning")


class InnerParts(Question):
    """Is a part that lies inside another part of the same feature a hole?

    It is. Some programs write the holes of a polygon as further parts.
    """

    name = "inner_parts"
    answers = {"holes": "cut them out as holes", "filled": "count them as part of the feature"}
    unchanged = "filled"


class InnerPolygons(Question):
    """Is a polygon of the outline that lies wholly inside another an island, or water?

    It is water if a field of depths shows it to be deeper than the polygon around it. Otherwise it
    is taken as water, with a warning.
    """

    name = "inner_polygons"
    answers = {"water": "count them as water", "islands": "cut them out as islands"}
    setting = mention.reservoir.inner_polygons


class Background(Question):
    """Is one of the outline's polygons the background of a traced water mask?

    It is if the polygons tile a rectangle, a field such as DN gives them two values, and those of
    one value hold all four corners.
    """

    name = "background"
    answers = {"drop": "leave the background out", "keep": "count every polygon as water"}
    unchanged = "keep"
    FULL_RECTANGLE = Threshold(0.999, "Share of their bounding rectangle that the polygons fill")
    ALONG_THE_FRAME = Threshold(0.5, "Least share of that rectangle's edge that the background has")


class MainDam(Question):
    """Which of several dam lines is the main dam?

    The one over the lowest ground, or without a DEM the longest. The answer is its place among
    the lines, from 1.
    """

    name = "main_dam"
    any_answer = ("NUMBER", "take another line")


class Outlet(Question):
    """How far may the watershed's outlet move onto the stream?"""

    name = "snap"
    any_answer = ("METRES", "let it move another distance")
    setting = mention.watershed.snap_m
    is_of_a_file = False
    REACH_CELLS = Threshold(3, "Cells of the DEM by which it may move")


class Climate(Question):
    """Which climate zone is the reservoir in?

    Unless one is named, it is the zone that a coarse built-in map has there, with a warning.
    """

    name = "climate"
    any_answer = ("ZONE", "name the zone")
    setting = mention.climate
    is_of_a_file = False


class Age(Question):
    """How many years ago was the land flooded?

    Unless the age is given, the IPCC rates are those of the first year. That is a warning where
    the reservoir may already exist.
    """

    name = "age"
    any_answer = ("YEARS", "assess a later year")
    setting = mention.reservoir.age_yr
    is_of_a_file = False
