"""Edges that come with named, typed attributes: which of those become properties. All do, unless an option chooses."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from probmatch.errors import listed, shown
from probmatch.model.graphs.edge_properties import as_columns, usable_columns
from probmatch.model.graphs.json_types import PropertyColumns
from probmatch.model.graphs.properties import left_out
from probmatch.readers.options import PropertyChoice, ReadOptions, named_columns
from probmatch.readers.shared.names import plain
from probmatch.readers.shared.notes import Notes


def attribute_properties(
    attributes: Sequence[Mapping[Any, object]], with_roles: Collection[str], notes: Notes, options: ReadOptions
) -> PropertyColumns:
    """From the attributes of each edge. Those `with_roles`, such as the score, are no properties."""
    if options.edge_properties == "none":
        return {}
    keys = {key for of_edge in attributes for key in of_edge}
    others = {key for key in keys if str(key) not in with_roles}
    if options.learns:
        warn_of_unlearnt(set(map(str, others)), notes, options)
        return {}
    columns = as_columns([_flattened(of_edge, others) for of_edge in attributes]) if others else {}
    unusable: set[str] = set()
    properties = usable_columns(chosen_columns(columns, options.edge_properties, notes), unusable)
    if unusable:
        notes.warn(left_out(unusable, "edge"))
    return properties


def _flattened(attributes: Mapping[Any, object], keys: set[object]) -> dict[Any, object]:
    """Those with these keys. What stands inside `properties` is a property whatever its name."""
    flat = {key: value for key, value in attributes.items() if key in keys}
    inner = flat.get("properties")
    if isinstance(inner, Mapping):
        del flat["properties"]
        flat.update(inner)
    return flat


def chosen_columns(columns: dict[Any, list[Any]], choice: PropertyChoice, notes: Notes) -> dict[Any, list[Any]]:
    if choice in (None, "all"):
        return columns
    for doubt in doubts_of_choice(columns, choice):
        notes.warn(doubt)
    return {key: columns[key] for key in named_attributes(columns, choice)}


def doubts_of_choice(keys: Collection[Any], choice: PropertyChoice) -> Iterator[str]:
    """A name that no edge has is not refused, since other graphs of the same load may have it."""
    if absent := [shown(name) for name in named_columns(choice) if not _keys_named(name, keys)]:
        others = f"; they have {listed(sorted(map(shown, keys)))}" if keys else ""
        yield f"--edge-properties names {listed(absent)}, but the edges have no such property{others}"


def named_attributes(keys: Collection[Any], choice: PropertyChoice) -> list[Any]:
    """Those of the keys that --edge-properties names one by one."""
    return [key for name in named_columns(choice) for key in _keys_named(name, keys)]


def _keys_named(name: str | int, keys: Collection[Any]) -> list[Any]:
    """As with a column, case and punctuation count only where the exact spelling is there."""
    exact = [key for key in keys if str(key) == str(name)]
    return exact or [key for key in keys if plain(str(key)) == plain(str(name))]


def warn_of_unlearnt(keys: set[str], notes: Notes, options: ReadOptions) -> None:
    if keys and options.edge_properties != "none":
        notes.warn(
            f"a learnt edge has no properties, so {listed(sorted(map(shown, keys)))} had to be left out; "
            "--edge-properties none confirms it"
        )
