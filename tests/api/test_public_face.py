"""What an editor, `help()` and a type checker show of the public calls."""

import doctest
import inspect
import re
import typing

import networkx
import pytest

import probmatch
from probmatch.api import keywords

EXAMPLE_GRAPHS = {
    "strong": networkx.Graph([("a", "b", {"probability": 0.9}), ("b", "c", {"probability": 0.8})]),
    "weak": networkx.Graph([("a", "b", {"probability": 0.9}), ("b", "c", {"probability": 0.1})]),
}

# The methods that the manual names. The others are internal.
PUBLIC_METHODS = {
    probmatch.Collection: [name for name in dir(probmatch.Collection) if not name.startswith("_")],
    probmatch.Connection: [name for name in vars(probmatch.Connection) if not name.startswith("_")],
    probmatch.Result: ["to_dict", "to_pandas"],
    probmatch.Results: ["to_pandas"],
    probmatch.Counts: ["to_pandas"],
    probmatch.Influences: ["to_dict", "to_pandas"],
    probmatch.Influence: ["to_dict"],
    probmatch.Census: ["to_dict", "to_pandas"],
    probmatch.Roles: ["to_pandas"],
    probmatch.MotifCount: ["to_dict"],
    probmatch.Match: ["to_dict"],
    probmatch.Row: ["to_dict", "nodes"],
    probmatch.Count: ["to_dict"],
    probmatch.Graph: ["to_dict", "to_networkx"],
}


def public_calls():
    exported = {name: getattr(probmatch, name) for name in probmatch.__all__}
    calls = {name: call for name, call in exported.items() if inspect.isfunction(call)}
    for owner, methods in PUBLIC_METHODS.items():
        calls.update({f"{owner.__name__}.{method}": getattr(owner, method) for method in methods})
    return {name: call.fget if isinstance(call, property) else call for name, call in calls.items()}


CALLS = public_calls()
WITH_OPTIONS = [name for name, call in CALLS.items() if "options" in call.__annotations__]
NEEDING_A_SERVER = [name for name in CALLS if name.startswith(("Collection", "Connection", "connect"))]


def run_examples(documented, **names):
    """Returns what went wrong."""
    examples = doctest.DocTestParser().get_doctest(
        inspect.getdoc(documented), {"probmatch": probmatch, **names}, "", "", 0
    )
    assert examples.examples
    failures = []
    doctest.DocTestRunner(verbose=False).run(examples, out=failures.append)
    return "".join(failures)


@pytest.mark.parametrize("name", CALLS)
def test_each_parameter_has_a_type_and_a_description(name):
    described = re.findall(r"^\*?(\w+(?:, \w+)*)(?: :.*)?\n    \S", inspect.getdoc(CALLS[name]), re.MULTILINE)
    described = ", ".join(described).split(", ")
    parameters = inspect.signature(CALLS[name]).parameters.values()
    for parameter in [parameter for parameter in parameters if parameter.name != "self"]:
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert parameter.annotation is not parameter.empty
        assert parameter.name in described


@pytest.mark.parametrize("name", WITH_OPTIONS)
def test_the_typed_keywords_are_the_declared_options(name):
    """If this fails for a new option, add it to api/keywords.py."""
    call = CALLS[name]
    typed_dict = getattr(keywords, re.fullmatch(r"Unpack\[(\w+)\]", call.__annotations__["options"])[1])
    typed = {keyword: annotation.__forward_arg__ for keyword, annotation in typed_dict.__annotations__.items()}
    shown = inspect.signature(call).parameters.values()
    written_out = {"self", *call.__annotations__}
    assert typed == {parameter.name: parameter.annotation for parameter in shown if parameter.name not in written_out}
    assert typing.is_typeddict(typed_dict) and not typed_dict.__required_keys__


@pytest.mark.parametrize("name", [*(name for name in CALLS if name not in NEEDING_A_SERVER), "Result", "Results"])
def test_the_example_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(CALLS.get(name) or getattr(probmatch, name)) == ""


@pytest.mark.parametrize("name", [*NEEDING_A_SERVER, "Collection"])
def test_the_example_holds_on_a_server(name, served, db, stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable, value in served.environment.items():
        monkeypatch.setenv(variable, value)
    stored.load(EXAMPLE_GRAPHS)
    assert run_examples(CALLS.get(name) or getattr(probmatch, name), db=db, ppi=stored) == ""


USERS_PROGRAM = """
import probmatch

with probmatch.connect() as db:
    ppi = db.collection("ppi")
    ppi.load("net.tsv", min_score=0.4, correlation="mixture:0.5", replace=True)
    ppi.load("net.tsv", min_scores=0.4)  # wrong
    chance: float = ppi.search("(a)--(b)", 0.3, induced=True, only=["g"], save="s")[0].probability
    ppi.search("(a)--(b)", treshold=0.3)  # wrong
    ppi.search("(a)--(b)", induced="false")  # wrong
    ppi.count("(a)--(b)", witness=True)  # wrong
    ppi.index(max_length=4)  # wrong
vertex: str = probmatch.locate("net.tsv", "(a)--(b)", top=5, directed=True)[0].vertices["a"]
probmatch.search("net.tsv", "(a)--(b)")[0].vertices  # wrong
probmatch.search("net.tsv", "(a)--(b)", method="guess")  # wrong
probmatch.read("net.tsv", lables="cogs.tsv")  # wrong
first: str = probmatch.search("net.tsv", {"pair": "(a)--(b)"}, why=True)["pair"][0].graph
gain: float = probmatch.influence("net.tsv", like={"uvr": ["uvrA", "uvrB"]})["uvr"][0].gain
probmatch.search("net.tsv", {"vertices": [], "edges": []})["pair"]  # wrong
probmatch.serch("net.tsv", "(a)--(b)")  # wrong
"""


def test_mypy_finds_a_users_mistakes_and_nothing_else(type_check):
    lines = USERS_PROGRAM.splitlines()
    assert type_check(USERS_PROGRAM) == {number for number, line in enumerate(lines, 1) if line.endswith("# wrong")}
