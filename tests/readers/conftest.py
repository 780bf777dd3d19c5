import pytest

from probmatch.readers import read


@pytest.fixture
def write(tmp_path):
    def write(content, name="sample.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def graphs(write):
    """The graphs in a file with the given content."""
    return lambda content, **options: list(read(write(content), **options))


@pytest.fixture
def edges(graphs):
    """The edges of a file's only graph as (source, target, probability), followed by the label if there is one."""

    def edges(content, **options):
        (graph,) = graphs(content, **options)
        return [
            (edge["source"], edge["target"], edge.get("probability"), *([edge["label"]] if "label" in edge else []))
            for edge in graph.to_dict()["edges"]
        ]

    return edges


@pytest.fixture
def said(caplog):
    caplog.set_level("INFO", "probmatch")
    return caplog
