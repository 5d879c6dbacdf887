"""No release may lose a name, option, setting or column of an earlier one. Never edit the lists."""

from pathlib import Path

import pytest
from formats.public_surface import surface

from fishens.api.settings import resolve

RELEASED = sorted(Path(__file__).parent.glob("public_*.txt"))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_all_that_was_released_is_still_there(path):
    released = set(path.read_text(encoding="utf-8").splitlines())
    assert released
    missing = released - surface()
    respelt = {line for line in missing if line.startswith("setting ")}
    assert sorted(missing - respelt) == []
    # A setting that is no longer declared must still have its effect under the old spelling.
    for line in respelt:
        assert resolve({line.split()[1]: [0.11, 0.22]}) != resolve()
