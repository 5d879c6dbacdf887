"""Any declared table, and the ways of writing numbers and years."""

import bz2
import gzip
import io
import zipfile

import pandas as pd
import pytest

from fishens import InputError, Result, import_catch
from fishens.core.tables import Column, Table
from fishens.readers.declared import read_any, read_table
from fishens.readers.recognising.years import NO_YEAR, parse_year
from fishens.readers.settings import ImportSettings

HAULS = Table(
    "hauls",
    "",
    key=("boat", "year"),
    columns=(
        Column("boat", "text", ""),
        Column("year", "integer", ""),
        Column("fish_weight", "number", ""),
        Column("checked", "flag", "", optional=True),
        Column("net", "text", "", optional=True, choices=("gill_net", "seine")),
    ),
    keeps_others=True,
)
WEIGHTS = Table("weights", "", key=(), columns=(Column("weight", "number", ""),))
TEXT = (
    "boat,year,fish_weight,checked,net,z1\nMöwe,1990,1234.5,true,gill_net,0.25\nNA,1991,,false,,2\n"
)
EXPECTED = pd.DataFrame(
    {
        "boat": ["Möwe", "NA"],
        "year": [1990, 1991],
        "fish_weight": [1234.5, None],
        "checked": [True, False],
        "net": ["gill_net", None],
        "z1": [0.25, 2],
    }
)


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return packed.getvalue()


SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "accent apart": TEXT.replace("ö", "o\u0308"),
    "two encodings": "Année é é\n".encode() + TEXT.encode("cp1252"),
    "old mac": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(",", "\t"),
    "european": TEXT.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "untidy": (
        "Hauls, all boats\n\n, BOAT , Year ,Fish Weight,CHECKED,Net,z1,\n,,,\n"
        ', Möwe ,1990.0, "1,234.5"'
        ",YES,Gill net,0.25,\n,NA,1991/92,n/a,0,NA,2,\n\nSource: the log books\n"
    ),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "zip": zipped(**{"d/h.csv": TEXT, "__MACOSX/d/._h.csv": "\0", "readme.txt": '"Hello'}),
    "parquet": EXPECTED.to_parquet(),
    "workbook": {
        "About": [["Hauls"]],
        "Data": [
            list(EXPECTED),
            ["Möwe", pd.Timestamp("1990-06-01"), 1234.5, True, "gill_net", 0.25],
            ["NA", 1991, None, False, None, 2],
        ],
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_is_the_same_however_it_is_saved(name, write):
    pd.testing.assert_frame_equal(read_table(write(SAVED[name]), HAULS), EXPECTED)


def test_frames_and_results(write):
    for source in (EXPECTED, Result("test", {"hauls": EXPECTED})):
        table, frame = read_any(source, [WEIGHTS, HAULS])
        assert table is HAULS
        pd.testing.assert_frame_equal(frame, EXPECTED)


def test_other_alphabets(write):
    text = TEXT.replace("Möwe", "Тихоокеанская треска Берингова моря")
    with pytest.raises(InputError, match=r"import\.encoding"):
        read_table(write(text.encode("cp1251")), HAULS)
    catches = "year,Тихоокеанская треска Берингова моря\n1990,1\n1991,2\n"
    result = import_catch(write(catches.encode("cp1251")))
    assert result.stocks["stock"][0].startswith("Тихо")
    assert "read as cp1251" in " ".join(result.warnings)
    polish = write(TEXT.replace("Möwe", "Śledź").encode("cp1250"))
    assert read_table(polish, HAULS, ImportSettings(encoding="cp1250"))["boat"][0] == "Śledź"


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("fish_weight", "mass", "has no column fish_weight; its headers are boat, year, mass"),
        ("1234.5", "lots", "row 2, column fish_weight: 'lots' is not a number"),
        ("true", "maybe", "row 2, column checked"),
        ("gill_net", "pot", "'pot' is not one of gill_net, seine"),
        ("NA,1991", "Möwe,1990", "rows 2 and 3: boat Möwe, year 1990 is given twice"),
        ("NA,1991", ",1991", "row 3, column boat"),
        ("z1", "Year", "two columns named year"),
    ],
)
def test_errors_name_the_place(old, new, told, write):
    with pytest.raises(InputError, match=f"catch.csv.*{told}"):
        read_table(write(TEXT.replace(old, new)), HAULS)


def weights(write, separator, cells, **settings):
    text = f"weight{separator}n\n" + "".join(f'"{cell}"{separator}1\n' for cell in cells)
    return read_table(write(text), WEIGHTS, ImportSettings(**settings))["weight"].tolist()


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ["1,234", "1,234,567"], [1234, 1234567]),
        (",", ["1,234", "0.5"], [1234, 0.5]),
        (",", ["1.234", "987"], [1.234, 987]),
        (",", ["1,23,456", "1e3", "−2"], [123456, 1000, -2]),
        (";", ["1,234", "0,125"], [1.234, 0.125]),
        (";", ["1.234", "7,5"], [1234, 7.5]),
        (";", ["1 234,5", "1\u202f000", "2'000", "1,5E+03"], [1234.5, 1000, 2000, 1500]),
        ("\t", ["1.234", "2.500"], [1.234, 2.5]),
    ],
)
def test_marks_are_told_by_the_column(separator, cells, values, write):
    assert weights(write, separator, cells) == values


@pytest.mark.parametrize(
    ("separator", "cell", "point", "comma"),
    [(",", "1,234", 1234, 1.234), (";", "1,234", 1234, 1.234), (";", "1.234", 1.234, 1234)],
)
def test_an_ambiguous_mark_needs_the_option(separator, cell, point, comma, write):
    with pytest.raises(InputError, match=r"row 3.*ambiguous.*\n.*import\.decimal"):
        weights(write, separator, ["987", cell])
    assert weights(write, separator, ["987", cell], decimal="point") == [987, point]
    assert weights(write, separator, ["987", cell], decimal="comma") == [987, comma]


@pytest.mark.parametrize("cell", ["2,5", "1 2", "12 kg", "5%", "1.2.3", "1_000", "0x10"])
def test_what_is_not_a_number_is_refused(cell, write):
    with pytest.raises(InputError, match="row 4"):
        weights(write, ",", ["0.5", "1.5", cell])


def test_a_workbook_knows_its_numbers_from_its_text(write):
    def column(cells):
        book = {"a": [["weight"], *([cell] for cell in cells)]}
        return read_table(write(book), WEIGHTS)["weight"].tolist()

    assert column([1.234, 987, "2,5"]) == [1.234, 987, 2.5]
    assert column([9000] * 10 + ["11 ,450"])[-1] == 11450
    with pytest.raises(InputError, match="ambiguous"):
        column([9] * 10 + ["11,450"])


def test_years():
    for text in ("1990", "1990.0", "[1990]", "X1990", "1990/91", "1990–1991", "1990*", "1,990"):
        assert parse_year(text) == (1990, False)
    for text in ("1990-03-01", "3/1/1990", "01.03.1990", "1 Mar 1990", "1990-03", "1990Q1"):
        assert parse_year(text) == (1990, True)
    for text in ("1990-1995", "1/3/90", "33000", "199O", "Total", "Total 1990", "-1990"):
        assert parse_year(text)[0] == NO_YEAR
