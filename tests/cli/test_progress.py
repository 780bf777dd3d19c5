"""Progress where there is no terminal."""

import logging
import threading
import time

import pytest

from probmatch.support import progress


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "probmatch")
    monkeypatch.setattr(progress, "_FIRST_SECONDS", 0.001)
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0.001)


def wait_for_line(caplog, start):
    deadline = time.monotonic() + 60
    while not any(message.startswith(start) for message in caplog.messages):
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_lines_are_logged_also_while_nothing_is_counted(caplog):
    with progress.progress_bar("Loading", None, 2000, "edges") as advance:
        wait_for_line(caplog, "Loading: 0 of 2,000 edges after ")
        advance(1500)
        wait_for_line(caplog, "Loading: 1,500 of 2,000 edges after ")
    assert "probmatch-progress" not in [thread.name for thread in threading.enumerate()]


def test_progress_can_be_turned_off(caplog):
    with progress.progress_bar("Quiet", False), progress.progress_bar("Loading", None):
        wait_for_line(caplog, "Loading")
    assert "Quiet" not in caplog.text
