import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import probmatch

# Reading the types of other libraries would take most of the time.
MYPY_SETTINGS = """
[mypy]
follow_imports = silent
ignore_missing_imports = true
no_site_packages = true
"""


@pytest.fixture
def type_check(tmp_path):
    """A function that runs mypy on a program, and returns the numbers of the lines at fault."""

    def check(program):
        (tmp_path / "mypy.ini").write_text(MYPY_SETTINGS)
        (tmp_path / "program.py").write_text(program)
        environment = os.environ | {"MYPYPATH": str(Path(probmatch.__file__).parents[1])}
        arguments = [sys.executable, "-m", "mypy", "program.py"]
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert "Found" in done.stdout or "Success" in done.stdout, done.stdout + done.stderr
        return {int(number) for number in re.findall(r"^program.py:(\d+): error", done.stdout, re.MULTILINE)}

    return check
