"""Progress within the items of a parallel run."""

import tempfile
import time
from contextlib import contextmanager
from functools import partial

import pytest

from fishens.cli import terminal
from fishens.core import progress
from fishens.core.parallel import Runner


class Recorder(progress.Listener):
    """Leaves a file as soon as it hears of a step."""

    def __init__(self, heard):
        self.heard, self.tasks, self.steps = heard, [], []

    @contextmanager
    def track(self, label, total):
        self.tasks.append((label, total))
        yield lambda steps: (self.steps.append(steps), self.heard.touch())


def work_until_heard(advance, heard, item):
    advance(4)
    deadline = time.monotonic() + 60
    while not heard.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    advance(6)
    return heard.exists()


@pytest.mark.parametrize("jobs", [1, 2])
def test_steps_are_heard_before_any_item_is_finished(tmp_path, monkeypatch, jobs):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    recorder = Recorder(tmp_path / "heard")
    with progress.listening(recorder), progress.track_parts("Draws", 20) as advance:
        work = partial(work_until_heard, advance, recorder.heard)
        assert Runner(jobs).map(work, range(2), "Chains") == [True, True]
    assert recorder.tasks == [("Draws", 20)]
    assert sum(recorder.steps) == 20
    assert not list(tmp_path.glob("fishens-progress-*"))


def test_steps_that_cannot_be_passed_on_are_counted_by_the_item(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    recorder = Recorder(tmp_path / "heard")
    with progress.listening(recorder), progress.track_parts("Draws", 20) as advance:
        Runner(1).map(advance, [10, 10], "Chains")
    assert sum(recorder.steps) == 20


def test_a_log_gives_the_time_left(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(terminal.time, "monotonic", lambda: now[0])
    with terminal.Progress().track("Draws", 3200) as advance:
        now[0] = 40.0
        advance(800)
    assert capsys.readouterr().err == "Draws: 800 of 3,200, about 0:02:00 left\n"
