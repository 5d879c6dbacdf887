import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

import fishens

OWN_DESIGN = """
simulate:
  life_history:
    - demersal
    - {name: reef_fish, asymptotic_length: 45, max_age: 25, steepness: 0.7}
  effort: one_way
  replicates: 1
"""


def test_the_command_writes_what_the_function_returns(cli):
    Path("design.yaml").write_text(OWN_DESIGN)
    run = cli("simulate", "-c", "design.yaml", "--set", "simulate.index.share=1", "--seed", 7)
    assert run.exit_code == 0
    assert "96 stocks in 96 groups, 96 with an index" in run.stdout

    record = json.loads(Path("results/simulate/run.json").read_text())
    again = fishens.simulate(settings=record["settings"], seed=record["seed"])
    for name, table in fishens.load("results/simulate").tables.items():
        pd.testing.assert_frame_equal(table, again[name])


def test_index_settings_with_no_share_are_warned_of():
    design = {"replicates": 1, "effort": "constant", "life_history": "demersal"}
    assert fishens.simulate(settings={"simulate": design}).warnings == []
    idle = fishens.simulate(settings={"simulate": design | {"index": {"sigma": 0.3}}})
    assert "simulate.index.share is 0" in idle.warnings[0]


def test_a_bad_design_is_one_clear_error(cli):
    run = cli("simulate", "--set", "simulate.life_history=demersel")
    assert run.exit_code == 2
    assert "Did you mean demersal?" in run.stderr
    assert not Path("results/simulate/run.json").exists()


def test_the_example_data_are_what_their_script_makes(tmp_path, examples):
    script = Path(__file__).parents[2] / "scripts" / "make_example_catch.py"
    subprocess.run([sys.executable, script, tmp_path], check=True)
    for name in ("catch.csv", "catch_with_index.csv", "stocks.csv"):
        made, shipped = (pd.read_csv(folder / name) for folder in (tmp_path, examples / "data"))
        pd.testing.assert_frame_equal(made, shipped)
