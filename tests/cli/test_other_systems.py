"""The rules of Windows and macOS, each simulated so that it is tested on any system."""

import builtins
import codecs
import errno
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fishens
from fishens.core import files, jit

MAX_PATH = 260


@pytest.fixture
def assess(cli, examples):
    catch = pd.read_csv(examples / "data" / "catch.csv")
    one = catch[catch["stock"] == catch["stock"][0]].assign(stock="Côte d'Ivoire")
    one.to_csv("catch.csv", index=False)
    return lambda *args: cli(
        "assess", "catch.csv", "--models", "cmsy", "--jobs", 1, "-o", "out", *args
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def hold_open(patch, held, calls=("unlink", "rename", "replace")):
    """Windows neither removes, renames nor replaces a file that Excel has open."""
    for name in calls:

        def refusing(*paths, real=getattr(os, name), **options):  # noqa: B008
            if Path(held) in map(Path, paths):
                raise PermissionError(errno.EACCES, "It is being used by another process", held)
            return real(*paths, **options)

        patch.setattr(os, name, refusing)


# The second is a file that is opened in the instant after fishens has looked.
@pytest.mark.parametrize("calls", [("unlink", "rename", "replace"), ("unlink", "replace")])
def test_a_file_open_in_excel_is_named_and_nothing_is_lost(assess, monkeypatch, calls):
    assess()
    before, held = contents("out"), str(Path("out/status.csv"))
    with monkeypatch.context() as patch:
        hold_open(patch, held, calls)
        run = assess("--seed", 2)
    assert run.exit_code == 1
    assert f"Cannot replace {held}" in run.stderr
    assert "space" not in run.stderr
    assert (f"Close {held} before this run ends" in run.stderr) == ("rename" in calls)
    assert contents("out") == before
    assert json.loads(assess("--seed", 2, "--json").stdout)["fits_computed"] == 0


def test_a_csv_tells_excel_that_it_is_utf8(assess):
    assess()
    content = Path("out/status.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8 + b"stock,")
    assert pd.read_csv("out/status.csv")["stock"].tolist() == ["Côte d'Ivoire"]


def test_a_folder_that_denies_writing_is_tried_once(assess, monkeypatch, tmp_path):
    real, tries = os.open, []

    def denying(path, flags, *rest, **options):
        if not flags & os.O_CREAT:
            return real(path, flags, *rest, **options)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", denying)
    # It is this function that would go on trying.
    monkeypatch.setattr("tempfile._mkstemp_inner", lambda *args: pytest.fail("used tempfile"))
    run = assess()
    assert (run.exit_code, len(tries)) == (2, 1)
    assert "Cannot write to out" in run.stderr
    monkeypatch.setattr(jit, "user_cache_path", lambda *args, **options: tmp_path)
    assert jit._cache_root.__wrapped__() is None


def test_trying_a_folder_leaves_nothing_there(tmp_path):
    files.try_writing(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("system", "remedy"),
    [("win32", "Visual C++"), ("darwin", "brew install libomp"), ("linux", "apt install libgomp1")],
)
def test_a_missing_openmp_library_is_found_before_any_fit(assess, monkeypatch, system, remedy):
    real = builtins.__import__

    def without_openmp(name, *rest, **options):
        if name == "lightgbm":
            raise OSError("Could not find module lib_lightgbm (or one of its dependencies)")
        return real(name, *rest, **options)

    monkeypatch.setattr("fishens.api.assess.fit_members", lambda *args, **options: 1 / 0)
    monkeypatch.setattr("fishens.ensemble.openmp.sys", type("System", (), {"platform": system}))
    monkeypatch.setattr(builtins, "__import__", without_openmp)
    run = assess()
    assert run.exit_code == 1
    assert remedy in run.stderr


@pytest.mark.parametrize("folder", ["my fish", "cod&ling", "Côte d'Ivoire"])
def test_the_hint_of_example_has_only_quotes_that_cmd_takes(cli, monkeypatch, folder):
    monkeypatch.setattr(sys, "platform", "win32")
    catch, stocks = (Path(folder, "data", name) for name in ("catch.csv", "stocks.csv"))
    hint = cli("example", folder).stdout.splitlines()[-1]
    assert hint == f'Try: fishens assess "{catch}" --stocks "{stocks}"'


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
@pytest.mark.parametrize("folder", ["my fish", "$HOME's"])
def test_the_hint_of_example_can_be_pasted_into_sh(cli, folder):
    words = cli("example", folder).stdout.splitlines()[-1].removeprefix("Try: fishens assess ")
    printed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {words}"], text=True)
    assert printed.splitlines() == shlex.split(words)
    assert printed.startswith(f"{folder}/data/catch.csv")


def test_our_paths_leave_room_under_max_path(assess):
    assess()
    assert max(len(str(path.relative_to("out"))) for path in Path("out").rglob("*")) < 50
    # numba writes each file under a name that is longer by this much.
    root, temporary = jit._cache_root(), len(".tmp.") + 16
    longest = max(len(str(path.relative_to(root))) for path in root.rglob("*.nb?"))
    home = rf"C:\Users\{'x' * 32}\AppData\Local\fishens\Cache\compiled"
    assert len(home) + 1 + longest + temporary < MAX_PATH


def test_a_worker_ends_with_its_parent_though_getppid_does_not_change():
    """Both are children of this test, so the worker's own parent lives on."""
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    program = (
        "import time; from fishens.core.parallel import _start_worker; "
        f"_start_worker({parent.pid}); print(flush=True); time.sleep(300)"
    )
    with (
        parent,
        subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as worker,
    ):
        worker.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            worker.wait(0.6)
        parent.kill()
        assert worker.wait() == 1


def test_figures_go_with_the_result_that_they_drew(assess, cli):
    assess()
    for folder in ("out", "elsewhere"):
        overview, edited = fishens.write_report("out", folder, figures="svg")[1:]
        edited.write_text(edited.read_text(encoding="utf-8") + "<!-- mine -->", encoding="utf-8")
    assert cli("report", "out").exit_code == 0
    assert Path("out/figures", overview.name).exists()
    assess("--seed", 2)
    cli("report", "out", "-o", "elsewhere")
    for folder in ("out", "elsewhere"):
        assert list(contents(f"{folder}/figures")) == [edited.name]


def test_report_says_which_options_it_ignores(assess, cli):
    assess()
    assert "ignores --seed, --strict" in cli("report", "out", "--seed", 0, "--strict").stderr
    assert cli("report", "out").stderr == ""


@pytest.mark.parametrize("command", [[], ["assess"], ["report"], ["example"]])
def test_help_shows_no_value_beside_a_flag(cli, command):
    shown = cli(*command, "--help").stdout
    assert "help" in shown
    assert "bool" not in shown
