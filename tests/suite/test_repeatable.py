"""Tests' ids and parameters are the same in every process.

Each worker of a parallel run collects the tests for itself, and if their ids differ, no test runs. An id that holds
the time does that only when the workers straddle the tick of a second, so these tests make the difference certain.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
ADVICE = (
    "The id, the parameters or the order of these tests depend on the clock, on chance, on an object's address or on "
    "the order of a set. Fix the time (`gzip.compress(data, mtime=0)`), seed the generator, or sort the set:\n"
)
UNREPEATABLE_MODULE = """
import datetime, gzip, random
import pytest

@pytest.mark.parametrize("value", [gzip.compress(b"text")])
def test_time_in_the_id(value): ...

@pytest.mark.parametrize("value", [{"file": gzip.compress(b"text")}], ids=["named"])
def test_time_in_the_data(value): ...

@pytest.mark.parametrize("value", [str(datetime.date.today())])
def test_date(value): ...

@pytest.mark.parametrize("value", [random.random()])
def test_chance(value): ...

@pytest.mark.parametrize("value", list(set("abcdefgh")))
def test_order_of_a_set(value): ...

@pytest.mark.parametrize("value", [gzip.compress(b"text", mtime=0), set("abcdefgh"), object()])
def test_repeatable(value): ...
"""


def collected(path, output, days_ahead, **variables):
    """For each test function under `path`, the ids of its cases, in order, each with a digest of its parameters."""
    line = [sys.executable, Path(__file__).with_name("list_tests.py"), output, str(days_ahead), path]
    done = subprocess.run(line, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    cases_by_function = {}
    for test_id, digest in json.loads(output.read_text()).items():
        function, _, _ = test_id.partition("[")
        cases_by_function.setdefault(function, []).append((test_id, digest))
    return cases_by_function


def unrepeatable_tests(path, folder):
    # The two time zones are a whole day apart, so even a date that Python takes from the system differs.
    first = collected(path, folder / "first.json", days_ahead=0, PYTHONHASHSEED="1", TZ="WEST+12")
    second = collected(path, folder / "second.json", days_ahead=400, PYTHONHASHSEED="2", TZ="EAST-12")
    return [function for function in first | second if first.get(function) != second.get(function)]


def test_no_id_or_parameter_depends_on_the_clock_or_on_chance(tmp_path):
    unrepeatable = unrepeatable_tests(TESTS, tmp_path)
    assert not unrepeatable, ADVICE + "\n".join(unrepeatable)


def test_each_kind_of_dependence_is_noticed(tmp_path):
    module = tmp_path / "test_sample.py"
    module.write_text(UNREPEATABLE_MODULE)
    noticed = [function.partition("::test_")[2] for function in unrepeatable_tests(module, tmp_path)]
    assert noticed == ["time_in_the_id", "time_in_the_data", "date", "chance", "order_of_a_set"]
