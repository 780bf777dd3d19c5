"""What a command leaves undone, so as to start sooner."""

import os
import subprocess
import sys

import pytest

from probmatch.errors import PatternError
from probmatch.model.patterns import syntax

PATTERN = "MATCH (a:J {name: 'x'})-[r*..2]->(b) WHERE a.size > 1 RETURN b.name AS name"


def printed_by(program, **environment):
    return subprocess.check_output([sys.executable, "-c", program], text=True, env=os.environ | environment).split()


@pytest.mark.usefixtures("kernels")
def test_every_kernel_is_loaded_without_the_compiler():
    """A symbol that only the compiler's modules provide would make Numba import them all."""
    program = """
import sys
from probmatch.engine.running import warm_up
warm_up.for_every_question()
print("numba.np.arraymath" in sys.modules)
"""
    assert printed_by(program) == ["False"]


def test_the_driver_does_without_frames_but_others_may_import_them():
    program = """
import sys
from probmatch.cli.starting import prepare_interpreter
prepare_interpreter()
import neo4j
print("pandas" in sys.modules, "pyarrow" in sys.modules)
import pandas, pyarrow
print(len(pyarrow.table(pandas.DataFrame({"a": [1, 2]}))))
"""
    assert printed_by(program) == ["False", "False", "2"]


def test_the_parser_is_built_once_and_again_if_its_file_is_cut_short(tmp_path, monkeypatch):
    def outcomes():
        syntax._parser.cache_clear()
        syntax.syntax_tree.cache_clear()
        with pytest.raises(PatternError) as refusal:
            syntax.syntax_tree("(a)--")
        return syntax.syntax_tree(PATTERN), str(refusal.value)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    when_built = outcomes()
    (file,) = (tmp_path / "parsers").iterdir()
    with monkeypatch.context() as patched:
        patched.delattr(syntax.lark.Lark, "save")  # which follows any building
        assert outcomes() == when_built

    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    assert outcomes() == when_built
    assert file.stat().st_size > len(whole) // 2
