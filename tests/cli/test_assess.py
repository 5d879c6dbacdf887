"""The main job, as a user at a terminal meets it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from typer.main import get_command

import fishens
from fishens.cli.app import STEPS, app

AWKWARD = ["../x", "007", "<b>cod</b> & $x^$", "=SUM(1,2)", "Møre herring", "NA", "[/red]"]


@pytest.fixture
def catch(examples, tmp_path):
    frame = pd.read_csv(examples / "data" / "catch.csv")
    frame = frame[frame["stock"].isin(frame["stock"].unique()[:3])]
    frame.to_csv(tmp_path / "catch.csv", index=False)
    return frame


def assess(cli, *args):
    return cli("assess", *args, "-o", "out", "--jobs", 1)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_every_stock_gets_a_row_and_a_skipped_one_its_reason(cli, catch):
    short = pd.DataFrame({"stock": "short", "year": range(2020, 2025), "catch": 5.0})
    pd.concat([catch, short]).to_csv("catch.csv", index=False)
    run = assess(cli, "catch.csv", "--json")
    summary = json.loads(run.stdout)
    assert (run.exit_code, summary["estimated"], summary["skipped"]) == (0, 3, 1)

    status = pd.read_csv("out/status.csv").set_index("stock")
    assert np.isnan(status.loc["short", "bbmsy"])
    assert "years" in status.loc["short", "note"]
    bounds = status.drop("short")[["bbmsy_q05", "bbmsy_q25", "bbmsy", "bbmsy_q75", "bbmsy_q95"]]
    assert (np.diff(bounds) > 0).all()

    strict = assess(cli, "catch.csv", "--strict", "--quiet")
    assert (strict.exit_code, strict.stdout) == (3, "")
    assert "Skipped 1 of 4" in strict.stderr


def test_chained_steps_give_what_assess_gives(cli, catch):
    assess(cli, "catch.csv")
    for step in (["import", "catch.csv"], ["fit-dlm", "chain"], ["predict", "chain"]):
        assert cli(*step, "-o", "chain", "--jobs", 1).exit_code == 0
    whole, chained = fishens.load("out"), fishens.load("chain")
    assert whole.tables.keys() == chained.tables.keys()
    for name in whole.tables:
        assert_frame_equal(whole[name], chained[name], check_exact=True)


def test_the_record_alone_repeats_the_run(cli, catch):
    assess(cli, "catch.csv", "--seed", 7, "--set", "dlm.cmsy.process_sd=0.1")
    record = json.loads(Path("out/run.json").read_text())
    again = fishens.assess(
        record["inputs"][0]["name"], settings=record["settings"], seed=record["seed"], jobs=1
    )
    assert again.inputs == record["inputs"]
    assert_frame_equal(again.status, pd.read_parquet("out/status.parquet"), check_exact=True)
    assert not again.status.equals(fishens.assess("catch.csv", jobs=1).status)


def test_status_ignores_unit_order_neighbours_and_known_status(catch):
    last = catch[catch["stock"] == catch["stock"].max()]
    changed = last.assign(catch=last["catch"] * 453.59237, bbmsy=0.1).iloc[::-1]
    together = fishens.assess(catch, jobs=1).status.tail(1).reset_index(drop=True)
    together[["msy", "msy_q05", "msy_q95", "recent_catch"]] *= 453.59237
    assert_frame_equal(fishens.assess(changed).status, together, rtol=1e-9)


def test_users_text_stays_text(cli, catch):
    one = catch[catch["stock"] == catch["stock"].min()]
    pd.concat([one.assign(stock=name) for name in AWKWARD]).to_csv("catch.csv", index=False)
    run = assess(cli, "catch.csv")
    assert all(name in run.stdout for name in AWKWARD)
    for table in fishens.load("out").tables.values():
        if len(table) and "stock" in table:
            assert set(table["stock"].dropna()) == set(AWKWARD)
    in_csv = pd.read_csv("out/status.csv", dtype=str, keep_default_na=False)["stock"]
    assert set(in_csv) == set(AWKWARD) - {"=SUM(1,2)"} | {"'=SUM(1,2)"}
    assert "<b>cod" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "content", "options", "named"),
    [
        ("absent.csv", None, [], "absent.csv"),
        ("bad.csv", "stock,catch\ncod,1\ncod,2\n", [], "year"),
        ("bad.csv", "stock,year,catch\ncod,1990,1\ncod,1991,lots\ncod,1992,3\n", [], "lots"),
        ("bad.parquet", "PAR1 and then nothing", [], "bad.parquet"),
        ("catch.csv", None, ["--set", "dlm.modles=cmsy"], "Did you mean models"),
        ("catch.csv", None, ["--config", "absent.yaml"], "absent.yaml"),
        ("catch.csv", None, ["--model", "absent"], "absent"),
        ("catch.csv", None, ["--model", "cmsy"], "--models cmsy"),
        ("catch.csv", None, ["--seed", "-1"], "--seed"),
        ("catch.csv", None, ["--set", "seed=2"], "--seed"),
        ("catch.csv", None, ["--cache", "catch.csv"], "--cache"),
    ],
)
def test_bad_input_is_one_clear_error_and_loses_nothing(cli, catch, file, content, options, named):
    assess(cli, "catch.csv")
    before = contents("out")
    if content:
        Path(file).write_text(content)
    run = assess(cli, file, "--quiet", *options)
    assert run.exit_code == 2
    assert named in run.stderr
    assert len(run.stderr.splitlines()) <= 2
    assert contents("out") == before


def test_what_would_be_refused_after_the_fits_is_refused_before(cli, catch, monkeypatch):
    assess(cli, "catch.csv")
    catch.to_parquet("catch.parquet")
    monkeypatch.setattr("fishens.dlm.fitting.FitStream", lambda *args: 1 / 0)
    assert "holds a result of `assess`" in cli("fit-dlm", "catch.csv", "-o", "out").stderr
    assert "already has catch.parquet" in cli("assess", "catch.parquet", "-o", ".").stderr
    assert "absent does not exist" in assess(cli, "catch.csv", "--model", "absent").stderr


def test_a_seed_is_any_whole_number(catch):
    fits = [fishens.fit_dlm(catch, models="cmsy", seed=s, jobs=1).fits for s in (2, np.int64(2))]
    assert_frame_equal(*fits, check_exact=True)
    with pytest.raises(fishens.InputError, match="whole number"):
        fishens.fit_dlm(catch, seed=1.5)


def test_an_index_that_spm_cannot_follow_is_warned_of(catch):
    one = catch[catch["stock"] == catch["stock"].min()]
    wild = one.assign(index=np.resize([1.0, 30.0], len(one)))
    fitted = fishens.fit_dlm(wild, models="spm", jobs=1)
    assert sum("cannot follow the index" in line for line in fitted.warnings) == 1
    assert fishens.fit_dlm(fitted, models="spm", jobs=1).warnings == fitted.warnings


def test_nothing_to_compute_exits_1(cli, catch):
    catch.groupby("stock").head(4).to_csv("catch.csv", index=False)
    run = assess(cli, "catch.csv")
    assert run.exit_code == 1
    assert "Every series was skipped" in run.stderr


def test_a_fault_of_ours_shows_its_traceback_only_on_request(cli, catch, monkeypatch):
    monkeypatch.setattr("fishens.api.assess.predict", lambda *args, **options: 1 / 0)
    plain, debug = assess(cli, "catch.csv"), assess(cli, "catch.csv", "--debug")
    assert plain.exit_code == debug.exit_code == 1
    assert "Traceback" in debug.stderr
    assert "Traceback" not in plain.stderr


def test_examples_are_copied_but_never_over_an_edit(cli, examples):
    assert [cli("example", "here").exit_code for _ in range(2)] == [0, 0]
    assert contents("here/data") == contents(examples / "data")
    Path("here/data/catch.csv").write_text("mine")
    assert cli("example", "here").exit_code == 2
    assert Path("here/data/catch.csv").read_text() == "mine"


@pytest.mark.parametrize("command", [*STEPS, "report"])
def test_every_step_takes_the_shared_options(cli, command):
    taken = {name for option in get_command(app).commands[command].params for name in option.opts}
    assert taken >= {
        "-o",
        "--out",
        "-c",
        "--config",
        "--set",
        "--seed",
        "--jobs",
        "--quiet",
        "--json",
    }
    assert cli(command, "--help").exit_code == 0


def test_the_command_line_starts_without_the_heavy_libraries():
    program = "import sys, fishens.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "pandas", "pydantic", "numba", "matplotlib"} & set(loaded)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(fishens, name).__doc__ for name in fishens.__all__)
