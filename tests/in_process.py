"""Running a command inside the tests' process, which spares it seconds of importing and of loading kernels.

The command sees what a process of its own would: its environment, its working folder, its three streams, and logging
and warnings that pytest has not set up. A test of signals, pipes, start-up or exit needs a real process instead.
"""

import contextlib
import io
import logging
import subprocess
import sys
import warnings

import pytest

from probmatch.cli.main import execute
from probmatch.cli.messages import messages_routed

HIDDEN_BY_PYTHON = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


def run_command(arguments, **surroundings):
    """Run `probmatch` through the code that its program runs. `surroundings` are those of `run_program`."""
    words = [str(argument) for argument in arguments]

    def program():
        with messages_routed():
            return execute(words)

    return run_program(program, **surroundings)


def run_program(program, environment=None, cwd=None, input=""):
    """Call `program`, which returns an exit status. The result is like that of `subprocess.run` with `text=True`."""
    stdout = _stream()
    stderr = _stream(errors="backslashreplace")
    with pytest.MonkeyPatch.context() as patch, _warnings_as_at_start():
        for name, value in (environment or {}).items():
            patch.setenv(name, str(value))
        if cwd is not None:
            patch.chdir(cwd)
        patch.setattr(sys, "stdin", _stream(input))
        patch.setattr(sys, "stdout", stdout)
        patch.setattr(sys, "stderr", stderr)
        patch.setattr(logging.root, "handlers", [])  # pytest's would swallow what a library logs
        status = program()
    return subprocess.CompletedProcess(program, status, _written(stdout), _written(stderr))


@contextlib.contextmanager
def _warnings_as_at_start():
    with warnings.catch_warnings():
        warnings.resetwarnings()
        for category in HIDDEN_BY_PYTHON:
            warnings.simplefilter("ignore", category)
        yield


def _stream(text="", errors="strict"):
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", errors=errors)


def _written(stream):
    stream.seek(0)
    return stream.read()
