"""One table in the many forms that people save it in."""

import contextlib
import csv
import io
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floodcarbon import FloodcarbonWarning, InputError
from floodcarbon.common import limits
from floodcarbon.io.sources import Conventions, reading_with
from floodcarbon.io.tables.table import read_table

from helpers import refused, text_file

CLEAN = "class,label,area_ha\n211,Forêt,1234.5\nNA,None,-0.25\n"
COLUMNS = ("class", "label", "area_ha")


def contents(path):
    table = read_table(path, COLUMNS)
    return list(table.codes("class")), list(table.text("label")), list(table.numbers("area_ha"))


EXPECTED = ["211", "NA"], ["Forêt", "None"], [1234.5, -0.25]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_fault_22_encodings(encoding):
    assert contents(text_file("table.csv", CLEAN, encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "sep=;\nclass;label;area_ha\n211,0;Forêt;1.234,5\nNA;None;-0,25\n",
        'class,label,area_ha\n"211",Forêt,"1,234.5"\nNA,None,−0.25',
        "class;label;area_ha\n211;Forêt;1\u202f234,5\nNA;None;-2,5E-1\n",
        " Class , LABEL,Area (ha) ,,\n211.0, Forêt ,1'234.5,,\n\n,,\nNA,None,-.25\n\n",
        CLEAN.replace("211", "2.11E+02") + "Total,,1234.25\n",
        "Areas, as surveyed; draft 2\n\n" + CLEAN,
        'label,note,area_ha,class\nForêt,"two\nlines",1234.5,211\nNone,,-0.25,NA\n',
    ],
)
def test_layouts(text):
    assert contents(text_file("table.csv", text)) == EXPECTED


def workbook(*rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save("table.xlsx")
    return "table.xlsx"


def test_a_workbook_with_a_title_and_another_sheet():
    path = workbook(
        ["Areas"],
        [],
        [None, *COLUMNS],
        [None, 211.0, "Forêt", 1234.5],
        [],
        [None, "NA", "None", "-0.25"],
    )
    assert contents(path) == contents(f"{path}::data") == EXPECTED


def test_a_formula_that_was_never_calculated_is_not_a_blank():
    with refused("row 2", "=1+1"):
        read_table(workbook(COLUMNS, [1, "a", "=1+1"]), COLUMNS).numbers("area_ha", default=0)


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("a;v\nx;1,234\n", "comma", 1.234),
        ("a;v\nx;1,234\n", "point", 1234),
        ("a;v\nx;1.234\n", "comma", 1234),
        ('a,v\nx,"1,234"\n', "point", 1234),
    ],
)
def test_a_number_that_reads_both_ways_names_its_cell_and_the_option(text, decimal, value):
    table = read_table(text_file("table.csv", text), ["v"])
    with refused("table.csv, row 2, column 'v'", "decimal"):
        table.numbers("v")
    with reading_with(Conventions(decimal=decimal)):
        assert table.numbers("v")[0] == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;v\n0,5;1,234\n", 1.234),
        ("a;v\n0,5;1.234\n", 1234),
        ('a,v\n0.5,"1,234"\n', 1234),
        ("a,v\n1,1.234\n", 1.234),
    ],
)
def test_other_cells_can_settle_it(text, value):
    assert read_table(text_file("table.csv", text), ["v"]).numbers("v")[0] == value


@pytest.mark.parametrize(
    "text",
    [
        "2021-04-23 14:30",
        "2021-04-23T14:30:00",
        "2021-04-23T16:30:00+02:00",
        "23/04/2021 14:30",
        "4/23/21 2:30 PM",
        "23.04.2021 14:30:00",
        "23 Apr 2021 14:30",
        "April 23rd, 2021 2:30 pm",
        "20210423 14:30",
        "44309.6041666667",
    ],
)
def test_dates(text):
    assert read_table(text_file("table.tsv", f"site\twhen\nA\t{text}\n"), ["when"]).times("when")[
        0
    ] == np.datetime64(datetime(2021, 4, 23, 14, 30))


def test_a_date_that_reads_both_ways():
    table = read_table(text_file("table.csv", "site,when\nA,03/04/2021\n"), ["when"])
    with refused("row 2", "03/04/2021", "date_order"):
        table.times("when")
    with reading_with(Conventions(date_order="mdy")):
        assert table.times("when")[0] == np.datetime64("2021-03-04")
    assert read_table(text_file("table.csv", "when\n03/04/2021\n25/04/2021\n"), ["when"]).times(
        "when"
    )[0] == np.datetime64("2021-04-03")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("class,label,aera_ha\n1,a,2\n", "Its columns are: class, label, aera_ha"),
        ("class,label,area_ha\n1,a,2,5\n", "row 2 has 4 cells"),
        ("class,label,area_ha\n1,a,<5\n", "'<5' is not a number"),
        ("class,label,area_ha\n1,a,1e999\n", "1e999"),
        ("class,label,area_ha,AREA_HA,area_ha\n1,a,2,3,4\n", "Keep one"),
        ('class,area_ha,label\n1,2,"a\n2,3,b\n', "quotes"),
        ("class,label,area_ha\n", "no rows"),
        ("", "empty"),
    ],
)
def test_faults_are_named(text, words):
    with refused("table.csv", words):
        contents(text_file("table.csv", text))


def test_a_misspelt_optional_column_is_not_passed_over():
    table = read_table(text_file("table.csv", "class,bufer_ha\n1,5\n"), ["class"])
    with pytest.warns(FloodcarbonWarning, match="'bufer_ha' was not read"):
        table.numbers("buffer_ha", default=0)


def test_limits_on_rows_and_unzipped_size(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2)
    with refused("Rows in table.csv", "limit of 2"):
        contents(text_file("table.csv", CLEAN))
    monkeypatch.setattr(limits, "UNZIPPED_WORKBOOK_BYTES", 10**5)
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 10**6)
    with refused("Unzipped bytes"):
        contents("bomb.xlsx")


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=6),
    st.integers(0, 4),
    st.sampled_from(",;\t"),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_spelling_gives_the_right_value_or_our_own_error(
    tmp_path_factory, wholes, decimals, delimiter, marks, encoding
):
    if delimiter == "," and marks == (",", "."):
        delimiter = ";"  # no program groups with points between commas
    values = [whole / 10**decimals for whole in wholes]
    stream = io.StringIO()
    cells = [
        f"{value:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1]})
        for value in values
    ]
    csv.writer(stream, delimiter=delimiter).writerows(
        [("site", "value"), *(("é", cell) for cell in cells)]
    )
    path = text_file(tmp_path_factory.mktemp("table") / "table.csv", stream.getvalue(), encoding)
    try:
        assert list(read_table(path, ["value"]).numbers("value")) == values
    except InputError as error:
        assert "decimal" in str(error)


@given(
    st.binary(max_size=80)
    | st.text('ab,;\t"\n\r\0.-:/ 0123456789e', max_size=60).map(
        lambda text: f"a,b\n{text}".encode()
    )
)
def test_any_bytes_give_values_or_our_own_error(tmp_path_factory, content):
    path = Path(tmp_path_factory.mktemp("table") / "table.csv")
    path.write_bytes(content)
    for read in ("numbers", "times", "codes"):
        with contextlib.suppress(InputError):
            table = read_table(path, ["a", "b"])
            assert len(getattr(table, read)("a")) == len(table)


def test_thousands_are_grouped_by_one_mark():
    table = read_table(text_file("table.csv", 'v,w\n"1 000,000",a\n'), ["v"])
    assert list(table.numbers("v")) == [1000]
