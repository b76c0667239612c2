"""Depths"""

from floodcarbon.common import mention
from floodcarbon.questions.asking import Question, Threshold


class Holds(Question):
    """Does it hold depths or elevations?

    The option that it is given with says so, or an area table's header. Depths that never come near
    zero and are greatest at the shore are refused as elevations. An area table whose area grows
    with its "depth" holds the height of the water above the bed.
    """

    name = "holds"
    answers = {
        "depths": "read depths below the surface",
        "elevations": "read elevations of the bed",
        "heights": "read heights above the deepest point",
    }
    NEAR_SURFACE_M = Threshold(2, "Depths reach the surface if they come within this many metres")
    NEAR_SURFACE_SHARE = Threshold(0.1, "And within this share of their range besides")
    FALLING_OFFSHORE = Threshold(
        -0.3, "Values are elevations if they correlate below this with the distance from the shore"
    )
    EMPTY_SHARE = Threshold(0.1, "A table of heights starts with at most this share of its area")
    HIGH_M = Threshold(50, "So are values that all exceed this, in metres")
    HIGH_RANGES = Threshold(5, "And also exceed this many times their own range")


class Sign(Question):
    """Are its depths written as positive or as negative numbers?

    The sign of most values decides. If both are common, the run stops.
    """

    name = "sign"
    answers = {"positive": "read positive depths", "negative": "read negative depths"}
    setting = mention.depth.sign
    OTHER_SIGN_SHARE = Threshold(0.1, "Largest share of the other sign, as on the banks")


class Spikes(Question):
    """Are soundings that stand far from their neighbours the sounder's spikes?

    A hole or shoal with soundings on both flanks is real, and so is one that soundings on different
    tracks agree on. A jump too steep for a lake bed is a spike, and is left out. Any other is kept.
    The layer `suspect_soundings` has both kinds.
    """

    name = "spikes"
    answers = {"drop": "leave them out", "keep": "keep them"}
    setting = mention.depth.keep_outliers
    setting_values = {"keep": ""}
    unchanged = "keep"
    JUMP_M = Threshold(2, "Least jump from the depth of the neighbours, in metres")
    JUMP_SHARE = Threshold(0.5, "The same, as a share of that depth")
    JUMP_SCATTERS = Threshold(4, "The same, in standard deviations of the neighbours")
    AGREEING = Threshold(0.25, "Two soundings agree within this share of the jump")
    ON_THE_WAY = Threshold(
        0.4,
        "A sounding is on a slope, and no spike, if a sound neighbour goes this share of its jump",
    )
    FLANK = Threshold(0.15, "A flank lies at least this share of the jump from both its ends")
    STEEP_DEGREES = Threshold(30, "Loose sediment stands no steeper, so a steeper jump is a spike")
    CLIFF_DEGREES = Threshold(75, "A jump steeper than this is a spike even with flanks")


class Dropouts(Question):
    """Are soundings of 0 in deep water places where the sounder lost the bottom?

    They are, unless a neighbour is shallow too. The layer `suspect_soundings` has them.
    """

    name = "dropouts"
    answers = {"drop": "leave them out", "keep": "keep them"}
    setting = mention.depth.keep_outliers
    setting_values = {"keep": ""}
    unchanged = "keep"
    SHALLOW_M = Threshold(1, "A neighbour is shallow within this many metres of the surface")
    SHALLOW_SPREADS = Threshold(1.5, "Or within this many times the spread of the neighbours")


class Contours(Question):
    """Are its polygons stacked contours, or bands between two contours?

    They are stacked if most of them cover the next deeper one, and bands if most leave a hole for
    it. Where bands overlap, the smaller one counts.
    """

    name = "contours"
    answers = {"stacked": "read each edge as a contour", "bands": "read them as bands"}
    COVERED = Threshold(0.5, "A polygon covers a deeper one if it holds this share of it")
    OVERLAP = Threshold(0.02, "Polygons overlap if this share of their area is covered twice")


class BandLabel(Question):
    """Is each depth band labelled with its shallower or its deeper limit?

    With the shallower, unless the first band has a depth above 0 and reaches the shore. Labels
    such as 1.5, 4.5, 7.5 may be the bands' middles, which is a warning.
    """

    name = "band_label"
    answers = {
        "shallower": "take the shallower limit",
        "deeper": "take the deeper limit",
        "middle": "take it as the band's middle",
    }
    setting = mention.depth.band_label
    setting_values = {"shallower": "shallower", "deeper": "deeper"}
    NO_ROOM = Threshold(
        0.1, "The first band reaches the shore if the water outside it is under this share of it"
    )
    ROOM = Threshold(0.3, "From this share on, there is room for one more band")


class DamWall(Question):
    """Is the water deep along the dam, or does it shoal to zero as at any other shore?

    Beside the dam's line it is taken to be as deep as the nearest sounding.
    """

    name = "dam_wall"
    answers = {"deep": "keep the water deep there", "shore": "let the water shoal to zero there"}
    FARTHEST_M = Threshold(100, "A dam's line may be this many metres from the water")
    PARALLEL = Threshold(0.7, "Least cosine of the angle between the shore and that line")


class Banks(Question):
    """Does the DEM give the ground between the survey's waterline and full supply?

    It does if that waterline is known: from the survey's level, or from flat water in the DEM.
    """

    name = "banks"
    answers = {"join": "join it to the survey", "ignore": "use the survey alone"}
    FLAT_SHARE = Threshold(0.05, "A flat floor is water if it holds this share of the outline")
    STANDS_OUT = Threshold(2.5, "And this many times the area of any metre above it")
    MOSTLY_FLAT = Threshold(0.5, "Any flat that holds this share of the outline is water")
    RIPPLE_M = Threshold(0.3, "Metres by which water in a DEM may be uneven")


class TableSurface(Question):
    """At which level of an area table is the water's surface?

    Unless the level is given, at its highest row, with a warning.
    """

    name = "level"
    any_answer = ("METRES", "set the level")
    setting = mention.reservoir.level_m
    is_of_a_file = False


class ScaleToOutline(Question):
    """Is an area table scaled, so that its area at the surface is the outline's?"""

    name = "scale_to_outline"
    answers = {"yes": "scale it to the outline", "no": "keep the table's own areas"}
    unchanged = "no"
    NOTABLE = Threshold(0.01, "A smaller difference than this share is not reported")
    ANOTHER_LAKE = Threshold(0.5, "A larger difference than this share is refused")
