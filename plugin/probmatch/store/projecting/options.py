"""The options that say how the result of a query becomes graphs."""

from __future__ import annotations

from dataclasses import dataclass

from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, Takes
from probmatch.readers.option_values import DUPLICATES, PROPERTY_COLUMNS
from probmatch.readers.options import PropertyChoice
from probmatch.store.names import checked_name

_PROPERTY = Takes(lambda _option, name: checked_name(name, "a property's name"), "PROPERTY")


@dataclass(frozen=True, kw_only=True)
class EntityOptions(Options):
    """For a query that returns nodes and relationships. No file has options like these."""

    probability: str | None = option(None, _PROPERTY, "The relationships' probability; none makes them certain.")
    vertex_id: str | None = option(None, _PROPERTY, "The nodes' id. Default: id, else name, else the element id.")


@dataclass(frozen=True, kw_only=True)
class ProjectOptions(EntityOptions):
    directed: bool = option(False, SWITCH, "Edges run from source to target.")
    edge_properties: PropertyChoice = option(
        None, PROPERTY_COLUMNS, "The relationships' properties to keep, or none. Default: all."
    )
    duplicates: str | None = option(
        None, DUPLICATES, "Keep relationships with the same ends and type as parallel edges, or merge their scores."
    )
