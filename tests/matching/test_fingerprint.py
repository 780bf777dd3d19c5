"""Which edits outdate the compiled kernels, and which do not."""

import ast
from pathlib import Path

import pytest

import probmatch
from probmatch.native import fingerprint

SOURCES = {
    "probmatch.__init__": '__version__ = "1"',
    "probmatch.limits": "BASE = 4\nWIDTH = BASE + 1\nLINE_LENGTH = 80",
    "probmatch.layout.__init__": "from .words import FIRST as START",
    "probmatch.layout.words": "FIRST, SECOND = range(2)\nTABLE = [0, 0]\nTABLE[1] = 7",
    "probmatch.helpers": """
from probmatch.layout.words import TABLE
from probmatch.native.jit import routine

@routine
def double(number):
    return 2 * number + TABLE[1]
""",
    "probmatch.shapes": """
from probmatch.native import structs

class Pair(structs.Struct):
    left: int
    right: float
""",
    "probmatch.entry": '''"""A module."""
from probmatch import layout, limits
from probmatch.helpers import double
from probmatch.native.jit import kernel

@kernel
def widen(pair):
    """A docstring."""
    return double(pair.left) + limits.WIDTH + layout.START  # a comment

def describe():
    return f"at most {limits.LINE_LENGTH}"
''',
}


def digest_of(sources):
    return fingerprint.code_digest({module: text.encode() for module, text in sources.items()})


def digest_after(module, old, new):
    name = f"probmatch.{module}"
    assert old in SOURCES[name]
    return digest_of(SOURCES | {name: SOURCES[name].replace(old, new)})


HARMLESS_EDITS = {
    "a comment": ("entry", "# a comment", "# another"),
    "a docstring": ("entry", "A docstring.", "Another."),
    "no docstring": ("entry", '"""A docstring."""', ""),
    "the module's docstring": ("entry", "A module.", "The same\nmodule."),
    "moved lines": ("entry", "@kernel", "\n\n\n@kernel"),
    "layout": ("entry", "double(pair.left)", "double(\n        pair.left,\n    )"),
    "the order of imports": ("entry", "layout, limits", "limits, layout"),
    "plain Python beside a kernel": ("entry", "at most", "up to"),
    "a limit that no kernel reads": ("limits", "80", "120"),
    "the version": ("__init__", "1", "2"),
}
EDITS_OF_CODE = {
    "the kernel": ("entry", "+ limits", "- limits"),
    "a routine in another module": ("helpers", "2 *", "3 *"),
    "a routine's decorator": ("helpers", "import routine", "import inline as routine"),
    "a limit": ("limits", "BASE + 1", "BASE + 2"),
    "what a limit is made from": ("limits", "BASE = 4", "BASE = 5"),
    "a constant that is passed on": ("layout.words", "range(2)", "range(1, 3)"),
    "which constant is passed on": ("layout.__init__", "FIRST", "SECOND"),
    "a table that is filled later": ("layout.words", "= 7", "= 8"),
    "a structure that no kernel names": ("shapes", "left: int", "left: float"),
}


@pytest.mark.parametrize("edit", HARMLESS_EDITS)
def test_an_edit_that_cannot_change_a_kernel_keeps_the_digest(edit):
    assert digest_after(*HARMLESS_EDITS[edit]) == digest_of(SOURCES)


@pytest.mark.parametrize("edit", EDITS_OF_CODE)
def test_an_edit_that_can_change_a_kernel_changes_the_digest(edit):
    assert digest_after(*EDITS_OF_CODE[edit]) != digest_of(SOURCES)


def test_functions_may_change_places_but_assignments_may_not():
    head = "from probmatch.native.jit import inline\n"
    first, second = "@inline\ndef first(): return SIZE\n", "@inline\ndef second(): return 2\n"
    assert digest_of({"probmatch.a": head + first + second}) == digest_of({"probmatch.a": head + second + first})
    small, large = "SIZE = 1\n", "SIZE = 2\n"
    assert digest_of({"probmatch.a": head + small + large + first}) != digest_of(
        {"probmatch.a": head + large + small + first}
    )


@pytest.fixture(scope="module")
def package_sources():
    return fingerprint.read_sources(Path(probmatch.__file__).parent)


def test_the_digest_of_the_package_covers_its_limits_and_every_kernel_but_not_the_store(package_sources):
    statements = fingerprint.compiled_statements(package_sources)
    assert "JUNCTION_WIDTH" in " ".join(statements["probmatch.limits"])
    assert "HEADER_WORDS" in " ".join(statements["probmatch.model.graphs.packed"])
    for module, source in package_sources.items():
        kernels = [statement for statement in statements.get(module, []) if "[Name(id='kernel'" in statement]
        assert len(kernels) == source.count(b"\n@kernel\n"), module
    assert not [module for module in statements if module.startswith(("probmatch.store", "probmatch.readers"))]


def test_no_compiled_function_is_a_closure(package_sources):
    """Two closures of one function could get the same name in different processes, and be linked for each other."""
    for module, source in package_sources.items():
        if b"native.jit" not in source:
            continue
        tree = ast.parse(source)
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and node not in tree.body:
                decorators = set(map(ast.unparse, node.decorator_list))
                assert not decorators & {"kernel", "routine", "inline", "bulk"}, f"{module}.{node.name}"
