"""Files and Python objects to graphs and patterns. `graphs.read_graphs` is the way in, and `options` says what steers it.

`files` finds the paths and decodes one, and `recognise` names its format. A module of `formats` then parses it, most
of them into rows, which `tables` turns into graphs. `objects` brings data frames, matrices and NetworkX graphs to the
same rows. `vertices` adds labels and properties.
"""


def __getattr__(name: str) -> object:  # TEMPORARY
    import importlib

    homes = {"graphs_of": "readers.graphs", "read": "api.reading", "read_patterns": "readers.patterns.files"}
    homes["ReadOptions"] = "readers.options"
    if name not in homes:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"probmatch.{homes[name]}"), name)
