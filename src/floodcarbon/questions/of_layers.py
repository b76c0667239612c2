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


class DamLine(Question):
    """Where does a dam run that was given as one point?

    The point is moved to the nearest sizeable river, by the DEM's drainage. The dam is the shortest
    straight line across that river with ground above the level at both ends.
    """

    name = "dam_line"
    any_answer = ("X1,Y1,X2,Y2", "draw the dam yourself")
    setting = mention.reservoir.dam
    is_of_a_file = False
    FAR_M = Threshold(250, "The river is sought within this many metres")
    SNAP_CELLS = Threshold(3, "Or within this many cells of the DEM")
    SIZEABLE_SHARE = Threshold(0.2, "A river is sizeable from this share of the largest one there")
    ASTRAY_SHARE = Threshold(0.25, "It is a warning if this share of the pool is not up that river")


class UpstreamSide(Question):
    """On which side of the dam is the pool?

    On the side from which the river comes, by the DEM's drainage.
    """

    name = "upstream"
    any_answer = ("X,Y", "put the pool on the other side")
    setting = mention.flood.upstream
    is_of_a_file = False
    CLEAR_FALL_M = Threshold(1, "It is a warning if the river falls by fewer metres")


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
    Where the study has monthly temperatures, they decide whether it is tropical, warm, cool or
    boreal, and the map only whether it is dry.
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


class Population(Question):
    """How many people live in the catchment?

    Their sewage adds to the phosphorus of G-res. Unless a number is given, it is left out.
    """

    name = "population"
    any_answer = ("NUMBER", "count their sewage")
    setting = mention.gres.population
    is_of_a_file = False


class Phosphorus(Question):
    """How much phosphorus does the water hold?

    It is modelled from the catchment and the flow. Without either, it is the median of the
    reservoirs to which G-res was fitted, with a warning.
    """

    name = "phosphorus"
    any_answer = ("NUMBER", "give it in µg/L")
    setting = mention.gres.phosphorus_ug_per_l
    is_of_a_file = False
    TYPICAL_UG_PER_L = Threshold(10.6, "That median, of 182 records, in µg/L")
