import hashlib
import json

import pytest
from typer.testing import CliRunner

import fishens
from fishens.cli.app import app

TEXT = "Species,Gear,Year,Tonnes\n" + "".join(
    f"{name},{gear},{year},7\n"
    for name in ("[red]cod", "ling")
    for gear in ("net", "line")
    for year in range(1990, 2005)
)


def test_it_says_what_was_understood(cli, write):
    run = cli("import", write(TEXT))
    assert "Read 2 series" in run.stdout
    assert "stock: Species; year: Year; catch: Tonnes; unit: tonnes" in run.stdout
    assert "added up: [red]cod, ling" in run.stderr


def test_options_choose_the_rows(cli, write):
    options = ["--where", "gear=net", "--where", "Species=ling", "--last-year", 2000]
    run = cli("import", write(TEXT), *options, "--json", "-o", "out")
    assert json.loads(run.stdout)["usable"] == 1
    assert fishens.load("out").catch["catch"].tolist() == [7] * 11


def test_standard_input_is_fingerprinted(tmp_path):
    CliRunner().invoke(app, ["import", "-", "-o", str(tmp_path)], input=TEXT)
    assert fishens.load(tmp_path).inputs[0]["sha256"] == hashlib.sha256(TEXT.encode()).hexdigest()


@pytest.mark.parametrize(
    ("name", "contents", "options", "told"),
    [
        ("absent.csv", None, [], "absent.csv does not exist"),
        ("a.csv", "stock,year\na,1990\n", [], "no column of catch"),
        ("a.csv", TEXT.replace("1991,7", "1991,x"), [], "row 3, column Tonnes"),
        ("a.csv", TEXT, ["--set", "import.min_yaers=8"], "min_years"),
        ("a.csv", TEXT, ["--where", "gear"], "COLUMN=VALUE"),
        ("a.csv", TEXT, ["--where", "gear=pot"], "Gear has net, line"),
        ("a.parquet", "PAR1 cut", [], "damaged"),
    ],
    ids=range(7),
)
def test_bad_input_exits_2_and_leaves_the_result_whole(name, contents, options, told, cli, write):
    cli("import", write(TEXT), "-o", "out")
    run = cli("import", write(contents, name) if contents else name, *options, "-o", "out")
    assert run.exit_code == 2
    assert told in run.stderr
    assert len(run.stderr.splitlines()) <= 2
    assert len(fishens.load("out").catch) == 30


def test_skipped_stocks_set_the_exit_status(cli, write):
    path = write(TEXT + "dab,net,1990,1\n")
    assert cli("import", path).exit_code == 0
    assert cli("import", path, "--strict").exit_code == 3
    assert cli("import", path, "--first-year", 2000).exit_code == 1
