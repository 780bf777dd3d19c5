"""The options of `load` and `project`, apart from those that say how files are read."""

from __future__ import annotations

from dataclasses import dataclass

from probmatch.index.options import FeatureChoice
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, Takes
from probmatch.readers.option_values import DUPLICATES, PROPERTY_COLUMNS
from probmatch.readers.options import PropertyChoice
from probmatch.store.names import checked_name

_PROPERTY = Takes(lambda _option, name: checked_name(name, "a property's name"), "PROPERTY")


@dataclass(frozen=True, kw_only=True)
class LoadOptions(CorrelationOptions, FeatureChoice):
    replace: bool = option(False, SWITCH, "Overwrite stored graphs that have the same id.")


@dataclass(frozen=True, kw_only=True)
class ProjectOptions(Options):
    """How the result of a query becomes graphs."""

    directed: bool = option(False, SWITCH, "Edges run from source to target.")
    probability: str | None = option(None, _PROPERTY, "The relationships' probability; none makes them certain.")
    vertex_id: str | None = option(None, _PROPERTY, "The nodes' id. Default: id, else name, else the element id.")
    edge_properties: PropertyChoice = option(
        None, PROPERTY_COLUMNS, "The relationships' properties to keep, or none. Default: all."
    )
    duplicates: str | None = option(
        None, DUPLICATES, "Keep relationships with the same ends and type as parallel edges, or merge their scores."
    )
