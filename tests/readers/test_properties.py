"""Random tables in random layouts are read back, and damaged ones end in our own errors."""

import contextlib
import csv
import gzip
import io
import os
import random

import pytest

from fishens import InputError, import_catch
from fishens.readers.config import read_config
from fishens.readers.declared import read_table
from fishens.readers.tables import CATCH

# For a longer search: FISHENS_FUZZ=20 pytest tests/readers/test_properties.py
EFFORT = int(os.environ.get("FISHENS_FUZZ", "1"))
NAMES = ["Cod, north", "NA", "007", "Bar d'été", 'Ling "deep"', "@A1", "Sole; 7a", "Area 4", "F"]
SPLINTERS = [
    *(text.encode() for text in ("1990", "year", "stock", "catch", "Total", "1e999", "...", "é")),
    *(bytes([byte]) for byte in b',;\t"\n\r -.09\0\xff:[&*'),
]


def random_table(rng):
    """Whole hundredths, of which the first is not whole, so that the decimal mark shows."""
    first, length = rng.randint(1950, 2000), rng.randint(10, 14)
    return {
        name: {
            first + n: (rng.randint(1, 10 ** rng.randint(2, 7)) * 2 + 1) / 100
            for n in range(length)
        }
        for name in rng.sample(NAMES, rng.randint(2, 4))
    }


def random_rows(rng, table, number):
    years = list(next(iter(table.values())))
    spell = rng.choice([str.lower, str.upper, lambda word: f" {word} "])
    stock, year = (spell(rng.choice(w)) for w in (["Stock", "Stock id"], ["Year", "Yr", "Año"]))
    when = rng.choice([int, "{}.0".format, lambda y: f"{y}/{(y + 1) % 100:02}", "{}-12-31".format])
    layout = rng.choice(["long", "years_across", "stocks_across"])
    if layout == "long":
        header = [stock, year, spell(rng.choice(["Catch", "Landings (t)", "Tonnes"]))]
        body = [[name, when(y), number(table[name][y])] for name in table for y in years]
        order = rng.sample(range(3), 3)
        header, *body = [[row[column] for column in order] for row in [header, *body]]
    elif layout == "years_across":
        header = [stock, *map(when, years)]
        body = [[name, *map(number, catches.values())] for name, catches in table.items()]
    else:
        header = [year, *table]
        body = [[when(y), *(number(catches[y]) for catches in table.values())] for y in years]
    rng.shuffle(body)
    body.insert(rng.randrange(len(body)), [])
    title = rng.choice([[], [["Landings, 1950 to 2020"], []], [["Unit:", "tonnes"]]])
    margin = rng.choice([[], [""]])
    footer = rng.choice([[], [[], ["Source: the port books"]]])
    return [margin + row for row in [*title, header, *body, *footer]]


def random_file(rng, table):
    if rng.random() < 0.15:
        return {"Sheet1": random_rows(rng, table, float)}
    decimal, thousands = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    marks = str.maketrans({".": decimal, ",": thousands})
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(random_rows(rng, table, lambda value: f"{value:,.2f}".translate(marks)))
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data, mtime=0) if rng.random() < 0.1 else data


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(min(len(data), rng.choice([60, 10**6])) + 1)
        end = start + rng.choice([0, 0, 1, 5, 30, len(data)])
        data[start:end] = rng.choice([b"", *SPLINTERS])
    return bytes(data)


@pytest.mark.parametrize("batch", range(4 * EFFORT))
def test_random_layouts_are_read_back(batch, write, series):
    for seed in range(25 * batch, 25 * batch + 25):
        rng = random.Random(seed)
        table = random_table(rng)
        assert series(import_catch(write(random_file(rng, table)))) == table, seed


@pytest.mark.parametrize("batch", range(4 * EFFORT))
def test_damage_ends_in_a_result_or_our_own_error(batch, write):
    refused = 0
    for seed in range(40 * batch, 40 * batch + 40):
        rng = random.Random(seed)
        whole = write(random_file(rng, random_table(rng))).read_bytes()
        path = write(damaged(rng, whole))
        try:
            result = import_catch(path)
        except InputError:
            refused += 1
        else:
            assert (result.catch["catch"] >= 0).all(), seed
        with contextlib.suppress(InputError):
            read_table(path, CATCH)
        with contextlib.suppress(InputError):
            read_config(write(damaged(rng, b"import: &a\n  sheet: [a, b]\n  max_gap: 2\nb: *a\n")))
    assert 0 < refused < 40
