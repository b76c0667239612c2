"""Rasters"""

from floodcarbon.questions.asking import Question, Threshold


class Unit(Question):
    """In which unit are its values?

    Heights and depths that state no unit are taken as metres. That is a warning for depths in the
    United States, unless the deepest is a whole number of feet in metres, and wherever the file
    mentions feet. In a coordinate system of feet, the run stops. A climate raster that states none
    is read in the only unit that gives a climate found on Earth. Soundings and area tables are
    asked this too.
    """

    name = "unit"
    any_answer = ("UNIT", "read it in another unit")
    CONVERTED_M = Threshold(0.0005, "Metres within which a depth is a whole number of feet")
    COLDEST_YEAR_C = Threshold(-25, "Lowest yearly mean temperature, in °C")
    WARMEST_YEAR_C = Threshold(32, "Highest yearly mean temperature, in °C")
    DARKEST_YEAR = Threshold(1.5, "Lowest yearly mean radiance, in kWh/m²/day")
    BRIGHTEST_YEAR = Threshold(7.8, "Highest yearly mean radiance, in kWh/m²/day")


class NoData(Question):
    """Which value marks the cells that have no data?

    The one that the file declares. Declaring one yourself also keeps the raster's zeros as real.
    """

    name = "nodata"
    any_answer = ("VALUE", "declare another value")


class FillValues(Question):
    """Does a value such as -9999, which the file does not declare, mean that there is no data?

    It does for -9999, -32767, -32768, -99999, -999999 and huge values. In heights, depths and
    carbon it does for -999, 9999, 32767 and 65535 too, and in depths for 255 and 999, where no
    other value comes near.
    """

    name = "fill_values"
    answers = {"missing": "take it as no data", "real": "take it as a real value"}
    unchanged = "real"
    HUGE = Threshold(2e9, "Values beyond this are no data")
    APART = Threshold(0.2, "A fill has no other value within this share of it")


class Zeros(Question):
    """Does 0 mean that there is no data?

    It does in a DEM where the ground around is far higher, in a depth raster where it borders deep
    water, in contours that lie far below the rest, and in soil carbon. A gap that the pool
    surrounds is interpolated from its rim.
    """

    name = "zeros"
    answers = {"missing": "take its zeros as no data", "real": "take its zeros as real"}
    unchanged = "real"
    CLIFF_M = Threshold(10, "No ground drops this many metres to exactly 0 all round a patch")
    CLIFF_STEPS = Threshold(5, "That drop is also this many times the DEM's median step")
    INLAND_M = Threshold(100, "A reservoir this high above the sea does not have its bed at 0 m")
    LEAST_SHARE = Threshold(0.002, "Zeros on less of the water than this are not questioned")
    DEEP_BESIDE_M = Threshold(1, "Water beside a zero is deep from this many metres")
    DEEP_BORDER_SHARE = Threshold(0.2, "Zeros are no data if this share of their border is deep")
    WIDE_SHARE = Threshold(0.15, "Zeros that are kept are a warning on this share of the water")


class Tiles(Question):
    """Which files of a folder or zip make up the raster?

    All the rasters in it. The answer is a pattern for their names, such as `*_dem.tif`.
    """

    name = "tiles"
    any_answer = ("PATTERN", "read only some of them")


class TileUnit(Question):
    """In which unit are the tiles that state none, where the others state one?

    Beside tiles in metres, or in a unit that is no length, they are taken as the same. Beside any
    other unit of length, the run stops and names them.
    """

    name = "tile_unit"
    any_answer = ("UNIT", "read those tiles in another unit")


class TileOverlap(Question):
    """Which tile counts where two overlap and disagree?

    The first by name.
    """

    name = "overlap"
    answers = {"first": "take the first by name", "last": "take the last by name"}
    DIFFERENCE = Threshold(1, "Two values that differ by this much disagree")
    SAME_GROUND = Threshold(0.5, "Tiles that share this much of their ground are rival maps")
    WIDE_DISAGREEMENT = Threshold(0.25, "So are tiles that disagree on this share of their overlap")


class AttributeKey(Question):
    """Which column of its attribute table holds the cells' values?

    The one marked or named as the value, or two that give a range of values. Otherwise the rows
    are numbered from 0, which is the answer `row`. Name a range as `FROM,TO`.
    """

    name = "attribute_key"
    any_answer = ("COLUMN", "match the cells by another column")


class FirstMonth(Question):
    """Which month does its first band stand for?

    Its time axis or its bands' names say so. Otherwise the bands run from January. The answer is a
    number from 1 to 12.
    """

    name = "first_month"
    any_answer = ("NUMBER", "start from another month")


class Gaps(Question):
    """What do the gaps in a map of carbon hold?

    Each takes the mean of its class of cover elsewhere in the map. A class with no value at all
    takes its own density, if it has one.
    """

    name = "gaps"
    answers = {"fill": "fill them by their class", "leave": "leave them out of the carbon"}


class Hollows(Question):
    """Does the water of a deep hollow with no outlet reach the dam?

    Every hollow is filled until it spills, so it does. In karst or dry country it may not.
    """

    name = "hollows"
    answers = {"fill": "count the land behind them", "closed": "leave out the land behind them"}
    DEEP_M = Threshold(10, "A hollow is deep from this many metres")
    LEAST_CELLS = Threshold(25, "A hollow of fewer cells is a flaw of the DEM")
    SILL_M = Threshold(1000, "Nor is it closed if a cut of this many metres would drain it")


class Trees(Question):
    """Do a DEM's heights include the trees?

    They do if its metadata or its name says that it is a surface model (DSM). The table `canopy`
    then shows the pool on lower ground.
    """

    name = "trees"
    answers = {"yes": "take it for a surface model", "no": "take it for the bare ground"}
    HEIGHT_M = Threshold(10, "Metres by which the ground under forest is lowered, for comparison")
