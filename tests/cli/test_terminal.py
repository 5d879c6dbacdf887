import io
import json

import pytest

from fishens.cli import terminal
from fishens.core.errors import listed
from fishens.core.results import to_json


@pytest.mark.parametrize(
    ("is_terminal", "expected"),
    [
        (True, "Results are in\n  results/north-sea/cod\n"),
        (False, "Results are in results/north-sea/cod\n"),
    ],
)
def test_lines_break_between_words_and_only_on_a_terminal(monkeypatch, is_terminal, expected):
    class Screen(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stdout", screen := Screen())
    terminal.line("Results are in results/north-sea/cod")
    assert screen.getvalue() == expected


def test_names_that_hold_commas_stay_apart():
    assert listed(["Shark, mako", "Tuna", "Cod"], 2) == "Shark, mako; Tuna and 1 more"


def test_json_survives_any_locale():
    text = to_json({"stock": "Møre 🐟"}).encode("ascii", "backslashreplace")
    assert json.loads(text) == {"stock": "Møre 🐟"}
