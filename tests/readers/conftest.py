import pytest

from probmatch import read


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file in the test's folder, and return its path."""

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
        rows = []
        for edge in graph.to_dict()["edges"]:
            row = (edge["source"], edge["target"], edge.get("probability"))
            rows.append((*row, edge["label"]) if "label" in edge else row)
        return rows

    return edges


@pytest.fixture
def said(caplog):
    """The log, with the lines that say how each source was read."""
    caplog.set_level("INFO", "probmatch")
    return caplog
