"""Field readings"""

from floodcarbon.common import mention
from floodcarbon.questions.asking import Question, Threshold


class Analyser(Question):
    """Which analyser wrote it?

    Its line of column names tells. The answer is a maker's format, or `table` for a plain table of
    times and gases.
    """

    name = "analyser"
    any_answer = ("FORMAT", "read it in another format")


class Moisture(Question):
    """Are its gases given in dry air, or in moist air that is still to be dried?

    A column's name or the analyser's format tells. Beside a column of water vapour, a gas that does
    not say is taken as moist.
    """

    name = "moisture"
    answers = {"moist": "dry the gases", "dry": "take the gases as dry already"}
    setting = mention.flux.ignore_water_vapour
    setting_values = {"dry": ""}


class FaultFlags(Question):
    """Are the readings that the analyser itself marks as faulty left out?"""

    name = "fault_flags"
    answers = {"drop": "leave them out", "keep": "keep them"}
    unchanged = "keep"


class FaultCodes(Question):
    """What becomes of cells that cannot be concentrations, such as -999 or "error"?

    Each loses its own reading. If most cells of a column are such, the run stops.
    """

    name = "fault_codes"
    answers = {"drop": "leave them out", "stop": "stop at the first of them"}
    unchanged = "stop"


class ChamberUnits(Question):
    """In which units are a chamber's area, volume, temperature and pressure, if none is stated?

    Each is read in the only unit that a chamber can have. The answer lists the columns' full names,
    such as `area_m2,volume_l`.
    """

    name = "chamber_units"
    any_answer = ("NAME,NAME", "read them in other units")
    LARGEST_AREA_M2 = Threshold(5, "An area above this is in cm² and not in m²")
    LOWEST_M = Threshold(0.01, "Least height of a chamber, its volume over its area, in metres")
    TALLEST_M = Threshold(3, "Greatest height of a chamber, in metres")


class CoreGaps(Question):
    """Does each slice of a core stand for the sediment halfway to the next that was analysed?"""

    name = "core_gaps"
    answers = {"share": "share each gap between its neighbours", "skip": "leave the gaps out"}
    unchanged = "skip"


class Sites(Question):
    """Which sites do the readings belong to, and what area does each stand for?

    A field sheet or a table of sites tells. Without one, each site that the readings name stands
    for an equal share of the area.
    """

    name = "sites"
    any_answer = ("TABLE", "give the sites' places and weights")
    setting = mention.measured.sheets
    is_of_a_file = False
