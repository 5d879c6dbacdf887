"""Damaged and oversized inputs, and the config."""

import gzip

import openpyxl
import pandas as pd
import pytest

from fishens import InputError, import_catch
from fishens.readers.config import read_config
from fishens.readers.opening import limits

TEXT = b"stock,year,catch\n" + b"".join(b"a,%d,5\n" % year for year in range(1900, 2000))
FRAME = pd.DataFrame({"stock": "a", "year": range(1900, 2000), "catch": 5})


@pytest.mark.parametrize(
    ("limit", "value", "contents"),
    [
        ("FILE_BYTES", 500, TEXT),
        ("FILE_BYTES", 500, gzip.compress(TEXT)),
        ("ROWS", 50, TEXT),
        ("ROWS", 50, FRAME.to_parquet()),
        ("COLUMNS", 2, TEXT),
        ("CELLS", 250, TEXT),
        ("LINE_BYTES", 100, TEXT.replace(b"\n", b",")),
        ("WORKBOOK_BYTES", 900, {"a": [["year", "catch"]]}),
        ("SHEETS", 1, {"a": [], "b": []}),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_limits(limit, value, contents, write, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"past the limit of {value}"):
        import_catch(write(contents))


def test_too_many_cells_are_refused_before_any_is_read(write, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 150)
    monkeypatch.delattr("fishens.readers.opening.text._read_cells")
    with pytest.raises(InputError, match="past the limit of 150"):
        import_catch(write(TEXT.replace(b",", b"|")))


def test_one_far_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="past the limit"):
        import_catch(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        ("a.parquet", FRAME.to_parquet()[:-40]),
        ("a.parquet", b"not parquet"),
        ("a.csv.gz", gzip.compress(TEXT)[:-20]),
        ("a.xlsx", b"PK\x03\x04 and no more"),
        ("a.xls", b"\xd0\xcf\x11\xe0 and no more"),
        ("a.csv", b"\x89PNG\0\0\1"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_damaged_files(name, contents, write):
    with pytest.raises(InputError, match=f"{name} is (a )?damaged"):
        import_catch(write(contents, name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_in_any_encoding(encoding, write):
    text = "import:\r\n  sheet: Año\r\n  where: {code: 007}\r\nn: &n 1e3\r\nm: *n\r\n"
    expected = {"import": {"sheet": "Año", "where": {"code": "007"}}, "n": 1000, "m": 1000}
    assert read_config(write(text.encode(encoding))) == expected


ALIASES = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [[[[*a{n}]]]]\n" for n in range(100))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("a:\n\tb: 1\n", "line 2"),
        ("a: 1\nb: 2\na: 3\n", "line 3: a is given twice"),
        ("- a\n", "must hold sections"),
        ("a: !!python/name:os.getcwd\n", "line 1"),
        ("a: 2020-13-45\n", "cannot be read as YAML"),
        ("a: " + "[" * 5000, "levels of nesting"),
        (ALIASES, "aliases"),
        (CHAIN, "levels of nesting"),
        (f"a: &a {'x' * 10_000}\nb: [{'*a, ' * 200}]\n", "bytes, with its aliases"),
        ("a: &a [*a]\n", "aliases"),
    ],
    ids=range(10),
)
def test_bad_configs(text, told, write):
    with pytest.raises(InputError, match=f"run.yaml.*{told}"):
        read_config(write(text, "run.yaml"))
