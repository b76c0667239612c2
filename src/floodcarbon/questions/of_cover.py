"""Land cover"""

from floodcarbon.common import mention
from floodcarbon.questions.asking import Question, Threshold


class ClassField(Question):
    """Which field holds its classes?

    The only one whose values the legend knows. For a raster, `value` stands for the cells' own
    values, and a column of its attribute table is taken only if those do not fit the legend.
    """

    name = "class_field"
    any_answer = ("FIELD", "read another field")


class CorineValues(Question):
    """Are a CORINE raster's values the grid numbers 1 to 44, or the class codes?"""

    name = "corine_values"
    answers = {"grid": "read grid numbers", "codes": "read class codes only"}


class LetterCase(Question):
    """Are codes that differ only in case, such as Ws and WS, one class?

    They are, unless the legend or the crosswalk lists both.
    """

    name = "letter_case"
    answers = {"merge": "count them as one class", "apart": "keep them apart"}
    unchanged = "apart"


class ShareFields(Question):
    """Which fields give the shares of the classes within each polygon?

    TEM's deciles, SDEC_1 to SDEC_3, are found unaided. The answer lists the fields with commas, or
    is `none`.
    """

    name = "share_field"
    any_answer = ("FIELD,FIELD", "split the polygons in another way")


class Shares(Question):
    """Are those shares fractions, tenths or per cents?

    The usual sum in a polygon decides. A shortfall is unmapped, and an excess is scaled down.
    """

    name = "shares"
    answers = {"fractions": "read fractions", "tenths": "read tenths", "percent": "read per cents"}
    ROUNDING = Threshold(0.015, "Shares may miss the whole by this much")


class MappedWater(Question):
    """Is the water on the cover map the reservoir itself, or older than the dam?

    If it is the reservoir, the carbon under it is unknown, and the mass balance is refused.
    """

    name = "water"
    answers = {
        "reservoir": "take it as the reservoir",
        "older": "take it as water that was there before the dam",
    }
    setting = mention.cover.cover_from
    setting_values = {"older": "map"}
    ALL_WATER = Threshold(0.8, "Water on this share of the outline is the reservoir")
    DRAWN_DOWN = Threshold(0.55, "So is water on this share, if it fills the middle")
    FULL_MIDDLE = Threshold(0.95, "Share of the middle that it must fill")
    MUCH_WATER = Threshold(0.6, "Older water on this share is a warning")
    SOME_WATER = Threshold(0.4, "So is older water on this share, if it fills the middle")


class OpenWater(Question):
    """Was the open water before flooding a river or a lake, where the legend does not tell?

    It is taken as a river, with a warning.
    """

    name = "open_water"
    answers = {"river": "count it as a river", "lake": "count it as a lake"}
    setting = mention.cover.open_water


class ClassPriority(Question):
    """Which class counts where two cover polygons overlap?

    That of the smaller polygon. The answer lists the classes in the order that they win.
    """

    name = "class_priority"
    any_answer = ("CLASS,CLASS", "let other classes win")
    setting = mention.cover.class_priority
