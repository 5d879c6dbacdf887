import json
from pathlib import Path

import pandas as pd

from fishens.api.importing import stock_warnings
from fishens.cli import remarks


def test_the_result_comes_before_what_needs_care(cli):
    years = [*range(1990, 2010), 2020]
    pd.DataFrame({"stock": [*["cod"] * 20, "ling"], "year": years, "catch": 5}).to_csv("c.csv")
    lines = cli("import", "c.csv", "-o", "out").output.splitlines()
    (check,) = json.loads(Path("out/run.json").read_text())["failures"]
    assert lines[0].startswith("Read 2 series")
    assert lines.index(f"Check: {check}") > lines.index("1 usable stock, 1990–2009; 1 skipped.")


def test_many_warnings_about_notes_are_folded_and_no_other_is(capsys):
    counts = {"a": 1, "b": 1200, "c": 30, "d": 2, "e": 400}
    notes = pd.DataFrame(
        [(f"stock: {number}", code) for code in counts for number in range(counts[code])],
        columns=["stock", "code"],
    )
    noted = list(stock_warnings(notes, {code: f"{code} is odd" for code in counts}))
    remarks.show(["Skipped."], [*noted, "The model is old."])
    assert capsys.readouterr().err.splitlines() == [
        "Check: Skipped.",
        "Warning: The model is old.",
        "Warning: Some stocks' data need care. The notes table names them:",
        "  1,200 where b is odd",
        "    400 where e is odd",
        "     30 where c is odd",
        "  and 2 rarer kinds, listed in run.json",
    ]
    remarks.show([], noted[:2])
    assert capsys.readouterr().err.splitlines() == [f"Warning: {text}" for text in noted[:2]]
