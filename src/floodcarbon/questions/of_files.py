"""Files and tables"""

from floodcarbon.common import mention
from floodcarbon.questions.asking import Question, Threshold


class LayerName(Question):
    """Which layer or sheet of the file is meant?

    The only one that fits is taken. If several fit, the run stops and lists them.
    """

    name = "layername"
    any_answer = ("NAME", "read another one")


class Crs(Question):
    """Which coordinate system is it in?

    A table's longitude and latitude are taken as WGS 84. Other coordinates are tried in the
    outline's system and in degrees. A layer that states none is refused.
    """

    name = "crs"
    any_answer = ("EPSG:CODE", "read it in another coordinate system")


class Where(Question):
    """Which of its rows or features are read?

    All of them, unless a filter is given. All polygons of an outline are one reservoir.
    """

    name = "where"
    any_answer = ("FIELD = VALUE", "read only some")
    setting = mention.reservoir.where


class FilterTypes(Question):
    """Does a filter compare a column that holds both numbers and words as numbers, or as text?

    As numbers, if the filter sets a bare number against it. A row with a word there is then left
    out, with a warning.
    """

    name = "filter_as"
    answers = {"numbers": "compare it as numbers", "text": "compare it letter by letter"}


class Encoding(Question):
    """How is its text encoded?

    Text that is not Unicode is taken as Windows-1252, with a warning.
    """

    name = "encoding"
    any_answer = ("NAME", "read it in another encoding")
    setting = mention.files.encoding
    MOST_CUT_LETTERS = Threshold(
        0.05, "A Shapefile is UTF-8 although its fields cut this share of its letters in two"
    )


class Delimiter(Question):
    """Which mark stands between its cells?

    The one that splits the header into most known names.
    """

    name = "delimiter"
    answers = {
        "comma": "split it at commas",
        "semicolon": "split it at semicolons",
        "tab": "split it at tabs",
        "bar": "split it at vertical bars",
        "space": "split it at spaces",
    }


class HeaderRow(Question):
    """Which row names its columns?

    The row with most known names. Rows above it are a title. The answer `none` means that there is
    no header, and that the columns go by their numbers.
    """

    name = "header_row"
    any_answer = ("NUMBER", "take another row as the header")
    SEARCHED_ROWS = Threshold(40, "Rows in which the header is sought")
    NUMBERS_IN_DATA = Threshold(0.6, "A first row with this share of numbers is no header")


class Column(Question):
    """Which column holds this quantity?

    In the table `assumptions` the question has the quantity's name, such as `area` or `depth`.
    [Columns](#columns) tells how they are found and named.
    """

    name = "column"
    any_answer = ("COLUMN", "read another column")
    SAME_VALUES = Threshold(0.01, "Two columns whose values differ by less are the same quantity")


class DecimalMark(Question):
    """Is a cell such as 1,234 a decimal, or a whole number with a thousands separator?

    The other cells of its column decide, or else the other columns of numbers. Between commas,
    1.234 is a decimal. If nothing shows it, the run stops.
    """

    name = "decimal"
    answers = {"point": "read it with a decimal point", "comma": "read it with a decimal comma"}
    setting = mention.files.decimal


class DateOrder(Question):
    """In a date such as 03/04/2021, does the day or the month come first?

    The other dates of its column decide. For an analyser's file, its name, its maker and the log
    are asked next. If nothing shows it, the run stops.
    """

    name = "date_order"
    answers = {"dmy": "read the day first", "mdy": "read the month first"}
    setting = mention.files.date_order


class PerCents(Question):
    """Does a cell that shows 60% stand for 60 or for 0.6?

    The column's name decides: 60 in a column of per cents, and 0.6 in one of shares or weights.
    Elsewhere the run stops.
    """

    name = "percent"
    answers = {"number": "read 60% as 60", "fraction": "read 60% as 0.6"}


class MergedCells(Question):
    """Does the number in a workbook's merged cell hold for every cell that it covers?"""

    name = "merged_cells"
    answers = {"repeat": "repeat it in every cell", "first": "keep it in the first cell only"}
    unchanged = "first"


class TotalRow(Question):
    """Is its last row a total of the others?

    It is if its only word is "total" or "sum".
    """

    name = "total_row"
    answers = {"drop": "leave that row out", "keep": "read that row like the others"}
    unchanged = "keep"


class CoordinateOrder(Question):
    """Does a cell with two coordinates begin with the latitude?

    It does, unless more of the places are on land when they are read the other way round.
    """

    name = "coordinate_order"
    answers = {"lat,lon": "take the latitude first", "lon,lat": "take the longitude first"}


class LetterO(Question):
    """Does the letter O after a longitude mean west (Oeste, Ouest) or east (Ost)?

    A Spanish or German header decides. Otherwise it is west, with a warning.
    """

    name = "letter_o"
    answers = {"west": "read O as west", "east": "read O as east"}
