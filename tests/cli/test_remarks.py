import json
from pathlib import Path

import pandas as pd

from fishens.cli import remarks


def test_the_result_comes_before_what_needs_care(cli):
    years = [*range(1990, 2010), 2020]
    pd.DataFrame({"stock": [*["cod"] * 20, "ling"], "year": years, "catch": 5}).to_csv("c.csv")
    lines = cli("import", "c.csv", "-o", "out").output.splitlines()
    (check,) = json.loads(Path("out/run.json").read_text())["failures"]
    assert lines[0].startswith("Read 2 series")
    assert lines.index(f"Check: {check}") > lines.index("1 usable stock, 1990–2009; 1 skipped.")


def test_many_warnings_are_cut_and_counted_but_failed_checks_never(capsys):
    remarks.show(list("12345678"), list("abcdefgh"))
    assert capsys.readouterr().err.splitlines() == [
        *(f"Check: {text}" for text in "12345678"),
        *(f"Warning: {text}" for text in "abcde"),
        "3 more warnings are in run.json, and in the report.",
    ]
    remarks.show([], list("abcdef"))
    assert capsys.readouterr().err.splitlines()[-1] == "Warning: f"
