import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference numbers, which the project cannot ship."""
    folder = Path(os.environ.get("FISHENS_SHARED", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        if os.environ.get("FISHENS_REQUIRE_SHARED"):
            pytest.fail(f"no reference data in {folder}")
        pytest.skip("no reference data beside the checkout; set FISHENS_SHARED to its folder")
    return folder


@pytest.fixture(scope="session")
def examples():
    """The folder that holds the shipped `data` and `configs`."""
    return ROOT


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run `fishens ARGS...` in this process and an empty folder: exit_code, stdout, stderr."""
    from fishens.cli.app import app

    monkeypatch.chdir(tmp_path)
    return lambda *args: CliRunner().invoke(app, [str(arg) for arg in args], catch_exceptions=False)
