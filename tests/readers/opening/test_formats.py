"""The rarer containers, and rows with a stray separator."""

import bz2
import io
import struct
import zipfile

import pytest

from fishens import InputError, import_catch
from fishens.readers.opening import text
from fishens.readers.opening.files import open_file

ROWS = [["year", "catch"], *([year, year - 1989.5] for year in range(1990, 2002))]
CATCHES = [row[1] for row in ROWS[1:]]
ODS = "application/vnd.oasis.opendocument.spreadsheet"


def zipped(parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, contents in parts.items():
            archive.writestr(name, contents)
    return packed.getvalue()


def ods(copies=1):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        opening = f'<table:table-cell office:value-type="{kind}">'
        return f"{opening}<text:p>{value}</text:p></table:table-cell>"

    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    row = f'<table:table-row table:number-rows-repeated="{copies}">{{}}{blanks}</table:table-row>'
    rows = "".join(row.format("".join(map(cell, cells))) for cells in ROWS)
    rows += f'<table:table-row table:number-rows-repeated="1000000">{blanks}</table:table-row>'
    content = f'<office:body><table:table table:name="cod">{rows}</table:table></office:body>'
    return zipped({"mimetype": ODS, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def xlsb(step=1):
    def record(kind, data=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(data)])
            + data
        )

    def wide(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 12, 0, 1)) + record(145)
    for number, row in enumerate(ROWS):
        sheet += record(0, struct.pack("<I", number * step) + bytes(13))
        for column, value in enumerate(row):
            place = struct.pack("<2I", column * step, 0)
            is_text = isinstance(value, str)
            sheet += (
                record(6, place + wide(value))
                if is_text
                else record(5, place + struct.pack("<d", value))
            )
    book = (
        record(156, bytes(8) + wide("rId1") + wide("cod")) + record(144) + record(157) + record(132)
    )
    link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    parts = {"workbook.bin": book, "_rels/workbook.bin.rels": link}
    parts["worksheets/sheet1.bin"] = sheet + record(146) + record(130)
    root = '<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.bin"/></Relationships>'  # noqa: E501
    return zipped({"_rels/.rels": root} | {f"xl/{name}": data for name, data in parts.items()})


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        ("a.ods", ods()),
        ("a.xlsb", xlsb()),
        ("a.csv.bz2", bz2.compress("".join(f"{a},{b}\n" for a, b in ROWS).encode(), 1)),
    ],
    ids=["ods", "xlsb", "bzip2"],
)
def test_containers(name, contents, write):
    result = import_catch(write(contents, name))
    assert result.catch["catch"].tolist() == CATCHES
    assert result.stocks["stock"].tolist() == ["a"]


@pytest.mark.parametrize("contents", [ods(10**7), xlsb(10_000)], ids=["ods", "xlsb"])
def test_a_small_workbook_that_spans_too_many_cells_is_refused(contents, write):
    with pytest.raises(InputError, match="past the limit"):
        import_catch(write(contents))


def download(last_cells):
    rows = [f"a,{year},900,Index,6" for year in range(2005, 2010)]
    rows += [f"b,{year},{last_cells}" for year in range(2005, 2010)]
    return "\n".join(["FishStock,Year,Catches,CustomSeriesName1,CustomSeries1", *rows])


def test_a_stray_separator_beyond_the_columns_in_use_is_a_warning(read):
    result = read(download("400,Index, spring,6"))
    assert result.catch["catch"].tolist() == [900] * 5 + [400] * 5
    assert "rows 7, 8, 9, 10, 11. They are read only up to Catches" in result.warnings[0]


@pytest.mark.parametrize("cells", ["1,400,Index,6", "1,400,,6", "1,400,Index, spring,6"])
def test_a_stray_separator_that_may_be_in_the_catch_is_refused(cells, read):
    with pytest.raises(InputError, match=r"row 7: \d cells under a header of 5"):
        read(download(cells))


@pytest.mark.parametrize(
    "row",
    [
        '"Cod, north", 2001 ,NA',
        "Côte,2001,",
        "",
        "a,2001",
        "a,2001,5,6",
        'a, "2,0",5',
        '"a\nb",1,2',
    ],
)
def test_a_large_file_reads_as_a_small_one_does(row, write, monkeypatch):
    file = open_file(write(f'\ufeff"stock",year,catch\r\na,2000,007\r\n{row}\r\nb,2002,1.50'))
    small = text.read_text(file, None, "comma")
    monkeypatch.setattr(text, "BLOCK", 20)
    assert text.read_text(file, None, "comma").top() == small.top()
