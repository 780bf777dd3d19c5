"""The cache of compiled kernels, tried on copies of `native/` with one tiny kernel."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import filelock
import numba
import pytest

import probmatch
from probmatch.native import cache, fingerprint

PACKAGE = Path(probmatch.__file__).parent
TINY_MODULE = """
from probmatch import limits
from probmatch.native.jit import kernel, routine

@routine
def _widened(number):
    return number + limits.JUNCTION_WIDTH

@kernel
def widen(number):
    return _widened(number)
"""
CALL = "print(widen(1), 'compiled' if widen.stats.cache_misses else 'loaded')"
NOTICE = "Compiling kernels for this machine; each is compiled only once.\n"


class Checkout:
    def __init__(self, folder, kernels):
        self.package = folder / "probmatch"
        self.kernels = kernels
        for part in ("native", "support"):
            shutil.copytree(PACKAGE / part, self.package / part, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(PACKAGE / "errors.py", self.package)
        (self.package / "__init__.py").write_text("")
        (self.package / "limits.py").write_text("JUNCTION_WIDTH = 20\n")
        (self.package / "tiny.py").write_text(TINY_MODULE)

    def edit(self, file, old, new):
        path = self.package / file
        path.write_text(path.read_text().replace(old, new))

    def start(self, code=CALL, **environment):
        environment |= {"NUMBA_CACHE_DIR": str(self.kernels), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.Popen(
            [sys.executable, "-c", f"from probmatch.tiny import widen\n{code}"],
            cwd=self.package.parent,
            env=os.environ | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, code=CALL, **environment):
        return output_of(self.start(code, **environment))

    def kernel_files(self):
        return [path for path in self.kernels.glob("*/probmatch.tiny.widen-*") if path.suffix != ".lock"]


def output_of(process):
    output, errors = process.communicate(timeout=200)
    assert process.returncode == 0, errors
    return output.strip()


@pytest.fixture(scope="module")
def first_runs(tmp_path_factory):
    """A checkout in which two processes started cold together, and what they printed."""
    folder = tmp_path_factory.mktemp("first")
    checkout = Checkout(folder, folder / "kernels")
    processes = [checkout.start(), checkout.start()]
    return checkout, sorted(map(output_of, processes))


@pytest.fixture
def checkout(first_runs, tmp_path):
    """Another checkout, with a copy of the first one's cache."""
    first_checkout, _ = first_runs
    return Checkout(tmp_path, shutil.copytree(first_checkout.kernels, tmp_path / "kernels"))


def test_of_two_processes_that_start_cold_only_one_compiles(first_runs):
    _, outputs = first_runs
    assert outputs == ["21 compiled", "21 loaded"]


def test_another_checkout_with_other_comments_and_line_numbers_compiles_nothing(checkout):
    checkout.edit("tiny.py", "@kernel\ndef widen(number):", '# Why.\n\n@kernel\ndef widen(number):\n    """What."""')
    assert checkout.start().communicate() == ("21 loaded\n", "")


def test_a_changed_limit_reaches_the_kernel(checkout):
    checkout.edit("limits.py", "20", "30")
    assert checkout.start().communicate() == ("31 compiled\n", NOTICE)


def test_another_processor_has_a_folder_of_its_own(checkout):
    code = "from probmatch.native import cache; print(cache.folder_for(cache.code_on_disk()))"
    (kernel_file,) = checkout.kernel_files()
    folders = {
        str(kernel_file.parent),
        checkout.run(code, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=""),
        checkout.run(code, NUMBA_CPU_FEATURES=""),
    }
    assert len(folders) == 3


def test_checked_bounds_have_a_folder_of_their_own(monkeypatch):
    usual = cache.folder_for("code")
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert cache.folder_for("code") != usual


def test_a_file_that_was_cut_short_is_compiled_again(checkout):
    (kernel_file,) = checkout.kernel_files()
    kernel_file.write_bytes(kernel_file.read_bytes()[:100])
    assert checkout.run() == "21 compiled"
    assert kernel_file.stat().st_size > 100


def test_kernels_work_with_nowhere_to_write(checkout):
    checkout.kernels = checkout.package / "limits.py" / "kernels"
    assert checkout.run() == "21 compiled"


def test_a_kernel_is_not_saved_if_its_code_was_edited_after_the_start(checkout):
    checkout.kernel_files()[0].unlink()
    assert checkout.run(f"open('probmatch/limits.py', 'w').write('JUNCTION_WIDTH = 30')\n{CALL}") == "21 compiled"
    assert not checkout.kernel_files()


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_ends_the_wait_for_another_process(checkout):
    (kernel_file,) = checkout.kernel_files()
    kernel_file.unlink()
    with filelock.FileLock(f"{kernel_file}.lock"):
        waiter = checkout.start(f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{CALL}")
        assert waiter.stderr.readline() == NOTICE
        waiter.send_signal(signal.SIGINT)
        output, errors = waiter.communicate(timeout=200)
    assert output == "" and "KeyboardInterrupt" in errors


def test_a_process_that_is_killed_while_it_compiles_holds_nobody_up(checkout):
    checkout.kernel_files()[0].unlink()
    stall = "widen._compiler.compile = lambda *_: (print('compiling', flush=True), input())"
    with checkout.start(f"{stall}\n{CALL}") as holder:
        assert holder.stdout.readline() == "compiling\n"
        waiter = checkout.start()
        assert waiter.stderr.readline() == NOTICE
        holder.kill()
    assert output_of(waiter) == "21 compiled"


def test_files_that_were_seen_before_are_not_parsed_again(checkout, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(checkout.kernels))
    expected = fingerprint.code_digest(fingerprint.read_sources(checkout.package))
    monkeypatch.delattr(fingerprint, "code_digest")
    assert cache.code_on_disk(checkout.package) == expected


def test_a_routine_can_print_whether_it_was_compiled_or_loaded(checkout):
    checkout.edit("tiny.py", "    return number +", "    print('widening', number)\n    return number +")
    assert checkout.run() == "widening 1\n21 compiled"
    assert checkout.run() == "widening 1\n21 loaded"


def test_switching_numba_off_is_refused_by_name(checkout):
    _, errors = checkout.start(NUMBA_DISABLE_JIT="1").communicate()
    assert errors.endswith("unset NUMBA_DISABLE_JIT\n")
